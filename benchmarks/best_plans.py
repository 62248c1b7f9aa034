"""Whether the planner finds the best plan with ages: `python best_plans.py [COUNT] [PROCESSES]`.

Each scenario of `models.scenario_with_ages` is solved, and set against three plans that were open to its
planner. Times are on the processor, in myopic solves of the benchmark, and leave out a model's derivation,
which a sweep pays only once.
"""

import sys
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import NamedTuple

import numpy as np
from models import scenario_with_ages
from timing import best_by_turns, table

import epiecon as ee

BEATEN = 1e-4  # of the loss
CHALLENGERS = {
    "`planner_uniform`": lambda model: ee.solve(model, "planner_uniform").summary,
    "a designed plan": lambda model: (
        ee.design(model, review_days=90, days=720, effort=0.05, workers=1).summary
    ),
    "ten times the effort": lambda model: ee.solve(model, "planner", effort=10).summary,
}


class Finding(NamedTuple):
    groups: int
    time: float  # NaN if it failed
    rough: bool
    beaten_by: list[str]
    unchallenged_by: list[str]  # challengers that themselves failed


def examine(number):
    model = scenario_with_ages(number)
    try:
        best = ee.solve(model, "planner")
    except ee.SolveError as failure:
        print(f"{number}: {failure}", file=sys.stderr, flush=True)
        return Finding(len(model.groups), np.nan, False, [], [])
    unit = best_by_turns(10, {"myopic": partial(ee.solve, ee.Model(), "myopic")})["myopic"]
    began = time.process_time()
    ee.solve(model, "planner")
    seconds = time.process_time() - began

    finding = Finding(len(model.groups), seconds / unit, "only roughly" in " ".join(best.notes), [], [])
    for name, challenger in CHALLENGERS.items():
        try:
            if challenger(model).welfare_loss_pct < (1 - BEATEN) * best.summary.welfare_loss_pct:
                finding.beaten_by.append(name)
        except ee.SolveError:
            finding.unchallenged_by.append(name)
    print(f"{number}: {finding}", file=sys.stderr, flush=True)
    return finding


def report(findings):
    rows = [
        ("Scenarios", len(findings)),
        ("Failed", sum(np.isnan(one.time) for one in findings)),
        ("Solved only roughly", sum(one.rough for one in findings)),
    ]
    for name in CHALLENGERS:
        compared = sum(name not in one.unchallenged_by and not np.isnan(one.time) for one in findings)
        rows.append((f"Beaten by {name}", f"{sum(name in one.beaten_by for one in findings)} of {compared}"))
    for groups in sorted({one.groups for one in findings}):
        times = [one.time for one in findings if one.groups == groups]
        rows.append(
            (f"{groups} ages: median, slowest", f"{np.nanmedian(times):,.0f}, {np.nanmax(times):,.0f}")
        )
    table(("The planner with ages", ""), rows)


if __name__ == "__main__":
    count = int(sys.argv[1]) if sys.argv[1:] else 300
    with ProcessPoolExecutor(int(sys.argv[2]) if sys.argv[2:] else None) as pool:
        report(list(pool.map(examine, range(count))))
