"""How often the engine solves random models, and rightly: `python engine_robustness.py [SET COUNT]`.

The sets are `paper`, `stated` and `extended`. Times are of a model's whole check, on the processor.
"""

import sys
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from pathlib import Path

import numpy as np
from diseases import plausible
from models import extended, stated_keys
from timing import duration, table

import epiecon as ee
from epiecon.solvers.engine.request import Request
from epiecon.solvers.engine.solution import solve_stated

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from oracles.stated import faults

REMARKS = {"Nearer horizon": "follow their trend", "Rough plan": "only roughly"}  # which are no faults


def paper(count):
    """`phelan_toda` against the fast path."""

    def check(disease):
        for name in ("equilibrium", "perfect_recall", "planner"):
            tracked = {"choices.a.beliefs": "tracked"} if name == "perfect_recall" else {}
            model, fast = (
                ee.load_model("phelan_toda", **disease.changed(), **tracked),
                ee.solve(disease, name),
            )
            found = ee.solve(model, "equilibrium" if tracked else name)
            misses = [abs(found.welfare / fast._outcome.cost + 1) / 2e-5]
            misses.append(
                abs(1e5 * found.summary.totals["deaths"] / fast.summary.expected_deaths_per_100k - 1) / 4e-5
            )
            if not (fast.ongoing or found.ongoing):
                misses.append(abs(found.summary.highest["I"] / fast.summary.peak_prevalence - 1) / 1e-4)
                misses.append(abs(found.summary.lowest["a"] - fast.summary.lowest_activity) / 1e-4)
            if max(misses) > 1:
                yield f"{name} differs by {np.round(misses, 1)} tolerances"

    return plausible(count, seed=2), check


def stated(count):
    def check(keys):
        model = ee.StatedModel(**keys)
        found = {name: ee.solve(model, name) for name in model.allocations}
        for name, solution in found.items():
            yield from (f"{name}: not so that {fault}" for fault in faults(keys, solution))
            if (
                found["planner"].welfare + found["planner"].errors.welfare
                < solution.welfare - solution.errors.welfare
            ):
                yield f"the planner is worse than {name}"
            tight = solve_stated(model, name, request=Request(precision=10)).summary.flat()
            figures, errors = solution.summary.flat(), solution.errors.flat()
            yield from (
                f"{name}: {key} is past its error"
                for key in tight
                if abs(figures[key] - tight[key]) > errors[key]
            )

    return map(stated_keys, range(count)), check


def diseases(count):
    def check(model):
        free, best = (ee.solve(model, name) for name in ("equilibrium", "planner"))
        if (
            best.summary.welfare_loss_pct - best.errors.welfare_loss_pct
            > free.summary.welfare_loss_pct + free.errors.welfare_loss_pct
        ):
            yield "the planner is worse"
        notes = " ".join(free.notes + best.notes)
        yield from (remark for remark, words in REMARKS.items() if words in notes)

    return extended(count, seed=1), check


def examine(name, count, number):
    """Seconds, whether it solved, and the faults."""
    cases, check = prepared(name, count)
    start, solved = time.process_time(), True
    try:
        found = list(check(cases[number]))
    except ee.SolveError as error:
        found, solved = [str(error)], False
    for fault in found:
        print(f"{name} {number}: {fault}", file=sys.stderr, flush=True)
    return time.process_time() - start, solved, found


@cache
def prepared(name, count):
    cases, check = SETS[name][0](count)
    return list(cases), check


def row(name, count):
    with ProcessPoolExecutor() as pool:
        times, solved, found = zip(*pool.map(partial(examine, name, count), range(count)), strict=True)
    remarks = Counter(fault for faults in found for fault in faults if fault in REMARKS)
    wrong = sum(ok and bool(set(faults) - set(REMARKS)) for ok, faults in zip(solved, found, strict=True))
    counts = count, count - sum(solved), wrong, *(remarks[remark] for remark in REMARKS)
    return name, *counts, *map(duration, np.quantile(times, [0.5, 0.9, 1]))


SETS = {"paper": (paper, 200), "stated": (stated, 200), "extended": (diseases, 500)}

if __name__ == "__main__":
    chosen = {sys.argv[1]: int(sys.argv[2])} if sys.argv[1:] else {name: one[1] for name, one in SETS.items()}
    header = "Set", "Models", "Did not solve", "Broke a check", *REMARKS, "Median", "90%", "Slowest"
    table(header, (row(*each) for each in chosen.items()))
