import math
import shlex
from concurrent.futures import ThreadPoolExecutor
from html import unescape

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import epiecon as ee
from epiecon.model.summary import FIGURES
from epiecon.reports.sweeps.spread_tables import _cells
from epiecon.schema.scenario import QUANTITIES
from epiecon.sweeps.gains import gain_rows
from epiecon.sweeps.running.bands import DAYS, QUANTILES, Sketch, path_bands
from epiecon.sweeps.scenarios.distributions import belief_about
from epiecon.sweeps.scenarios.draws import drawn
from epiecon.sweeps.sensitivity import sobol_table


def myopic(vary, **options):
    return ee.uncertainty(ee.Model(), vary, allocations="myopic", workers=1, **options)


def peak(r0):
    return 1 - (1 + math.log(r0 * (1 - 1e-6))) / r0


@pytest.fixture(scope="module")
def result():
    return myopic({"r0": "uniform:2:4", "infectious_days": "uniform:8:14"}, draws=128, sobol=True)


@pytest.mark.parametrize(
    ("given", "median", "at_84"),
    [
        ("uniform:2:4", 3, 3.6827),
        ("loguniform:1:100", 10, 48.16),
        ("triangular:1:3:5", 3, 5 - math.sqrt(8 * 0.158655)),
        ("Normal: 10 : 1", 10, 11),
        ("lognormal:2:0.5", 2, 2 * math.exp(0.5)),
        ("beta:2:1", math.sqrt(0.5), math.sqrt(0.841345)),
        (stats.expon(scale=2), 2 * math.log(2), -2 * math.log(0.158655)),
        (stats.Normal(mu=10, sigma=1), 10, 11),
    ],
)
def test_distributions_have_their_known_quantiles(given, median, at_84):
    assert belief_about(ee.Model(), "r0", given).quantile(np.array([0.5, 0.841345])) == pytest.approx(
        [median, at_84], 1e-3
    )


def test_a_tail_outside_the_allowed_range_is_cut_and_noted():
    levels = np.linspace(0.01, 0.99, 9)
    expected = stats.truncnorm(-9, 1, 0.9, 0.1).ppf(levels)
    assert belief_about(ee.Model(), "diagnosis_rate", "normal:0.9:0.1").quantile(levels) == pytest.approx(
        expected
    )
    found = myopic({"diagnosis_rate": "normal:0.9:0.1"}, draws=8)
    assert (set(found.draws.status), "15.9%" in found.notes[0]) == ({"ok"}, True)


def test_draws_are_stratified_and_seeded(result):
    assert sorted(((result.draws.r0 - 2) * 64).astype(int)) == list(range(128))
    vary = {"r0": "uniform:2:4", "infectious_days": "uniform:8:14"}
    with ThreadPoolExecutor(2) as threads:
        fewer = myopic(vary, draws=5, executor=threads)
    assert fewer.draws.peak_day.tolist() == result.draws.peak_day[:5].tolist()
    assert not set(myopic(vary, draws=5, seed=1).draws.r0) & set(result.draws.r0)
    assert fewer.sobol.empty


def test_outcome_bands_match_the_closed_form(result):
    band = result.outcomes.set_index("outcome").loc["peak_prevalence"]
    for name, level in QUANTILES.items():
        assert peak(2 + 2 * level - 1 / 64) <= band[name] <= peak(2 + 2 * level + 1 / 64)
    assert band["mean"] == pytest.approx(1 - (math.log(2) + 1.5 * math.log(2) ** 2) / 2, abs=2e-4)


def test_path_bands_match_early_exponential_growth(result):
    day = result.paths.query("quantity == 'infected' and day == 10").iloc[0]
    grown = 1e-6 * np.exp(10 * (result.draws.r0 - 1) / result.draws.infectious_days)
    assert day[list(QUANTILES)].tolist() == pytest.approx(np.quantile(grown, list(QUANTILES.values())), 1e-3)
    assert result.paths.notna().all().all()


def test_bands_end_where_a_path_is_no_longer_known():
    flat = np.ones((len(QUANTITIES), DAYS.size), np.float32)
    over, going = Sketch(flat, 90, False), Sketch(flat, 50, True)
    bands = path_bands({"myopic": [Sketch(flat, 20, False)], "planner": [over, going]}, QUANTITIES)
    assert bands.groupby("allocation").day.max().to_dict() == {"myopic": 90, "planner": 50}


def test_the_peak_depends_on_r0_alone(result):
    indices = result.sobol[result.sobol.outcome == "peak_prevalence"].set_index("parameter")
    for order in ("first_order", "total"):
        assert abs(indices[order]["infectious_days"]) < 1e-6
        assert 0.7 < indices[f"{order}_low"]["r0"] < 1 < indices[f"{order}_high"]["r0"] < 1.3
    assert "lowest_activity" not in set(result.sobol.outcome)


def test_sobol_indices_of_the_ishigami_function():
    names = ["r0", "infectious_days", "risk_aversion"]
    beliefs = {name: belief_about(ee.Model(), name, stats.uniform(math.pi, 2 * math.pi)) for name in names}
    x, y, z = np.array([list(s.changes.values()) for k in range(5) for s in drawn(beliefs, 2048, 3, k)]).T
    values = np.sin(x) * (1 + 0.1 * (z - 2 * math.pi) ** 4) + 7 * np.sin(y) ** 2
    columns = {name + end: 0.0 for name in FIGURES for end in ("", "_error")} | {
        "allocation": "myopic",
        "peak_day": values,
    }
    found = sobol_table(pd.DataFrame(columns), names, 0)
    for order, exact in (("first_order", [0.3139, 0.4424, 0]), ("total", [0.5576, 0.4424, 0.2437])):
        assert found[order].tolist() == pytest.approx(exact, abs=0.02)
        assert ((found[f"{order}_low"] < exact) & (exact < found[f"{order}_high"])).all()
        assert (found[f"{order}_high"] - found[f"{order}_low"] < 0.15).all()


def test_the_planner_suppresses_the_deadlier_draws():
    vary = {"infection_fatality_rate": "uniform:0.001:0.01"}
    found = ee.uncertainty(ee.Model(), vary, draws=32, allocations="planner", workers=1)
    fatality, suppresses = found.draws.infection_fatality_rate, found.draws.suppresses
    assert 0.0027 < fatality[~suppresses].max() < fatality[suppresses].min()
    row = found.suppression.iloc[0]
    assert row.low < row.share == suppresses.mean() < row.high
    assert repr(found) == f"<Uncertainty: 32 draws, planner suppresses in {row.share:.0%}>"


def test_herd_immunity_that_never_comes_stays_in_its_band():
    found = myopic({"quarantine_activity": "uniform:0:1", "diagnosis_rate": "uniform:0.5:1"}, draws=16)
    band = found.outcomes.set_index("outcome").loc["herd_immunity_day"]
    assert (band.draws, band.p95, band["mean"]) == (16, math.inf, math.inf)
    assert band.p05 == found.draws.herd_immunity_day.min()


def test_failed_draws_are_counted_and_withhold_the_indices():
    found = myopic({"infection_fatality_rate": "uniform:0.1:0.5"}, draws=16, sobol=True)
    assert (found.draws.status == "failed").sum() == 4
    assert (set(found.outcomes.draws), found.sobol.empty) == ({12}, True)
    assert "4 of 16 draws failed" in found.notes[0]
    assert "no Sobol indices for myopic" in found.notes[1]
    with pytest.raises(ee.SolveError, match="only diagnosed cases die"):
        myopic({"infection_fatality_rate": "uniform:0.5:0.6"}, draws=4)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("", "nothing is uncertain"),
        ("--vary R0=uniform:2:3", "did you mean r0"),
        ("--vary r0=unifrom:2:3", "did you mean uniform"),
        ("--vary r0=2:3:5", "names no distribution"),
        ("--vary r0=uniform:3:2", "LOW < HIGH"),
        ("--vary r0=normal:3", "MEAN:SD"),
        ("--vary r0=uniform:1:inf", "finite"),
        ("--vary diagnosis_rate=uniform:20:60", "100% of its weight"),
        ("--vary r0=uniform:2:3 --draws 1", "draws=1 "),
        ("--vary r0=uniform:2:3 --draws 999999999", "1,048,576"),
        ("--vary r0=uniform:2:3 --draws 100 --sobol", "such as 128"),
        ("--vary r0=uniform:2:3 --seed -1", "seed=-1"),
    ],
)
def test_bad_input(cli, arguments, message):
    run = cli("uncertainty", *arguments.split())
    assert (run.code, run.out) == (2, "")
    assert message in run.err


@pytest.mark.parametrize("given", [2.5, (2, 3), stats.gamma, stats.norm(2, -1), stats.norm([2, 3])])
def test_things_that_are_not_distributions(given):
    with pytest.raises(ee.InputError, match="not a distribution"):
        myopic({"r0": given})


def test_the_report_holds_the_command_that_repeats_it(cli, tmp_path):
    words = (
        "uncertainty --vary r0=normal:2.5:0.2 --set vaccine_years=2 --allocation planner --draws 16 --seed 5"
    )
    first = cli(*words.split(), "--sobol", "--report", tmp_path / "r.html", "--json").json()
    page = (tmp_path / "r.html").read_text("utf-8")
    assert page.count("data:image/png") == 3
    assert all(text in page for text in ("normal:2.5:0.2", "suppresses the disease in", "Largest error"))
    order = "Basic reproduction number", "<h2>Assumptions", "<h2>Limits", "<h2>Numerical errors"
    assert sorted(order, key=page.index) == list(order)
    command = shlex.split(unescape(page.split("<pre>")[1].split("</pre>")[0]))[1:-2]
    assert cli(*command, "--json").json() == first
    assert "Share alone" in cli(*command).out


def test_a_gain_that_is_only_noise_is_zero_and_a_range_has_one_form():
    ordered = [5 + 1e-9, 5 - 1e-9, 4.0, 5.5]
    rows = pd.DataFrame(
        {
            "scenario": [1, 2, 3, 4] * 2,
            "allocation": ["equilibrium"] * 4 + ["planner"] * 4,
            "status": "ok",
            "welfare_loss_pct": [5.0] * 4 + ordered,
            "welfare_loss_pct_error": [1e-8] * 7 + [1.0],
        }
    )
    assert gain_rows(ee.Model(), rows).welfare_loss_pct.tolist() == [0, 0, 1, -0.5]

    def cell(low, high):
        row = {"outcome": "welfare_loss_present_value", "median": 2e9, "p05": low, "p95": high}
        return next(_cells(pd.DataFrame([row]), row["outcome"]))

    assert cell(0.0, 651.2e9) == "2.00 billion (0 to 651 billion)"
    assert cell(3460.0, 651.2e9) == "2.00 billion (3,460 to 651,000,000,000)"
    assert cell(3e6, 651.2e9) == "2.00 billion (3.00 million to 651 billion)"
