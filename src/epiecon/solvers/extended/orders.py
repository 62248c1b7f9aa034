"""An extended model under orders by the calendar, which are limits on the engine's choices."""

import math
from typing import NamedTuple

import numpy as np

from epiecon.errors import InputError
from epiecon.model.parameters import Model
from epiecon.model.symbols import Array
from epiecon.solvers.engine.problem import ChoiceBounds, Problem
from epiecon.solvers.engine.search import search
from epiecon.solvers.engine.solution import StatedSolution
from epiecon.solvers.extended.statement import shares_of, statement

MAX_CHANGES = 4000  # each needs intervals of the engine's mesh; fewer with more than two groups


class Calendar(NamedTuple):
    """Each row of `levels` holds from its day until the next. It has one column, or one for each group."""

    days: Array  # from 0
    levels: Array

    def without_repeats(self) -> "Calendar":
        changed = np.diff(self.levels, axis=0, prepend=0.0).any(axis=1)
        return Calendar(self.days[changed], self.levels[changed])


def problem_under(model: Model, calendar: Calendar, ceiling: bool) -> Problem:
    """People's problem when the orders are ceilings, or else their exact activity."""
    tops = np.broadcast_to(calendar.levels, (calendar.days.size, shares_of(model).size))
    limits = ChoiceBounds(calendar.days.tolist(), np.full(tops.shape, -np.inf) if ceiling else tops, tops)
    stated = statement(model, "equilibrium")
    problem = Problem(stated, "equilibrium", limits)
    if math.isinf(model.vaccine_years):  # deaths that never stop must cover the same days as with no orders
        problem.shown = Problem(stated, "equilibrium").shown
    return problem


def under_calendar(model: Model, calendar: Calendar, ceiling: bool) -> StatedSolution:
    calendar = calendar.without_repeats()
    most = MAX_CHANGES * 2 // max(len(model.groups), 2)
    if (changes := calendar.days.size - 1) > most:
        raise InputError(
            f"the schedule changes on {changes:,} days, past the limit of {most:,} for a model with "
            "these extensions: merge rows, or round the activities"
        )
    problem = problem_under(model, calendar, ceiling)
    return StatedSolution(problem.model, "equilibrium", search(problem))
