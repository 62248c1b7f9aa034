"""The kernel for one step of Newton's method on a whole path.

X[interval, stage] is a point: (day, choices, states, values).
"""

import math

import numpy as np

from epiecon.jit import kernel
from epiecon.model.symbols import Array, Indices
from epiecon.solvers.engine.kernels.points import eliminate, linearise, workspace


@kernel
def newton_step(
    code: Indices,
    X: Array,
    h: Array,
    regimes: Indices,
    given: Array,
    start: Array,
    scheme: Array,
    regularisation: float,
    choosing: bool,
    resting: bool,
    step: Array,
    end: Array,
    feedback: Array,
) -> int:
    """Fill `step` with the corrections to states and values.

    `end` holds the values after the last day; if `resting`, it gets those at which they would stay. The step
    goes backward, carrying the values' correction as P·(the states' correction) + q, and then forward.
    `feedback` gets each interval's last P. `drag` is added to each value's slope in itself. Returns how many
    intervals have a negative determinant, which marks a saddle; or −1 on a breakdown.
    """
    intervals, s, d = step.shape
    n, first = start.size, X.shape[2] - d
    k, size = first - 1, s * d
    found, small, raw = workspace(k, d)
    J, M = np.empty((s, k + d, first + d)), np.empty((size, size + n + 1))
    gains, P, later = np.empty((intervals, size, n + 1)), np.zeros((d - n, n + 1)), end.copy()
    negatives = 0
    for t in range(intervals - 1, -1, -1):
        for j in range(s):
            if not linearise(code, X[t, j], given[regimes[t]], choosing, found, small, raw, J[j]):
                return -1
            for i in range(d - n):
                J[j, k + n + i, first + n + i] += regularisation
        if t == intervals - 1 and resting:
            for i in range(d - n):
                row = J[s - 1, k + n + i]
                for c in range(d):
                    M[i, (c + d - n) % d] = row[first + c]
                M[i, d] = row[0]
            negatives += eliminate(M, d - n, d + 1)
            for i in range(d - n):
                later[i] = end[i] = X[t, s - 1, first + n + i] - M[i, d]
                for c in range(n):
                    P[i, c] = -M[i, d - n + c]
        M[:] = 0.0
        for j in range(s):
            for i in range(d):
                r, is_state = j * d + i, i < n
                weight, row = -h[t] if is_state else h[t], J[j, k + i]
                known = later[i - n] if not is_state else X[t - 1, s - 1, first + i] if t else start[i]
                for c in range(d):
                    M[r, j * d + c] = weight * row[first + c]
                miss, total = weight * row[0], 0.0
                for l in range(s):
                    entry = scheme[j if is_state else s + j, l]
                    M[r, l * d + i] += entry
                    miss += entry * (X[t, l, first + i] - known)
                    total += entry
                if is_state:
                    M[r, size + i] = total
                else:
                    for c in range(n):
                        M[r, size - d + c] -= total * P[i - n, c]
                    miss -= total * P[i - n, n]
                M[r, size + n] = -miss
        negatives += eliminate(M, size, size + n + 1)
        for i in range(d - n):
            for c in range(n):
                feedback[t, i, c] = P[i, c]
        P[:], later[:] = 0.0, 0.0
        for r in range(size):
            i, weight = r % d - n, scheme[2 * s, r // d]
            for c in range(n + 1):
                gains[t, r, c] = M[r, size + c]
            if i >= 0:
                later[i] += weight * X[t, r // d, first + n + i]
                for c in range(n + 1):
                    P[i, c] += weight * M[r, size + c]
    for t in range(intervals):
        for r in range(size):
            total = gains[t, r, n]
            for c in range(n if t else 0):
                total += gains[t, r, c] * step[t - 1, s - 1, c]
            if not math.isfinite(total):
                return -1
            step[t, r // d, r % d] = total
    return negatives
