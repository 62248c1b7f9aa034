"""Radau IIA collocation forward for the states, and its discrete adjoint backward for the values.

With s stages the method has order 2s − 1 at the ends of the intervals. It is L-stable, so it damps fast
modes, and an interval can span years however quick the disease. Its adjoint is the method with the
coefficients b_j·a_ji / b_i. That has the same order and damps backward in time, and it makes a planner's
values the costates of the discretised problem.

References: Hairer and Wanner, Solving Ordinary Differential Equations II, section IV.5. Hager, "Runge-Kutta
methods in optimal control and the transformed adjoint system", Numerische Mathematik 87 (2000).
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Legendre

from epiecon.model.symbols import Array


class Scheme(NamedTuple):
    """One method's matrices. Z and V are a state z and a value v at the stages of an interval of length h."""

    points: Array  # the abscissae c, as fractions τ of an interval; the last is 1
    weights: Array  # the quadrature weights b
    forward: Array  # the inverse of Butcher's A: forward @ (Z − z at the start) = h·dz/dt
    backward: Array  # the same for the adjoint: backward @ (V − v at the end) = −h·dv/dt
    at_start: Array  # at_start @ V = v at the start
    integral: Array  # integral @ (h·slopes) = the coefficients of τ, τ², ...
    stacked: Array  # the rows of `forward`, `backward` and `at_start`, as kernels take them


@cache
def scheme(stages: int) -> Scheme:
    """The Radau IIA method with so many stages."""
    roots = (Legendre.basis(stages) - Legendre.basis(stages - 1)).roots().astype(float)
    points = (np.sort(roots) + 1) / 2
    points[-1] = 1.0
    powers = np.arange(stages)
    lagrange = np.linalg.inv(points[:, None] ** powers)  # [power, stage]
    integral = lagrange / (powers + 1)[:, None]
    butcher = points[:, None] ** (powers + 1) @ integral
    weights = butcher[-1].copy()
    forward = np.linalg.inv(butcher)
    backward = np.linalg.inv(weights * butcher.T / weights[:, None])
    at_start = lagrange[0].copy()
    stacked = np.vstack([forward, backward, at_start])
    return Scheme(points, weights, forward, backward, at_start, integral, stacked)
