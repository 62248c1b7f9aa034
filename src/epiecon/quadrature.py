"""The quadrature rule that the model and its solvers share."""

from functools import cache

import numpy as np
from numpy.typing import NDArray


@cache
def gauss_legendre(count: int) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Points in (0, 1) and weights that add up to 1. They are exact below degree 2·count.

    Every caller gets the same arrays, so none may change them.
    """
    points, weights = np.polynomial.legendre.leggauss(count)
    return (points + 1) / 2, weights / 2
