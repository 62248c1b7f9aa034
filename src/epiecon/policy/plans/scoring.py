"""Hints for the search, and plans as schedules."""

import datetime
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from epiecon.errors import SolveError
from epiecon.model.parameters import Model
from epiecon.model.symbols import Array
from epiecon.policy.evaluate import evaluate
from epiecon.policy.rules import Trigger, no_orders
from epiecon.policy.schedule import Schedule
from epiecon.solvers.ruled.backends import scorer_for
from epiecon.solvers.ruled.score import Scorer
from epiecon.solvers.solution import Epidemic


def ceiling_scorer(model: Model, edges: Array) -> Scorer:
    """The scorer for periods between `edges`, which start at day 0. There are no orders after the last."""
    return scorer_for(model, no_orders(model).by_calendar(edges, np.ones(edges.size)), "I")


def typical_activity(epidemic: Epidemic, edges: Array) -> Array:
    """The mean activity of the undiagnosed in each period, as a hint for the search.

    Of several groups it is the most active one's, which a common ceiling reaches first.
    """
    path = epidemic.columns
    names = [f"activity.{group.name}" for group in epidemic.model.groups] or ["activity"]
    highest = np.max([path[name] for name in names], axis=0)
    daily = np.interp(np.arange(edges[-1]) + 0.5, path["day"], highest)
    return np.add.reduceat(daily, edges[:-1].astype(int)) / np.diff(edges)


def flattening(model: Model, edges: Array, max_peak: float, strictest: float) -> Iterator[Array]:
    """Hints that hold prevalence level, somewhat under a limit. A search seldom finds such plans unaided."""
    for share in (0.95, 0.85, 0.7, 0.5):
        trigger = Trigger(on=share * max_peak, off=0.95 * share * max_peak, activity=strictest)
        with suppress(SolveError):
            yield typical_activity(evaluate(model, trigger, ceiling=True), edges)


def as_schedule(model: Model, edges: Array, levels: Array) -> Schedule:
    """A plan as a row for day 0 and for each change, with dates if the model has them."""
    levels = np.append(levels, 1.0)
    changed = np.diff(levels, prepend=0.0) != 0
    days: list[Any] = edges[changed].tolist()
    if start := model.start_date:
        days = [start + datetime.timedelta(day) for day in days]
    return Schedule(zip(days, levels[changed].tolist(), strict=True)).on(model)
