"""What can be told of a stated model without solving it."""

import re
import tomllib
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from epiecon.model.symbols import Array
from epiecon.stated.checks import ranges_on
from epiecon.stated.equations import equations_of
from epiecon.stated.expressions import parts_of
from epiecon.stated.model import StatedModel

RANGE_DAYS = 3653  # a range that names the day is read daily for ten years, and at each switch


class Range(NamedTuple):
    """The lowest and the highest that a choice may ever be, and its normal level on day 0."""

    name: str
    low: float
    high: float
    normal: float
    varies: bool


def ranges_of(model: StatedModel) -> list[Range]:
    form = model._form
    equations = equations_of(form)
    parameters, _ = model._numbers()
    timed = any("day" in parts_of(end) for one in form.choices for end in (one.low, one.high, one.normal))
    days = np.union1d(np.arange(RANGE_DAYS if timed else 1), equations.switch_days(parameters))
    days = days[(days >= 0) & (days < model.days)]
    found = []
    for choice, *ends in zip(
        form.choices, *ranges_on(form, days, equations.given_on(days, parameters)), strict=True
    ):
        low, high, normal = ends
        varies = bool(np.ptp(ends, axis=1).any())
        found.append(Range(choice.name, float(low.min()), float(high.max()), float(normal[0]), varies))
    return found


def free_of_choices(model: StatedModel) -> list[str]:
    """The states, and the aggregates that no choice enters."""
    form = model._form
    chosen = {choice.name for choice in form.choices}
    for name, tree in form.aggregates:  # each may use those above it
        if any(isinstance(part, str) and part in chosen for part in parts_of(tree)):
            chosen.add(name)
    return [*form.states, *(name for name, _ in form.aggregates if name not in chosen)]


def numbers_of(model: StatedModel) -> tuple[Array, Array]:
    """The parameters and day 0's shares."""
    return model._numbers()


def unused_parameters(model: StatedModel, replaced: Collection[str]) -> list[str]:
    """Those that no equation uses, once the definitions of the `replaced` ones give way to numbers."""
    keys = tomllib.loads(model.text)
    keys.pop("name", None)
    definitions = keys.pop("parameters", {}) | model.settings
    others = [value for name, value in model.settings.items() if name not in model.parameters]
    used = names_in([keys, *others])
    for name in reversed(model.parameters):  # each may use those above it
        if name in used and name not in replaced:
            used |= names_in(definitions[name])
    return [name for name in model.parameters if name not in used]


def names_in(value: object) -> set[str]:
    if isinstance(value, dict | list):
        return set().union(*map(names_in, value.values() if isinstance(value, dict) else value))
    return set(re.findall(r"[^\W\d]\w*", value)) if isinstance(value, str) else set()
