"""Fitting a mesh to a path, and when Newton's method has done enough on it."""

from dataclasses import replace

import numpy as np
import pytest

import epiecon as ee
from epiecon.solvers.engine.equilibrium import equilibrium
from epiecon.solvers.engine.mesh import kinks
from epiecon.solvers.engine.newton import damped_newton
from epiecon.solvers.engine.problem import Problem
from epiecon.solvers.engine.refinement import STAGES, refine

SIR = ee.load_model("farboodi_jarosch_shimer")


@pytest.fixture(scope="module")
def bounded():
    """An equilibrium whose activity falls to a floor, and later leaves it."""
    model = ee.StatedModel(**SIR._keys | {"choices": {"a": {"states": ["S", "I"], "range": [0.7, 1]}}})
    return equilibrium(Problem(model, "equilibrium")).best


@pytest.mark.parametrize("offset", [-1e-2, -1e-3, -1e-4, 0, 1e-4, 1e-3, 1e-2])
def test_a_kink_is_still_found_when_the_mesh_has_a_point_beside_it(bounded, offset):
    known = kinks(bounded.trajectory)
    assert known.size == 2
    days = bounded.coarse.days.copy()
    days[abs(days - known[:, None]).argmin(axis=1)] = known + offset
    path, converged = damped_newton(bounded.coarse.on(days, STAGES), 1e-9)
    assert converged
    assert kinks(path) == pytest.approx(known, abs=0.02)


def test_a_mesh_that_already_fits_is_kept(bounded):
    again = refine(bounded.coarse)
    assert np.array_equal(again.coarse.days, bounded.coarse.days)
    assert abs(again.figures.welfare - bounded.figures.welfare) < 0.01 * bounded.errors.welfare


def with_log_size(path, from_day, log_size):
    X = path.X.copy()
    X[path.days[:-1] > from_day, :, path.first + path.problem.place.logs[0]] = log_size
    return replace(path, X=X)


def test_a_strain_that_is_gone_need_not_be_followed_to_its_true_depth():
    path = equilibrium(Problem(SIR.replace(discount=1e-7), "myopic")).best.coarse
    gone = path.days[np.argmax(path.to_come[:, 0] < -100)]
    solved, converged = damped_newton(with_log_size(path, gone, -110.0), 1e-3, iterations=2)
    assert converged
    assert solved.welfare == pytest.approx(path.welfare, rel=1e-8)
