"""Kernels that run the states forward in implicit steps, with the choices answering to given values."""

import numpy as np

from epiecon.jit import equation, kernel
from epiecon.model.symbols import Array, Indices
from epiecon.solvers.engine.kernels.points import eliminate, linearise, workspace

MAX_STEPS = 20_000


@equation
def _advance(
    code: Indices,
    Y: Array,
    before: Array,
    h: float,
    given: Array,
    scheme: Array,
    P: Array,
    bounds: Array,
    room: tuple[Array, Array, Array, Array, Array],
) -> bool:
    """Solve for the states of the stages Y, from the states `before`, to a tenth of `bounds`.

    The values move by P times what the states do.
    """
    found, small, raw, J, M = room
    s, n, k = Y.shape[0], before.size, small.shape[0]
    first = k + 1
    for _ in range(8):
        M[:] = 0.0
        for j in range(s):
            if not linearise(code, Y[j], given, k > 0, found, small, raw, J):
                return False
            for i in range(n):
                r = j * n + i
                for c in range(n):
                    M[r, j * n + c] = -h * J[k + i, first + c]
                for v in range(P.shape[0]):
                    answer = h * J[k + i, first + n + v]
                    if answer != 0.0:
                        for c in range(n):
                            M[r, j * n + c] -= answer * P[v, c]
                M[r, s * n] = h * J[k + i, 0]
                for l in range(s):
                    M[r, l * n + i] += scheme[j, l]
                    M[r, s * n] -= scheme[j, l] * (Y[l, first + i] - before[i])
        eliminate(M, s * n, s * n + 1)
        moved = 0.0
        for r in range(s * n):
            if not abs(M[r, s * n]) < 1e4 * bounds[r % n]:
                return False
            moved = max(moved, abs(M[r, s * n]) / bounds[r % n])
        for r in range(s * n):
            change = M[r, s * n] * min(1.0, 50.0 / moved)
            Y[r // n, first + r % n] += change
            for v in range(P.shape[0]):
                Y[r // n, first + n + v] += P[v, r % n] * change
        if moved < 0.1:
            return True
    return False


@equation
def _room(k: int, s: int, n: int, size: int) -> tuple[Array, Array, Array, Array, Array]:
    found, small, raw = workspace(k, size)
    return found, small, raw, np.empty(raw.shape), np.empty((s * n, s * n + 1))


@kernel
def follow(
    code: Indices,
    X: Array,
    h: Array,
    regimes: Indices,
    given: Array,
    start: Array,
    scheme: Array,
    P: Array,
    bounds: Array,
) -> bool:
    """Make X's states a true path on its own mesh, with each interval's values moving by its P."""
    s, n = X.shape[1], start.size
    first = X.shape[2] - n - P.shape[1]
    room, before, off = _room(first - 1, s, n, n + P.shape[1]), start.copy(), np.zeros(n)
    for t in range(h.size):
        Y = X[t]
        for j in range(s):
            for c in range(n):
                Y[j, first + c] += off[c]
                for v in range(P.shape[1]):
                    Y[j, first + n + v] += P[t, v, c] * off[c]
        for c in range(n):
            off[c] -= Y[s - 1, first + c]
        if not _advance(code, Y, before, h[t], given[regimes[t]], scheme, P[t], bounds[t], room):
            return False
        for c in range(n):
            before[c] = Y[s - 1, first + c]
            off[c] += before[c]
    return True


@kernel
def march(
    code: Indices,
    x: Array,
    k: int,
    breaks: Array,
    given: Array,
    points: Array,
    scheme: Array,
    bounds: Array,
    longest: Array,
) -> Array:
    """The path from the point `x` to the last of `breaks`, with its values as they are. Empty if it stalls.

    `bounds` is how far each state may bend in one step. No step is longer than longest[0], or than longest[1]
    plus half the days gone by.
    """
    s, n, first = points.size, bounds.size, k + 1
    room, fixed = _room(k, s, n, x.size - first), np.zeros((0, n))
    X, slope = np.empty((MAX_STEPS, s, x.size)), np.zeros(n)
    count, regime, h = 0, 0, 0.1
    while regime < breaks.size and count < MAX_STEPS and h > 1e-9 * (1.0 + x[0]):
        Y, left = X[count], breaks[regime] - x[0]
        h = min(h, longest[0], longest[1] + 0.5 * x[0])
        length = left if left < 1.3 * h else h
        for j in range(s):
            for c in range(x.size):
                Y[j, c] = x[c] + (slope[c - first] * points[j] * length if first <= c < first + n else 0.0)
            Y[j, 0] = x[0] + points[j] * length
        worked, bend = (
            _advance(code, Y, x[first : first + n], length, given[regime], scheme, fixed, bounds, room),
            0.0,
        )
        for i in range(n):
            jump = -x[first + i]
            for j in range(s):
                jump += scheme[2 * s, j] * Y[j, first + i]
            bend = max(bend, abs(jump) / bounds[i])
        if not (worked and bend < 2.0):
            h = 0.4 * length
            continue
        for i in range(n):
            slope[i] = (Y[s - 1, first + i] - x[first + i]) / length
        for c in range(x.size):
            x[c] = Y[s - 1, c]
        if length == left:
            x[0] = Y[s - 1, 0] = breaks[regime]
            regime += 1
        count, h = count + 1, max(length, 0.1 * h) * min(0.85 * (bend + 1e-9) ** (-1.0 / s), 2.0)
    return X[: count if regime == breaks.size else 0].copy()
