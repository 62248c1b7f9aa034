"""The engine's equilibria, rough and refined, and copies of what it finds."""

import copy
import pickle

import numpy as np
import pytest

import epiecon as ee
from epiecon.solvers.engine.equilibrium import equilibrium, rough_equilibrium
from epiecon.solvers.engine.newton import with_values
from epiecon.solvers.engine.problem import Problem
from epiecon.solvers.engine.refinement import refine

SIR = ee.load_model("farboodi_jarosch_shimer")


@pytest.mark.parametrize("allocation", ["myopic", "equilibrium"])
def test_a_rough_equilibrium_is_near_the_refined_one_on_a_smaller_mesh(allocation):
    problem = Problem(SIR, allocation)
    rough, refined = rough_equilibrium(problem), equilibrium(problem).best
    assert rough.welfare == pytest.approx(refined.figures.welfare, rel=5e-3)
    assert rough.X.size < refined.trajectory.X.size


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda found: pickle.loads(pickle.dumps(found))])
def test_a_copy_of_a_result_can_be_solved_further(duplicate):
    found = equilibrium(Problem(SIR, "equilibrium"))
    twin = duplicate(found).best
    assert twin.trajectory.problem is twin.coarse.problem is not found.best.coarse.problem
    assert np.array_equal(twin.trajectory.X, found.best.trajectory.X)
    assert refine(twin.coarse).figures.welfare == refine(found.best.coarse).figures.welfare


def test_a_planners_problem_in_peoples_values_stays_so_when_pickled():
    problem = Problem(SIR, "planner")
    people = problem.with_options(people=True)
    assert pickle.loads(pickle.dumps(problem)).system.planner
    path = with_values(rough_equilibrium(Problem(SIR, "equilibrium")), pickle.loads(pickle.dumps(people)))
    assert not path.problem.system.planner
