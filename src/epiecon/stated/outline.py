"""What can be told of a stated model without solving it."""

import re
import tomllib
from collections.abc import Collection

from epiecon.stated.form import Form
from epiecon.stated.model import StatedModel


def form_of(model: StatedModel) -> Form:
    return model._form


def unused_parameters(model: StatedModel, replaced: Collection[str]) -> list[str]:
    """Those that no equation uses, once the definitions of the `replaced` ones give way to numbers."""
    keys = tomllib.loads(model.text)
    keys.pop("name", None)
    definitions = keys.pop("parameters", {}) | model.settings
    others = [value for name, value in model.settings.items() if name not in model.parameters]
    used = _names_in([keys, *others])
    for name in reversed(model.parameters):  # each may use those above it
        if name in used and name not in replaced:
            used |= _names_in(definitions[name])
    return [name for name in model.parameters if name not in used]


def _names_in(value: object) -> set[str]:
    if isinstance(value, dict | list):
        return set().union(*map(_names_in, value.values() if isinstance(value, dict) else value))
    return set(re.findall(r"[^\W\d]\w*", value)) if isinstance(value, str) else set()
