"""A plan's gradient from one adjoint solve, against differences of full solves."""

import numpy as np
import pytest

import epiecon as ee
from epiecon.policy.plans.relaxation import relaxed
from epiecon.policy.plans.scoring import Frame
from epiecon.schema.kinds import schema_of
from epiecon.solvers.engine.mesh import halved
from epiecon.solvers.engine.newton import damped_newton
from epiecon.solvers.engine.refinement import STAGES, refine

EDGES = np.array([0.0, 30, 60, 100, 150])
AGES = ee.Model(
    groups=[{"name": "young", "share": 0.8}, {"name": "old", "share": 0.2, "infection_fatality_rate": 0.03}],
    initial_infected=0.005,
    risk_aversion=2,
)
# Its second choice stays free and answers the first; it has a last day, and an ending whose rate rises.
MASKS = ee.StatedModel(
    discount=0.001,
    days=220,
    states={"S": 0.99, "I": 0.01, "R": 0},
    choices={
        "a": {"states": ["S", "I"], "range": [0.1, 1]},
        "m": {"states": ["S", "I"], "range": [0, 2], "normal": 0},
    },
    aggregates={"contagion": "0.25 * a * exp(-m) * I"},
    transitions={"S -> I": "a * exp(-m) * contagion", "I -> R": 0.1},
    utility={"S": "log(a) - a + 1 - m^2", "I": "log(a) - a + 1 - m^2 - 3", "R": 0.1},
    ending={"rate": "0.002 + day / 1e5"},
)
CASES = {
    "ceilings that hold one group or both": (AGES, "activity", True, [0.6, 0.7, 0.8, 0.9]),
    "an endemic disease": (ee.Model(immunity_years=1, initial_infected=0.005), "activity", True, [0.7] * 4),
    "a ceiling beside a free choice": (MASKS, "a", True, [0.6, 0.7, 0.8, 0.9]),
    "exact orders beside a free choice": (MASKS, "m", False, [0.1, 0.5, 0.3, 0.2]),
    "no equilibrium": (ee.load_model("alvarez_argente_lippi"), "L", False, [0.1, 0.5, 0.3, 0.2]),
}


def frame_of(model, lever, ceiling):
    return Frame(model, schema_of(model).lever(lever), EDGES, ceiling)


def scored(name):
    *request, levels = CASES[name]
    levels = np.array(levels)
    scorer = frame_of(*request).scorer()
    return scorer, levels, scorer(levels, scorer(levels))


def differences(scorer, levels, near, step, sharp):
    above, below = (
        np.array([scorer(levels + side * unit, near, sharp).loss for unit in np.eye(levels.size)])
        for side in (step, -step)
    )
    return (above - below) / (2 * step)


@pytest.mark.parametrize("name", CASES)
def test_the_gradient_is_that_of_the_discrete_problem(name):
    scorer, levels, score = scored(name)
    slope = score.slope()
    assert slope == pytest.approx(
        differences(scorer, levels, score, 1e-5, False), abs=1e-4 * abs(slope).max()
    )


@pytest.mark.parametrize("name", CASES)
def test_on_a_fine_mesh_it_is_the_true_gradient(name):
    """Where a choice meets a bound the error only halves with the mesh, so that is halved three times."""
    scorer, levels, score = scored(name)
    trajectory = refine(score.memory).trajectory
    for _ in range(3):
        trajectory, _ = damped_newton(trajectory.on(halved(trajectory.days), STAGES), 1e-5)
    slope = scorer._slope(trajectory)
    assert slope == pytest.approx(differences(scorer, levels, score, 2e-3, True), abs=2e-3 * abs(slope).max())


def test_a_ceiling_that_does_not_bind_has_no_slope():
    scorer = frame_of(MASKS, "m", True).scorer()
    assert scorer(np.full(4, 1.9)).slope().tolist() == [0] * 4


def test_relaxed_levels_beat_their_neighbours():
    frame = frame_of(*CASES["no equilibrium"][:3])
    levels = relaxed([frame.scorer()], np.zeros(4), np.diff(EDGES), 0.0, 0.7).levels
    best = frame.evaluation(levels).loss
    moves = 0.03 * np.vstack([np.eye(4), -np.eye(4)])
    assert best <= min(frame.evaluation(np.clip(levels + move, 0, 0.7)).loss for move in moves)
    assert levels.max() > 0.3
