"""Solve random diseases: `python benchmarks/robustness.py [COUNT] [SEED] [SET...]`. Exits 1 on any fault.

The sets are `plausible`, `overload` and `wide`; by default all three. A fault is a failed solve, or a planner
who does worse than an allocation that was open to it. Outside the wide set, each error estimate is also held
against a solve with tolerances 30 times tighter, or for orders that lapse on a grid three times as fine.
Times are processor times, in solves of the benchmark's myopic allocation taken between the diseases.
"""

import sys
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from functools import partial
from typing import NamedTuple

import numpy as np
from diseases import plausible, wide
from timing import duration, table

import epiecon as ee
from epiecon.model.allocations import kind_of
from epiecon.model.rates import rates
from epiecon.solvers.paths.exact import exact_outcome

PAPERS = ("myopic", "equilibrium", "perfect_recall", "planner", "planner_quarantine")
OPEN_TO = {"planner": PAPERS[:3], "planner_quarantine": ("planner",), "lapsing": ("equilibrium",)}
SETS = {
    "plausible": plausible,
    "overload": lambda count, seed: plausible(count, seed + 1, overload=True),
    "wide": wide,
}
LAPSING_EVERY = 10
BENCHMARK = ee.Model()


class Record(NamedTuple):
    seconds: float
    failed: bool = False
    worse: bool = False
    cruder: bool = False  # whether a note says that its errors are larger than usual
    covered: tuple[bool, ...] = ()


def timed(model, allocation):
    start, solution = time.process_time(), None
    with suppress(ee.SolveError):
        solution = ee.solve(model, allocation)
    return solution, time.process_time() - start


def examine(checking, number, model):
    """A record for each allocation, and one for the unit of time."""
    requests = {name: (model, name) for name in PAPERS}
    if checking and number % LAPSING_EVERY == 0:
        days = 10 ** (number // LAPSING_EVERY % 21 / 4 - 1)
        requests["lapsing"] = model.replace(enforcement_days=days), "planner"
    timed(BENCHMARK, "myopic")  # warms the processor's caches
    found, records = {}, {"unit": Record(timed(BENCHMARK, "myopic")[1])}
    for name, request in requests.items():
        found[name], seconds = solution, _ = timed(*request)
        record = Record(seconds, failed=True)
        if solution:
            worse = any(beats(found[other], solution) for other in OPEN_TO.get(name, ()) if found[other])
            cruder = any("larger than usual" in note for note in solution.notes)
            record = Record(seconds, False, worse, cruder, coverage(name, solution) if checking else ())
        if record.failed or record.worse or not all(record.covered):
            print(f"{number} {name}: {record} for {request[0]!r}", file=sys.stderr)
        records[name] = record
    return records


def beats(one, other):
    margin = one.errors.welfare_loss_pct + other.errors.welfare_loss_pct
    return one.summary.welfare_loss_pct < other.summary.welfare_loss_pct - margin


def coverage(name, solution):
    model, errors = solution.model, solution.errors.to_dict()
    try:
        if name == "lapsing":
            finer = ee.solve(model, "planner", grid=ee.Grid(300, 1200))
        else:
            start = model.initial_susceptible, model.initial_infected
            finer = exact_outcome(kind_of(name), rates(model), *start, precision=30).split()
    except ee.SolveError:
        return ()
    truth = finer.summary.to_dict()
    return tuple(
        value == truth[figure]
        or (None not in (value, truth[figure]) and abs(value - truth[figure]) <= errors[figure])
        for figure, value in solution.summary.to_dict().items()
    )


def row(label, records, unit):
    seconds, failed, worse, cruder, covered = zip(*records, strict=True)
    checks = [check for checks in covered for check in checks]
    times = (f"{units:,.0f}" for units in np.quantile(seconds, [0.5, 0.99, 1]) / unit)
    shown = f"{sum(checks):,} of {len(checks):,}" if checks else "-"
    return label, f"{len(seconds):,}", sum(failed), sum(worse), sum(cruder), shown, *times


def main(count=500, seed=0, *sets):
    examine(True, 0, BENCHMARK)  # compile before fanning out
    faults = 0
    for name in sets or SETS:
        models = SETS[name](int(count), int(seed))
        with ProcessPoolExecutor() as pool:
            found = list(pool.map(partial(examine, name != "wide"), range(len(models)), models, chunksize=10))
        columns = {key: [records[key] for records in found if key in records] for key in found[0]}
        unit = np.median([record.seconds for record in columns.pop("unit")])
        faults += sum(record.failed + record.worse for records in columns.values() for record in records)
        rows = [
            row("`planner`, lapsing" if key == "lapsing" else f"`{key}`", records, unit)
            for key, records in columns.items()
        ]
        rows.append(row("Perfect recall and planners", [r for key in PAPERS[2:] for r in columns[key]], unit))
        header = f"{name.capitalize()} set; unit {duration(unit)}", "Solves", "Failed", "Worse", "Cruder"
        table((*header, "Errors that cover", "Median", "99%", "Longest"), rows)
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
