"""Files written by each released format version must open whole. Never regenerate the files in v1/."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

import epiecon as ee

V1 = Path(__file__).with_name("v1")


def test_a_scenario_and_its_result_open_and_repeat():
    stored = json.loads((V1 / "summary.json").read_text())
    model = ee.load_scenario(V1 / "scenario.toml")
    assert model == ee.load_scenario(V1 / "summary.json") == ee.Model(**stored["model"])
    then, now = stored["allocations"]["equilibrium"], ee.solve(model)
    for name, error in then["errors"].items():
        assert getattr(now.summary, name) == pytest.approx(then[name], abs=error + getattr(now.errors, name))


def test_a_sweep_is_recognised_and_resumed(tmp_path):
    out = Path(shutil.copy(V1 / "sweep.csv", tmp_path))
    out.write_bytes(b"".join(out.read_bytes().splitlines(keepends=True)[:2]))
    rows = ee.sweep(ee.Model(), {"r0": "2:3:2"}, allocations="planner", out=out)
    stored = pd.read_csv(V1 / "sweep.csv")
    assert set(stored.columns) <= set(rows.columns)
    assert rows.welfare_loss_pct.to_numpy() == pytest.approx(stored.welfare_loss_pct.to_numpy(), rel=2e-5)
