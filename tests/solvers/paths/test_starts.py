"""The starts of the two-state solvers: their records, `start=`, `effort`, and what a planner must beat."""

import math

import pytest
from diseases import wide

import epiecon as ee
from epiecon.model.allocations import PLANNER_QUARANTINE
from epiecon.model.rates import rates
from epiecon.solvers.paths import exact, search
from epiecon.solvers.paths.boundary import Stalled
from epiecon.solvers.paths.motion import last_corner

BENCHMARK = ee.Model()
# Braking this wave is a local optimum, to which the grids lead. Leaving it alone is better.
STEEP = wide(1811, 7)[-1]


def endings(solution):
    return [start.outcome for start in solution.stats.starts]


@pytest.mark.parametrize("allocation", ["myopic", "equilibrium", "planner", "planner_quarantine"])
def test_stats_name_the_start_that_gave_the_result(allocation):
    solution = ee.solve(BENCHMARK, allocation)
    best = solution.stats.starts[0]
    assert endings(solution) in (["best"], ["best", "duplicate"])
    assert 100 * -math.expm1(best.welfare) == pytest.approx(solution.summary.welfare_loss_pct)
    assert solution.stats.iterations >= best.iterations > 0
    assert solution.stats.intervals == solution.steps.size - 1


def test_a_second_optimum_is_recorded_as_a_rival():
    starts = {start.outcome: start for start in ee.solve(STEEP, "planner").stats.starts}
    assert starts["rival"].welfare < starts["best"].welfare


def test_orders_that_lapse_have_records_too():
    assert endings(ee.solve(BENCHMARK.replace(enforcement_days=90), "planner")).count("best") == 1


def test_more_effort_keeps_the_starts_of_less_and_the_answer():
    usual, more, most = (ee.solve(BENCHMARK, "planner", effort=effort) for effort in (1, 2, 5))
    names = [[start.name for start in one.stats.starts] for one in (usual, more, most)]
    assert list(map(len, names)) == [2, 4, 10]
    assert names[2][:4] == names[1]
    assert most.summary == usual.summary


@pytest.mark.parametrize(
    ("earlier", "allocation"),
    [("planner", "planner"), ("equilibrium", "planner"), ("myopic", "planner"), ("planner", "equilibrium")],
)
def test_an_earlier_result_is_one_more_start(earlier, allocation):
    start = ee.solve(BENCHMARK.replace(r0=2.55, initial_infected=2e-6), earlier)
    plain = ee.solve(BENCHMARK, allocation)
    started = ee.solve(BENCHMARK, allocation, start=start)
    assert endings(started) == [*endings(plain), "duplicate"]
    assert started.summary == plain.summary


@pytest.fixture
def short_sighted(monkeypatch):
    """A search that takes no wave for a tall one, and so finds only the plan that brakes."""
    best = ee.solve(STEEP, "planner")
    monkeypatch.setattr(exact, "TALL_WAVE", 1.0)
    assert ee.solve(STEEP, "planner").loss > best.loss + 1e-3
    return best


def test_an_earlier_result_or_more_effort_finds_a_plan_that_the_usual_starts_miss(short_sighted):
    started = ee.solve(STEEP, "planner", start=short_sighted)
    assert started.stats.starts[-1].outcome == "best"
    for found in (started, ee.solve(STEEP, "planner", effort=3)):
        assert found.loss == pytest.approx(short_sighted.loss, abs=2 * short_sighted.loss_error)


def test_a_narrower_allocation_that_no_optimum_beats_is_shown_with_a_note(short_sighted, monkeypatch):
    def stall(*_):
        raise Stalled("it stopped")

    monkeypatch.setattr(search.Search, "idle", stall)
    monkeypatch.setattr(search.Search, "continued", stall)
    found = ee.solve(STEEP, "planner", effort=2)
    assert found.summary == ee.solve(STEEP, "myopic").summary
    assert "beats the myopic path" in found.notes[0]
    assert endings(found)[-2:] == ["failed", "best"]


def test_a_better_plan_that_cannot_be_refined_is_not_dropped_in_silence(monkeypatch):
    best = ee.solve(STEEP, "planner")
    refine = search.sharpen

    def unless_left_alone(*arguments):
        outcome = refine(*arguments)
        if outcome.summary.lowest_activity == 1:
            raise Stalled("it stopped")
        return outcome

    monkeypatch.setattr(search, "sharpen", unless_left_alone)
    found = ee.solve(STEEP, "planner")
    assert "stalled" in endings(found)
    assert any(f"loses about {best.loss:.5g}%" in note for note in found.notes)


def test_a_planner_whose_grids_lead_nowhere_still_does_as_well_as_doing_nothing():
    model = wide(8132, 7)[-1]
    planner, myopic = (ee.solve(model, name) for name in ("planner", "myopic"))
    assert planner.loss <= myopic.loss + myopic.loss_error
    assert not planner.notes


def test_a_hold_by_quarantine_that_outlasts_the_finest_grid_ends_near_its_threshold():
    model = wide(2894, 7)[-1]
    found = ee.solve(model, "planner_quarantine")
    assert found.loss < ee.solve(model, "planner").loss
    # With no vaccine, it goes on until the strictest quarantine alone keeps R below 1.
    least = 1e5 * model.infection_fatality_rate * (1 - last_corner(PLANNER_QUARANTINE, rates(model)))
    assert least <= found.summary.expected_deaths_per_100k <= 1.002 * least


def test_a_start_must_fit_the_request():
    with pytest.raises(ee.InputError, match="has no starts"):
        ee.solve(BENCHMARK, "planner", method="paper", effort=2)
    with pytest.raises(ee.InputError, match="not a solution of the paper's two states"):
        ee.solve(BENCHMARK, "planner", start=ee.solve(BENCHMARK.replace(latent_days=3), "myopic"))
