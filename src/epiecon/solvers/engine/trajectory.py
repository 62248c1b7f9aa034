"""A path on a mesh: reading it at any time, measuring its roughness, and moving it to another mesh."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from epiecon.model.symbols import Array, Indices
from epiecon.solvers.engine.derived.coordinates import Figures
from epiecon.solvers.engine.kernels.radau import Scheme, scheme
from epiecon.solvers.engine.problem import Problem
from epiecon.solvers.engine.trend import Sum

_FRACTIONS, _SHARES = (np.array(np.polynomial.legendre.leggauss(12)) + np.array([[1], [0]])) / 2


@dataclass(frozen=True, eq=False)
class Trajectory:
    problem: Problem
    days: Array  # the ends of the intervals
    X: Array  # [interval, stage, entry of a point]
    end: Array  # the values after the last day
    choosing: bool = True  # whether the choices answer to the values, or stand as they are

    @property
    def scheme(self) -> Scheme:
        return scheme(self.X.shape[1])

    @property
    def first(self) -> int:
        """Where a point's states begin."""
        return 1 + self.problem.system.choices

    @property
    def Y(self) -> Array:
        """The states and values."""
        return self.X[..., self.first :]

    @cached_property
    def h(self) -> Array:
        return np.diff(self.days)

    @cached_property
    def regimes(self) -> Indices:
        return self.problem.regimes(self.days)

    @cached_property
    def through(self) -> Array:
        """[interval, power of its fraction, state or value]: polynomials through the stages."""
        rule, n = self.scheme, self.problem.start.size
        first = np.append(self.problem.start, rule.at_start @ self.Y[0, :, n:])
        before = np.vstack([first, self.Y[:-1, -1]])[:, None]
        return np.concatenate([before, rule.integral @ rule.forward @ (self.Y - before)], axis=1)

    @cached_property
    def coefficients(self) -> Array:
        """The same, but with the values integrated from their slopes: an order better, once solved."""
        rule, n, found = self.scheme, self.problem.start.size, self.through.copy()
        found[:, 0, n:] = rule.at_start @ self.Y[..., n:]
        after = np.vstack([found[1:, 0, n:], self.end])[:, None]
        found[:, 1:, n:] = rule.integral @ rule.backward @ (after - self.Y[..., n:])
        return found

    def points(self, intervals: Indices, fractions: Array, solved: bool = True) -> Array:
        """Points within intervals. Their choices are only those of the nearest stage."""
        X = self.X[intervals, np.searchsorted(self.scheme.points, fractions - 0.2)]
        X[:, 0] = self.days[intervals] + fractions * self.h[intervals]
        powers = fractions[:, None, None] ** np.arange(self.X.shape[1] + 1)
        X[:, self.first :] = (powers @ (self.coefficients if solved else self.through)[intervals])[:, 0]
        return X

    def locate(self, days: Array) -> tuple[Indices, Array]:
        """The interval and the fraction of it at each day. Past its end a path stands still."""
        intervals = np.clip(np.searchsorted(self.days, days, "right") - 1, 0, self.h.size - 1)
        return intervals, np.minimum((days - self.days[intervals]) / self.h[intervals], 1.0)

    def read(self, intervals: Indices, fractions: Array) -> tuple[Array, Figures]:
        """Points with their choices, and the figures there."""
        X = self.points(intervals, fractions)
        return X, self.problem.figures(X, self.regimes[intervals], self.choosing)

    @cached_property
    def figures(self) -> Figures:
        """The figures at the stages, one row each."""
        flat = self.X.reshape(-1, self.X.shape[2])
        return self.problem.figures(flat, np.repeat(self.regimes, self.X.shape[1]), self.choosing)

    def on(self, days: Array, stages: int) -> Self:
        """The same path on another mesh. Past its end it stands still."""
        times = (days[:-1, None] + np.diff(days)[:, None] * scheme(stages).points).ravel()
        X = self.points(*self.locate(times * (1 - 1e-15)), solved=False)
        X[:, 0] = times
        return type(self)(self.problem, days, X.reshape(days.size - 1, stages, -1), self.end)

    @cached_property
    def to_come(self) -> Array:
        """[interval, strain]: the log of the largest size that it has from then on, over that of its peak."""
        logs = self.Y[..., self.problem.place.logs].max(axis=1)
        logs = np.maximum(logs, np.vstack([self.problem.start[self.problem.place.logs], logs[:-1]]))
        return np.maximum.accumulate(logs[::-1])[::-1] - logs.max(axis=0)

    @property
    def has_waves(self) -> bool:
        """Whether strains rise several times, by a fifth or more."""
        sizes = np.log(self.figures.shares[:, self.problem.place.carriers].sum(axis=1) + 1e-300)
        turns = sizes[np.flatnonzero(np.diff(np.diff(sizes) > 0, prepend=False, append=False))]
        return bool((np.diff(turns) > 0.2).sum() >= 4)

    def scales(self, step: Array | float = 0.0) -> Array:
        """[interval, state or value]: the change that counts as 1 there."""
        n, carriers = self.problem.start.size, self.problem.place.carriers
        Y = self.Y.reshape(-1, self.Y.shape[2])
        both = np.vstack([Y, (self.Y + step).reshape(Y.shape)]) if np.ndim(step) else Y
        size = abs(both).max(axis=0)
        spread = np.ptp(both, axis=0) + 1e-7 * size
        spread[:n] += 1e-3 * spread[:n][[x not in carriers for x in range(n)]].max(initial=0.0) + 1e-12
        spread[n:] += 1e-3 * np.median(spread[n:]) + 1e-100
        if self.end.size > 1 and not self.problem.system.planner:  # choices answer to differences of values
            spread[n:] = np.minimum(spread[n:], np.ptp(both[:, n:], axis=1).max() + 1e-7 * size[n:] + 1e-100)
        scales = np.tile(spread, (self.h.size, 1))
        if self.problem.system.planner:
            local = np.maximum(abs(self.Y), abs(self.Y + step))[..., n:].max(axis=1)
            usual = np.quantile(local, 0.8, axis=0) + 1e-6 * spread[n:]
            scales[:, n:] = np.minimum(spread[n:], local + usual)
        place = self.problem.place
        scales[:, place.unborn], scales[:, place.fractions] = (
            1.0,
            np.minimum(4 * size[place.fractions] + 1e-5, 1.0),
        )
        # A strain's exact size matters little once it is small for good.
        scales[:, place.logs] = np.exp(np.clip(-0.5 * self.to_come - 2, 0, 4))
        return scales

    def error_weights(self) -> Array:
        """How much each interval's errors matter to a result: little after the days shown."""
        problem, starts = self.problem, self.days[:-1]
        counting = np.exp(-starts * (problem.late_ending_rate or problem.fading))
        return np.where(starts > problem.shown, np.clip(counting, 0.01, 0.3), 1.0)

    def roughness(self, values: bool = True) -> Array:
        """For each interval, the size of its polynomials' last term: what a cruder one would have missed."""
        scales = self.scales()
        return (
            (abs(self.through[:, -1]) / scales)[:, : None if values else self.problem.start.size].max(axis=1)
            * 2
            / 4 ** self.X.shape[1]
        )

    @cached_property
    def _hazard(self) -> Array:
        """[interval, power]: the ending's rate added up from day 0."""
        within = (
            self.figures.ending_rate.reshape(self.h.size, -1) * self.h[:, None]
        ) @ self.scheme.integral.T
        whole = within.sum(axis=1)
        return np.column_stack([np.cumsum(whole) - whole, within])

    @cached_property
    def weights(self) -> tuple[Array, Array]:
        """Weights that add up a flow at the stages, times the chance of no ending yet; and discounted too."""
        powers = _FRACTIONS[:, None] ** np.arange(self.X.shape[1] + 1)
        shapes = (
            (powers[:, :-1] * np.arange(1, self.X.shape[1] + 1)) @ self.scheme.integral * _SHARES[:, None]
        )
        lasting = self.h[:, None] * np.exp(-self._hazard @ powers.T)
        discount = np.exp(
            -self.problem.model.discount * (self.days[:-1, None] + self.h[:, None] * _FRACTIONS)
        )
        return (lasting @ shapes).ravel(), (lasting * discount @ shapes).ravel()

    @property
    def outlasting(self) -> float:
        """The chance that the ending has not come by the end of the path; 0 if nothing counts after it."""
        return self.problem.endless * float(np.exp(-self._hazard[-1].sum()))

    def summing(self, discounted: bool, end: float = np.inf) -> Sum:
        """How to add up flows until the day `end`, which is past the path's."""
        problem, lengths = self.problem, np.outer(self.h, self.scheme.weights).ravel()
        discount = problem.model.discount * discounted
        left, rate = self.outlasting * np.exp(-discount * self.days[-1]), problem.late_ending_rate + discount
        return Sum(self.X[..., 0].ravel(), lengths, self.weights[discounted], left, rate, end)

    def discounted(self, flows: Array) -> tuple[Array, Array]:
        """The present value of each column, and how far it may be off for what lies past the path's end.

        There the last flow is taken to last, or the trend if the horizon was brought nearer.
        """
        summing = self.summing(discounted=True)
        if self.problem.whole:
            return summing.of(flows)
        return summing.weights @ flows + summing.left / self.problem.fading * flows[-1], self.swing(flows)

    def swing(self, flows: Array) -> Array:
        """How much the present value of each column hangs on where in a wave the path happens to end."""
        summing = self.summing(discounted=True)
        return summing.left / self.problem.fading * np.ptp(flows[summing.days >= 0.8 * self.days[-1]], axis=0)

    @cached_property
    def welfare(self) -> float:
        return float(self.discounted(self.figures.welfare)[0][0])

    def resembles(self, other: "Trajectory") -> bool:
        """Whether two rough paths put about the same shares in every state, on discounted average."""
        mine, theirs = (trajectory.weights[1] @ trajectory.figures.shares for trajectory in (self, other))
        moved = abs(self.weights[1] @ abs(self.figures.shares - self.problem.shares))
        return bool((abs(mine - theirs) <= 0.04 * moved + 1e-4 * moved.max() + 1e-12 * mine.max()).all())
