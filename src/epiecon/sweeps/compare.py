"""`compare`: several allocations or scenarios in one table."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from epiecon.errors import InputError, shown
from epiecon.model.allocations import MAIN_ALLOCATIONS, WITHOUT_ORDERS
from epiecon.model.cautions import cautions
from epiecon.model.parameters import Model, allocations_for, is_stated
from epiecon.solvers.solution import Epidemic
from epiecon.solvers.solve import solve

if TYPE_CHECKING:
    import pandas as pd

MOST_NAMED = 3  # parameters in a scenario's name


def compare(
    scenarios: Any, allocations: str | Iterable[str] | None = None, *, errors: bool = False
) -> pd.DataFrame:
    """The table of `epiecon solve` as a DataFrame, with a row for each result and a column for each figure.

    Args:
        scenarios: a model, stated or not, or a result of `solve` or `evaluate`; a list of those; or a mapping
            from names to them. Models are solved here.
        allocations: which to solve for each model, or "all"; by default myopic, equilibrium and planner.
        errors: whether to add each figure's estimated absolute error, as errors.NAME.

    Rows are indexed by allocation, and first by scenario if there are several or they are named. Columns have
    the names and units of JSON, with a group's as NAME.GROUP. Gains are against the equilibrium of the same
    model, and `notes` holds what a reader must know.

    >>> import epiecon as ee
    >>> ee.compare(ee.Model()).welfare_loss_pct.round(2).to_dict()
    {'myopic': 2.05, 'equilibrium': 1.83, 'planner': 1.74}
    >>> ee.compare([ee.Model(r0=2), ee.Model(r0=3)], "myopic").index.tolist()
    [('r0=2', 'myopic'), ('r0=3', 'myopic')]
    """
    import pandas as pd

    named = isinstance(scenarios, Mapping)
    several = isinstance(scenarios, Iterable) and not isinstance(scenarios, str | Model)
    given = list(scenarios.values() if named else scenarios if several else [scenarios])
    models = [_model_of(one) for one in given]
    if not given:
        raise InputError("scenarios is empty: give at least one model or result")
    if allocations is not None and not any(one is model for one, model in zip(given, models, strict=True)):
        raise InputError("allocations applies to models, and these are solved already: leave it out")
    wanted = (
        allocations
        if isinstance(allocations, Iterable) and not isinstance(allocations, str)
        else [allocations]
    )
    asked = [name for name in wanted if name is not None]
    names = list(scenarios) if named else scenario_names(models)
    results = [
        (name, result)
        for name, one, model in zip(names, given, models, strict=True)
        for result in ([solve(one, kind) for kind in _allocations(one, asked)] if one is model else [one])
    ]
    solved = [result for _, result in results]
    index = pd.MultiIndex.from_tuples(
        [(name, _kind(result)) for name, result in results], names=["scenario", "allocation"]
    )
    table = pd.DataFrame([_row(result, solved, errors) for result in solved], index)
    table["notes"] = table.pop("notes")
    for column in table.columns[:-1]:
        table[column] = table[column].astype("datetime64[s]" if _is_date(column) else float)
    return table if named or len(set(names)) > 1 else table.droplevel("scenario")


def _model_of(given: Any) -> Any:
    for model in (given, getattr(given, "model", None) if hasattr(given, "horizon_days") else None):
        if isinstance(model, Model) or is_stated(model):
            return model
    raise InputError(
        f"scenarios has {shown(given)}, which is no model or result: give epiecon.Model(...), "
        "epiecon.load_scenario(FILE) or what epiecon.solve returns"
    )


def _allocations(model: Any, asked: Sequence[str]) -> list[str]:
    every = list(model.allocations) if is_stated(model) else allocations_for(model)
    usual = [name for name in MAIN_ALLOCATIONS if name in every]
    return [one for name in asked or usual for one in (every if name == "all" else [name])]


def _kind(result: Any) -> str:
    return str(getattr(result, "allocation", None) or f"rule ({result.reading})")


def _is_date(column: str) -> bool:
    return column.partition(".")[0] in ("peak_date", "herd_immunity_date")


def _row(result: Any, others: Sequence[Any], errors: bool) -> dict[str, Any]:
    peers = {_kind(other): other for other in others if other.model == result.model}
    free = peers.get("equilibrium") if _kind(result) not in WITHOUT_ORDERS else None
    if isinstance(result, Epidemic):
        found = result.to_dict()
        parts = {"": found} | {f".{name}": own for name, own in found.get("groups", {}).items()}
        extras = ("errors", "horizon_days", "ongoing", "notes", "groups")
        figures = {
            name + end: value
            for end, part in parts.items()
            for name, value in part.items()
            if name not in extras
        }
        doubts = {name + end: value for end, part in parts.items() for name, value in part["errors"].items()}
        figures |= result.gain_over(free) if free else {}
    else:
        figures, doubts = result.summary.flat(), result.errors.flat()
        figures |= {"gain": result.welfare - free.welfare} if free else {}
    notes = dict.fromkeys([*result.notes, *cautions(result.model, peers)])
    row = figures | {f"errors.{name}": error for name, error in doubts.items() if errors}
    return row | {"notes": " ".join(notes)}


def scenario_names(models: Sequence[Any]) -> list[str]:
    """For each model, the settings that set it apart, as in r0=3. Equal models get equal names."""
    distinct = [model for index, model in enumerate(models) if model not in models[:index]]
    settings = [_settings(model) for model in distinct]
    given = dict.fromkeys(
        name for model, own in zip(distinct, settings, strict=True) for name in _given(model, own)
    )
    apart = [name for name in given if len({str(own.get(name)) for own in settings}) > 1][:MOST_NAMED]
    names = [", ".join(f"{name}={_text(own[name])}" for name in apart if name in own) for own in settings]
    if len(set(names)) < len(names) or not all(names):
        names = [f"scenario {number}" + f", {name}" * bool(name) for number, name in enumerate(names, 1)]
    return [names[distinct.index(model)] for model in models]


def _settings(model: Any) -> dict[str, Any]:
    if is_stated(model):
        return {"model": model.name, **model.parameters, **model.states, **model.settings}
    own = {f"groups.{g.name}.{name}": value for g in model.groups for name, value in g if name != "name"}
    found = dict(model) | own | {"groups": len(model.groups) or 1, "contacts": None}
    return {name: value for name, value in found.items() if value is not None}


def _given(model: Any, settings: Iterable[str]) -> Iterable[str]:
    """The names that the user chose, and not those that follow from them."""
    if is_stated(model):
        return ["model", *model.settings]
    return [*model.changed(), *(name for name in settings if "." in name)]


def _text(value: Any) -> str:
    return f"{value:.6g}" if isinstance(value, float) else str(value)
