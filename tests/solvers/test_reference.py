"""Against independently computed values and independent solvers."""

import pytest
from oracles import REFERENCE, direct, redo, shooting

import epiecon as ee
from epiecon.model.allocations import kind_of
from epiecon.model.rates import rates
from epiecon.solvers.paths.exact import exact_outcome

TOLERANCES = {
    "welfare_loss_pct": {"rel": 1e-4},
    "expected_deaths_per_100k": {"rel": 2e-4},
    "peak_prevalence": {"rel": 5e-4},
    "lowest_activity": {"abs": 0.001},
    "herd_immunity_day": {"abs": 0.1},
}
CASES = [
    (name, allocation) for name, case in REFERENCE["scenarios"].items() for allocation in case["allocations"]
]


def assert_close(summary, expected):
    for name, value in expected.items():
        assert getattr(summary, name) == pytest.approx(value, **TOLERANCES[name]), name


def assert_covered(solution, truth):
    for name, value in truth.items():
        if value is None:
            assert getattr(solution.summary, name) is None
        else:
            assert abs(getattr(solution.summary, name) - value) <= getattr(solution.errors, name), name


@pytest.mark.parametrize(("name", "allocation"), CASES)
def test_reference_scenarios(name, allocation):
    case = REFERENCE["scenarios"][name]
    assert_close(ee.solve(ee.Model(**case["model"]), allocation).summary, case["allocations"][allocation])


@pytest.mark.parametrize("allocation", ["equilibrium", "planner"])
def test_reference_policy_maps(allocation):
    solution = ee.solve(ee.Model(), allocation)
    for case in REFERENCE["advice"]:
        found = solution.activity(case["susceptible"], case["infected"])
        assert found == pytest.approx(case["activity"][allocation], abs=0.005)


@pytest.mark.parametrize("allocation", ["myopic", "equilibrium"])
def test_the_oracles_redo_the_stored_values(allocation):
    stored = REFERENCE["scenarios"]["late_start"]["allocations"][allocation]
    assert redo.difference(stored, redo.redone("late_start", allocation)[1]) < 1e-4


def test_the_planner_agrees_with_direct_optimisation():
    model = ee.Model(r0=3.2, diagnosis_rate=0.7, vaccine_years=3, risk_aversion=1.5, quarantine_utility=-0.5)
    assert_close(ee.solve(model, "planner").summary, direct.planner(model, days=900))


VARIED = [
    {},
    {"diagnosis_rate": 1, "vaccine_years": 5},
    {"risk_aversion": 2, "quarantine_activity": 0.7, "r0": 3},
]


@pytest.mark.parametrize("values", VARIED)
def test_errors_cover_the_true_error_of_the_equilibrium(values):
    solution = ee.solve(ee.Model(**values))
    assert_covered(solution, shooting.equilibrium(solution.model, solution.path.value[0]))


@pytest.mark.parametrize("values", VARIED)
def test_errors_cover_the_true_error_of_the_planner(values):
    solution = ee.solve(ee.Model(**values), "planner")
    assert_covered(solution, shooting.planner(solution.model, solution.path.susceptible.iloc[-1]))


@pytest.mark.parametrize(("name", "allocation"), CASES)
def test_errors_cover_the_distance_to_a_much_finer_solve(name, allocation):
    model = ee.Model(**REFERENCE["scenarios"][name]["model"])
    start = model.initial_susceptible, model.initial_infected
    finer = exact_outcome(kind_of(allocation), rates(model), *start, precision=30)
    assert_covered(ee.solve(model, allocation), finer.split().summary.to_dict())
