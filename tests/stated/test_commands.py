import html
import json
import re
import shlex
import sys

import pandas as pd
import pytest
import typer

import epiecon as ee
from epiecon.cli.app import app
from epiecon.stated.loading import built_in

COMMANDS = typer.main.get_command(app).commands


def options(name):
    return {option for parameter in COMMANDS[name].params for option in parameter.opts}


def test_the_list_has_every_built_in_model(cli):
    assert list(cli("models", "--json").json()["models"]) == list(built_in())
    assert all(name in cli("models").out for name in built_in())


@pytest.mark.parametrize("name", built_in())
def test_a_printed_model_is_a_file_to_start_from(cli, tmp_path, name):
    (tmp_path / "copy.toml").write_text(cli("models", name).out)
    assert ee.load_model(tmp_path / "copy.toml") == ee.load_model(name)
    assert cli("models", name, "--json").json()["model"]["text"] == built_in()[name].read_text()


def test_json_holds_what_python_gives(cli, model_file):
    found = cli(
        "solve", "--model", model_file(), "--set", "kappa=2*15", "--allocation", "all", "--json"
    ).json()
    assert list(found["allocations"]) == ["myopic", "equilibrium", "planner"]
    best = ee.solve(ee.load_model(model_file(), kappa=30), "planner")
    assert found["allocations"]["planner"] == best.to_dict()
    assert {"welfare", "totals", "highest", "lowest", "errors", "notes"} <= set(best.to_dict())


def test_the_table_has_the_figures_and_their_errors(cli, model_file):
    out = cli("solve", "--model", model_file(), "--allocation", "equilibrium").out
    solution = ee.solve(ee.load_model(model_file()))
    value = float(re.search(r"^Highest I +(\S+)", out, re.MULTILINE)[1])
    assert value == pytest.approx(solution.summary.highest["I"], rel=1e-3)
    assert "not the chance of a better one" in " ".join(out.split())


def test_outputs_keep_names_as_text_and_repeat_without_the_file(cli, model_file, tmp_path, monkeypatch):
    name = "<b>Mine</b> & $x^$ [red]"
    path, out, report = model_file("Mine", name), tmp_path / "out", tmp_path / "report.html"
    asked = ("--set", "kappa=30", "--allocation", "planner")
    run = cli("solve", "--model", path, *asked, "--out", out, "--report", report)
    assert run.code == 0 and name in run.out
    path.unlink()

    saved = json.loads((out / "summary.json").read_text())
    assert {file.stem for file in out.glob("*.png")} == {"choices", "states", "aggregates"}
    assert list(pd.read_csv(out / "path_planner.csv")) == [
        *("day", "S", "I", "R", "a", "contagion", "value.S", "value.I", "value.R", "tax.a")
    ]
    for option in ("--model", "--scenario"):
        assert cli("solve", option, out / "summary.json", "--json").json() == saved
    assert cli("models", out / "summary.json").out.startswith("# This was solved with --set kappa=30\n")

    page = report.read_text(encoding="utf-8")
    assert "<b>" not in page and html.escape(name) in page
    assert not re.search(r"\bToda\b", page)  # whole words, as the images' base64 can spell anything
    text, command = map(html.unescape, re.findall(r"<pre>(.*?)</pre>", page, re.DOTALL))
    monkeypatch.chdir(tmp_path)
    (tmp_path / "model.toml").write_text(text)
    assert cli(*shlex.split(command)[1:-2], "--json").json()["allocations"] == saved["allocations"]


def test_an_output_never_replaces_the_model(cli, model_file):
    path = model_file()
    before = path.read_text()
    assert cli("solve", "--model", path, "--report", path).code == 2
    assert path.read_text() == before


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("--method", "paper"), "only for the paper's model"),
        (("--grid", "10x10"), "only for the paper's model"),
        (("--consumption", "5"), "only for the paper's model"),
        (("--allocation", "perfect_recall"), "the paper's alone"),
        (("--allocation", "planer"), "did you mean planner"),
        (("--set", "kapa=1"), "did you mean kappa"),
        (("--scenario", "any.toml"), "keep one"),
    ],
)
def test_solve_refuses_what_a_stated_model_cannot_take(cli, arguments, words):
    run = cli("solve", "--model", "farboodi_jarosch_shimer", *arguments)
    assert (run.code, run.out) == (2, "") and words in run.err


@pytest.mark.parametrize("command", [name for name in COMMANDS if "--model" not in options(name)])
def test_other_commands_say_why_they_have_no_model_option(cli, command):
    for words in (("--model", "phelan_toda"), ("--model=phelan_toda",)):
        run = cli(command, *words)
        assert run.code == 2 and run.err.startswith(f"epiecon: {command} takes")


@pytest.mark.parametrize("command", ["advise", "finite", "simulate", "parameters", "vsl"])
def test_other_commands_know_a_model_file_from_a_scenario(cli, model_file, command):
    needed = {"advise": ("--susceptible", 0.9, "--infected", 0.01), "finite": ("--population", 10)}
    needed["simulate"] = needed["finite"]
    run = cli(command, "--scenario", model_file(), *needed.get(command, ()))
    assert run.code == 2 and "holds a stated model" in run.err


@pytest.mark.parametrize("model", [("--model", "farboodi_jarosch_shimer"), ("--set", "latent_days=4")])
def test_only_a_terminal_is_shown_progress(cli, capsys, monkeypatch, model):
    arguments = ("solve", *model, "--allocation", "myopic", "--json")
    assert "Solving" not in cli(*arguments).err
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    run = cli(*arguments)
    assert "Solving myopic (1 of 1)" in run.err and run.json()["allocations"]
