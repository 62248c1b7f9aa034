"""The planners' peers: direct multiple shooting (Bock and Plitt, 1984) in CasADi, solved by fatrop or IPOPT.

Each problem is written by hand as a specialist would: prevalence in logs, steps that crowd where the path
moves, a good first guess, and tuned options. A peer makes one local solve. It does not search or estimate its
errors, and the time to build it is not counted. `python benchmarks/peers.py` sets our times beside theirs.
"""

import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import casadi as ca
import numpy as np
from scipy.interpolate import CubicSpline
from timing import best_by_turns, duration, table

import epiecon as ee

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from oracles import REFERENCE
from oracles.symbols import Symbols

SOLVERS = ("fatrop", "ipopt")
# A small first barrier suits a good guess, and saves a third of the iterations. A looser `tol` saves no more.
TUNED = {"print_level": 0, "mu_init": 1e-5, "tol": 1e-6}
OPTIONS = {"fatrop": TUNED, "ipopt": TUNED | {"sb": "yes"}}
# What the fast path promises for each figure.
RELATIVE_TOLERANCES = {"welfare_loss_pct": 1e-4, "expected_deaths_per_100k": 2e-4, "peak_prevalence": 5e-4}
ABSOLUTE_TOLERANCES = {"lowest_activity": 0.001, "herd_immunity_day": 0.1}


@dataclass(frozen=True)
class ControlProblem:
    """Choose one activity for each step between `days`, so as to minimise the discounted cost.

    `motion(state, activity, day)` gives the slopes of the state, which is S and log I, and the flow of
    discounted cost. `guess(state)` is the activity on the path that the solver starts from. `scale`
    multiplies the cost, to bring it to the order of 10.
    """

    motion: Callable
    guess: Callable
    initial: np.ndarray
    days: np.ndarray
    lowest_activity: float
    scale: float


@dataclass(frozen=True)
class Plan:
    cost: float
    days: np.ndarray
    susceptible: np.ndarray
    infected: np.ndarray
    activity: np.ndarray
    iterations: int


def runge_kutta_step(motion):
    """The classical fourth-order step, as a function that gives the next state and the step's cost."""
    state = ca.SX.sym("state", 2)
    activity = ca.SX.sym("activity")
    day = ca.SX.sym("day")
    length = ca.SX.sym("length")
    slope = ca.SX.zeros(2)
    change = 0
    cost = 0
    for share, weight in ((0, 1 / 6), (1 / 2, 1 / 3), (1 / 2, 1 / 3), (1, 1 / 6)):
        slope, flow = motion(state + share * length * slope, activity, day + share * length)
        change += weight * length * slope
        cost += weight * length * flow
    return ca.Function("step", [state, activity, day, length], [state + change, cost], {"cse": True})


def transcribed(problem, solver):
    """A function of no arguments that solves `problem` afresh with `solver`, and returns its `Plan`."""
    step = runge_kutta_step(problem.motion)
    state = ca.SX.sym("state", 2)
    guessed = problem.initial
    # fatrop finds the stages if the unknowns and the constraints are in the order of time.
    unknowns = [state]
    start = [guessed]
    gaps = []
    total = 0
    for day, length in zip(problem.days, np.diff(problem.days), strict=False):
        activity = ca.SX.sym("activity")
        reached, cost = step(state, activity, day, length)
        state = ca.SX.sym("state", 2)
        unknowns += [activity, state]
        gaps.append(state - reached)
        total += cost
        guessed_activity = problem.guess(guessed)
        guessed = step(guessed, guessed_activity, day, length)[0].full().ravel()
        start += [guessed_activity, guessed]
    gaps.insert(1, unknowns[0] - problem.initial)
    program = {"x": ca.vertcat(*unknowns), "f": problem.scale * total, "g": ca.vertcat(*gaps)}
    options = {
        solver: OPTIONS[solver],
        "print_time": False,
        "show_eval_warnings": False,
        "error_on_fail": True,
        "equality": [True] * program["g"].numel(),
        "oracle_options": {"cse": True},
        "calc_lam_p": False,
    }
    if solver == "fatrop":
        options["structure_detection"] = "auto"
    optimiser = ca.nlpsol("peer", solver, program, options)
    start = np.hstack(start)
    is_activity = np.arange(start.size) % 3 == 2
    arguments = {
        "x0": ca.DM(start),
        "lbx": ca.DM(np.where(is_activity, problem.lowest_activity, -np.inf)),
        "ubx": ca.DM(np.where(is_activity, 1, np.inf)),
        "lbg": 0,
        "ubg": 0,
    }

    def solve():
        found = optimiser(**arguments)
        path = found["x"].full().ravel()
        return Plan(
            cost=float(found["f"]) / problem.scale,
            days=problem.days,
            susceptible=path[0::3],
            infected=np.exp(path[1::3]),
            activity=path[2::3],
            iterations=optimiser.stats()["iter_count"],
        )

    return solve


def farboodi_jarosch_shimer():
    """Their planner, whose cost is minus its welfare. It has 100 steps, and the first guess holds R at 1."""
    discount = (0.05 + 0.67) / 365
    gamma = 1 / 7
    beta = 0.3 + gamma
    kappa = 197

    def motion(state, activity, day):
        S = state[0]
        I = ca.exp(state[1])
        spread = beta * activity**2 * S
        utility = (S + I) * (ca.log(activity) - activity + 1) - gamma * kappa * I
        return ca.vertcat(-spread * I, spread - gamma), -ca.exp(-discount * day) * utility

    return ControlProblem(
        motion,
        guess=lambda state: np.sqrt(gamma / (beta * state[0])),
        initial=np.array([0.9999223, np.log(5.27e-5)]),
        days=6000 * np.linspace(0, 1, 101) ** 2.5,
        lowest_activity=0.01,
        scale=1,
    )


def benchmark_planner(steps):
    """The planner of the paper's benchmark. The mesh and the first guess use what is known of the answer."""
    p = Symbols(ee.Model())
    wave_day = 170
    wave_width = 70
    last_day = 1100

    def motion(state, activity, day):
        S = state[0]
        I = ca.exp(state[1])
        spread = p.beta * activity * p.m(activity) * S
        flow = -p.r * p.U(S) * ca.log(activity) + p.illness * I
        return ca.vertcat(-spread * I, spread - p.gamma), ca.exp(-p.rho * day) * flow

    ends = np.arcsinh((np.array([0, last_day]) - wave_day) / wave_width)
    return ControlProblem(
        motion,
        guess=lambda state: 1 / (1 + 5 * np.exp(state[1])),
        initial=np.array([p.S0, np.log(p.I0)]),
        days=wave_day + wave_width * np.sinh(np.linspace(*ends, steps + 1)),
        lowest_activity=p.a_min,
        scale=1e3,
    )


def benchmark_figures(plan):
    """The summary figures of a plan for the benchmark, read from splines through its steps."""
    model = ee.Model()
    p = Symbols(model)
    days = np.linspace(plan.days[0], plan.days[-1], 100_001)
    susceptible = CubicSpline(plan.days, plan.susceptible)
    infections = np.trapezoid(-susceptible(days, 1) * np.exp(-p.nu * days), days)
    middles = (plan.days[1:] + plan.days[:-1]) / 2
    return {
        "welfare_loss_pct": p.loss_pct(-plan.cost),
        "expected_deaths_per_100k": 1e5 * p.delta0 * (p.I0 + infections),
        "peak_prevalence": np.exp(CubicSpline(plan.days, np.log(plan.infected))(days).max()),
        "lowest_activity": CubicSpline(middles, plan.activity)(days[days < middles[-1]]).min(),
        "herd_immunity_day": susceptible.solve(1 / model.r0, extrapolate=False)[0],
    }


def coarsest_benchmark_planner():
    """The benchmark's planner on the fewest steps, in tens, that give every figure within our tolerances."""
    truth = REFERENCE["scenarios"]["benchmark"]["allocations"]["planner"]
    allowed = ABSOLUTE_TOLERANCES | {name: share * truth[name] for name, share in RELATIVE_TOLERANCES.items()}
    for steps in range(40, 400, 10):
        problem = benchmark_planner(steps)
        found = benchmark_figures(transcribed(problem, "fatrop")())
        if all(abs(found[name] - truth[name]) <= error for name, error in allowed.items()):
            return problem
    raise RuntimeError("no mesh gives the benchmark's figures")


def against_peers(problem, model, nearby, repeats=20):
    """Rows of a solver, its time, and that time in fatrop solves. `nearby` is the model to `start=` from."""
    steps = problem.days.size - 1
    earlier = ee.solve(nearby, "planner")
    jobs = {f"{solver}, {steps} steps": transcribed(problem, solver) for solver in SOLVERS}
    jobs["epiecon, with search and errors"] = lambda: ee.solve(model, "planner")
    jobs["epiecon, with `start=` from 2% away"] = lambda: ee.solve(model, "planner", start=earlier)
    times = best_by_turns(repeats, jobs)
    unit = times[f"fatrop, {steps} steps"]
    return [(name, duration(seconds), f"{seconds / unit:.3g}") for name, seconds in times.items()]


def farboodi_rows():
    model = ee.load_model("farboodi_jarosch_shimer")
    nearby = model.replace(kappa=1.02 * model.parameters["kappa"])
    return against_peers(farboodi_jarosch_shimer(), model, nearby)


def benchmark_rows():
    model = ee.Model()
    nearby = model.replace(infection_fatality_rate=1.02 * model.infection_fatality_rate)
    return against_peers(coarsest_benchmark_planner(), model, nearby)


if __name__ == "__main__":
    table(("The benchmark's planner", "Time", "In fatrop solves"), benchmark_rows())
    table(("The planner of Farboodi, Jarosch and Shimer", "Time", "In fatrop solves"), farboodi_rows())
