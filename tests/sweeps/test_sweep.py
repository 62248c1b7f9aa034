import math
import shlex
from html import unescape

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import solve_ivp

import epiecon as ee
from epiecon.sweeps.running import rows as rows_module
from epiecon.sweeps.running.suppression import discounted_infections
from epiecon.sweeps.scenarios.ranges import values_of

BASE = ee.Model()


def myopic(vary=None, **options):
    return ee.sweep(BASE, vary, allocations="myopic", workers=1, **options)


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ("0.1:0.5:5", [0.1, 0.2, 0.3, 0.4, 0.5]),
        ("1:1000:4:log", [1, 10, 100, 1000]),
        ("-100:-1:3:log", [-100, -10, -1]),
        ("3:1:3", [3, 2, 1]),
        ("2:2:1", [2]),
        ("1, 2.5,inf,1", [1, 2.5, math.inf]),
        (np.array([2, 3]), [2, 3]),
    ],
)
def test_ranges_and_lists(given, expected):
    assert values_of(BASE, "r0", given) == expected


def test_crossed_peaks_match_the_closed_form():
    table = myopic({"r0": "1.5:4:3", "initial_infected": [1e-6, 0.01]})
    assert list(zip(table.r0, table.initial_infected, strict=True)) == [
        (r0, infected) for r0 in (1.5, 2.75, 4) for infected in (1e-6, 0.01)
    ]
    peak = 1 - (1 + np.log(table.r0 * (1 - table.initial_infected))) / table.r0
    assert (abs(table.peak_prevalence - peak) <= table.peak_prevalence_error).all()
    assert (table.initial_susceptible == 1 - table.initial_infected).all()


@pytest.mark.parametrize("method", ["exact", "paper"])
def test_rows_hold_every_digit_of_a_single_solve(method):
    table = ee.sweep(BASE, {"diagnosis_rate": [0.7]}, method=method)
    assert table.allocation.tolist() == ["myopic", "equilibrium", "planner"]
    for row in table.to_dict("records"):
        alone = ee.solve(BASE.replace(diagnosis_rate=0.7), row["allocation"], method=method)
        for name, value in alone.summary.to_dict().items():
            assert (row[name], row[f"{name}_error"]) == (value, getattr(alone.errors, name))
        assert (row["ongoing"], row["notes"], row["method"]) == (alone.ongoing, " ".join(alone.notes), method)


def test_overload_and_enforcement_reach_the_rows():
    crowded = ee.sweep(BASE, {"overload_multiplier": [1, 3]}, allocations="planner")
    assert (100 * crowded.peak_prevalence).round(1).tolist() == [7.9, 2.1]
    weak = ee.sweep(BASE, {"enforcement_days": "90,inf"}, allocations=["equilibrium", "planner"], workers=1)
    free, lapsing, _, lasting = weak.welfare_loss_pct
    assert lasting < lapsing < free
    refused = myopic({"overload_multiplier": [1, 3]}, method="paper")
    assert refused.status.tolist() == ["ok", "failed"]
    assert "overload_multiplier=3" in refused.reason[1]


def test_a_parameter_without_effect_is_pointed_out(caplog):
    myopic({"hospital_capacity": [0.01, 0.1], "enforcement_days": [10, 20]})
    assert "hospital_capacity has no effect" in caplog.text
    assert "enforcement_days has no effect" in caplog.text


def test_impossible_points_keep_their_rows():
    table = myopic({"diagnosis_rate": [0, 0.001, 0.5]})
    assert table.status.tolist() == ["failed", "failed", "ok"]
    assert table.diagnosis_rate.tolist() == [0, 0.001, 0.5]
    assert "diagnosis_rate=0 " in table.reason[0]
    assert "only diagnosed cases die" in table.reason[1]
    assert table.welfare_loss_pct.isna().tolist() == [True, True, False]


@pytest.mark.parametrize("error", [ee.SolveError("did not\nconverge"), ZeroDivisionError("did not converge")])
def test_a_failed_solve_costs_only_its_own_row(monkeypatch, error):
    def solve(model, allocation, **options):
        if allocation == "equilibrium" and model.r0 == 2:
            raise error
        return ee.solve(model, allocation, **options)

    monkeypatch.setattr(rows_module, "solve", solve)
    table = ee.sweep(BASE, {"r0": [2, 3]}, workers=1)
    assert table.status.tolist() == ["ok", "failed", "ok", "ok", "ok", "ok"]
    assert "did not converge" in table.reason[1]


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, False),
        ({"vaccine_years": 100}, False),
        ({"infection_fatality_rate": 0.01}, True),
        ({"r0": 0.8}, False),
        ({"initial_susceptible": 0}, False),
        ({"infection_fatality_rate": 0}, False),
    ],
)
def test_which_planners_suppress(changes, expected):
    table = ee.sweep(
        BASE, table=pd.DataFrame([{"risk_aversion": 1} | changes]), allocations=["myopic", "planner"]
    )
    assert table.suppresses.tolist() == [False, expected]


@pytest.mark.parametrize("years", [0.01, 1, math.inf])
def test_discounted_infections_against_an_ode(years):
    model = ee.Model(vaccine_years=years)
    beta, gamma, rho = 2.5 / 13.5, 1 / 13.5, (0.05 + 1 / years) / 365.25

    def motion(t, y):
        new = beta * y[0] * y[1]
        return [-new, new - gamma * y[1], new * math.exp(-rho * t)]

    expected = solve_ivp(motion, (0, 1500), [1 - 1e-6, 1e-6, 0], rtol=1e-9, atol=1e-16).y[2, -1]
    found = discounted_infections(ee.solve(model, "myopic"))
    assert found == pytest.approx(expected, rel=2e-3)


def test_a_table_from_a_spreadsheet_crossed_with_a_range(tmp_path):
    source, out = tmp_path / "table.csv", tmp_path / "out.csv"
    source.write_text(
        'Name;R0;Infection fatality rate;Notes\n=1+1;1,5;1%;why\n"Zoë; ""x""";3;\nNA;;\n', "utf-16"
    )
    table = myopic({"vaccine_years": [1, 2]}, table=source, out=out)
    assert table.label[::2].tolist() == ["=1+1", 'Zoë; "x"', "NA"]
    assert table.r0[::2].tolist() == [1.5, 3, 2.5]
    assert table.infection_fatality_rate[::2].tolist() == [0.01, 0.0027, 0.0027]
    assert table.vaccine_years.tolist() == [1, 2] * 3
    assert pd.read_csv(out).label[0] == "'=1+1"
    frame = table[::2][["label", "r0", "infection_fatality_rate"]].set_index("label")
    again = myopic({"vaccine_years": [1, 2]}, table=frame)
    pd.testing.assert_frame_equal(again.drop(columns="study"), table.drop(columns="study"))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("", "nothing to sweep"),
        ("--vary R0=1:2:3", "did you mean r0"),
        ("--vary r0", "has no values"),
        ("--vary r0=", "not a number"),
        ("--vary r0=1:2", "LOW:HIGH:COUNT"),
        ("--vary r0=1:2:0", "COUNT"),
        ("--vary r0=1:2:2.5", "COUNT"),
        ("--vary r0=1:2:1e12", "COUNT"),
        ("--vary r0=0:2:3:log", "cannot touch 0"),
        ("--vary r0=1,nan", "not a number"),
        ("--vary vaccine_years=1:inf:3", "finite ends"),
        ("--vary r0=1,2 --vary r0=3", "twice"),
        ("--vary r0=1,2 --set r0=3", "both --set and --vary"),
        ("--vary r0=1:2:9999 --vary min_activity=0.1:0.2:9999", "past the limit"),
        ("--vary r0=2 --workers 0", "workers=0"),
        ("--vary r0=2 --method exakt", "did you mean exact"),
        ("--vary r0=2 --method paper --allocation planner_quarantine", "does not cover"),
        ("--vary r0=2 --figure picture.doc", "no known format"),
        ("--vary r0=2 --report out.csv", "two purposes"),
        ("--table typo.csv", "did you mean infectious_days"),
        ("--table nan.csv", "line 2"),
        ("--table fine.csv --vary r0=1,2", "both varied and a column"),
        ("--table missing.csv", "cannot read"),
    ],
)
def test_bad_input_is_refused_before_any_file_is_made(cli, tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    for name, text in {"typo": "r0,infectous_days\n2,3\n", "nan": "r0\nnan\n", "fine": "r0\n2\n"}.items():
        (tmp_path / f"{name}.csv").write_text(text)
    run = cli("sweep", *arguments.split(), "--out", "out.csv")
    assert (run.code, run.out) == (2, "")
    assert message in run.err
    assert not (tmp_path / "out.csv").exists()


def test_the_command_writes_a_plain_csv(cli, tmp_path):
    out = tmp_path / "new" / "out.csv"
    counts = cli("sweep", "--vary", "diagnosis_rate=0:1:3", "--out", out, "--json").json()
    assert (counts["scenarios"], counts["rows"], counts["failed_rows"]) == (3, 9, 3)
    table = pd.read_csv(out)
    assert table.status.tolist() == ["failed"] * 3 + ["ok"] * 6
    assert table.welfare_loss_pct[7] == pytest.approx(1.8247, abs=1e-4)
    assert [path.name for path in out.parent.iterdir()] == ["out.csv"]


def test_the_command_without_a_file(cli):
    words = "sweep", "--vary", "quarantine_activity=-inf,0,1", "--allocation", "equilibrium"
    assert all(text in cli(*words).out for text in ("failed", "dies out", "1.828"))
    results = cli(*words, "--json").json()["results"]
    assert [row["herd_immunity_day"] is None for row in results] == [True, True, False]
    assert "--out" in cli("sweep", "--vary", "r0=2:3:5000").err
    nothing = cli("sweep", "--vary", "r0=-1,-2")
    assert (nothing.code, "every scenario failed" in nothing.err) == (1, True)


def test_a_setting_may_clash_with_the_default_of_a_varied_parameter(cli):
    run = cli("sweep", "--set", "diagnosis_rate=0.002", "--vary", "infection_fatality_rate=0.001", "--json")
    assert run.json()["failed_rows"] == 0


def test_the_report_repeats_the_run_and_keeps_labels_as_text(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "my table.csv").write_text("label,r0\n<b>$\\frac{$</b>,2\nbad,-1\n")
    options = "--set", "vaccine_years=2", "--allocation", "myopic", "--report", "first.html"
    assert cli("sweep", "--table", "my table.csv", *options, "--out", "first.csv").code == 0
    page = (tmp_path / "first.html").read_text("utf-8")
    assert "<b>" not in page
    assert all(
        text in page for text in ("&lt;b&gt;", "data:image/png", "r0=-1 is not allowed", "Largest error")
    )
    assert cli(*shlex.split(unescape(page.split("<pre>")[1].split("</pre>")[0]))[1:]).code == 0
    assert (tmp_path / "sweep.csv").read_bytes() == (tmp_path / "first.csv").read_bytes()
