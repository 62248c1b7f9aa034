"""The horizons of an endless plan. Each is counted from the last change, in the problem's `memory`.

Near the end of any finite horizon a planner stops caring for the future. So a plan is optimised a margin
further than it is trusted.
"""

import math
from dataclasses import replace

import numpy as np

from epiecon.model.symbols import Array
from epiecon.solvers.engine.planner.ddp.fitting import MOST_DISCOUNTING
from epiecon.solvers.engine.problem import Problem
from epiecon.solvers.engine.trajectory import Trajectory

MARGIN = 5.0  # what the horizon does to a plan has faded to under 1% this far back
SEARCHED = 12.0  # what comes later is under 10⁻⁵ of welfare, and cannot change which optimum is the best
FOLLOWED = 35.0  # the farthest that a plan is trusted; later days have less weight than rounding has
# Days beyond the optimised ones are added on a geometric mesh, with this many intervals as time grows by e.
TAIL_DENSITY = 2.5
SLIVER = 1e-6  # of the horizon: a last interval shorter than this is merged with the one before
OVER = -25.0  # the log of a strain's size over its peak, below which nothing that it does shows in a figure


def search_horizon(whole: Problem) -> Problem:
    """The problem on which starts are compared. A path with seasons cannot be continued by standing still."""
    return optimised_until(whole, SEARCHED - MARGIN if whole.timeless else FOLLOWED)


def optimised_until(whole: Problem, memories: float) -> Problem:
    """The problem on which a plan can be trusted for so long, or over the whole horizon if that is less."""
    if not whole.endless:
        return whole
    trusted = min(whole.last_day, whole.last_change + memories * whole.memory)
    return whole.until(trusted + MARGIN * whole.memory)


def last_trusted_day(problem: Problem) -> float:
    return problem.last_day - MARGIN * problem.memory if problem.endless else problem.last_day


def trusted_part(plan: Trajectory, whole: Problem) -> Trajectory:
    """A plan without its margin, as a path of `whole` with a nearer last day."""
    if not whole.endless:
        return plan
    count = max(int(np.searchsorted(plan.days, last_trusted_day(plan.problem))), 1)
    count = min(count, plan.h.size)
    days = plan.days[: count + 1]
    values = plan.Y[count - 1, -1, whole.start.size :]
    problem = whole.until(days[-1])
    problem.shown = max(problem.shown, min(whole.until(plan.days[-1]).shown, math.floor(days[-1])))
    return Trajectory(problem, days, plan.X[:count].copy(), values, choosing=False)


def trusted_welfare(plan: Trajectory) -> float:
    """Welfare, with the margin left out where the horizon was brought so near that it would count."""
    return trusted_part(plan, plan.problem).welfare if plan.problem.whole else plan.welfare


def is_over(plan: Trajectory) -> bool:
    """Whether every strain is negligible and still falling on the plan's last day."""
    logs = plan.Y[:, -1, plan.problem.place.logs]
    highest = plan.Y[..., plan.problem.place.logs].max(axis=(0, 1))
    return bool(((logs[-1] < highest + OVER) & (logs[-1] <= logs[-2:][0])).all())


def continued(plan: Trajectory, problem: Problem) -> Trajectory:
    """A plan over the horizon of `problem`: cut short, or standing still at its last point."""
    end = plan.days[-1]
    if problem.last_day == end and np.isin(problem.breaks, plan.days).all():
        return replace(plan, problem=problem)
    days = plan.days[plan.days < problem.last_day * (1 - SLIVER)]
    if problem.last_day > end and is_over(plan):
        count = 2 + int(TAIL_DENSITY * np.log(problem.last_day / end))
        days = np.append(days, np.geomspace(end, problem.last_day, count)[1:-1])
    elif problem.last_day > end:
        count = 2 + int((problem.last_day - end) / (MOST_DISCOUNTING * problem.memory))
        days = np.append(days, np.linspace(end, problem.last_day, count)[1:-1])
    days = np.union1d(days, problem.breaks)
    return Trajectory(problem, days, moved_to(plan, days), plan.end, choosing=False)


def moved_to(plan: Trajectory, days: Array) -> Array:
    """A plan's points on another mesh, with its choices interpolated between its stages."""
    X = plan.on(days, plan.X.shape[1]).X
    known = plan.X.reshape(-1, plan.X.shape[2])
    for column in range(1, plan.first):
        X[..., column] = np.interp(X[..., 0], known[:, 0], known[:, column])
    return X
