"""Schedules and triggers on stated models."""

import itertools
import math

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import solve_ivp

import epiecon as ee

PAPER = ee.load_model("phelan_toda")
LOCKDOWNS = ee.load_model("alvarez_argente_lippi")
ROWS = [(90, 0.7), (250, 1)]
TWO_LEVERS = """
discount = 0.002
days = 200
[states]
S = 0.99
I = 0.01
R = 0
[choices.activity]
states = ["S", "I"]
range = [0.1, 1]
[choices.Masks]
states = ["S", "I"]
range = [0, 2]
normal = 0
[aggregates]
contagion = "0.3 * activity * exp(-Masks) * I"
crowding = "100 * I"
[transitions]
"S -> I" = "activity * contagion"
"I -> R" = 0.1
[utility]
S = "log(activity) - activity + 1 - Masks^2"
I = "log(activity) - activity + 1 - Masks^2 - 5"
"""


@pytest.fixture
def two_levers(tmp_path):
    (tmp_path / "two.toml").write_text(TWO_LEVERS)
    return tmp_path / "two.toml"


@pytest.mark.parametrize("ceiling", [True, False])
@pytest.mark.parametrize("rule", [ee.Schedule(ROWS), ee.Trigger(on=0.04, off=0.01, activity=0.5)], ids=repr)
def test_the_papers_model_as_a_file_agrees_with_the_fast_path(rule, ceiling):
    stated = ee.evaluate(PAPER, rule, ceiling=ceiling)
    fast = ee.evaluate(ee.Model(), rule, ceiling=ceiling).summary
    assert -100 * math.expm1(stated.welfare) == pytest.approx(fast.welfare_loss_pct, rel=2e-4)
    assert 1e5 * stated.summary.totals["deaths"] == pytest.approx(fast.expected_deaths_per_100k, rel=2e-4)
    assert stated.summary.highest["I"] == pytest.approx(fast.peak_prevalence, rel=2e-4)


def test_exact_orders_without_an_equilibrium_agree_with_plain_integration():
    def motion(day, y, locked):
        S, I, _ = y
        infections = 0.13 * (1 - locked / 2) ** 2 * S * I
        flow = -locked / 365 - 40 / 18 * (0.0068 + 0.034 * I) * I
        return [-infections, infections - I / 18, flow * math.exp(-1.05 / 365 * day)]

    y = [0.97, 0.01, 0]
    for span, locked in zip(itertools.pairwise([0, 10, 100, 3000]), (0, 0.6, 0), strict=True):
        y = solve_ivp(motion, span, y, args=(locked,), rtol=1e-10, atol=1e-13).y[:, -1]
    found = ee.evaluate(LOCKDOWNS, ee.Schedule([(10, 0.6), (100, 0)]))
    assert abs(found.welfare - y[2]) <= found.errors.welfare < 1e-4
    assert found.baseline.name == "myopic"
    assert found.gain == found.welfare - found.baseline.welfare


def test_a_ceiling_holds_back_even_those_who_do_not_choose(tmp_path):
    (tmp_path / "m.toml").write_text('allocations = ["myopic"]\n' + TWO_LEVERS)
    found = ee.evaluate(ee.load_model(tmp_path / "m.toml"), ee.Schedule({0: {"activity": 0.8}}), ceiling=True)
    assert found.summary.highest["activity"] == pytest.approx(0.8)
    assert "no equilibrium" in found.notes[-1]


def test_a_plan_sets_some_choices_and_leaves_the_rest(cli, two_levers, tmp_path):
    (tmp_path / "one.csv").write_text("day,masks,note\n20,1.5,cold\n60,0,\n")
    run = cli("evaluate", tmp_path / "one.csv", "--model", two_levers, "--json", "--out", tmp_path / "out")
    found = run.json()
    assert found["summary"].keys() == found["allocations"]["equilibrium"].keys()
    assert found["gain"] == found["summary"]["welfare"] - found["allocations"]["equilibrium"]["welfare"]
    assert found["shortfall"] > 0
    path = pd.read_csv(tmp_path / "out" / "path_rule.csv")
    assert path.Masks[[19, 20, 59, 60]].tolist() == [0, 1.5, 1.5, 0]
    assert path.activity.nunique() > 100


def test_a_lever_called_activity_does_not_hide_the_others(two_levers, tmp_path):
    model = ee.load_model(two_levers)
    (tmp_path / "both.csv").write_text("day,activity,Masks\n0,0.8,0.5\n")
    for rule in (ee.Schedule.read(tmp_path / "both.csv"), ee.Schedule(pd.read_csv(tmp_path / "both.csv"))):
        assert rule.on(model).orders == {"activity": (0.8,), "Masks": (0.5,)}


def test_a_trigger_watches_what_it_is_told_to(two_levers):
    rule = ee.Trigger(on=3, off=1, activity=2, lever="Masks", watch="crowding")
    found = ee.evaluate(ee.load_model(two_levers), rule)
    assert found.summary.highest["crowding"] == pytest.approx(3, rel=1e-3)
    assert np.unique(found.path.Masks).tolist() == [0, 2]


def test_a_range_that_changes_is_kept_and_noted(tmp_path):
    (tmp_path / "m.toml").write_text(TWO_LEVERS.replace("[0, 2]", '[0, "2 * after(50)"]'))
    found = ee.evaluate(ee.load_model(tmp_path / "m.toml"), ee.Schedule({0: {"Masks": 1}}))
    assert found.path.Masks[[49, 50]].tolist() == [0, 1]
    assert "changes over time" in found.notes[-1]


@pytest.mark.parametrize(
    ("command", "rows", "fault"),
    [
        ("evaluate PLAN", "day,schools\n0,1", "'schools' is no lever"),
        ("evaluate PLAN", "day,masks\n0,2.5", "row 1 (line 2): Masks=2.5"),
        ("evaluate PLAN", "day,activity,masks\n0,1,many", "Masks="),
        ("evaluate --trigger 0.1:0.05:1", "", "name one"),
        ("evaluate --trigger 0.1:0.05:3 --lever Masks", "", "Masks=3"),
        ("design --lever schools", "", "no lever 'schools'"),
        ("design --lever Masks --tiers 0,3", "", "tiers: '3'"),
    ],
)
def test_a_wrong_lever_or_level_lists_the_levers(cli, two_levers, tmp_path, command, rows, fault):
    (tmp_path / "plan.csv").write_text(rows)
    words = [tmp_path / "plan.csv" if word == "PLAN" else word for word in command.split()]
    run = cli(*words, "--model", two_levers)
    assert run.code == 2
    assert fault in run.err
    assert "levers are activity, from 0.1 to 1; Masks, from 0 to 2" in run.err


def test_other_mistakes_are_explained(cli, two_levers, tmp_path):
    trigger = ("evaluate", "--model", two_levers, "--trigger", "0.1:0.05:1", "--lever", "Masks")
    assert "(S, I, R, crowding)" in cli(*trigger, "--watch", "contagion").err
    (tmp_path / "plan.csv").write_text("date,masks\n2020-03-01,1\n")
    assert "column named day" in cli("evaluate", tmp_path / "plan.csv", "--model", two_levers).err
    assert "only to --trigger" in cli("evaluate", tmp_path / "plan.csv", "--lever", "a").err
    with pytest.raises(ee.InputError, match="give a Schedule or a Trigger"):
        ee.evaluate(PAPER, lambda day, S, I: 1)


def test_a_sweep_scores_a_rule_on_a_stated_model():
    rule = ee.Schedule([(10, 0.6), (100, 0)])
    rows = ee.sweep(LOCKDOWNS, {"beta": [0.13]}, allocations="myopic", rule=rule, workers=1)
    assert rows.welfare.iloc[-1] == pytest.approx(ee.evaluate(LOCKDOWNS, rule).welfare)
