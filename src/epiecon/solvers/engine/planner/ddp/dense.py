"""Small dense linear algebra for the planner's optimiser.

The matrices have a few dozen rows and many zeros. Loops that skip those zeros beat calls to LAPACK here.
"""

import numpy as np

from epiecon.jit import equation
from epiecon.model.symbols import Array, Indices

# Threshold partial pivoting: the diagonal is kept unless it is below this share of the largest entry under
# it. Staying on the diagonal keeps more zeros.
PIVOT_THRESHOLD = 1e-2


@equation
def add_row(out: Array, row: int, factor: float, source: Array, other: int, first: int, last: int) -> None:
    """out[row] += factor · source[other], over some columns. Unsigned indices let the loop vectorise."""
    if factor != 0.0:
        for c in range(np.uint64(first), np.uint64(last)):
            out[row, c] += factor * source[other, c]


@equation
def lu_factor(M: Array, pivots: Indices) -> None:
    """Overwrite M with its LU factors, holding the inverse of U's diagonal. `pivots` gets the row swaps."""
    size = M.shape[0]
    for k in range(size):
        best = k
        for r in range(k + 1, size):
            if abs(M[r, k]) > abs(M[best, k]):
                best = r
        if abs(M[k, k]) > PIVOT_THRESHOLD * abs(M[best, k]):
            best = k
        pivots[k] = best
        _swap_rows(M, k, best)
        inverse = 1.0 / M[k, k]
        M[k, k] = inverse
        for r in range(k + 1, size):
            M[r, k] *= inverse
            add_row(M, r, -M[r, k], M, k, k + 1, size)


@equation
def _swap_rows(M: Array, one: int, other: int) -> None:
    if one != other:
        for c in range(M.shape[1]):
            held = M[one, c]
            M[one, c] = M[other, c]
            M[other, c] = held


@equation
def lu_solve_matrix(LU: Array, pivots: Indices, B: Array) -> None:
    """Overwrite B with M⁻¹·B."""
    size, columns = B.shape
    for r in range(size):
        _swap_rows(B, r, pivots[r])
    for r in range(size):
        for c in range(r):
            add_row(B, r, -LU[r, c], B, c, 0, columns)
    for r in range(size - 1, -1, -1):
        for c in range(r + 1, size):
            add_row(B, r, -LU[r, c], B, c, 0, columns)
        for c in range(columns):
            B[r, c] *= LU[r, r]


@equation
def lu_solve(LU: Array, pivots: Indices, b: Array) -> None:
    """Overwrite b with M⁻¹·b."""
    size = b.size
    for r in range(size):
        _swap_entries(b, r, pivots[r])
    for r in range(size):
        total = b[r]
        for c in range(np.uint64(r)):
            total -= LU[r, c] * b[c]
        b[r] = total
    for r in range(size - 1, -1, -1):
        total = b[r]
        for c in range(np.uint64(r + 1), np.uint64(size)):
            total -= LU[r, c] * b[c]
        b[r] = total * LU[r, r]


@equation
def lu_solve_transposed(LU: Array, pivots: Indices, b: Array) -> None:
    """Overwrite b with M⁻ᵀ·b."""
    size = b.size
    for r in range(size):
        entry = b[r] * LU[r, r]
        b[r] = entry
        for c in range(np.uint64(r + 1), np.uint64(size)):
            b[c] -= LU[r, c] * entry
    for r in range(size - 1, 0, -1):
        entry = b[r]
        for c in range(np.uint64(r)):
            b[c] -= LU[r, c] * entry
    for r in range(size - 1, -1, -1):
        _swap_entries(b, r, pivots[r])


@equation
def _swap_entries(b: Array, one: int, other: int) -> None:
    held = b[one]
    b[one] = b[other]
    b[other] = held
