import os
import subprocess
import sys

import pytest

import epiecon as ee


@pytest.mark.skipif(not os.access("/dev/full", os.W_OK), reason="needs /dev/full")
@pytest.mark.parametrize(
    ("words", "cause"),
    [("--help >/dev/full", "No space"), ("parameters >/dev/full", "No space"), ("--version >&-", "closed")],
)
def test_a_full_or_closed_standard_output(words, cause):
    run = subprocess.run(
        ["sh", "-c", f'"$0" -m epiecon {words}', sys.executable], capture_output=True, text=True
    )
    assert (run.returncode, run.stderr.count("\n")) == (1, 1)
    assert "standard output" in run.stderr and cause in run.stderr


def test_a_reader_that_has_gone():
    reading, writing = os.pipe()
    os.close(reading)
    words = [sys.executable, "-m", "epiecon", "--version"]
    run = subprocess.run(words, stdout=writing, stderr=subprocess.PIPE, text=True)
    os.close(writing)
    assert (run.returncode, run.stderr) == (1, "")


@pytest.mark.parametrize("words", ["solve", "sweep --vary r0=2,3"])
def test_running_out_of_memory(cli, monkeypatch, words):
    monkeypatch.setattr(ee.Solution, "__init__", lambda *_, **__: bytearray(2**62))
    run = cli(*words.split(), "--allocation", "myopic")
    assert (run.code, run.out, run.err.count("\n")) == (1, "", 1)
    assert "out of memory" in run.err


@pytest.mark.parametrize("command", ["solve", "solve --model phelan_toda", "paper"])
@pytest.mark.parametrize("report", ["out/summary.json", "out/../out/paths.png", "out/claims.md", "out"])
def test_a_report_cannot_replace_what_out_writes(cli, tmp_path, command, report):
    run = cli(*command.split(), "--out", tmp_path / "out", "--report", tmp_path / report)
    assert (run.code, list(tmp_path.iterdir())) == (2, [])
