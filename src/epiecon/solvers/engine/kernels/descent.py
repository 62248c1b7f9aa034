"""Kernels that improve a plan step by step: differential dynamic programming, with bounds on the choices.

The choices are held within each interval. A point is (day, choices, states, multipliers, weight).
"""

import math

import numpy as np

from epiecon.jit import equation, kernel
from epiecon.model.symbols import Array, Indices
from epiecon.solvers.engine.derived.machine import run
from epiecon.solvers.engine.kernels.points import eliminate


@equation
def _collocate(
    code: int, Y: Array, k: int, h: float, given: Array, scheme: Array, F: Array, M: Array
) -> None:
    """Fill F[stage] with the flow of welfare and dz/dt, beside their slopes; and M with the step's matrix."""
    s, n = Y.shape[0], F.shape[1] - 1
    M[:] = 0.0
    for j in range(s):
        run(code, Y[j], given, F[j])
        for i in range(n):
            for c in range(n):
                M[j * n + i, j * n + c] = -h * F[j, 1 + i, 1 + k + c]
            for l in range(s):
                M[j * n + i, l * n + i] += scheme[j, l]


@kernel
def try_plan(
    code: int,
    X: Array,
    h: Array,
    regimes: Indices,
    given: Array,
    start: Array,
    scheme: Array,
    limits: Array,
    scales: Array,
    gains: Array,
    shares: Array,
    flows: Array,
) -> float:
    """Take so many `shares` of each interval's step, with its feedback, and run X's states from `start`.

    Fills `flows` with welfare's. Returns how far the states
    moved, in their scales, or inf if a step could not be solved.
    """
    s, n, k = X.shape[1], start.size, gains.shape[1]
    F, M = np.zeros((s, 1 + n, 1 + k + n)), np.empty((s * n, s * n + 1))
    before, off, farthest = start.copy(), np.zeros(n), 0.0
    for t in range(h.size):
        Y = X[t]
        for c in range(k):
            a = Y[0, 1 + c] + shares[t] * gains[t, c, n]
            for i in range(n):
                a += gains[t, c, i] * off[i]
            for j in range(s):
                Y[j, 1 + c] = min(max(a, limits[t, c]), limits[t, k + c])
        for i in range(n):
            old = Y[s - 1, 1 + k + i]
            for j in range(s):
                Y[j, 1 + k + i] += off[i]
            off[i] = -old
        moved = np.inf
        for _ in range(12):
            _collocate(code, Y, k, h[t], given[regimes[t]], scheme, F, M)
            for r in range(s * n):
                M[r, s * n] = h[t] * F[r // n, 1 + r % n, 0]
                for l in range(s):
                    M[r, s * n] -= scheme[r // n, l] * (Y[l, 1 + k + r % n] - before[r % n])
            eliminate(M, s * n, s * n + 1)
            moved = 0.0
            for r in range(s * n):
                size = abs(M[r, s * n]) / scales[t, r % n]
                moved = max(moved, size) if size < 1e3 else np.inf
            for j in range(s):
                flows[t, j] = F[j, 0, 0]
                for i in range(n):
                    change = M[j * n + i, s * n] / max(moved, 1.0)
                    Y[j, 1 + k + i] += change
                    flows[t, j] += F[j, 0, 1 + k + i] * change
            if not 1e-3 < moved < np.inf:
                break
        if not moved <= 1e-3:
            return np.inf
        for i in range(n):
            before[i] = Y[s - 1, 1 + k + i]
            off[i] += before[i]
            farthest = max(farthest, abs(off[i]) / scales[t, i])
    return farthest


@equation
def _best_step(Q: Array, low: Array, high: Array, B: Array, K: Array) -> bool:
    """Maximise Q's quadratic over steps of the choices within bounds. False if it is not concave in them.

    Q has the choices, the states and the constant as columns. K gets the step's slopes in the states, then
    the step.
    """
    k, last = low.size, Q.shape[1] - 1
    for c in range(k):
        pressed = (low[c] >= 0.0 and Q[c, last] <= 0.0) or (high[c] <= 0.0 and Q[c, last] >= 0.0)
        K[c, last - k] = 0.0
        B[k, c] = 0.0 if pressed or high[c] <= low[c] else 1.0  # whether it is free
    for _ in range(k + 1):
        for c in range(k):
            for r in range(last + 1):
                B[c, r] = (-Q[c, r] if r < k else Q[c, r]) if B[k, c] else 1.0 * (r == c)
            if not B[k, c]:
                B[c, last] = K[c, last - k]
        for c in range(k):
            pivot = B[c, c]
            if not pivot > 0.0:
                return False
            for r in range(last + 1):
                B[c, r] /= pivot
            for other in range(k):
                factor = B[other, c]
                for r in range(last + 1 if other != c and factor != 0.0 else 0):
                    B[other, r] -= factor * B[c, r]
        inside = True
        for c in range(k):
            for r in range(k, last + 1):
                K[c, r - k] = B[c, r]
            if B[k, c] and not low[c] <= B[c, last] <= high[c]:
                K[c, last - k], B[k, c], inside = min(max(B[c, last], low[c]), high[c]), 0.0, False
        if inside:
            break
    return True


@kernel
def plan_step(
    code: Indices,
    X: Array,
    h: Array,
    regimes: Indices,
    given: Array,
    scheme: Array,
    limits: Array,
    scales: Array,
    weights: Array,
    drags: Array,
    grip: Array,
    gains: Array,
    outlook: Array,
) -> bool:
    """Go backward, filling `gains` with each interval's best step and its slopes in the states at its start.

    `weights` holds each stage's weight and then the discount across the interval. A step is charged its drag
    for moving the choices, and times their `grip` the states; and more where it would not be concave.
    `outlook` gets the step's size, its gain, and the marginal values of the states at the interval's start.
    """
    s, n, k = X.shape[1], scales.shape[1], gains.shape[1]
    size, w = s * n, k + n
    F, H = np.zeros((s, 1 + n, 1 + w)), np.zeros((w, w))
    M, A = np.empty((size, size + w)), np.empty((size, size + 1))
    Q, R, T, HT = np.empty((w, w + 1)), np.empty((w, w + 1)), np.zeros((w, w)), np.empty((w, w))
    B, low, high, own = np.empty((k + 1, w + 1)), np.empty(k), np.empty(k), np.empty(k)
    p, P, charge = np.zeros(n), np.zeros((n, n)), np.empty(n)
    for t in range(h.size - 1, -1, -1):
        Y, K, fade = X[t], gains[t], weights[t, s]
        _collocate(code[0], Y, k, h[t], given[regimes[t]], scheme, F, M)
        for r in range(size):
            j, i = r // n, r % n
            for c in range(size):
                A[c, r] = M[r, c]
            A[r, size] = weights[t, j] * F[j, 0, 1 + k + i] + (fade * p[i] if j == s - 1 else 0.0)
            for c in range(k):
                M[r, size + c] = h[t] * F[j, 1 + i, 1 + c]
            for l in range(s):
                M[r, size + k + i] += scheme[j, l]
        eliminate(M, size, size + w)  # how the stages' states answer to the choices and the first states
        Q[:], own[:] = 0.0, 0.0
        for r in range(size):
            for c in range(w):
                Q[c, w] += A[r, size] * M[r, size + c]
        eliminate(A, size, size + 1)  # the multipliers of the step's equations
        for j in range(s):
            for i in range(n):
                Y[j, 1 + w + i] = h[t] * A[j * n + i, size]
                for c in range(w):
                    T[k + i, c] = M[j * n + i, size + c]
            Y[j, 1 + w + n] = weights[t, j]
            H[:] = 0.0
            run(code[1], Y[j], given[regimes[t]], H)
            for c in range(k):
                T[c, c] = 1.0
                Q[c, w] += weights[t, j] * F[j, 0, 1 + c]
                own[c] += abs(H[c, c])
            for i in range(n if j == s - 1 else 0):
                for c in range(n):
                    H[k + i, k + c] += fade * P[i, c]
            HT[:] = 0.0
            _add_product(HT, H, T, False)
            _add_product(Q, T, HT, True)
        for c in range(k):
            low[c], high[c] = limits[t, c] - Y[0, 1 + c], limits[t, k + c] - Y[0, 1 + c]
            for i in range(n):  # or a choice that nobody is left to make would get a wild feedback
                Q[c, c] -= 1e-4 * abs(Q[c, k + i]) * scales[t, i] / (high[c] - low[c] + 1e-100)
            own[c] += abs(Q[c, w]) / (high[c] - low[c] + 1e-100) + 1e-300
        for i in range(n):
            charge[i] = grip[i] * fade * abs(p[i]) / scales[t, i] ** 2
        price, concave = drags[t], False
        for _ in range(16):
            for margin in range(2):  # concave at half the price, so that it is not barely so
                for r in range(w):
                    for c in range(w + 1):
                        R[r, c] = Q[r, c]
                paid = price * (0.5 + 0.5 * margin)
                for c in range(k):
                    R[c, c] -= (paid - 0.1 * (1 - margin)) * own[c]
                for i in range(n if paid > 0.0 else 0):
                    for r in range(w if charge[i] > 0.0 else 0):
                        for c in range(w):
                            R[r, c] -= paid * charge[i] * T[k + i, r] * T[k + i, c]
                concave = _best_step(R, low, high, B, K)
                if not concave:
                    break
            if concave:
                break
            price = max(4.0 * price, 1e-3)
        if not concave:
            return False
        outlook[t, 0], outlook[t, 1] = 0.0, 0.0
        for c in range(k):
            slope = R[c, w]
            for other in range(k):
                slope += 0.5 * R[c, other] * K[other, n]
            outlook[t, 1] += slope * K[c, n]
            outlook[t, 0] = max(outlook[t, 0], 5.0 * abs(K[c, n]) / (high[c] - low[c] + 1e-100))
        for i in range(n):
            moved, p[i] = 0.0, R[k + i, w]
            for c in range(k):
                moved += T[k + i, c] * K[c, n]
                p[i] += R[k + i, c] * K[c, n]
            outlook[t, 0], outlook[t, 2 + i] = max(outlook[t, 0], abs(moved) / scales[t, i]), p[i]
            for other in range(i + 1):
                total = R[k + i, k + other]
                for c in range(k):
                    total += R[k + i, c] * K[c, other]
                P[i, other] = P[other, i] = total
        if not math.isfinite(outlook[t, 1]):
            return False
    return True


@equation
def _add_product(out: Array, left: Array, right: Array, transposed: bool) -> None:
    for r in range(left.shape[0]):
        for m in range(left.shape[0]):
            factor = left[m, r] if transposed else left[r, m]
            if factor != 0.0:
                for c in range(np.uint64(right.shape[1])):
                    out[r, c] += factor * right[m, c]
