"""`epiecon models --scenario`"""

import math
from pathlib import Path

import pytest

import epiecon as ee
from epiecon.schema.model_file.writing import model_file

EXAMPLES = Path(__file__).parents[2] / "examples"
AGES = [
    {"name": "0-64", "share": 0.8, "infection_fatality_rate": 0.001, "rollout_day": 120},
    {"name": "65+ years", "share": 0.2, "diagnosis_rate": 0.7},
]
SCENARIOS = {
    "the paper's": ee.Model(),
    "overload": ee.Model(
        overload_multiplier=3, risk_aversion=2, quarantine_activity=0.6, initial_susceptible=0.9
    ),
    "a latent period": ee.Model(latent_days=13.5, overload_multiplier=2, quarantine_utility=-0.1),
    "ages": ee.Model(groups=AGES, contacts=[[8, 1], [4, 3]], rollout_rate=0.01, vaccine_years=math.inf),
    "waning and seasons": ee.Model(immunity_years=2, seasonality=0.2, vaccine_years=0.5),
}


def loss_pct(model, welfare):
    bend = 1 - model.risk_aversion
    return 100 * (1 - (1 + bend * welfare) ** (1 / bend) if bend else -math.expm1(welfare))


@pytest.mark.parametrize(
    ("name", "allocation"), [*((name, "equilibrium") for name in SCENARIOS), ("the paper's", "planner")]
)
def test_the_file_gives_the_scenarios_welfare(cli, tmp_path, name, allocation):
    model = SCENARIOS[name]
    ee.save_scenario(model, tmp_path / "scenario.toml")
    (tmp_path / "model.toml").write_text(cli("models", "--scenario", tmp_path / "scenario.toml").out)
    stated = ee.solve(ee.load_model(tmp_path / "model.toml"), allocation)
    own = ee.solve(model, allocation).summary
    assert loss_pct(model, stated.welfare) == pytest.approx(own.welfare_loss_pct, rel=2e-4)
    assert 1e5 * stated.summary.totals["deaths"] == pytest.approx(own.expected_deaths_per_100k, rel=2e-4)


@pytest.mark.parametrize("name", SCENARIOS)
def test_the_file_follows_its_parameters(name):
    changes = {"r0": 3.1, "infectious_days": 6, "diagnosis_rate": 0.5, "annual_discount_rate": 0.1}
    changed = model_file(SCENARIOS[name]).replace(**changes)
    printed = model_file(SCENARIOS[name].replace(**changes))
    assert changed.parameters == pytest.approx(printed.parameters)
    assert changed.states == pytest.approx(printed.states)


def test_names_are_the_scenarios_own():
    assert list(model_file(ee.Model()).states) == ["S", "Ik", "Iu", "Rk", "Ru", "D"]
    ages = model_file(SCENARIOS["ages"])
    assert {"S_0_64", "V_65_years"} <= set(ages.states)
    assert "vaccine_years" not in ages.parameters
    unspellable = ee.Model(groups=[{"name": "若者", "share": 0.5}, {"name": "老人", "share": 0.5}])
    assert "S_2" in model_file(unspellable).states


def test_orders_that_lapse_are_not_dropped_in_silence(cli):
    text = cli("models", "--set", "enforcement_days=90").out
    assert "enforcement_days=90" in text
    assert 'allocations = ["myopic", "equilibrium"]' in text


def test_every_example_prints():
    scenarios = [
        path for path in EXAMPLES.glob("*.toml") if "[states]" not in path.read_text(encoding="utf-8")
    ]
    assert len(scenarios) > 3
    for path in scenarios:
        assert sum(model_file(ee.load_scenario(path)).states.values()) == pytest.approx(1)
