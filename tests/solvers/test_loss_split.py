"""The loss of activity and the loss of health."""

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import simpson

import epiecon as ee

ILL = ee.Model(quarantine_utility=-0.5, quarantine_activity=0.8, risk_aversion=2, initial_infected=1e-4)
TWINS = [{"name": "a", "share": 0.3}, {"name": "b", "share": 0.7}]
LOCKDOWN = ee.Schedule([(0, 1), (40, 0.7), (120, 1)])


def health_cost(model, path):
    """Each infection, discounted to day 0, costs its victim the same in illness and in the risk of death."""
    r = model.annual_discount_rate / 365.25
    rho = r + 1 / (model.vaccine_years * 365.25)
    gamma = 1 / model.infectious_days
    illness = model.diagnosis_rate * r * model.quarantine_utility
    each = -(illness + gamma * model.infection_fatality_rate * model.death_utility) / (r + gamma)
    days = path.index.to_numpy(float)
    ever = model.initial_susceptible + model.initial_infected - path.susceptible.to_numpy()
    # By parts, so that jumps in new infections do no harm.
    return each * (rho * simpson(np.exp(-rho * days) * ever, x=days) + np.exp(-rho * days[-1]) * ever[-1])


@pytest.mark.parametrize(
    "run",
    [
        lambda model: ee.solve(model, "equilibrium"),
        lambda model: ee.solve(model, "planner"),
        lambda model: ee.solve(model, "planner_quarantine"),
        lambda model: ee.evaluate(model, LOCKDOWN),
        lambda model: ee.evaluate(model, LOCKDOWN, ceiling=True),
    ],
)
@pytest.mark.parametrize("groups", [(), TWINS], ids=["fast path", "engine"])
def test_health_is_what_the_infections_cost(run, groups):
    found = run(ILL.replace(groups=groups))
    summary = found.summary
    loss = summary.welfare_loss_pct
    cost = loss / (100 - loss)  # at a risk aversion of 2
    assert summary.health_loss_pct == pytest.approx(loss * health_cost(ILL, found.path) / cost, rel=2e-4)
    assert summary.activity_loss_pct + summary.health_loss_pct == pytest.approx(loss, rel=1e-14)
    assert 0 < found.errors.activity_loss_pct < 1e-3 * loss
    for group in found.groups.values():
        assert group.activity_loss_pct == pytest.approx(summary.activity_loss_pct, rel=1e-3)


@pytest.mark.parametrize("changes", [{}, {"latent_days": 3}, {"overload_multiplier": 3}])
def test_the_myopic_lose_only_health(changes):
    found = ee.solve(ILL.replace(**changes), "myopic")
    assert found.summary.activity_loss_pct == found.errors.activity_loss_pct == 0


def test_orders_against_a_harmless_disease_cost_only_activity():
    summary = ee.evaluate(ee.Model(infection_fatality_rate=0), LOCKDOWN).summary
    assert summary.health_loss_pct == 0
    assert summary.activity_loss_pct == summary.welfare_loss_pct > 0


@pytest.mark.parametrize("run", [lambda m: ee.solve(m, "planner"), lambda m: ee.evaluate(m, LOCKDOWN)])
def test_what_follows_a_lapse_is_split_too(run):
    """With no vaccine and hardly any discounting, the cost to health is just the deaths times their value."""
    found = run(ee.Model(enforcement_days=100, annual_discount_rate=1e-4, initial_infected=1e-3)).summary
    cost = -np.log1p(-found.welfare_loss_pct / 100)
    health = 12.22 * found.expected_deaths_per_100k / 1e5
    assert found.health_loss_pct / found.welfare_loss_pct == pytest.approx(health / cost, abs=1e-4)
    lapsing = run(ee.Model(enforcement_days=1e-3)).summary
    assert lapsing.activity_loss_pct == pytest.approx(
        ee.solve(ee.Model()).summary.activity_loss_pct, rel=2e-3
    )


def test_the_paper_method_is_split_within_its_error():
    paper = ee.solve(ee.Model(), method="paper")
    exact = ee.solve(ee.Model()).summary
    gap = abs(paper.summary.activity_loss_pct - exact.activity_loss_pct)
    assert gap <= paper.errors.activity_loss_pct < 0.1 * exact.activity_loss_pct


def test_the_parts_add_up_in_money(cli):
    placed = ("--set", "population=1e7", "--consumption", "30000")
    found = cli("solve", *placed, "--json").json()["allocations"]["planner"]
    for unit in ("pct", "money", "present_value"):
        parts = found[f"activity_loss_{unit}"] + found[f"health_loss_{unit}"]
        assert parts == pytest.approx(found[f"welfare_loss_{unit}"])
    assert "Loss of activity (money, total present value)" in cli("solve", *placed).out


def test_a_study_has_the_parts_unless_its_file_began_without_them(tmp_path):
    def run():
        return ee.sweep(ee.Model(), {"r0": [2, 3]}, allocations="planner", out=tmp_path / "s.csv", workers=1)

    rows = run()
    np.testing.assert_allclose(rows.activity_loss_pct + rows.health_loss_pct, rows.welfare_loss_pct)
    cells = pd.read_csv(tmp_path / "s.csv", dtype=str, keep_default_na=False)
    earlier = cells.drop(columns=cells.filter(regex="^(activity|health)_loss").columns)
    earlier.head(1).to_csv(tmp_path / "s.csv", index=False, lineterminator="\n")
    resumed = run()
    assert list(resumed.columns) == list(earlier.columns)
    assert list(resumed.welfare_loss_pct) == list(rows.welfare_loss_pct)
