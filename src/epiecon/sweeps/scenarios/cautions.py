"""What to tell of a study's parameters before its results are believed."""

import tomllib
from collections.abc import Collection

from epiecon.model.cautions import cautions
from epiecon.model.parameters import Model
from epiecon.sweeps.scenarios.parameters import AnyModel


def study_cautions(model: AnyModel, allocations: Collection[str], varied: Collection[str]) -> list[str]:
    if isinstance(model, Model):
        return cautions(model, allocations, varied)
    keys = tomllib.loads(model.text)
    keys.pop("name", None)
    definitions = keys.pop("parameters", {}) | model.settings
    used = _names_in(
        [keys, *(value for name, value in model.settings.items() if name not in model.parameters)]
    )
    for name in reversed(model.parameters):  # each may use those above it
        if name in used and name not in varied:
            used |= _names_in(definitions[name])
    return [
        f"{name} has no effect, since no equation uses it, except through parameters that are replaced."
        for name in model.parameters
        if name not in used and (name in varied or name in model.settings)
    ]


def _names_in(value: object) -> set[str]:
    from epiecon.stated.expressions import tokens_of  # loads CasADi, which only a stated model needs

    if isinstance(value, dict | list):
        return set().union(*map(_names_in, value.values() if isinstance(value, dict) else value))
    return set(tokens_of(value)) if isinstance(value, str) else set()
