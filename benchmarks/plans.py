"""Advice and a design on three ages with a rollout, in myopic solves: `python benchmarks/plans.py`.

Times are processor time on one thread, once every model is compiled.
"""

import time
from functools import partial

from hard_cases import AGES
from timing import duration, table

import epiecon as ee

TARGET = 15_000


def advised_loss():
    advice = ee.advise(AGES, AGES.initial_susceptible, AGES.initial_infected)
    return advice.solutions["equilibrium"].loss - advice.ceiling.gain_pct


def designed_loss():
    return ee.design(AGES, review_days=14, days=280, workers=1).summary.welfare_loss_pct


# With the loss that release 0.2.0 reaches, by a search that has no gradients.
JOBS = {
    "Advice, with the best ceiling": (advised_loss, 1.746628),
    "A design of 20 periods of four tiers": (designed_loss, 2.007703),
}


def least_time(repeats, job):
    times = []
    for _ in range(repeats):
        start = time.process_time()
        result = job()
        times.append(time.process_time() - start)
    return min(times), result


def rows():
    for name, (job, known) in JOBS.items():
        seconds, loss = least_time(3, job)
        baseline, _ = least_time(200, partial(ee.solve, ee.Model(), "myopic"))
        ratio = f"{seconds / baseline:,.0f}"
        yield name, duration(seconds), duration(baseline), ratio, f"{TARGET:,}", f"{loss:.6f}", known


if __name__ == "__main__":
    table(["Task", "Time", "A myopic solve", "Ratio", "At most", "Loss (%)", "Without gradients"], rows())
