"""Scores plans on a model with extensions, by a few of Newton's steps from a similar plan's path."""

from contextlib import suppress
from copy import copy

import numpy as np

from epiecon.errors import SolveError
from epiecon.model.parameters import Model
from epiecon.model.symbols import Array
from epiecon.policy.plans.score import Score
from epiecon.solvers.engine.measures import extremes, series
from epiecon.solvers.engine.newton import globalised_newton, integrate_forward, picard_iteration
from epiecon.solvers.engine.problem import Problem, Stalled
from epiecon.solvers.engine.refinement import refine
from epiecon.solvers.engine.solution import quantities
from epiecon.solvers.engine.trajectory import Trajectory
from epiecon.solvers.extended.figures import loss_pct
from epiecon.solvers.extended.orders import Calendar, problem_under

CALL_SECONDS, ENTRY_SECONDS = 2.5e-3, 8e-8  # nominal, so that a search is the same on every machine
FRACTIONS = np.linspace(0, 1, 5)  # of each interval, at which a path is read


class ExtendedScorer:
    """Each period has one ceiling, for all groups."""

    def __init__(self, model: Model, edges: Array) -> None:
        self._model, self._edges = model, edges
        self._free = problem_under(model, Calendar(edges, np.ones((edges.size, 1))), ceiling=True)
        self._periods = edges.searchsorted(np.append(0.0, self._free.breaks[:-1]), "right") - 1
        self._infected, self._calm = quantities(self._free.model).index("I"), self._free.calm_values()
        try:
            self._first = self._settled(self._free, None)
        except Stalled as reason:
            raise SolveError(f"the path with no orders did not converge ({reason})") from None
        self.seconds = CALL_SECONDS + ENTRY_SECONDS * self._first.h.size * self._first.Y.shape[2] ** 2

    def __call__(self, levels: Array, near: Score | None = None, sharp: bool = False) -> Score:
        problem = copy(self._free)
        problem.given = problem.given.copy()
        problem.given[:, -problem.system.choices :] = np.append(levels, 1.0)[self._periods, None]
        try:
            rough = self._settled(problem, near.memory if near else self._first)
            trajectory = refine(rough).trajectory if sharp else rough
            peak, highest = self._highs(trajectory)
            peak = extremes(trajectory)[0][0, self._infected] if sharp else peak
        except Stalled as reason:
            raise SolveError(f"the path under this plan did not converge ({reason})") from None
        return Score(loss_pct(self._model, -trajectory.welfare), float(peak), highest, None, rough)

    def _settled(self, problem: Problem, near: Trajectory | None) -> Trajectory:
        if near is not None:
            with suppress(Stalled):
                return globalised_newton(Trajectory(problem, near.days, near.X.copy(), near.end))
        return globalised_newton(picard_iteration(integrate_forward(problem, self._calm)))

    def _highs(self, trajectory: Trajectory) -> tuple[float, Array]:
        """The peak, and the highest activity of any group in each period."""
        starts, n = trajectory.days[:-1], trajectory.problem.start.size
        count = starts.searchsorted(max(trajectory.problem.shown, self._edges[-1]))
        found = series(trajectory, np.repeat(np.arange(count), FRACTIONS.size), np.tile(FRACTIONS, count))
        activity = found[:, n : n + trajectory.first - 1].reshape(count, -1).max(axis=1)
        firsts = starts.searchsorted(self._edges)
        return found[:, self._infected].max(), np.maximum.reduceat(activity[: firsts[-1]], firsts[:-1])
