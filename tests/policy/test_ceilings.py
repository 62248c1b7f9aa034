import math

import numpy as np
import pytest
from diseases import plausible
from hypothesis import given
from hypothesis import strategies as st
from oracles.symbols import Symbols

import epiecon as ee

PLAN = ee.Schedule([(60, 0.6), (150, 0.85), (300, 1)])
NEVER = ee.Trigger(on=1, off=1, activity=0.5)
FIGURES = ("welfare_loss_pct", "expected_deaths_per_100k", "peak_prevalence", "lowest_activity")


def assert_agree(one, other):
    for name, value in one.summary.to_dict().items():
        allowed = (getattr(one.errors, name) or 0) + (getattr(other.errors, name) or 0)
        assert getattr(other.summary, name) == pytest.approx(value, abs=allowed), name


@pytest.mark.parametrize(
    ("values", "rows", "expected"),
    [
        ({}, PLAN.rows(), (1.898035, 101.7988, 0.06467965, 0.6)),
        (
            {"initial_susceptible": 0.8, "initial_infected": 0.06},
            [(0, 0.55), (30, 0.75), (200, 1)],
            (1.912384, 109.596, 0.06, 0.55),
        ),
    ],
)
def test_reference_ceilings(values, rows, expected):
    found = ee.evaluate(ee.Model(**values), ee.Schedule(rows), ceiling=True).summary
    assert [getattr(found, name) for name in FIGURES] == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize(
    "model", [ee.Model(), ee.Model(r0=20), *plausible(8, seed=1), *plausible(4, seed=2, overload=True)]
)
def test_a_ceiling_that_never_binds_is_the_equilibrium(model):
    free = ee.solve(model)
    assert ee.evaluate(model, ee.Schedule([(0, 1)]), ceiling=True).summary == free.summary
    assert_agree(free, ee.evaluate(model, NEVER, ceiling=True))


@given(st.lists(st.tuples(st.floats(0.01, 200), st.floats(0.3, 1)), min_size=1, max_size=5))
def test_no_ceiling_beats_the_planner_or_is_exceeded(rows):
    rule = ee.Schedule(zip(np.cumsum([length for length, _ in rows]), (a for _, a in rows), strict=True))
    scored = ee.evaluate(ee.Model(), rule, ceiling=True)
    assert scored.shortfall_pct > 0
    assert all(a <= rule(day) + 1e-9 for day, a in scored.path.activity[:1200].items())


@pytest.mark.parametrize("values", [{}, {"overload_multiplier": 3, "enforcement_days": 120}])
def test_people_best_respond_to_the_path_and_the_lapse_that_they_foresee(values):
    """The path's values are integrated apart from the solver, and include the lapse."""
    model = ee.Model(**values)
    scored, p = ee.evaluate(model, PLAN, ceiling=True), Symbols(model)
    path = {name: column[:400] for name, column in scored.columns.items()}
    price = p.sigma * p.beta * path["belief"] * path["infected"] * p.m(path["activity"]) / p.r
    wanted = 1 / np.maximum(price * (path["value"] - path["diagnosed_value"]), 1)
    ceilings = np.array([PLAN(day) for day in range(400)])
    assert path["activity"] == pytest.approx(np.minimum(wanted, ceilings), abs=2e-4)
    if not values:
        assert (path["activity"] < ceilings - 0.05).any()


def test_lapsing_ceilings_lie_between_no_orders_and_lasting_ones():
    def scored(days):
        return ee.evaluate(ee.Model(enforcement_days=days), PLAN, ceiling=True)

    assert scored(1e-3).gain_pct == pytest.approx(0, abs=1e-4)
    assert scored(1e9).summary.to_dict() == pytest.approx(scored(math.inf).summary.to_dict(), rel=1e-4)


def test_a_ceiling_that_always_binds_is_the_exact_rule():
    rule = ee.Schedule([(0, 0.2)])
    assert_agree(ee.evaluate(ee.Model(), rule), ee.evaluate(ee.Model(), rule, ceiling=True))


def test_a_function_matches_its_schedule():
    model = ee.Model(vaccine_years=0.2)
    sampled = ee.evaluate(model, lambda day, S, I: PLAN(day), ceiling=True)
    assert_agree(ee.evaluate(model, PLAN, ceiling=True), sampled)


def test_a_trigger_switches_at_its_thresholds_and_may_slide():
    scored = ee.evaluate(ee.Model(), ee.Trigger(on=0.03, off=0.01, activity=0.3), ceiling=True)
    assert scored.summary.peak_prevalence == pytest.approx(0.03, rel=1e-6)
    ordered = scored.path.activity < 0.31
    assert scored.summary.peak_day == pytest.approx(ordered.idxmax(), abs=1)
    assert scored.path.infected[ordered].min() > 0.01
    sliding = ee.evaluate(ee.Model(), ee.Trigger(on=0.03, off=0.03, activity=0.5), ceiling=True)
    assert sliding.summary.peak_prevalence == pytest.approx(0.03, abs=sliding.errors.peak_prevalence)


def test_the_command_shows_both_readings_and_keeps_the_released_default(cli, tmp_path):
    (file := tmp_path / "s.csv").write_text("day,activity\n0,1\n")
    default, ceiling = (cli("evaluate", file, "--json", *flag).json() for flag in ([], ["--ceiling"]))
    assert default["summary"]["expected_deaths_per_100k"] == pytest.approx(172.8, abs=0.05)
    assert ceiling["gain_pct"] == 0
    header, *rows = cli("evaluate", file).out.splitlines()
    deaths = next(row for row in rows if row.startswith("Expected deaths"))
    assert header.index("Rule as a ceiling") < header.index("Rule as exact activity")
    assert deaths.split()[-3:-1] == ["131.8", "172.8"]
    with pytest.raises(ee.InputError, match="ceiling='no'"):
        ee.evaluate(ee.Model(), PLAN, ceiling="no")


def test_an_order_that_outlasts_the_epidemic_is_not_expected_to_last_for_ever():
    model = ee.Model(r0=6, infectious_days=4, vaccine_years=5)
    rows = [(1500, 0.8), (1520, 1)]
    padded = [*rows, (20_000, 0.999), (20_001, 1)]  # too late to matter, but the path must run on to it
    assert_agree(*(ee.evaluate(model, ee.Schedule(one), ceiling=True) for one in (rows, padded)))
