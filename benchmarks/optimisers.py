"""Our local optimiser against IPOPT and fatrop, from each start of the search on some hard cases.

All three get the same Radau transcription, in the same coordinates and scales. The libraries are spared two
costs that ours pays: they are handed the mesh on which ours ended, and their time to build is not counted.
"""

import multiprocessing
import signal
import time
from typing import NamedTuple

import casadi as ca
import numpy as np
from hard_cases import AGES, PENALTY, THRESHOLD
from models import scenario_with_ages
from timing import duration, table

import epiecon as ee
from epiecon.solvers.engine.derived.control import CHOICES
from epiecon.solvers.engine.planner.continuation import optimise_or_continue
from epiecon.solvers.engine.planner.ddp.optimiser import Options
from epiecon.solvers.engine.planner.ddp.transcription import Transcription
from epiecon.solvers.engine.planner.horizons import search_horizon
from epiecon.solvers.engine.planner.smoothing import smoothed
from epiecon.solvers.engine.planner.starts import fresh_starts
from epiecon.solvers.engine.problem import Problem
from epiecon.solvers.extended.statement import statement

# Of first barriers of 0.1, 1e-3 and 1e-5, this reached the best plan most often. The tolerance is our
# search's.
TUNED = {"print_level": 0, "mu_init": 0.1, "tol": 1e-5, "max_iter": 300}
LIBRARIES = {"ipopt": TUNED | {"sb": "yes"}, "fatrop": TUNED}
PATIENCE = (
    3.0  # seconds, since fatrop can loop for ever on a NaN. Such a run fails, and its time is not counted
)
COST_SIZE = 100  # the loss is scaled to about this
SAME_OPTIMUM = 5e-3  # of the loss, which is a little more than a rough mesh's error


class Run(NamedTuple):
    converged: bool
    welfare: float
    seconds: float


def program(mesh, X, stake):
    """The nonlinear program on a mesh, and the arguments that start it from the stage points X.

    Its unknowns are in the order of time, as fatrop needs: each interval's first states, then its stages.
    """
    grid = mesh.grid
    rows = mesh.control.function()
    states = mesh.control.states
    scales = mesh.scales(X)[0]
    ranges = grid.high.max() - grid.low.min()
    free = np.full(scales.size, np.inf)
    before = ca.SX.sym("before", scales.size)
    unknowns = [(before, mesh.start / scales, -free, free)]
    constraints = []
    welfare = 0
    for t, points in enumerate(X):
        given = grid.given[grid.regimes[t]]
        choices = ca.SX.sym("choices", mesh.control.choices, mesh.stages)
        stages = ca.SX.sym("stages", scales.size, mesh.stages)
        after = ca.SX.sym("after", scales.size)
        unknowns += [
            (
                ca.vec(choices),
                points[:, CHOICES : states.start].ravel() / ranges,
                grid.low[t] / ranges,
                grid.high[t] / ranges,
            ),
            (
                ca.vec(stages),
                (points[:, states] / scales).ravel(),
                np.tile(-free, mesh.stages),
                np.tile(free, mesh.stages),
            ),
            (after, points[-1, states] / scales, -free, free),
        ]
        constraints.append(after - stages[:, -1])
        if t == 0:
            constraints.append(before - mesh.start / scales)
        rises = (stages - ca.repmat(before, 1, mesh.stages)) @ grid.differences.T
        for j, point in enumerate(points):
            found = rows(ca.vertcat(point[:CHOICES], choices[:, j] * ranges, stages[:, j] * scales), given)
            constraints.append((rises[:, j] - grid.h[t] * found[1:] / scales) / max(grid.h[t], 1))
            welfare += mesh.discounts[t] * grid.weights[t, j] * found[0]
        before = after
    last = rows(ca.vertcat(grid.last_point[: states.start], before * scales), given)
    welfare += mesh.discounts[-1] * grid.lasting * last[0]

    symbols, guesses, lows, highs = zip(*unknowns, strict=True)
    nlp = {"x": ca.vertcat(*symbols), "f": -COST_SIZE * welfare / stake, "g": ca.vertcat(*constraints)}
    return nlp, {
        "x0": np.hstack(guesses),
        "lbx": np.hstack(lows),
        "ubx": np.hstack(highs),
        "lbg": 0,
        "ubg": 0,
    }


def by_library(library, nlp, arguments, stake):
    options = {library: LIBRARIES[library], "print_time": False, "show_eval_warnings": False}
    options["equality"] = [True] * nlp["g"].numel()
    if library == "fatrop":
        options["structure_detection"] = "auto"
    solver = ca.nlpsol("peer", library, nlp, options)
    receiver, sender = multiprocessing.Pipe(duplex=False)

    def solve():
        began = time.process_time()
        signal.setitimer(signal.ITIMER_PROF, PATIENCE)  # which ends the process
        found = solver(**arguments)
        seconds = time.process_time() - began
        sender.send(Run(solver.stats()["success"], -float(found["f"]) * stake / COST_SIZE, seconds))

    child = multiprocessing.get_context("fork").Process(target=solve)
    child.start()
    child.join()
    return receiver.recv() if receiver.poll() else Run(False, np.nan, 0.0)


def runs_from(guess):
    optimise_or_continue(guess, Options(iterations=1, work=0))  # loads the kernels
    began = time.process_time()
    ours = optimise_or_continue(guess, Options())
    runs = {"ours": Run(ours.ending is None, ours.history[-1], time.process_time() - began)}
    source = Transcription(guess.problem, guess.days, guess.stages)
    mesh = Transcription(guess.problem, ours.trajectory.days, ours.trajectory.stages)
    nlp, arguments = program(mesh, mesh.resampled(source, source.points_of(guess)), ours.stake)
    return runs | {library: by_library(library, nlp, arguments, ours.stake) for library in LIBRARIES}


def row(name, model):
    """For each optimiser: the starts that converged, those that reached the best plan, and their time."""
    problem = Problem(statement(model, "planner") if isinstance(model, ee.Model) else model, "planner")
    problem = search_horizon(smoothed(problem) or problem)
    starts = [runs_from(start.guess()) for start in fresh_starts(problem, effort=1)]
    best = max(runs["ours"].welfare for runs in starts)
    cells = []
    for optimiser in ("ours", *LIBRARIES):
        runs = [one[optimiser] for one in starts]
        reached = sum(run.converged and abs(run.welfare / best - 1) < SAME_OPTIMUM for run in runs)
        seconds = duration(sum(run.seconds for run in runs))
        cells.append(f"{sum(run.converged for run in runs)}, {reached}, {seconds}")
    return name, len(starts), *cells


CASES = {
    "Farboodi, Jarosch and Shimer": ee.load_model("farboodi_jarosch_shimer"),
    "A hospital's threshold": THRESHOLD,
    "A steep penalty": PENALTY,
    "Three ages and a rollout": AGES,
    "Three ages and no rollout": scenario_with_ages(8),
}

if __name__ == "__main__":
    table(("Case", "Starts", "Ours", "IPOPT", "fatrop"), (row(*case) for case in CASES.items()))
