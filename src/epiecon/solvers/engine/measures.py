"""The figures of a solved course: welfare, totals, extremes, and the day on which it comes to rest."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from epiecon.model.equations import Real
from epiecon.model.symbols import Array, Flags, Indices
from epiecon.solvers.engine.trajectory import Trajectory

AT_REST = 1e-6  # of its range: how much a share may still move once the epidemic is over
SAMPLES = 4  # in each interval, before closing in on an extreme


class Measures(NamedTuple):
    """The extremes are of the states, the choices and the aggregates, in that order."""

    welfare: Real
    totals: Real
    highest: Real
    lowest: Real


def series(trajectory: Trajectory, intervals: Indices, fractions: Array) -> Array:
    """[point, each state, choice and aggregate]"""
    X, figures = trajectory.read(intervals, fractions)
    return np.hstack([figures.shares, X[:, 1 : trajectory.first], figures.aggregates])


def _at_places(trajectory: Trajectory, places: Array) -> Array:
    """`series` at places counted in intervals. A whole number is an interval's start."""
    intervals = np.minimum(places.astype(np.intp), trajectory.h.size - 1)
    return series(trajectory, intervals, places - intervals)


def shown_places(trajectory: Trajectory) -> Array:
    """Places from day 0 to the last day shown, with both sides of each break."""
    last = float(np.interp(trajectory.problem.shown, trajectory.days, np.arange(trajectory.days.size)))
    breaks = np.searchsorted(trajectory.days, trajectory.problem.breaks) - 1e-9
    places = np.union1d(np.arange(0, last, 1 / SAMPLES), [*breaks, last - 1e-9])
    return places[places < last]


@lru_cache(maxsize=4)
def extremes(trajectory: Trajectory) -> tuple[Array, Array]:
    """[highest or lowest, quantity]: the value, and its first day."""
    places = shown_places(trajectory)
    values = _at_places(trajectory, places)
    count = values.shape[1]
    signed = np.hstack([values, -values])
    best = (signed >= signed.max(axis=0) - 1e-12 * np.ptp(signed, axis=0)).argmax(axis=0)
    found, where = signed[best, range(2 * count)], places[best]
    low, high = places[np.maximum(best - 1, 0)], places[np.minimum(best + 1, places.size - 1)]
    inner = np.flatnonzero((best > 0) & (best < places.size - 1))
    for _ in range(4 if inner.size else 0):
        trials = np.linspace(low[inner], high[inner], 9).T
        tried = _at_places(trajectory, trials.ravel()).reshape(*trials.shape, count)[
            range(inner.size), :, inner % count
        ]
        tried *= np.where(inner < count, 1, -1)[:, None]
        rows, best = np.arange(inner.size), tried.argmax(axis=1)
        better = tried[rows, best] > found[inner]
        found[inner[better]], where[inner[better]] = tried[rows, best][better], trials[rows, best][better]
        low[inner], high[inner] = trials[rows, np.maximum(best - 1, 0)], trials[rows, np.minimum(best + 1, 8)]
    days = np.interp(where, np.arange(trajectory.days.size), trajectory.days)
    return found.reshape(2, count) * [[1], [-1]], days.reshape(2, count)


def _beyond(trajectory: Trajectory) -> Array:
    """About what each total could gain after the whole horizon, at the pace of the path's last stretch."""
    days, late = trajectory.X[..., 0].ravel(), trajectory.problem.late_ending_rate
    last = (trajectory.problem.whole or trajectory.problem).last_day
    pace = abs(trajectory.figures.totals[days >= 0.8 * days[-1]]).max(axis=0)
    return pace * trajectory.outlasting * math.exp(late * (days[-1] - last)) * min(1 / (late + 1e-300), last)


def unending(trajectory: Trajectory) -> Flags:
    """Which totals are still mounting, and so can only be given over the problem's `span`."""
    return _beyond(trajectory) > 1e-4 * abs(trajectory.weights[0] @ abs(trajectory.figures.totals))


def totals(trajectory: Trajectory, cut: Flags) -> tuple[Array, Array]:
    """Each total, those `cut` only over the span; and how far it may be off for what lies past the path."""
    problem, flows = trajectory.problem, trajectory.figures.totals
    found = trajectory.weights[0] @ (flows * (~cut | (trajectory.X[..., 0].reshape(-1, 1) <= problem.span)))
    doubts = _beyond(trajectory) * ~cut
    if problem.whole:
        for chosen, end in ((~cut, problem.whole.last_day), (cut, problem.span)):
            if chosen.any() and end > trajectory.days[-1]:
                found[chosen], doubt = trajectory.summing(False, end).of(flows[:, chosen])
                doubts[chosen] += doubt
    return found, doubts


def unforeseen(trajectory: Trajectory, cut: Flags) -> Measures:
    """The errors that come from the path's having an end."""
    return Measures(
        float(trajectory.discounted(trajectory.figures.welfare)[1][0]), totals(trajectory, cut)[1], 0.0, 0.0
    )


def measured(trajectory: Trajectory, cut: Flags) -> tuple[Measures, Measures]:
    """The figures, and the sizes against which their errors are judged."""
    (highest, lowest), sums = extremes(trajectory)[0], totals(trajectory, cut)[0]
    counted = ~cut | (trajectory.X[..., 0].reshape(-1, 1) <= trajectory.problem.span)
    sizes = abs(trajectory.weights[0] @ abs(trajectory.figures.totals * counted))
    flows = trajectory.figures.welfare[:, 0]
    stake = (
        trajectory.weights[1] @ abs(flows - trajectory.problem.baseline)
        + 1e-4 * abs(trajectory.welfare)
        + 1e-300
    )
    size = np.maximum(abs(highest), abs(lowest))
    size[: trajectory.problem.start.size] += 1e-7  # a choice at its bound still moves a trace of people
    choices = slice(trajectory.problem.start.size, trajectory.problem.start.size + trajectory.first - 1)
    size[choices] = np.maximum(size[choices], trajectory.problem.ranges)
    return Measures(trajectory.welfare, sums, highest, lowest), Measures(float(stake), sizes, size, size)


def day_of_rest(trajectory: Trajectory) -> int | None:
    """The day after which no share or choice moves; None if that is beyond the days shown."""
    if not trajectory.problem.endless:
        return math.floor(trajectory.problem.shown)
    values = np.hstack(
        [
            trajectory.figures.shares,
            trajectory.X[..., 1 : trajectory.first].reshape(len(trajectory.figures.shares), -1),
        ]
    )
    # The horizon stirs the last days, and over aeons so does rounding.
    days, shown = trajectory.X[..., 0].ravel(), trajectory.problem.shown
    values = values[: days.searchsorted(min((shown + days[-1]) / 2, 30 * shown)) + 1]
    sizes = np.ptp(
        np.vstack(
            [values, np.append(trajectory.problem.shares, values[0, trajectory.problem.shares.size :])]
        ),
        axis=0,
    )
    sizes[trajectory.problem.shares.size :] = 10 * trajectory.problem.ranges
    moving = (abs(values - values[-1]) > AT_REST * sizes + 1e-15).any(axis=1)
    day = days[min(np.flatnonzero(moving).max(initial=0) + 1, moving.size - 1)]
    return math.ceil(day) if day <= shown else None
