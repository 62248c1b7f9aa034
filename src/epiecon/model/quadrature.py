"""The quadrature rule that the model and its solvers share."""

import numpy as np

from epiecon.model.symbols import Array


def gauss_legendre(count: int) -> tuple[Array, Array]:
    """Points in (0, 1) and weights that add up to 1. They are exact below degree 2·count."""
    points, weights = np.polynomial.legendre.leggauss(count)
    return (points + 1) / 2, weights / 2
