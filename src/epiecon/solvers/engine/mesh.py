"""Choosing a mesh: short intervals where a path bends, and a point wherever its equations change."""

import numpy as np

from epiecon.model.symbols import Array, Indices
from epiecon.solvers.engine.kernels.points import EDGE
from epiecon.solvers.engine.problem import Problem
from epiecon.solvers.engine.trajectory import Trajectory

LONGEST_WITH_DAY = (
    90.0  # days: where the equations name the day, no longer interval could be sure to see a season
)


def longest_steps(problem: Problem) -> tuple[float, float]:
    """A bound on any interval, and one for the discounting that grows by half the days gone by."""
    return np.inf if problem.timeless else LONGEST_WITH_DAY, 0.5 / problem.fading


def fitted_days(trajectory: Trajectory, excess: Array, extra: Array | None = None) -> Array:
    """Days that spread the roughness evenly at `tolerance`, and include the breaks and any `extra`."""
    days, (longest, growing) = trajectory.days, longest_steps(trajectory.problem)
    stages = trajectory.X.shape[1]
    wanted = trajectory.h * np.clip((excess + 1e-300) ** (-1 / stages), 0.2, 2.5)
    middles = (days[1:] + days[:-1]) / 2
    wanted = np.minimum(np.minimum(wanted, longest), growing + 0.5 * middles)
    # No interval is much longer than its neighbours.
    wanted = np.minimum.accumulate(wanted - 0.7 * middles) + 0.7 * middles
    wanted = np.minimum.accumulate((wanted + 0.7 * middles)[::-1])[::-1] - 0.7 * middles
    count = np.append(0.0, np.cumsum(trajectory.h / np.maximum(wanted, 1e-7 * (1 + middles))))
    fixed = np.union1d([0.0, *trajectory.problem.breaks], [] if extra is None else extra)
    marks = np.interp(fixed, days, count)
    pieces = np.maximum(np.ceil(np.diff(marks) - 0.2), 1).astype(int)
    ends = np.append(0, np.cumsum(pieces))
    found = np.interp(np.interp(np.arange(ends[-1] + 1), ends, marks), count, days)
    found[ends] = fixed
    return found


def halved(days: Array) -> Array:
    return np.interp(np.arange(2 * days.size - 1) / 2, np.arange(days.size), days)


def kinks(trajectory: Trajectory) -> Array:
    """The days on which a choice reaches or leaves a bound, where the path is less smooth."""
    problem, k = trajectory.problem, trajectory.problem.system.choices
    if not k or problem.allocation == "myopic":
        return np.zeros(0)

    def bound(intervals: Indices, fractions: Array) -> Array:
        X = trajectory.points(intervals, fractions)
        found = problem.table(problem.system.conditions, X, trajectory.regimes[intervals], choosing=True)
        a, low, high = X[:, 1 : 1 + k], found[:, k : 2 * k], found[:, 2 * k : 3 * k]
        edge = 3 * EDGE * (high - low)
        return (a >= high - edge) * 1 - (a <= low + edge)

    fractions = np.linspace(0, 1, 4)
    intervals = np.repeat(np.arange(trajectory.h.size), fractions.size)
    states = bound(intervals, np.tile(fractions, trajectory.h.size)).reshape(-1, fractions.size, k)
    intervals, places, choices = np.nonzero(states[:, 1:] != states[:, :-1])
    before, low, width = states[intervals, places, choices], fractions[places], fractions[1]
    for _ in range(4 if intervals.size else 0):  # each round narrows the place eightfold
        width /= 8
        trials = low[:, None] + width * np.arange(1, 8)
        found = bound(np.repeat(intervals, 7), trials.ravel())[np.arange(trials.size), np.repeat(choices, 7)]
        low = low + width * np.cumprod(found.reshape(-1, 7) == before[:, None], axis=1).sum(axis=1)
    # A choice that only grazes its bound, as activity does when the last cases go, makes no kink.
    moved = np.ptp(trajectory.X[..., 1 : 1 + k], axis=1)
    moved = np.maximum(
        moved, abs(np.diff(trajectory.X[:, -1, 1 : 1 + k], axis=0, prepend=trajectory.X[:1, 0, 1 : 1 + k]))
    )
    real = moved[intervals, choices] > 1e-7 * np.ptp(trajectory.X[..., 1 : 1 + k], axis=(0, 1))[choices]
    days = np.sort((trajectory.days[intervals] + (low + width / 2) * trajectory.h[intervals])[real])
    apart = np.diff(days, prepend=0.0) > 1e-3 * trajectory.h[trajectory.locate(days)[0]]
    margin = 1e-6 * (1 + days)
    return days[
        apart
        & (np.searchsorted(problem.breaks, days - margin) == np.searchsorted(problem.breaks, days + margin))
    ]
