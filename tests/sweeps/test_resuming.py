import os
import signal
import subprocess
import sys
import time

import pandas as pd
import psutil
import pytest

import epiecon as ee
from epiecon.sweeps.running import run as running

STUDY = {"model": ee.Model(), "vary": {"r0": [2, -1, 3]}, "allocations": ["myopic", "equilibrium"]}


def run(out, **changes):
    return ee.sweep(**STUDY | changes, out=out, workers=1)


@pytest.fixture
def out(tmp_path):
    run(tmp_path / "out.csv")
    return tmp_path / "out.csv"


@pytest.fixture
def solved(monkeypatch):
    """The indices of the scenarios that are solved from now on."""
    indices, original = [], running.solve_scenario

    def spy(recipe, task):
        indices.append(task[0])
        return original(recipe, task)

    monkeypatch.setattr(running, "solve_scenario", spy)
    return indices


def test_a_file_cut_anywhere_is_completed(out, solved):
    whole = out.read_bytes()
    ends = [place + 1 for place, byte in enumerate(whole) if byte == ord("\n")]
    for cut in sorted({*range(0, len(whole), 61), *ends, *(end - 1 for end in ends)}):
        out.write_bytes(whole[:cut])
        solved.clear()
        run(out)
        assert out.read_bytes() == whole
        assert solved == list(range(max(whole[:cut].count(b"\n") - 1, 0) // 2, 3))


def test_zeros_left_by_a_power_cut_are_dropped(out):
    whole = out.read_bytes()
    out.write_bytes(whole[: whole.index(b"\n3,") + 4] + bytes(4096))
    run(out)
    assert out.read_bytes() == whole


@pytest.mark.parametrize("line_end", [b"\n", b"\r\n"])
def test_a_finished_copy_is_recognised_and_left_alone(out, solved, line_end):
    copy = out.with_name("copy.csv")
    copy.write_bytes(out.read_bytes().replace(b"\n", line_end))
    os.utime(copy, ns=(10**9, 10**9))
    copy.chmod(0o444)
    pd.testing.assert_frame_equal(run(copy), run(out))
    assert (solved, copy.stat().st_mtime_ns) == ([], 10**9)


@pytest.mark.parametrize(
    "changes",
    [
        {"vary": {"r0": [2, -1, 3, 4]}},
        {"vary": {"r0": [2, -1, 3.0000001]}},
        {"model": ee.Model(vaccine_years=2)},
        {"allocations": ["myopic"]},
        {"method": "paper"},
        {"table": pd.DataFrame({"label": ["a"]})},
    ],
)
def test_another_study_is_refused_unless_it_may_overwrite(out, changes):
    before = out.read_bytes()
    with pytest.raises(ee.InputError, match="different study"):
        run(out, **changes)
    assert out.read_bytes() == before
    pd.testing.assert_frame_equal(run(out, **changes, overwrite=True), run(None, **changes))


@pytest.mark.parametrize(
    "edit",
    [
        lambda lines: [b"date,deaths\n", b"2020-01-01,3\n"],
        lambda lines: [b"my notes"],
        lambda lines: [b"\n", b"after a blank line\n"],
        lambda lines: [bytes(range(256)) * 1000],
        lambda lines: lines[:2] + lines[3:],
        lambda lines: lines[:3] + lines[2:],
        lambda lines: lines + lines[-1:],
        lambda lines: [*lines[:3], b"a remark"],
        lambda lines: [*lines[:2], lines[2][:150] + b"\n", *lines[3:]],
    ],
)
def test_foreign_and_edited_files_are_refused_untouched(out, edit):
    content = b"".join(edit(out.read_bytes().splitlines(keepends=True)))
    out.write_bytes(content)
    with pytest.raises(ee.InputError, match="--overwrite"):
        run(out)
    assert out.read_bytes() == content


def test_uncertainty_resumes_to_the_same_results(tmp_path, solved):
    def analyse():
        vary = {"r0": "uniform:2:3"}
        return ee.uncertainty(
            ee.Model(), vary, draws=16, sobol=True, allocations="myopic", out=out, workers=1
        )

    out = tmp_path / "draws.csv"
    first, whole = analyse(), out.read_bytes()
    out.write_bytes(whole[: whole.index(b"\n41,") + 30])
    solved.clear()
    second = analyse()
    assert (out.read_bytes(), solved) == (whole, [*range(16), *range(40, 48)])
    for name in ("draws", "outcomes", "paths", "sobol"):
        pd.testing.assert_frame_equal(getattr(first, name), getattr(second, name))


def wait_for(condition):
    deadline = time.monotonic() + 180
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@pytest.mark.skipif(sys.platform == "win32", reason="needs process groups")
def test_a_real_run_survives_ctrl_c_a_rival_and_a_kill(cli, tmp_path):
    out = tmp_path / "out.csv"
    words = [
        "sweep",
        "--vary",
        "r0=2:3:30000",
        "--allocation",
        "myopic",
        "--workers",
        "2",
        "--out",
        str(out),
    ]

    def lines():
        return out.read_bytes().count(b"\n") if out.exists() else 0

    for stop in (signal.SIGKILL, signal.SIGINT):
        before = lines()
        with subprocess.Popen(
            [sys.executable, "-m", "epiecon", *words],
            stderr=subprocess.PIPE,
            text=True,
            start_new_session=True,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
        ) as process:
            try:
                wait_for(lambda before=before: lines() > before + 60)
                workers = psutil.Process(process.pid).children()
                if stop == signal.SIGKILL:
                    rival = cli(*words, "--overwrite")
                    assert (rival.code, "another run is writing" in rival.err) == (2, True)
                    process.kill()
                else:
                    os.killpg(process.pid, stop)
                    message = process.communicate(timeout=60)[1]
                    assert process.returncode == 130
                    assert "same command to resume" in message and "Traceback" not in message
                assert workers
                wait_for(lambda workers=workers: not any(map(alive, workers)))
            finally:
                process.kill()

    table = pd.read_csv(out, converters={"r0": float, "welfare_loss_pct": float})
    assert table.scenario.tolist() == list(range(1, len(table) + 1))
    serial = ee.sweep(ee.Model(), {"r0": table.r0[::19]}, allocations="myopic", workers=1)
    assert table.welfare_loss_pct[::19].tolist() == serial.welfare_loss_pct.tolist()
