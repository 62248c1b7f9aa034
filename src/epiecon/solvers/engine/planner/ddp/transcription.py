"""Direct transcription: the planner's problem on one mesh, in the choices at its Radau stages."""

import numpy as np

from epiecon.model.symbols import Array
from epiecon.solvers.engine.derived.control import ANNUITY, CHOICES, DAY, HARM, control_problem_of
from epiecon.solvers.engine.derived.machine import Compiled
from epiecon.solvers.engine.kernels.points import EDGE
from epiecon.solvers.engine.kernels.radau import Scheme, scheme
from epiecon.solvers.engine.planner.ddp.collocation import Grid
from epiecon.solvers.engine.planner.ddp.fitting import excess_lengths, plan_scales, resample
from epiecon.solvers.engine.problem import Problem
from epiecon.solvers.engine.trajectory import Trajectory

# The discounting across one interval, as a power of e, up to which its stages' weights are fitted to it. From
# 1.5 on, a fitted weight would be negative. Longer intervals come only where nothing is left to choose.
MOST_FITTED = 1.0


class Transcription:
    """Welfare is a weighted sum over the stages. Past an endless horizon, the last day's flow lasts for ever.

    `folds` is the discounting from day 0 to each mesh point, as a power of e. It counts the ending's rate.
    """

    def __init__(self, problem: Problem, days: Array, stages: int, harm: float = 1.0) -> None:
        self.problem = problem
        self.control = control_problem_of(problem.system)
        self.days = days
        self.stages = stages
        self.harm = harm
        self.scheme = scheme(stages)
        self.polynomial = (
            self.scheme.integral @ self.scheme.forward
        )  # coefficients, from the rise at the stages
        self.start = problem.start[self.control.kept]
        h = np.diff(days)
        regimes = problem.regimes(days)
        self._regimes = np.repeat(regimes, stages)

        self._blank = np.zeros((h.size, stages, self.control.states.stop))
        self._blank[..., DAY] = days[:-1, None] + h[:, None] * self.scheme.points
        self._blank[..., HARM] = harm
        conditions = self._at(self.control.conditions, self._blank)
        normal, low, high = conditions[..., 1:].reshape(h.size, stages, 3, -1).transpose(2, 0, 1, 3)
        rates = problem.model.discount + conditions[..., 0] @ self.scheme.weights
        self._blank[..., ANNUITY] = _annuity(problem, self._blank[..., DAY], rates[0])
        self.normal = np.ascontiguousarray(normal)
        self.folds = np.append(0.0, np.cumsum(rates * h))
        self.discounts = np.exp(-self.folds)

        last_point = self._blank[-1, -1].copy()
        last_point[CHOICES : self.control.states.start] = normal[-1, -1]
        margin = EDGE * (high - low)
        self.grid = Grid(
            h=h,
            regimes=regimes,
            weights=h[:, None] * _stage_weights(self.scheme, rates * h),
            fading=np.exp(-rates * h),
            low=(low + margin).reshape(h.size, -1),
            high=(high - margin).reshape(h.size, -1),
            given=problem.given,
            differences=self.scheme.forward,
            last_point=last_point,
            lasting=1 / problem.fading if problem.endless else 0.0,
        )

    def _at(self, code: Compiled, X: Array) -> Array:
        """`code` at every stage point."""
        table = self.problem.table(code, X.reshape(-1, X.shape[2]), self._regimes, choosing=False)
        return table.reshape(*X.shape[:2], -1)

    def points_of(self, guess: Trajectory) -> Array:
        """The stage points of a trajectory on this very mesh."""
        X = self._blank.copy()
        X[..., CHOICES : self.control.states.start] = guess.X[..., 1 : guess.first]
        X[..., self.control.states] = guess.Y[..., self.control.kept]
        return X

    def resampled(self, other: "Transcription", points: Array) -> Array:
        """Stage points from those on another mesh. They need not meet this one's equations."""
        X = self._blank.copy()
        resample(points, other.days, other.start, other.polynomial, self.grid, X)
        return X

    def scales(self, X: Array) -> Array:
        """[interval, kept state]: the change that counts as 1 there."""
        return plan_scales(X, self.start, self.control.kinds)

    def excess_lengths(self, X: Array, scales: Array, roughness: float) -> Array:
        """For each interval, how much too long it is, to the power of the number of stages."""
        kinds = self.control.kinds
        return excess_lengths(
            self.grid, X, self.start, kinds, scales, self.normal, self.polynomial[-1], roughness
        )

    def trajectory(self, X: Array) -> Trajectory:
        """Stage points as a trajectory of all the states."""
        problem = self.problem
        control = self.control
        states = np.empty((*X.shape[:2], problem.start.size))
        states[..., control.kept] = X[..., control.states]
        if control.absorbing.size:
            inflows = self.grid.h[:, None, None] * self._at(control.absorption, X)
            within = np.linalg.inv(self.scheme.forward) @ inflows
            before = problem.start[control.absorbing] + np.cumsum(within[:, -1], axis=0) - within[:, -1]
            states[..., control.absorbing] = before[:, None] + within
        return Trajectory.without_values(
            problem, self.days, X[..., DAY], X[..., CHOICES : control.states.start], states
        )


def _annuity(problem: Problem, days: Array, rate: float) -> Array:
    """The present value on each day of a flow of 1 from then on, at a steady rate of discount."""
    if problem.endless:
        return np.full(days.shape, 1 / problem.fading)
    left = problem.last_day - days
    return -np.expm1(-rate * left) / rate if rate else left


def _stage_weights(rule: Scheme, folds: Array) -> Array:
    """[interval, stage]: quadrature weights that hold the discounting, as shares of the interval's length.

    Their shape makes a steady costate solve the discrete adjoint, so that a plan which holds the disease
    steady does not zigzag within long intervals. Their sum is exact for a steady flow.
    """
    stages = rule.points.size
    fitted = np.minimum(folds, MOST_FITTED)[:, None, None]
    shapes = np.linalg.solve(rule.forward.T - fitted * np.eye(stages), np.eye(stages)[-1])
    mean_discount = np.divide(-np.expm1(-folds), folds, out=np.ones(folds.size), where=folds > 0)
    return shapes * (mean_discount / shapes.sum(axis=1))[:, None]
