"""From a local optimum on a rough mesh to figures with known errors.

The optimiser carries the plan to its full horizon. Newton's method on the planner's conditions then refines
it, as it does an equilibrium. That also gives the choices of states which hardly anyone is in, where welfare
is too faint for an optimiser to judge. If Newton's method fails, the optimiser gives it a closer start. If it
still fails, the optimiser's own plan stands, with errors from its own mesh, and is marked as rough.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from epiecon.solvers.engine.deviations import Jumps, check_best_choices
from epiecon.solvers.engine.measures import measured, unforeseen
from epiecon.solvers.engine.mesh import halved
from epiecon.solvers.engine.newton import with_values
from epiecon.solvers.engine.planner import horizons
from epiecon.solvers.engine.planner.continuation import optimise_or_continue
from epiecon.solvers.engine.planner.ddp.optimiser import Optimum, Options
from epiecon.solvers.engine.problem import Problem, Stalled
from epiecon.solvers.engine.refinement import Refined, refine
from epiecon.solvers.engine.trajectory import Trajectory


class Pass(NamedTuple):
    memories: float  # for how long the plan is to be trusted; see horizons.py
    options: Options
    care: float  # divides the roughness of the first mesh for Newton's method


# The second pass has the scheme and the mesh of Newton's method, which then starts almost at its solution.
# The last leaves out a far future that is too hard: 11.5 memories hold all but 10⁻⁵ of welfare.
PASSES = (
    Pass(horizons.FOLLOWED, Options(tolerance=1e-6, iterations=150, regularisation=1e-3), 1.0),
    Pass(17.0, Options(tolerance=1e-8, iterations=300, stages=3, roughness=3e-4, regularisation=1e-4), 2.0),
    Pass(11.5, Options(tolerance=1e-9, iterations=300, stages=3, roughness=1e-4, regularisation=1e-4), 8.0),
)
# Newton's method may leave for another stationary path. It has if it loses more of the stake than this, which
# is well above a rough mesh's error.
SLIP = 3e-3
HALVED = Options(tolerance=1e-8, iterations=60, work=20.0, stages=3, roughness=None, regularisation=1e-4)
# The least and the most by which the loss of a plan that is still improving may be taken to be off, relative.
LEAST_DOUBT = 1e-3
MOST_DOUBT = 5e-2


class Finished(NamedTuple):
    refined: Refined
    optimum: Optimum  # the optimiser's last plan, with its margin


def finish(optimum: Optimum, whole: Problem, precision: float) -> Finished:
    """Solve a plan exactly, or failing that roughly. Raises `Stalled` if its errors cannot be bounded."""
    longest = None
    for this in PASSES:
        try:
            if longest or not _is_complete(optimum, whole):
                optimum = _carried(optimum, whole, this)
            longest = longest or horizons.trusted_part(optimum.trajectory, whole)
            refined = _exact(optimum, whole, precision, this.care)
        except Stalled:
            continue
        if whole.whole:
            return Finished(_doubted(refined, 0.0), optimum)
        return Finished(_with_rest_counted(refined, longest), optimum)
    return Finished(_rough(optimum, whole), optimum)


def _is_complete(optimum: Optimum, whole: Problem) -> bool:
    """Whether a plan has converged and leaves nothing to choose beyond its horizon."""
    if optimum.ending or not whole.endless or not whole.place.logs:
        return False
    return horizons.is_over(horizons.trusted_part(optimum.trajectory, whole))


def _carried(optimum: Optimum, whole: Problem, this: Pass) -> Optimum:
    """The plan converged as seen from each day up to the pass's horizon."""
    problem = horizons.optimised_until(whole, this.memories)
    plan = optimum.trajectory
    if problem.last_day > plan.problem.last_day:
        plan = horizons.trusted_part(plan, whole)
    options = replace(this.options, until=horizons.last_trusted_day(problem))
    return optimise_or_continue(horizons.continued(plan, problem), options)


def _for_figures(optimum: Optimum, whole: Problem) -> Trajectory:
    """A plan with its values, and without its margin. If the disease is over by then, it is continued."""
    plan = with_values(optimum.trajectory, optimum.trajectory.problem)
    trusted = horizons.trusted_part(replace(plan, choosing=False), whole)
    if horizons.is_over(trusted) or trusted.days[-1] > whole.last_day:
        return horizons.continued(trusted, whole)
    return trusted


def _exact(optimum: Optimum, whole: Problem, precision: float, care: float) -> Refined:
    guess = replace(_for_figures(optimum, whole), choosing=True)
    refined = refine(guess, precision, care)
    check_best_choices(refined.trajectory)
    if refined.figures.welfare < horizons.trusted_welfare(optimum.trajectory) - SLIP * optimum.stake:
        raise Stalled("it slid to a worse plan")
    return refined


def _rough(coarse: Optimum, whole: Problem) -> Refined:
    """The optimiser's plan on a mesh twice as fine, with the change as its error.

    If it was still improving, its loss is taken to be off by twice what the last third of its steps gained.
    What leaps in a choice would gain is added, since small steps cannot find them.
    """
    plan = coarse.trajectory
    days = halved(plan.days)
    guess = replace(plan, days=days, X=horizons.moved_to(plan, days))
    fine = optimise_or_continue(guess, replace(HALVED, until=plan.problem.shown))
    refined = Refined.of(_for_figures(fine, whole), _for_figures(coarse, whole))
    doubt = HALVED.tolerance
    for optimum in (coarse, fine):
        if optimum.ending:
            gained = optimum.history[-1] - optimum.history[2 * len(optimum.history) // 3]
            doubt = max(doubt, 2 * abs(gained) / optimum.stake, LEAST_DOUBT)
    reason = "its plan was still improving when the work allowed ran out"
    try:
        check_best_choices(refined.trajectory)
    except Jumps as jumps:
        doubt += jumps.gain / fine.stake
        reason = str(jumps)
    if doubt + refined.errors.welfare / fine.stake > MOST_DOUBT:
        raise Stalled(reason)
    return _doubted(refined, doubt)


def _doubted(refined: Refined, gain: float) -> Refined:
    """With the errors of a plan that may miss this share of the stake, besides what its horizon hides.

    Welfare is flat at an optimum, so the other figures are off by the square root of that.
    """
    stake = measured(refined.trajectory, refined.cut)[1].welfare
    hidden = unforeseen(refined.trajectory, refined.cut).welfare / stake
    return refined.doubted(min(float(gain + hidden), 1.0) ** 0.5, gain)


def _with_rest_counted(refined: Refined, longer: Trajectory) -> Refined:
    """Add to the errors all that a longer rough plan has after the refined one's end."""
    if longer.days[-1] <= refined.trajectory.days[-1]:
        return refined
    late = longer.X[..., 0].ravel() > refined.trajectory.days[-1]
    unlike = abs(longer.figures.welfare[:, 0] - refined.trajectory.figures.welfare[-1, 0])
    welfare = abs(longer.weights[1] @ (unlike * late))
    totals = abs(longer.weights[0] @ (abs(longer.figures.totals) * late[:, None]))
    errors = refined.errors._replace(
        welfare=refined.errors.welfare + welfare,
        totals=refined.errors.totals + np.where(refined.cut, 0.0, 2 * totals),
    )
    return replace(refined, errors=errors)
