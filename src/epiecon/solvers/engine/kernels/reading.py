"""Kernels that read a path between its stages (dense output), and close in on the peaks of its figures.

`polynomials` is [interval, power of its fraction, state or value]. A place on a path is counted in intervals,
so that 2.5 is the middle of the third.
"""

import math

import numpy as np

from epiecon.jit import equation, kernel
from epiecon.model.symbols import Array, Indices
from epiecon.solvers.engine.derived.machine import run
from epiecon.solvers.engine.kernels.points import DAY, FIRST_CHOICE, choose_exactly, workspace

# A point borrows its choices from the first stage that is at most this much of an interval before it. That is
# about half the gap between stages.
STAGE_REACH = 0.2
GOLDEN = (3 - math.sqrt(5)) / 2
PROBES = 18  # they narrow a peak's place to 2e-4 of its bracket, and so its height to 1e-7 of the fall there


@equation
def _point(
    X: Array, days: Array, polynomials: Array, stages: Array, t: int, fraction: float, x: Array
) -> None:
    """Fill x with the point at a fraction of interval t."""
    _, terms, unknowns = polynomials.shape
    first_state = x.size - unknowns
    nearest = 0
    while nearest + 1 < stages.size and stages[nearest] < fraction - STAGE_REACH:
        nearest += 1
    x[DAY] = days[t] + fraction * (days[t + 1] - days[t])
    for c in range(FIRST_CHOICE, first_state):
        x[c] = X[t, nearest, c]
    for i in range(unknowns):
        total = 0.0
        for power in range(terms - 1, -1, -1):
            total = total * fraction + polynomials[t, power, i]
        x[first_state + i] = total


@kernel
def interpolate(
    X: Array, days: Array, polynomials: Array, stages: Array, intervals: Indices, fractions: Array, out: Array
) -> None:
    """Fill `out` with the points at those fractions of those intervals."""
    for row in range(intervals.size):
        _point(X, days, polynomials, stages, intervals[row], fractions[row], out[row])


@kernel
def golden_section(
    conditions: int,
    figures: int,
    figure_count: int,
    X: Array,
    days: Array,
    polynomials: Array,
    stages: Array,
    regimes: Indices,
    given: Array,
    k: int,
    entries: Indices,
    signs: Array,
    brackets: Array,
    heights: Array,
) -> bool:
    """Close in on peaks by golden-section search (Kiefer, "Sequential minimax search for a maximum", 1953).

    Each peak is that of a sign times an entry of (the point, the output of `figures`), with the first k
    choices made the best ones. Its row of `brackets` has three places, of which the middle one is the highest
    so far. That place and its entry in `heights` are improved. Returns whether every choice was found.
    """
    found, M, _ = workspace(k, 0)
    x = np.empty(X.shape[2])
    out = np.zeros(figure_count)
    worked = True
    for peak in range(entries.size):
        entry = entries[peak]
        low = brackets[peak, 0]
        best = brackets[peak, 1]
        high = brackets[peak, 2]
        for _ in range(PROBES):
            farther = high if high - best > best - low else low
            place = best + GOLDEN * (farther - best)
            t = min(int(place), regimes.size - 1)
            _point(X, days, polynomials, stages, t, place - t, x)
            worked &= choose_exactly(conditions, x, given[regimes[t]], found, M)
            if entry >= x.size:
                run(figures, x, given[regimes[t]], out)
            height = signs[peak] * (x[entry] if entry < x.size else out[entry - x.size])
            beaten = place
            if height > heights[peak]:
                heights[peak] = height
                beaten = best
                best = place
            if beaten < best:
                low = beaten
            else:
                high = beaten
        brackets[peak, 1] = best
    return worked
