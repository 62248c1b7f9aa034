"""The solvers beside their baselines, warm and in one run. Takes about two minutes."""

import sys
from functools import partial
from pathlib import Path

from peers import benchmark_rows
from timing import best_of, duration, table

import epiecon as ee
from epiecon.solvers.continuous import _recent_maps

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from oracles.appendix import Chain

MODEL = ee.Model()


def timed(job, repeats):
    def afresh():
        _recent_maps.cache_clear()
        return job()

    afresh()
    return best_of(repeats, afresh)[0]


def against_the_appendix():
    ours = timed(lambda: ee.solve(MODEL, method="paper"), 200)
    theirs = best_of(1, Chain(MODEL, 100, 400).equilibrium)[0]
    yield "`paper` equilibrium, 100x400", duration(ours), duration(theirs), f"{theirs / ours:,.0f}"


def each_task():
    overloaded, lapsing = MODEL.replace(overload_multiplier=3), MODEL.replace(enforcement_days=90)
    tasks = {
        f"`{name}` summary": partial(ee.solve, MODEL, name)
        for name in ("equilibrium", "myopic", "perfect_recall", "planner", "planner_quarantine")
    }
    tasks |= {
        "`equilibrium` with hospital overload": partial(ee.solve, overloaded),
        "`planner` with hospital overload": partial(ee.solve, overloaded, "planner"),
        "`planner`, orders lapsing after 90 days": partial(ee.solve, lapsing, "planner"),
        "`equilibrium`, no vaccine, `death_utility=-1e6`": partial(
            ee.solve, MODEL.replace(vaccine_years=float("inf"), death_utility=-1e6)
        ),
        "`equilibrium` policy map": lambda: ee.solve(MODEL).activity(0.8, 0.01),
        "`planner` policy map": lambda: ee.solve(MODEL, "planner").activity(0.8, 0.01),
        "`paper` perfect recall, 100x200x50": partial(
            ee.solve, MODEL, "perfect_recall", method="paper", grid=ee.Grid(100, 200, 50)
        ),
        "`advise`": partial(ee.advise, MODEL, 0.8, 0.06),
        "`advise`, orders lapsing after 90 days": partial(ee.advise, lapsing, 0.8, 0.06),
        "`evaluate` a schedule": partial(ee.evaluate, MODEL, ee.Schedule([(90, 0.7), (300, 1)])),
        "`calibrate` the synthetic example": lambda: ee.calibrate(
            ee.read_surveillance(Path(__file__).parents[1] / "examples" / "synthetic_deaths.csv")
        ),
    }
    times = {
        task: timed(job, 100 if "summary" in task or "overload" in task else 5) for task, job in tasks.items()
    }
    for task, seconds in times.items():
        yield task, duration(seconds), f"{seconds / times['`myopic` summary']:.3g}"


def scaling():
    for method, allocation in (
        ("paper", "equilibrium"),
        ("paper", "planner"),
        ("exact", "equilibrium"),
        ("exact", "planner"),
    ):

        def mapped(grid, method=method, allocation=allocation):
            return ee.solve(MODEL, allocation, method=method, grid=grid).activity(0.8, 0.01)

        base = timed(partial(mapped, ee.Grid()), 10)
        # The first large solve also pays the operating system for fresh memory, so it is repeated too.
        larger = (best_of(3, partial(mapped, grid))[0] for grid in (ee.Grid(316, 1265), ee.Grid(1000, 4000)))
        yield f"`{method}` {allocation}", duration(base), *(f"{seconds / base:.3g}" for seconds in larger)


if __name__ == "__main__":
    table(("The benchmark's planner", "Time", "In fatrop solves"), benchmark_rows())
    table(("Task", "epiecon", "The appendix on SciPy", "Ratio"), against_the_appendix())
    table(("Task", "Time", "In myopic summaries"), each_task())
    lapsing = ee.solve(MODEL.replace(enforcement_days=90), "planner")
    doubt = lapsing.errors.peak_prevalence / lapsing.summary.peak_prevalence
    print(f"\nWith orders that lapse after 90 days, the error of the peak is {doubt:.0e} of it.")
    table(("Policy map", "100x400", "Ratio at 10 times the nodes", "At 100 times"), scaling())
