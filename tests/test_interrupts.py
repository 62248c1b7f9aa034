"""Ctrl-C in a real process, at the moments when libraries would drop it or turn it into another error."""

import subprocess
import sys

import pytest

JOB = """
import signal, sys, time
from epiecon.interrupts import interruptible

signal.signal(signal.SIGINT, signal.default_int_handler)

def press():
    signal.raise_signal(signal.SIGINT)
    time.sleep(3000)

class Dropping:
    def __del__(self):
        press()

def dropped():
    Dropping()
    time.sleep(3000)
    print("went on")

def converted():
    try:
        press()
    except KeyboardInterrupt:
        raise ValueError("wrong arguments") from None

def caught_further_out():
    try:
        interruptible(converted)()
    except ValueError:
        print("taken for a failed solve")

def cleaning_up():
    try:
        press()
    finally:
        time.sleep(0.2)
        print("clean")

for job in (dropped, converted, caught_further_out, cleaning_up):
    try:
        interruptible(job)()
    except KeyboardInterrupt:
        print(job.__name__)
    time.sleep(0.1)  # no interrupt may come late
assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
assert sys.unraisablehook is sys.__unraisablehook__
"""
SOLVE = """
import signal, sys
from epiecon.cli.app import main

signal.signal(signal.SIGINT, signal.default_int_handler)

def press_inside(frame, event, argument):
    if frame.f_code.co_name == sys.argv[1] and "epiecon.solvers.engine.derived.machine" in sys.modules:
        sys.setprofile(None)
        signal.raise_signal(signal.SIGINT)

sys.setprofile(press_inside)
main(["solve", "--model", "farboodi_jarosch_shimer"])
"""


def run(*arguments):
    return subprocess.run([sys.executable, "-c", *arguments], capture_output=True, text=True, timeout=300)


def test_an_interrupt_gets_out_whatever_is_done_to_it():
    done = run(JOB)
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout.split() == ["dropped", "converted", "caught_further_out", "clean", "cleaning_up"]


@pytest.mark.parametrize("inside", ["jacobian", "__del__"])
def test_a_solve_stops_quietly_from_inside_a_library(inside):
    done = run(SOLVE, inside)
    assert (done.returncode, done.stdout) == (130, "")
    assert "Traceback" not in done.stderr
