"""Trying each choice over its whole range. The solver's own conditions see only small changes."""

import numpy as np

from epiecon.errors import InputError
from epiecon.model.symbols import Array
from epiecon.solvers.engine.problem import Stalled
from epiecon.solvers.engine.trajectory import Trajectory

TRIALS = np.array([1e-6, *np.linspace(0, 1, 9)[1:-1], 1 - 1e-6])  # places within a range


class Jumps(Stalled):
    """Small steps cannot find this path. `gain` is about the most in welfare that leaps would add."""

    gain = 0.0


def payoffs(trajectory: Trajectory, j: int) -> Array:
    """[interval, trial]: what choice j's maker gets from each trial, less what the course gives."""
    problem, k, X = trajectory.problem, trajectory.first - 1, trajectory.X[:, -1].copy()
    bounds = problem.table(problem.system.conditions, X, trajectory.regimes, choosing=False)
    low, high = bounds[:, k + j, None], bounds[:, 2 * k + j, None]
    points = np.repeat(np.hstack([X, X[:, 1 : 1 + k]])[:, None], TRIALS.size + 1, axis=1)
    points[:, 1:, j - k] = low + (high - low) * TRIALS
    regimes = np.repeat(trajectory.regimes, TRIALS.size + 1)
    found = problem.table(problem.system.payoff, points.reshape(regimes.size, -1), regimes, choosing=False)
    found = found[:, j].reshape(len(X), -1)
    gains = found[:, 1:] - found[:, :1]
    return np.where(abs(gains) > 1e-12 * abs(found[:, :1]), gains, 0.0)


def refuse_flat_choices(trajectory: Trajectory) -> None:
    """Refuse a choice whose payoff never bends downward, as with a linear cost."""
    for j, choice in enumerate(trajectory.problem.model._form.choices):
        gains = payoffs(trajectory, j)[:, 1:-1]
        bends = -np.diff(gains, 2, axis=1) > 1e-7 * np.ptp(gains, axis=1)[:, None]
        if trajectory.problem.is_open(j) and not bends.any():
            raise InputError(
                f"choices.{choice.name} has no single best value for the {trajectory.problem.allocation}, "
                "because its "
                f"payoff is linear or convex: give it a curved cost, such as {choice.name}^2, "
                f"or leave {trajectory.problem.allocation} out of allocations"
            )


def check_best_choices(trajectory: Trajectory) -> None:
    """Raise if some quite different choice would be better at some moment that counts."""
    counted = trajectory.days[1:] <= trajectory.problem.shown
    weights, jumping, gain = trajectory.weights[1].reshape(trajectory.h.size, -1).sum(axis=1), [], 0.0
    for j, choice in enumerate(trajectory.problem.model._form.choices):
        gains = np.nan_to_num(payoffs(trajectory, j), nan=-np.inf)
        typical = np.median(abs(gains), axis=1)
        if (counted & (gains.max(axis=1) > 1e-3 * typical + 1e-9 * typical.max())).any():
            jumping.append(choice.name)
            gain += float(weights @ gains.max(axis=1).clip(0))
    if jumping:
        failure = Jumps(f"the best {jumping[0]} jumps between distant values")
        failure.gain = gain
        raise failure
