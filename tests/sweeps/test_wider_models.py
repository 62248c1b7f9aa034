"""Studies of extensions, groups, places, stated models and rules."""

import math
import pickle
import shlex
from concurrent.futures import ThreadPoolExecutor
from html import unescape

import numpy as np
import pandas as pd
import pytest

import epiecon as ee
from epiecon.plan_design.cases import cases_for
from epiecon.sweeps.running.rows import solve_scenario
from epiecon.sweeps.running.suppression import discounted_infections
from epiecon.sweeps.sweep import sweep_study

AGES = ee.Model(
    groups=[
        {"name": "young", "share": 0.8},
        {"name": 'Over 65, "=old"', "share": 0.2, "diagnosis_rate": 0.6},
    ],
    contacts=[[8, 1], [4, 3]],
)
OLD = AGES.groups[1].name
FATALITY = f"groups.{OLD}.infection_fatality_rate"
PLACE = ee.Model(population=2e6, consumption=30_000, start_date="2020-03-01")
LOCKDOWN = ee.Schedule([(90, 0.7), (250, 1)])
TEXT = """
discount = 0.001
[parameters]
gamma = 0.2
R0 = 2
beta = "R0 * gamma"
spare = 1
[states]
S = "0.999"
I = "1 - S"
R = 0
[choices.a]
states = ["S", "I"]
range = [0.01, 1]
[aggregates]
contagion = "beta * a * I"
[transitions]
"S -> I" = "a * contagion"
"I -> R" = "gamma"
[utility]
S = "log(a) - a + 1"
I = "log(a) - a + 1 - 10"
"""


@pytest.fixture
def file(tmp_path):
    (tmp_path / "model.toml").write_text(TEXT)
    return tmp_path / "model.toml"


def myopic(model, vary=None, **options):
    return ee.sweep(model, vary, **{"allocations": "myopic", "workers": 1} | options)


def peak(r0, susceptible):
    return 1 - (1 + np.log(r0 * susceptible)) / r0


def test_columns_are_added_only_for_what_is_set_or_varied():
    plain = list(myopic(ee.Model(), {"r0": [2]}))
    wider = myopic(ee.Model(seasonality=0.1), {"latent_days": [0, 3]})
    assert [name for name in wider if name not in plain] == ["latent_days", "seasonality"]
    assert [name for name in wider if name in plain] == plain
    alone = ee.solve(ee.Model(seasonality=0.1, latent_days=3), "myopic")
    assert wider.peak_day[1] == alone.summary.peak_day


def test_suppression_counts_the_same_infections_as_an_extension_vanishes():
    paper, extended = (ee.solve(ee.Model(seasonality=swing), "equilibrium") for swing in (0, 1e-9))
    assert discounted_infections(extended) == pytest.approx(discounted_infections(paper), rel=1e-3)
    deadly = myopic(
        ee.Model(latent_days=3), {"infection_fatality_rate": [0.001, 0.02]}, allocations="planner"
    )
    assert deadly.suppresses.tolist() == [False, True]


def test_groups_are_varied_from_a_table_and_have_their_own_figures(tmp_path):
    source, out = tmp_path / "table.csv", tmp_path / "out.csv"
    pd.DataFrame({"Label": ["worse", "as it is"], FATALITY.upper(): [0.027, None]}).to_csv(
        source, index=False
    )
    rows = myopic(AGES.replace(population=1e6), table=source, out=out)
    assert rows[FATALITY].tolist() == [0.027, 0.0027]
    young, old = (rows[f"expected_deaths_per_100k.{name}"] for name in ("young", OLD))
    assert (young[0], old[0]) == pytest.approx((young[1], 10 * old[1]), rel=1e-4)  # nobody reacts
    assert rows.expected_deaths_per_100k.tolist() == pytest.approx(0.8 * young + 0.2 * old)
    assert rows[f"expected_deaths.{OLD}"].tolist() == pytest.approx(2 * old)
    whole = out.read_bytes()
    out.write_bytes(whole[:-40])
    myopic(AGES.replace(population=1e6), table=source, out=out)
    assert out.read_bytes() == whole
    cases, _ = cases_for(AGES, source, {"groups.young.diagnosis_rate": "uniform:0.2:0.3"}, 2, 0)
    assert [case.model.groups[1].infection_fatality_rate for case in cases] == [0.027, 0.027, None, None]
    assert all(0.2 < case.model.groups[0].diagnosis_rate < 0.3 for case in cases)


def test_a_groups_distribution_has_bands_and_indices():
    found = ee.uncertainty(
        AGES, {FATALITY: "uniform:0.01:0.03"}, draws=16, sobol=True, allocations="myopic", workers=1
    )
    assert {f"dead.{OLD}", "infected.young"} < set(found.paths.quantity)
    assert f"expected_deaths_per_100k.{OLD}" in set(found.sobol.outcome)
    assert "expected_deaths_per_100k.young" not in set(found.sobol.outcome)


@pytest.mark.parametrize(
    ("model", "varied", "absent"),
    [
        (ee.Model(), "r0", {"planner_uniform"}),
        (AGES, "r0", set()),
        (AGES, "immunity_years", {"perfect_recall"}),
    ],
)
def test_all_allocations_are_those_that_suit(model, varied, absent):
    request = sweep_study(model, {varied: [2]}, None, "all", "exact", None).recipe.request
    assert {"planner_uniform", "perfect_recall"} - set(request.allocations) == absent


def test_waning_has_no_day_of_herd_immunity_and_says_so():
    found = ee.uncertainty(ee.Model(), {"immunity_years": "uniform:1:2"}, draws=2, allocations="myopic")
    assert "herd_immunity_day" not in set(found.outcomes.outcome)
    assert sum("Immunity wanes" in note for note in found.notes) == 1


def test_the_value_of_life_holds_while_the_discount_rate_moves(caplog):
    rates = {"annual_discount_rate": [0.03, 0.05]}
    rows = myopic(ee.Model(value_of_life_years=200), rates)
    assert (rows.death_utility.tolist(), caplog.text) == ([-6, -10], "")
    assert ee.plot_sweep(rows).get_xlabel() == "annual_discount_rate"
    myopic(ee.Model(), rates | {"diagnosis_rate": [0.5]})
    assert "value_of_life_years=244.4" in caplog.text
    assert "More testing" in caplog.text


def test_a_place_gives_people_dates_and_money(cli):
    rows = myopic(PLACE.replace(population=None), {"population": [1e5, 1e6]})
    assert (rows.expected_deaths / rows.expected_deaths_per_100k).tolist() == pytest.approx([1, 10])
    assert rows.welfare_loss_present_value[1] == pytest.approx(rows.welfare_loss_pct[1] * 300 * 1e6 / 0.05)
    assert (pd.Timestamp(rows.peak_date[0]) - pd.Timestamp("2020-03-01")).days == round(rows.peak_day[0])
    settings = [word for name, value in PLACE.changed().items() for word in ("--set", f"{name}={value}")]
    for words in ("sweep --vary r0=2.5,-1", "uncertainty --vary r0=uniform:2:3 --draws 4"):
        text = " ".join(cli(*words.split(), *settings).out.split())
        assert all(part in text for part in ("Date of", "2020-0", "present value", "Deaths averted"))


@pytest.mark.parametrize("rule", [LOCKDOWN, ee.Trigger(on=0.05, off=0.01, activity=0.6)])
@pytest.mark.parametrize("ceiling", [False, True])
def test_a_rules_rows_are_those_of_evaluate(rule, ceiling):
    row = myopic(ee.Model(), {"r0": [2.2]}, rule=rule, ceiling=ceiling).iloc[-1]
    assert row.allocation == ("rule_ceiling" if ceiling else "rule_exact")
    alone = ee.evaluate(ee.Model(r0=2.2), rule, ceiling=ceiling).summary
    assert (row.welfare_loss_pct, row.peak_day) == (alone.welfare_loss_pct, alone.peak_day)


def test_a_rule_is_tried_on_extended_models():
    rows = myopic(ee.Model(), {"seasonality": [0, 1e-9]}, rule=LOCKDOWN, ceiling=True)
    paper, extended = rows.welfare_loss_pct[rows.allocation == "rule_ceiling"]
    assert extended == pytest.approx(paper, rel=1e-4)


def test_a_report_does_not_list_what_is_varied_as_absent(cli, tmp_path):
    cli("sweep", "--vary", "latent_days=0,3", "--allocation", "myopic", "--report", tmp_path / "r.html")
    limits = (tmp_path / "r.html").read_text("utf-8").partition("This scenario has no")[2].partition(".")[0]
    assert ("latent" in limits, "seasons" in limits) == (False, True)


def test_another_rule_or_reading_is_another_study():
    others = ((None, False), (LOCKDOWN, False), (LOCKDOWN, True), (ee.Schedule([(90, 0.7), (251, 1)]), True))
    studies = [sweep_study(ee.Model(), {"r0": [2]}, None, None, "exact", None, *other) for other in others]
    assert len({study.recipe.stamp for study in studies}) == 4


def test_gains_are_paired_draw_by_draw():
    vary, free = {"r0": "uniform:2:3"}, ee.Schedule([(0, 1)])
    found = ee.uncertainty(PLACE, vary, draws=8, rule=free, ceiling=True, workers=1)
    losses = found.draws.pivot(index="scenario", columns="allocation", values="welfare_loss_pct")
    gain, gains = losses.equilibrium - losses.planner, found.gains.set_index(["allocation", "outcome"])
    planner, rule = (gains.loc[name, "welfare_loss_pct"] for name in ("planner", "rule_ceiling"))
    assert (planner.p05, planner["mean"], planner.p95) == pytest.approx((gain.min(), gain.mean(), gain.max()))
    assert (planner.share_better, rule.share_better, rule.share_worse, rule.p95) == (1, 0, 0, 0)
    assert gains.loc["planner", "welfare_loss_money"]["mean"] == pytest.approx(300 * gain.mean())


def test_a_stated_sweep_matches_the_closed_form(file, caplog):
    table = pd.DataFrame({"gamma": [0.1, 0.25], "beta": [None, 1.0]})
    rows = myopic(ee.load_model(file), {"S": [0.9, 0.999], "spare": [1]}, table=table)
    assert rows.beta.tolist() == [0.2, 0.2, 1, 1]  # an empty cell follows gamma
    assert rows["highest.I"].tolist() == pytest.approx(peak(rows.beta / rows.gamma, rows.S), rel=1e-4)
    assert ("spare has no effect" in caplog.text, "gamma has no" in caplog.text) == (True, False)
    myopic(ee.load_model(file, beta=0.5), {"R0": [2]})
    assert "R0 has no effect" in caplog.text


def test_a_stated_study_resumes_by_content_and_needs_no_file(file, tmp_path):
    out, vary, model = tmp_path / "out.csv", {"R0": [2, 3]}, ee.load_model(file, gamma=0.25)
    myopic(model, vary, out=out)
    whole = out.read_bytes()
    out.write_bytes(whole[:-30])
    file.write_text("# a remark\n" + TEXT)
    with ThreadPoolExecutor(1) as pool:
        myopic(ee.load_model(file, gamma="0.25"), vary, out=out, executor=pool)
    assert out.read_bytes() == whole
    file.write_text(TEXT.replace("- 10", "- 11"))
    with pytest.raises(ee.InputError, match="different study"):
        myopic(ee.load_model(file, gamma=0.25), vary, out=out)
    file.unlink()
    study = sweep_study(model, vary, None, "myopic", "exact", None)
    (row,) = solve_scenario(pickle.loads(pickle.dumps(study.recipe)), (0, next(study.scenarios())))
    assert row.line == whole.splitlines(keepends=True)[1]


def test_a_stated_models_report_repeats_its_study(cli, file, monkeypatch):
    monkeypatch.chdir(file.parent)
    words = f"uncertainty --model {file} --set gamma=0.25 --vary R0=uniform:2:3 --draws 4 --workers 1"
    first = cli(*words.split(), "--report", "r.html", "--json").json()
    assert first["gains"][0]["share_better"] == 1
    day = first["paths"]["myopic"]["I"]
    assert day["p05"][0] == pytest.approx(0.001)
    assert math.exp(0.25 * 0.99) < day["p05"][1] / 0.001 < day["p95"][1] / 0.001 < math.exp(0.5)
    page = unescape((file.parent / "r.html").read_text("utf-8"))
    assert page.index("Gain in welfare") < page.index("Assumptions</h2>") < page.index("Numerical errors")
    command = next(part for part in page.split("<pre>") if part.startswith("epiecon")).split("</pre>")[0]
    assert cli(*shlex.split(command)[1:-2], "--json").json() == first
    words = f"sweep --model {file} --vary R0=2,3 --vary gamma=0.2,0.3 --allocation myopic --report s.html"
    assert "Highest I" in cli(*words.split()).out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--vary start_date=1,2", "not a number, so it cannot be varied"),
        ("--vary groups.old.rollout_day=1,2", "there are none"),
        ("--vary death_utility=-9 --vary value_of_life_years=9", "keep one"),
        ("--vary r0=2 --set latent_days=3 --method paper", "cannot take latent_days"),
        ("--vary r0=2 --ceiling", "give a schedule or a trigger"),
        ("--vary r0=2 --trigger 0.05:0.01:0.001", "min_activity"),
        ("--vary r0=2 --trigger 0.05:0.01:0.6 --method paper", "continuous model"),
        ("--model phelan_toda --vary r0=2 --trigger 0.05:0.01:6", "lever is a, from 0.01 to 1"),
        ("--model farboodi_jarosch_shimer --vary kapa=2", "did you mean kappa"),
        ("--model alvarez_argente_lippi --vary days=20 --allocation equilibrium", "not offered"),
    ],
)
def test_bad_input(cli, arguments, message):
    run = cli("sweep", *arguments.split())
    assert (run.code, run.out) == (2, "")
    assert message in run.err
