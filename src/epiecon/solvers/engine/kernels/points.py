"""Kernels for one point of a path: the best choices there, and the motion with those choices solved out."""

import math

import numpy as np

from epiecon.jit import equation, kernel
from epiecon.model.symbols import Array, Indices
from epiecon.solvers.engine.derived.machine import run

EDGE = 1e-13  # of its range: a choice stays this far inside, where a log or a root is still finite
NEAR = (
    1e-3  # of its range: a choice that is farther from a bound covers only nine tenths of the way in a step
)


@equation
def eliminate(M: Array, rows: int, columns: int) -> bool:
    """Solve M's square left part for its other columns, in place. Returns whether its determinant is
    negative.
    """
    negative = False
    for k in range(rows):
        best = k
        for r in range(k + 1, rows):
            if abs(M[r, k]) > abs(M[best, k]):
                best = r
        if abs(M[k, k]) > 1e-3 * abs(M[best, k]):  # staying on the diagonal keeps more zeros
            best = k
        inverse = 1.0 / M[best, k]
        negative ^= (best != k) ^ (inverse < 0.0)
        for c in range(np.uint64(k), np.uint64(columns)):
            held = M[best, c] * inverse
            M[best, c] = M[k, c]
            M[k, c] = held
        for r in range(k + 1, rows):
            _subtract(M, r, k, M[r, k], k + 1, columns)
    for k in range(rows - 1, 0, -1):
        for r in range(k):
            _subtract(M, r, k, M[r, k], rows, columns)
    return negative


@equation
def _subtract(M: Array, row: int, other: int, factor: float, first: int, last: int) -> None:
    if factor != 0.0:
        for c in range(np.uint64(first), np.uint64(last)):
            M[row, c] -= factor * M[other, c]


@equation
def is_free(a: float, gain: float, low: float, high: float) -> bool:
    """Whether a choice is not pressed against a bound."""
    edge = 2.0 * EDGE * (high - low)
    return not ((a <= low + edge and gain < 0.0) or (a >= high - edge and gain >= 0.0) or high <= low)


@equation
def choose(conditions: int, x: Array, given: Array, found: Array, M: Array) -> bool:
    """Move the choices in `x` until no gain is left, by Newton's method within their bounds.

    `found` holds the conditions, and M a row for each choice: its slopes, its gain, its reach and its last
    step.
    """
    k = M.shape[0]
    for attempt in range(200 if k else 0):
        run(conditions, x, given, found)
        outside = False
        for j in range(k):
            low, high = found[k + j], found[2 * k + j]
            inside = min(max(x[1 + j], low + EDGE * (high - low)), high - EDGE * (high - low))
            outside |= inside != x[1 + j]
            x[1 + j] = inside
            free = is_free(inside, found[j], low, high)
            for c in range(k):
                M[j, c] = -found[3 * k + j * k + c] if free else 1.0 * (c == j)
            M[j, k] = found[j] if free else 0.0
            if attempt == 0:
                M[j, k + 1], M[j, k + 2] = high - low, 0.0
        if outside:
            continue
        for j in range(k):  # where the payoff is not concave, a positive pivot still leads uphill
            M[j, j] = max(abs(M[j, j]), 1e-100 + 1e-9 * abs(M[j, k]) / (M[j, k + 1] + 1e-100))
            for r in range(j + 1, k):
                _subtract(M, r, j, M[r, j] / M[j, j], j + 1, k + 1)
        largest = 0.0
        for j in range(k - 1, -1, -1):
            a, low, high, step = x[1 + j], found[k + j], found[2 * k + j], M[j, k] / M[j, j]
            if not math.isfinite(step):
                return False
            if step * M[j, k + 2] < 0.0:  # the reach must shrink faster than it regrows, or steps can cycle
                M[j, k + 1] = min(M[j, k + 1], 0.5 * abs(M[j, k + 2])) if attempt > 3 else M[j, k + 1]
            elif M[j, k + 2] != 0.0:
                M[j, k + 1] = min(1.25 * M[j, k + 1], high - low)
            room = max((high - a if step > 0.0 else a - low) - EDGE * (high - low), 0.0)
            size = min(abs(step), room if room < NEAR * (high - low) else 0.9 * room)
            largest = max(largest, size / (min(a - low, high - a) + 1e-6 * (high - low) + 1e-100))
            step = math.copysign(min(size, M[j, k + 1]), step)
            x[1 + j], M[j, k + 2] = a + step, step
            for r in range(j):
                M[r, k] -= M[r, j] * step
        if largest <= 1e-7:
            return True
    return k == 0


@equation
def linearise(
    code: Indices, x: Array, given: Array, choosing: bool, found: Array, M: Array, raw: Array, J: Array
) -> bool:
    """Fill J's rows after the choices' with the motion and its slopes, as the free choices respond."""
    k = M.shape[0]
    if choosing and not choose(code[0], x, given, found, M):
        return False
    run(code[1], x, given, raw)
    total = 0.0
    for r in range(J.shape[0]):
        for c in range(J.shape[1]):
            J[r, c] = raw[r, c]
        total += J[r, 0]
    for j in range(k if choosing else 0):
        if is_free(x[1 + j], found[j], found[k + j], found[2 * k + j]) and J[j, 1 + j] != 0.0:
            for r in range(j + 1, J.shape[0]):
                _subtract(J, r, j, J[r, 1 + j] / J[j, 1 + j], 2 + j, J.shape[1])
    return math.isfinite(total)


@equation
def workspace(k: int, size: int) -> tuple[Array, Array, Array]:
    """`found`, `M` and `raw`, for k choices and so many states and values."""
    return np.zeros(k * (k + 3)), np.zeros((k, k + 3)), np.zeros((k + size, 1 + k + size))


@kernel
def tabulate(
    conditions: int, code: int, X: Array, regimes: Indices, given: Array, k: int, out: Array
) -> bool:
    """Run `code` at each point, after making the best of its first k choices. Returns whether that worked."""
    found, M, _ = workspace(k, 0)
    worked = True
    for row in range(X.shape[0]):
        worked &= choose(conditions, X[row], given[regimes[row]], found, M)
        for j in range(k):  # a result is exactly at a bound, not an EDGE inside it
            if not is_free(X[row, 1 + j], found[j], found[k + j], found[2 * k + j]):
                X[row, 1 + j] = found[k + j if found[j] < 0.0 else 2 * k + j]
        run(code, X[row], given[regimes[row]], out[row])
    return worked
