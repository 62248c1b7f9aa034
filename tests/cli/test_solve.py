import re
import shlex
import subprocess
import sys

import pandas as pd
import pytest
from matplotlib.figure import Figure

import epiecon as ee
from epiecon.text import figure_text


def test_json_has_the_model_the_figures_and_their_errors(cli):
    found = cli("solve", "--set", "vaccine_years=inf", "--consumption", 1000, "--json").json()
    assert (found["format_version"], found["model"]["vaccine_years"]) == (1, "inf")
    assert list(found["allocations"]) == ["myopic", "equilibrium", "planner"]
    best, same = found["allocations"]["planner"], ee.solve(ee.Model(**found["model"]), "planner")
    assert best.items() >= same.summary.to_dict().items()
    assert best["errors"] == same.errors.to_dict()
    assert best["welfare_loss_money"] == pytest.approx(10 * best["welfare_loss_pct"])


def test_the_table_is_for_readers(cli):
    out = cli("solve").out
    assert re.search(r"Welfare loss \(% of consumption\) +2\.052 +1\.828 +1\.742", out)
    assert "4.7% of the loss avoided" in " ".join(out.split())


def test_a_saved_run_repeats_from_its_summary_or_its_report(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    settings = ["--set", "overload_multiplier=2", "--set", "initial_susceptible=0.9"]
    first = cli("solve", *settings, "--out", "results", "--report", "r.html", "--json").json()
    names = {path.name for path in (tmp_path / "results").iterdir()}
    assert names >= {"summary.json", "path_planner.csv", "compartments.png", "activity.png", "policy.png"}
    peak = pd.read_csv("results/path_planner.csv").infected.max()
    assert peak == pytest.approx(first["allocations"]["planner"]["peak_prevalence"], rel=1e-3)
    assert cli("solve", "--scenario", "results/summary.json", "--json").json() == first
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert page.count("data:image/png") == 3
    assert not re.search(r'(src|href)="(?!data:)', page)
    command = shlex.split(re.search(r"<pre>(.*)</pre>", page)[1])
    assert cli(*command[1:-2], "--json").json() == first


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--set", "diagnosis_rate=40"], ["diagnosis_rate", "40", "at most 1"]),
        (["--set", "r0=nan"], ["r0", "nan"]),
        (["--set", "vacine_years=2"], ["did you mean vaccine_years"]),
        (["--set", "r0"], ["name=value"]),
        (["--grid", "100000x100000"], ["100000x100000", "limit"]),
        (["--grid", "2000x4000"], ["2000x4000", "limit"]),
        (["--grid", "big"], ["100x400"]),
        (["--allocation", "planer"], ["did you mean planner"]),
        (["--method", "fast"], ["exact, paper"]),
        (["--scenario", "missing.toml"], ["missing.toml"]),
        (["--out", __file__], ["not a writable folder"]),
    ],
)
def test_bad_input_exits_2_with_one_line(cli, arguments, words):
    run = cli("solve", "--json", *arguments)
    assert (run.code, run.out, run.err.count("\n")) == (2, "", 1)
    assert all(word in run.err for word in words)


def test_help_loads_nothing_heavy():
    code = "import sys, epiecon.cli.app; print({'numba', 'numpy', 'pandas', 'matplotlib'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"


def test_the_papers_model_never_loads_casadi():
    commands = (["solve"], ["evaluate", "--trigger", "0.05:0.01:0.6"], ["design", "--review-days", "364"])
    code = f"""
import contextlib, sys
from epiecon.cli.app import main
for words in {commands}:
    with contextlib.suppress(SystemExit):
        main(words)
print("casadi" in sys.modules)
"""
    printed = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
    assert "All 16 plans were tried" in printed
    assert printed.endswith("False\n")


def test_every_public_name_loads():
    assert all(getattr(ee, name).__module__.startswith("epiecon.") for name in ee.__all__)


def test_plots_draw_on_the_axes_given_and_show_the_capacity():
    solution = ee.solve(ee.Model(overload_multiplier=3))
    axes = Figure().subplots(1, 3)
    drawn = (
        ee.plot_compartments(solution, axes[0]),
        ee.plot_paths(solution, "infected", axes[1]),
        ee.plot_policy(solution, axes[2]),
    )
    assert list(drawn) == list(axes)
    for ax in axes:
        assert next(line for line in ax.lines if line.get_label() == "Hospital capacity").get_ydata()[0] == 5


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (1.82833, 1e-6, "1.828"),
        (8.8113, 0.053, "8.81 ± 0.06"),
        (12345.6, 0, "12,346"),
        (2.5e-7, 0, "2.50e-07"),
        (0, 0, "0"),
    ],
)
def test_digits_stop_where_the_error_starts(value, error, text):
    assert figure_text(value, 4, error) == text


def test_a_saved_run_keeps_its_method_grid_and_allocations(cli, tmp_path):
    first = cli("solve", "--method", "paper", "--grid", "50x200", "--allocation", "planner", "--json")
    (tmp_path / "run.json").write_text(first.out)
    assert cli("solve", "--scenario", tmp_path / "run.json", "--json").json() == first.json()
    assert (
        cli("solve", "--scenario", tmp_path / "run.json", "--method", "exact", "--json").json()["method"]
        == "exact"
    )


def test_a_disease_faster_than_a_day_is_drawn_with_its_true_peak():
    solution = ee.solve(ee.Model(r0=12, infectious_days=0.5), "myopic")
    line = ee.plot_paths(solution, "infected", Figure().subplots()).lines[0]
    assert max(line.get_ydata()) == pytest.approx(100 * solution.summary.peak_prevalence)


def test_allocations_may_be_listed_with_commas(cli):
    found = cli("solve", "--allocation", "myopic, planner", "--json").json()
    assert list(found["allocations"]) == ["myopic", "planner"]


def test_verbose_adds_the_stats_and_effort_is_checked(cli):
    assert "stats" not in cli("solve", "--json").json()
    stats = cli("solve", "--verbose", "--effort", 2, "--json").json()["stats"]
    assert stats["planner"]["intervals"] > 10
    assert "Intervals of the mesh" in cli("solve", "--verbose").out
    refused = cli("solve", "--effort", 0)
    assert refused.code == 2
    assert "effort=0" in refused.err
