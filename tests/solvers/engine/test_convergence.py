"""The orders of the collocation scheme, measured on uniform meshes.

The closed form is that of a job search with a deadline T. Effort e finds work at rate e and costs e²/2, and
work pays 1. The gain D from finding it obeys dD/dt = D²/2 − 1, and e = D. Nothing is external, so the planner
chooses as people do.
"""

import math

import numpy as np
import pytest

import epiecon as ee
from epiecon.solvers.engine.integration import integrate_forward
from epiecon.solvers.engine.newton import damped_newton
from epiecon.solvers.engine.problem import Problem

DEADLINE = 4
JOB_SEARCH = ee.StatedModel(
    discount=0,
    days=DEADLINE,
    states={"U": 1, "W": 0},
    choices={"e": {"states": ["U"], "range": [-1, 5], "normal": 0}},
    transitions={"U -> W": "e"},
    utility={"U": "-e^2 / 2", "W": 1},
)
EPIDEMIC = ee.StatedModel(
    discount=0.002,
    days=60,
    states={"S": 0.99, "I": 0.01, "R": 0},
    choices={"a": {"states": ["S", "I"], "range": [0.01, 2], "normal": 1}},
    aggregates={"force": "0.25 * a * I"},
    transitions={"S -> I": "a * force", "I -> R": 0.1},
    utility={"S": "log(a) - a + 1", "I": "log(a) - a + 1 - 0.5"},
)


def effort(day):
    return math.sqrt(2) * np.tanh((DEADLINE - day) / math.sqrt(2))


def unemployed(day):
    return (np.cosh((DEADLINE - day) / math.sqrt(2)) / math.cosh(DEADLINE / math.sqrt(2))) ** 2


def solved(model, allocation, intervals, stages):
    problem = Problem(model, allocation)
    rough = integrate_forward(problem, problem.calm_values())
    guess = rough.on(np.linspace(0, model.days, intervals + 1), stages)
    path, converged = damped_newton(guess, tolerance=1e-10, iterations=50)
    assert converged
    return path


def job_search_errors(path):
    ends = path.days[:-1]
    middles = ends + path.h / 2
    everywhere = np.arange(ends.size)
    at_ends, _ = path.read(everywhere, np.zeros(ends.size))
    between, _ = path.read(everywhere, np.full(ends.size, 0.5))
    errors = {
        "state at the ends": at_ends[:, 2] - unemployed(ends),
        "choice at the ends": at_ends[:, 1] - effort(ends),
        "welfare": path.welfare - (DEADLINE - effort(0)),
        "state between": between[:, 2] - unemployed(middles),
        "choice between": between[:, 1] - effort(middles),
    }
    return {name: np.abs(error).max() for name, error in errors.items()}


@pytest.mark.parametrize("allocation", ["equilibrium", "planner"])
@pytest.mark.parametrize("stages", [2, 3])
def test_the_order_is_2s_minus_1_at_the_ends_of_intervals_and_s_plus_1_between(stages, allocation):
    coarse, fine = (job_search_errors(solved(JOB_SEARCH, allocation, count, stages)) for count in (32, 64))
    orders = {name: math.log2(coarse[name] / fine[name]) for name in fine}
    expected = {name: stages + 1 if "between" in name else 2 * stages - 1 for name in fine}
    assert orders == pytest.approx(expected, abs=0.2)


@pytest.mark.parametrize("allocation", ["equilibrium", "planner"])
@pytest.mark.parametrize("stages", [2, 3])
def test_an_epidemic_in_which_states_and_values_feed_back_has_the_same_order(stages, allocation):
    """With no closed form, the order shows in how the change from halving shrinks."""
    paths = [solved(EPIDEMIC, allocation, count, stages) for count in (24, 48, 96)]
    figures = np.array([[*path.states[-1, -1], *path.coefficients[0, 0, 3:5]] for path in paths])
    first, second = abs(np.diff(figures, axis=0)).max(axis=1)
    assert math.log2(first / second) == pytest.approx(2 * stages - 1, abs=0.2)
