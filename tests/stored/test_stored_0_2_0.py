"""Files written by release 0.2.0 must open whole. Never regenerate the files in 0.2.0/."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

import epiecon as ee

STORED = Path(__file__).with_name("0.2.0")
STATED_SWEEP = {"vary": {"kappa": "100,200"}, "allocations": ["myopic", "equilibrium"], "workers": 1}


def stored(name):
    return json.loads((STORED / name).read_text())


def assert_repeats(then, now, names):
    for name in names:
        assert now[name] == pytest.approx(then[name], abs=then["errors"][name] + now["errors"][name])


def test_a_stated_result_opens_with_its_settings_and_repeats(cli):
    then = stored("stated_result.json")
    assert ee.load_model(STORED / "stated_result.json") == ee.load_model(STORED / "model.toml", kappa=150)
    now = cli("solve", "--model", STORED / "stated_result.json", "--json").json()
    assert now["model"] == then["model"]
    assert list(now["allocations"]) == list(then["allocations"])
    for name, result in then["allocations"].items():
        assert_repeats(result, now["allocations"][name], ["welfare"])


def test_a_finished_stated_sweep_is_left_as_it_is(tmp_path):
    out = Path(shutil.copy(STORED / "stated_sweep.csv", tmp_path))
    rows = ee.sweep(ee.load_model(STORED / "model.toml"), **STATED_SWEEP, out=out)
    assert out.read_bytes() == (STORED / "stated_sweep.csv").read_bytes()
    assert list(rows.status) == ["ok"] * 4


def test_a_stated_sweep_cut_off_within_a_row_resumes(tmp_path):
    out = Path(shutil.copy(STORED / "stated_sweep_half.csv", tmp_path))
    before = out.read_bytes()
    rows = ee.sweep(ee.load_model(STORED / "model.toml"), **STATED_SWEEP, out=out)
    whole = pd.read_csv(STORED / "stated_sweep.csv")
    assert out.read_bytes().startswith(before[: before.rindex(b"\n")])
    assert (abs(rows.welfare - whole.welfare) <= rows.welfare_error + whole.welfare_error).all()


def test_a_scenario_with_groups_and_its_result_open_and_repeat():
    model = ee.load_scenario(STORED / "groups.toml")
    assert model == ee.load_scenario(STORED / "groups_result.json")
    then = stored("groups_result.json")["allocations"]["equilibrium"]
    now = ee.solve(model).to_dict()
    assert_repeats(then, now, then["errors"])
    for name, group in then["groups"].items():
        assert_repeats(group, now["groups"][name], group["errors"])


@pytest.mark.parametrize("name", ["dated", "dated_by_group"])
def test_a_dated_schedule_scores_as_it_did(name):
    model = ee.load_scenario(STORED / f"{name}_evaluation.json")
    then = stored(f"{name}_evaluation.json")["summary"]
    now = ee.evaluate(model, ee.Schedule.read(STORED / f"{name}.csv"), ceiling=True).to_dict()
    assert_repeats(then, now, then["errors"])


def test_a_sweep_under_a_dated_schedule_resumes(cli, tmp_path):
    out = tmp_path / "sweep.csv"
    out.write_bytes(b"".join((STORED / "dated_sweep.csv").read_bytes().splitlines(keepends=True)[:3]))
    scenarios = ["--set", "start_date=2020-03-01", "--vary", "r0=2,3", "--allocation", "equilibrium"]
    rule = ["--schedule", STORED / "dated.csv", "--ceiling"]
    counts = cli("sweep", *scenarios, *rule, "--workers", 1, "--out", out, "--json").json()
    assert (counts["resumed_rows"], counts["rows"]) == (2, 4)
    whole = pd.read_csv(STORED / "dated_sweep.csv")
    assert list(pd.read_csv(out).welfare_loss_pct) == pytest.approx(list(whole.welfare_loss_pct), rel=2e-4)
