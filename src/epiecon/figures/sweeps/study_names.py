"""A study's columns in plain words, and which of them to show first."""

from __future__ import annotations

from typing import TYPE_CHECKING

from epiecon.figures.style import AXES, LOOKS, PLACE_LABELS, Look
from epiecon.model.parameters import Model, is_stated
from epiecon.sweeps.scenarios.parameters import AnyModel

if TYPE_CHECKING:
    import pandas as pd

OUTCOMES = ("welfare_loss_pct", "expected_deaths_per_100k", "peak_prevalence", "lowest_activity")
_KNOWN = AXES | {name: (label, 1) for name, label in PLACE_LABELS.items()}
_STATED = {"totals": "Total", "highest": "Highest", "lowest": "Lowest", "tax": "Tax on"}


def look_of(allocation: str) -> Look:
    return LOOKS[allocation.removeprefix("rule_")]


def axis_of(column: str, stated: bool = False) -> tuple[str, float]:
    """A column's label, and the factor that brings it to those units.

    The quantities of a `stated` model's path keep their own names, even if the paper's model has the same.
    """
    start, _, rest = column.partition(".")
    if rest and start in _STATED:
        return f"{_STATED[start]} {rest}", 1
    if stated or start not in _KNOWN:
        return "Welfare (discounted utility a head)" if column == "welfare" else column, 1
    label, factor = _KNOWN[start]
    subject, bracket, units = label.partition(" (")
    return subject + (rest and f", {rest}") + bracket + units, factor


def subject_of(column: str) -> str:
    """A figure's name within a sentence, without its units."""
    label = axis_of(column)[0]
    label = label.rpartition(" (")[0] or label
    return label[0].lower() + label[1:]


def headlines(model: AnyModel | None, rows: pd.DataFrame) -> list[str]:
    """The figures of `rows` that say the most, with welfare first."""
    if "welfare" not in rows:
        return list(OUTCOMES)
    totals = [name for name in rows if name.startswith("totals.") and f"{name}_error" in rows]
    ends = [f"{end}.{name}" for name in main_quantities(model) for end in ("highest", "lowest")]
    states = getattr(model, "states", ())
    peaks = [name for name in ends if name.startswith("highest.") or name.partition(".")[2] not in states]
    return ["welfare", *totals, *(name for name in peaks if rows[name].nunique() > 1)]


def main_quantities(model: AnyModel | None) -> list[str]:
    """The state that shows the epidemic best, the choices, and then others that people pass through."""
    if model is None or isinstance(model, Model):
        return ["infected", "activity", "dead"]
    form = model._form
    passed = {move.source for move in form.transitions} & {move.target for move in form.transitions}
    passing = [form.states[index] for index in sorted(passed)] or list(form.states)
    passing.sort(key=lambda name: (model.states[name] > 0.5, model.states[name] == 0))  # the first cases
    return [passing[0], *(choice.name for choice in form.choices), *passing[1:]]


def path_axis(model: AnyModel | None, quantity: str) -> tuple[str, float]:
    label, factor = axis_of(quantity, is_stated(model))
    return f"{label} (share of people)" if quantity in getattr(model, "states", ()) else label, factor
