"""Orders that depend on the path: read them off a path, solve under them, and repeat until they stay put."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from epiecon.errors import SolveError
from epiecon.model.parameters import Model
from epiecon.solvers.engine.problem import Problem, Stalled
from epiecon.solvers.engine.search import search
from epiecon.solvers.engine.solution import StatedSolution
from epiecon.solvers.extended.orders import Calendar, problem_under
from epiecon.solvers.extended.solution import engine_solution
from epiecon.solvers.extended.watching import Watch
from epiecon.solvers.rules.ceilings import UNSETTLED

ROUNDS = 30
SETTLED = 3e-4  # days of full activity by which two rounds' orders may differ
STAIRS = 3e-3  # the same, where they only approximate the rule
NOISE = 0.02  # the same, for rounds that no longer come closer
PATIENCE = 3


Reader = Callable[[Watch], Calendar]  # a rule's orders to people with given expectations


class Reaction(NamedTuple):
    calendar: Calendar
    solved: StatedSolution
    cruder: list[StatedSolution]  # their distances from it count in the errors


def reaction(model: Model, ceiling: bool, read: Reader, crudely: Reader | None = None) -> Reaction:
    """`crudely` is a rougher `read`, for a rule that a calendar only approximates."""
    free = engine_solution(model, "equilibrium")
    plain = free._found.best.trajectory.problem

    def orders(expected: StatedSolution, reader: Reader = read) -> Calendar:
        try:
            return reader(Watch(model, expected._found.best.trajectory, ceiling)).without_repeats()
        except Stalled as reason:
            raise SolveError(f"the epidemic under this rule could not be followed ({reason})") from None

    def under(calendar: Calendar) -> StatedSolution:
        return _solved(model, plain, calendar, ceiling)

    calendar = orders(free)
    found = Reaction(calendar, under(calendar), [])
    least, idle, share = np.inf, 0, 1.0
    for left in reversed(range(ROUNDS * ceiling)):  # expectations have no bearing on exact orders
        given = orders(found.solved)
        if not (gap := _distance(found.calendar, given, plain.fading)):
            break
        least, idle = (gap, 0) if gap < 0.7 * least else (least, idle + 1)
        if gap <= (STAIRS if crudely else SETTLED) or (idle >= PATIENCE and gap <= NOISE):
            found = Reaction(given, under(given), [found.solved])
            break
        if not left:
            raise SolveError(UNSETTLED)
        share, old = max(share / 2, 0.25) if idle else share, found.calendar
        if np.array_equal(given.levels, old.levels):  # go only part of the way, if rounds swing
            given = given._replace(days=old.days + share * (given.days - old.days))
        found = Reaction(given, under(given), [])
    if crudely:
        found.cruder.append(under(orders(found.solved, crudely)))
    return found


def _solved(model: Model, plain: Problem, calendar: Calendar, ceiling: bool) -> StatedSolution:
    """The rule was watched only to the horizon of `plain`, so this path must end there too."""
    problem = problem_under(model, calendar, ceiling).until(plain.last_day)
    problem.shown = min(problem.shown, plain.shown)
    return StatedSolution(problem.model, "equilibrium", search(problem))


def _distance(one: Calendar, other: Calendar, fading: float) -> float:
    """The most by which the discounted activity allowed so far ever differs."""
    days = np.union1d(one.days, other.days)
    mine, theirs = (each.levels[each.days.searchsorted(days, "right") - 1, 0] for each in (one, other))
    lengths = -np.diff(np.exp(-fading * days), append=0.0) / fading
    return float(abs(np.cumsum((mine - theirs) * lengths)).max())
