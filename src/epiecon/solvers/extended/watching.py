"""Running an extended epidemic forward under a rule that watches it, to learn which orders the rule gives.

The motion is the engine's own. People's values are those of a path solved before.
"""

import itertools
from collections.abc import Callable, Iterator

import numpy as np
from scipy.integrate import LSODA
from scipy.optimize import brentq

from epiecon.errors import SolveError
from epiecon.model.parameters import Model
from epiecon.model.symbols import Array
from epiecon.solvers.engine.mesh import longest_steps
from epiecon.solvers.engine.solution import quantities
from epiecon.solvers.engine.trajectory import Trajectory
from epiecon.solvers.extended.orders import MAX_CHANGES, Calendar, problem_under
from epiecon.solvers.extended.statement import shares_of

PRECISION = 1e-9
MAX_SWITCHES = 400
WATCHED = 1000 * 2.0 ** np.arange(7)  # days after which a function is read less often; no result shows more
CRAWL = 3000  # steps that must cover a day
STAIR = 0.004  # the most by which a function moves, early on, under one row of its calendar
SHORTEST = 1e-4  # days, of such a row
Level = Callable[[float, Array], float]  # the order, from the day and the engine's states


class Watch:
    """People who expect `course`, whatever the rule then does."""

    def __init__(self, model: Model, trajectory: Trajectory, ceiling: bool) -> None:
        self.problem = problem_under(model, Calendar(np.zeros(1), np.ones((1, 1))), ceiling)
        self._course, self._ceiling = trajectory, ceiling
        self._point, self._regime = trajectory.X[0, :1].copy(), np.zeros(1, np.intp)
        self._k, self._n = self.problem.system.choices, self.problem.start.size
        names = quantities(self.problem.model)
        self._infected = names.index("I") - self._k
        self._susceptible = [names.index(f"S{g}") for g in range(shares_of(model).size)]

    def shares(self, day: float, z: Array) -> tuple[float, float]:
        """Everyone's S and I."""
        self._point[0, 0], self._point[0, 1 + self._k : 1 + self._k + self._n] = day, z
        found = self.problem.table(self.problem.place.figures[0], self._point, self._regime, False)[0]
        return float(found[self._susceptible].sum()), float(found[self._infected])

    def _motion(self, day: float, z: Array, level: float) -> Array:
        problem, trajectory, x, k, n = self.problem, self._course, self._point[0], self._k, self._n
        at = min(max(int(trajectory.days.searchsorted(day, "right")) - 1, 0), trajectory.h.size - 1)
        powers = min((day - trajectory.days[at]) / trajectory.h[at], 1.0) ** np.arange(
            trajectory.X.shape[1] + 1
        )
        x[1 + k :] = powers @ trajectory.coefficients[at]
        x[0], x[1 + k : 1 + k + n] = day, z
        problem.given[:, -k if self._ceiling else -2 * k :] = level
        rows = problem.table(problem.system.slopes, self._point, self._regime, True)
        return rows.reshape(x.size - 1, x.size)[k : k + n, 0]

    def steps(self, day: float, z: Array, level: Level, attentive: bool = False) -> Iterator[LSODA]:
        """The integrator after each step to the horizon. Its last entry adds up the activity forbidden.

        If `attentive`, no step is longer than half a day, or later than a thousandth of the days gone by.
        """

        def motion(t: float, y: Array) -> Array:
            ordered = level(t, y[:-1])
            return np.append(self._motion(t, y[:-1], ordered), 1 - ordered)

        breaks, y, checked = self.problem.breaks, np.append(z, 0.0), day
        stops = np.union1d(breaks, WATCHED if attentive else [])
        for start, end in itertools.pairwise([day, *stops[(stops > day) & (stops <= breaks[-1])]]):
            self._regime[0] = breaks.searchsorted(end)
            longest = longest_steps(self.problem)[0]
            if attentive and end <= WATCHED[-1]:
                longest = min(longest, max(start / 1000, 0.5))
            run = LSODA(motion, start, y, end, rtol=PRECISION, atol=PRECISION / 10, max_step=longest)
            for count in itertools.count(1):
                crawling = count % CRAWL == 0 and run.t < checked + 1
                checked = run.t if count % CRAWL == 0 else checked
                if run.step() or crawling or not np.isfinite(run.y).all():
                    raise SolveError(
                        f"the epidemic under this rule could not be followed past day {run.t:,.0f}, as when "
                        "a rule flickers about a threshold; smooth it, or give a Trigger with off below on"
                    )
                yield run
                if run.status != "running":
                    break
            y = run.y


def triggered(watch: Watch, on: float, off: float, activity: float) -> Calendar:
    """The days on which prevalence reaches `on`, and on which it is back at `off`."""
    day, z = 0.0, watch.problem.start
    days, ordered = [day], [watch.shares(day, z)[1] >= on * (1 - 1e-12)]
    while True:
        threshold, sign, level = (off, -1, activity) if ordered[-1] else (on, 1, 1.0)
        if (switch := _crossing(watch, day, z, level, threshold, sign)) is None:
            return Calendar(np.array(days), np.where(ordered, activity, 1.0)[:, None])
        if len(days) > MAX_SWITCHES:
            raise SolveError(
                f"the trigger was still switching on day {day:,.0f}, after the {MAX_SWITCHES} times that a "
                "model with extensions allows; widen the gap between on and off, or shorten vaccine_years"
            )
        day, z = switch
        days.append(day)
        ordered.append(not ordered[-1])


def _crossing(
    watch: Watch, day: float, z: Array, level: float, threshold: float, sign: int
) -> tuple[float, Array] | None:
    """The first day and state at which prevalence is past `threshold`: above it, or below for a `sign` −1."""

    def past(t: float, states: Callable[[float], Array]) -> float:
        return sign * (watch.shares(t, states(t)[:-1])[1] / threshold - 1)

    for run in watch.steps(day, z, lambda _day, _z: level):
        if sign * (watch.shares(run.t, run.y[:-1])[1] - threshold) > 0:
            states = run.dense_output()
            when = brentq(past, run.t_old, run.t, (states,)) if past(run.t_old, states) < 0 else run.t
            return when, states(when)[:-1]
    return None


def stepped(watch: Watch, rule: Callable[[float, float, float], float], crude: bool = False) -> Calendar:
    """A function of (day, S, I) as stairs, each at its mean there. `crude` stairs are twice as high."""

    def level(day: float, z: Array) -> float:
        return rule(day, *watch.shares(day, z))

    days, closed, seen = [0.0], [0.0], [level(0.0, watch.problem.start)]
    fractions = np.linspace(0, 1, 3 if crude else 5)[1:]
    for run in watch.steps(0.0, watch.problem.start, level, attentive=True):
        seen.append(level(run.t, run.y[:-1]))
        times = run.t_old + (run.t - run.t_old) * fractions
        for day, total in zip(times.tolist(), run.dense_output()(times)[-1].tolist(), strict=True):
            if day >= days[-1] + SHORTEST * (1 + day / 1000):
                days.append(day)
                closed.append(total)
    times, totals = np.array(days), np.array(closed)
    # What comes late counts for little, and the errors go with the square of a stair's height.
    heights = STAIR * (1 + crude) * np.exp(np.minimum(watch.problem.fading * times / 2, 2.5))
    ends = _stair_ends(days, (np.diff(totals) / np.diff(times)).tolist(), heights.tolist())
    if len(ends) > MAX_CHANGES:
        raise SolveError(
            f"the rule moves so much that it takes {len(ends):,} steps, past the limit of {MAX_CHANGES:,} "
            "for a model with extensions; smooth it, or give a shorter vaccine_years"
        )
    means = (1 - np.diff(totals[ends]) / np.diff(times[ends])).round(8)
    return Calendar(times[ends[:-1]], np.clip(means, min(seen), max(seen))[:, None])


def _stair_ends(days: list[float], means: list[float], heights: list[float]) -> list[int]:
    """Which of `days` to keep, so that `means` vary little between them: the less, the longer the stair."""
    ends, low, high = [0], means[0], means[0]
    for k, mean in enumerate(means[1:], 1):
        low, high = min(low, mean), max(high, mean)
        length = (days[k + 1] - days[ends[-1]]) / (2 + days[k] / 100)
        if (high - low) * max(length, 1.0) > heights[k]:
            ends.append(k)
            low = high = mean
    return [*ends, len(means)]
