"""What a study records of each scenario: which parameters, which figures and which quantities of the path.

Everything that writes, reads or sums up rows takes its names from here, whatever the kind of model.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from typing import Any

from epiecon.errors import InputError, shown
from epiecon.model.parameters import Model
from epiecon.model.place import RESTATED, amounts, factors, in_place
from epiecon.model.summary import FIGURES
from epiecon.sweeps.scenarios.parameters import NUMERIC, AnyModel, parameter_columns

QUANTITIES = ("susceptible", "infected", "dead", "activity", "quarantine_activity")
GROUP_FIGURES = tuple(name for name in FIGURES if name != "herd_immunity_day")
GROUP_QUANTITIES = ("infected", "dead", "activity")
_NEEDS = {"latent": "latent_days", "vaccinated": "rollout_rate"}  # quantities, and what brings each about
DATES = tuple(name for name in RESTATED if name.endswith("_date"))
KINDS = {"suppresses": "boolean", "ongoing": "boolean", "horizon_days": "Int64"}


@dataclass(frozen=True)
class Layout:
    parameters: tuple[str, ...]
    figures: tuple[str, ...]  # each also has a column for its error
    remarks: tuple[str, ...]  # the other results
    quantities: tuple[str, ...]
    labelled: bool

    @property
    def dates(self) -> list[str]:
        """The columns that hold one."""
        return ["start_date", *DATES] if DATES[0] in self.remarks else []

    @property
    def errors(self) -> tuple[str, ...]:
        return tuple(f"{name}_error" for name in self.figures)

    @property
    def results(self) -> tuple[str, ...]:
        return (*self.figures, *self.errors, *self.remarks)

    @property
    def columns(self) -> list[str]:
        leading = ["scenario", *["label"] * self.labelled, *self.parameters]
        return [*leading, "allocation", "status", *self.results, "reason", "method", "study"]


def layout_for(model: AnyModel, varied: Collection[str], labelled: bool) -> Layout:
    """A study of the paper's parameters alone has the columns that stored files have."""
    parameters = parameter_columns(model, varied)
    remarks: tuple[str, ...] = ("ongoing", "horizon_days", "notes")
    if isinstance(model, Model):
        placed = model.replace(**{name: 1 for name in ("population", "consumption") if name in varied})
        figures = (*FIGURES, *factors(placed), *_by_group(model, (*GROUP_FIGURES, *factors(placed))))
        remarks = (*(DATES if model.start_date else ()), "suppresses", *remarks)
        used = {name.rpartition(".")[2] for name in parameters}
        extra = (name for name, cause in _NEEDS.items() if cause in used)
        paths = (*QUANTITIES, *extra, *_by_group(model, GROUP_QUANTITIES))
    else:
        from epiecon.solvers.engine.solution import figure_names, quantities

        taxes = (f"tax.{choice.name}" for choice in model._form.choices if "equilibrium" in model.allocations)
        figures, paths = tuple(figure_names(model)), (*quantities(model), *taxes)
    layout = Layout(parameters, figures, remarks, paths, labelled)
    for name, count in Counter([*layout.columns, *["label"] * (not labelled)]).items():
        if count > 1:
            raise InputError(
                f"a study has its own use for the column {shown(name)}: rename that in the model"
            )
    return layout


def _by_group(model: Model, names: Iterable[str]) -> list[str]:
    return [f"{name}.{group.name}" for name in names for group in model.groups]


def figures_of(result: Any, errors: bool = False) -> dict[str, Any]:
    """A solution's figures and dates, or else the figures' errors, under the names of their columns."""
    model, summary = result.model, result.errors if errors else result.summary
    if not isinstance(model, Model):
        return summary.flat()
    found = summary.to_dict() | (amounts if errors else in_place)(model, summary.to_dict())
    for group in model.groups:
        own = (result.group_errors if errors else result.groups)[group.name].to_dict()
        own |= amounts(model, own, group.share)
        found |= {f"{name}.{group.name}": value for name, value in own.items()}
    return found


def figures_in(columns: Iterable[str]) -> list[str]:
    """The figures among the columns of a study's rows."""
    names = list(columns)
    return [name for name in names if f"{name}_error" in names or name in FIGURES]


def parameters_in(columns: Iterable[str]) -> list[str]:
    """The parameters among them. A stated model's are known only by their place."""
    names = list(columns)
    if "welfare" not in names:
        return [name for name in names if name in NUMERIC or name.startswith("groups.")]
    return [
        name for name in names[names.index("scenario") + 1 : names.index("allocation")] if name != "label"
    ]
