"""Paths that strain Newton's method or the mesh, against SciPy's integrator and an independent replay."""

import math

import numpy as np
import pytest
from models import stated_keys
from oracles.stated import faults
from scipy.integrate import solve_ivp

import epiecon as ee
from epiecon.solvers.engine.equilibrium import equilibrium
from epiecon.solvers.engine.problem import Problem
from epiecon.solvers.engine.request import Request


def test_an_epidemic_that_all_but_dies_out_between_waves():
    """Births refill the susceptible over years, while prevalence falls below 1e-30."""
    beta = 1.5
    gamma = 0.1
    turnover = 1 / (70 * 365)
    discount = 0.05 / 365
    model = ee.StatedModel(
        discount=discount,
        states={"S": 1 - 1e-4, "I": 1e-4, "R": 0},
        transitions={"S -> I": f"{beta} * I", "I -> R": gamma, "I -> S": turnover, "R -> S": turnover},
        utility={"I": -10},
    )

    def motion(day, y):
        S, log_I, _ = y
        I = math.exp(min(log_I, 0))
        return (
            turnover * (1 - S) - beta * S * I,
            beta * S - gamma - turnover,
            -10 * I * math.exp(-discount * day),
        )

    path = solve_ivp(
        motion, (0, 16 / discount), [1 - 1e-4, math.log(1e-4), 0], "LSODA", rtol=1e-10, atol=1e-12
    )
    assert path.y[1].min() < math.log(1e-30)
    found = ee.solve(model, "myopic")
    assert abs(found.welfare - path.y[2, -1]) <= found.errors.welfare < 2e-5 * abs(found.welfare)


@pytest.mark.parametrize("allocation", ["myopic", "equilibrium"])
def test_values_that_are_alike_in_every_state(allocation):
    """Everyone bears the cost of prevalence alike, so nobody gains from caution."""
    model = ee.StatedModel(
        discount=0,
        days=200,
        states={"S": 0.99, "I": 0.01, "R": 0},
        choices={"u": {"states": ["S", "I", "R"], "range": [0, 1], "normal": 0}},
        transitions={"S -> I": "0.25 * (1 - u) * I", "I -> R": 0.1},
        utility=dict.fromkeys("SIR", "-I - u^2"),
    )

    def motion(_, y):
        S, I, _ = y
        return -0.25 * S * I, 0.25 * S * I - 0.1 * I, -I

    welfare = solve_ivp(motion, (0, 200), [0.99, 0.01, 0], rtol=1e-10, atol=1e-12).y[2, -1]
    found = ee.solve(model, allocation)
    assert abs(found.welfare - welfare) <= found.errors.welfare < 2e-5 * abs(welfare)
    assert found.summary.highest["u"] < 1e-9


def test_an_equilibrium_that_the_first_mesh_cannot_hold():
    keys = stated_keys(104)
    model = ee.StatedModel(**keys)
    assert faults(keys, ee.solve(model, "equilibrium")) == []
    usual = equilibrium(Problem(model, "equilibrium")).best
    tight = equilibrium(Problem(model, "equilibrium"), Request(precision=10)).best
    for figures, better, errors in zip(usual.figures, tight.figures, usual.errors, strict=True):
        assert np.all(abs(figures - better) <= errors)


def test_the_extremes_of_a_path_with_rival_peaks_are_those_of_a_dense_reading():
    best = ee.solve(ee.StatedModel(**stated_keys(58)), "planner")
    dense = best.columns_at(
        np.interp(np.arange(16 * best.steps.size) / 16, range(best.steps.size), best.steps)
    )
    for name, lowest in best.summary.lowest.items():
        assert dense[name].min() >= lowest - best.errors.lowest[name]
        assert dense[name].max() <= best.summary.highest[name] + best.errors.highest[name]


def test_peoples_values_along_a_plan_that_acts_up_to_its_last_day():
    keys = stated_keys(180)
    assert faults(keys, ee.solve(ee.StatedModel(**keys), "planner")) == []
