"""Finding an allocation's path: over which horizon, and by which solver."""

from contextlib import suppress
from copy import copy
from dataclasses import replace

import numpy as np

from epiecon.errors import SolveError
from epiecon.solvers.engine.deviations import refuse_flat_choices
from epiecon.solvers.engine.equilibrium import equilibrium
from epiecon.solvers.engine.integration import integrate_forward
from epiecon.solvers.engine.measures import Measures
from epiecon.solvers.engine.newton import damped_newton
from epiecon.solvers.engine.planning import best_plan
from epiecon.solvers.engine.problem import HorizonTooLong, Problem, Stalled
from epiecon.solvers.engine.refinement import Found, Refined, refine
from epiecon.solvers.engine.trajectory import Trajectory
from epiecon.stated.checks import check_points
from epiecon.stated.rounding import rounded

SEASONAL_STEP = 30.0  # days: about the longest that a rough mesh averages through seasons
WIDEST, NARROWING, NARROWEST = 0.1, 0.3, 1e-5  # of a rounded corner, and the factor of one step


def search(problem: Problem, effort: float = 1.0) -> Found:
    try:
        found = _around_corners(problem, effort) or _smooth(problem, effort)
    except Stalled as reason:
        with suppress(Stalled):
            _check_rates(integrate_forward(problem, problem.calm_values()))
            refuse_flat_choices(integrate_forward(problem, problem.calm_values()))
        raise SolveError(
            f"the {problem.allocation} path did not converge ({reason}); try less extreme parameters"
        ) from None
    _check_rates(found.best.trajectory)
    return found


def _smooth(problem: Problem, effort: float) -> Found:
    return _if_soon_over(problem, effort) or _solved(problem, effort)


def _around_corners(problem: Problem, effort: float) -> Found | None:
    """A planner may ride along the corner of a min or max, so it is rounded, and then sharpened in steps.

    The error counts the last step's change. None if there is no corner, or this does not work.
    """
    model = rounded(problem.model, WIDEST) if problem.system.planner else None
    if model is None:
        return None
    try:
        best, rival = _smooth(Problem(model, problem.allocation, problem.limits), effort)
    except Stalled:
        return None
    width, factor, found = WIDEST, NARROWING, None
    while best.trajectory.choosing and factor < 0.9 and width > NARROWEST:
        trajectory = best.trajectory
        narrower = copy(trajectory.problem)
        narrower.given = narrower.given.copy()
        narrower.given[:, len(model.parameters) - 1] = width * factor
        try:
            best = refine(damped_newton(replace(trajectory, problem=narrower), 3e-3)[0], effort)
        except Stalled:
            factor **= 0.5
            continue
        step, width = Refined.of(best.trajectory, trajectory), width * factor
        left = max(factor / (1 - factor), 0.5)  # the changes to come, over this one
        errors = (own + left * change for own, change in zip(best.errors, step.errors, strict=True))
        found = Found(replace(best, errors=Measures(*errors)), rival)
        if step.change * effort <= 0.9:
            break
        factor = max(factor**1.5, NARROWING)
    return found


def _solved(problem: Problem, effort: float) -> Found:
    """Over the whole horizon, or as much of it as can be afforded."""
    solver = best_plan if problem.system.planner and problem.system.choices else equilibrium
    while True:
        try:
            if not problem.timeless:
                problem.check_mesh(np.arange(0, problem.last_day * problem.endless, SEASONAL_STEP))
            return solver(problem, effort)
        except HorizonTooLong as crowded:
            problem = problem.nearer(*crowded.args)


def _if_soon_over(problem: Problem, effort: float) -> Found | None:
    """The solution over a few years, if the disease is then gone for good and welfare is steady."""
    brief = problem.brief()
    if brief is None or problem.place.unborn:
        return None
    with suppress(Stalled):
        if _stays_over(integrate_forward(brief, brief.calm_values()), problem):
            found = _solved(brief, effort)
            if all(
                _stays_over(trajectory, problem)
                for trajectory in (found.best.trajectory, found.rival)
                if trajectory
            ):
                return found
    return None


def _stays_over(trajectory: Trajectory, whole: Problem) -> bool:
    if (
        not trajectory.to_come.size
        or trajectory.to_come[trajectory.locate(0.8 * trajectory.days[-1:])[0]].max() > -20
    ):
        return False
    later, logs = integrate_forward(whole, whole.calm_values(), after=trajectory), whole.place.logs
    flows, late = (np.hstack([one.figures.welfare, one.figures.totals]) for one in (trajectory, later))
    steady = abs(late - flows[-1]).max(axis=0) <= 1e-8 * np.ptp(flows, axis=0)
    return bool(steady.all() and (later.Y[..., logs] < trajectory.Y[..., logs].max(axis=(0, 1)) - 20).all())


def _check_rates(trajectory: Trajectory) -> None:
    problem, flat = trajectory.problem, trajectory.X.reshape(-1, trajectory.X.shape[2])
    given = problem.given[np.repeat(trajectory.regimes, trajectory.X.shape[1]), : problem.stated]
    shares = np.maximum(trajectory.figures.shares, 1e-100)
    check_points(problem.model._form, flat[:, 0], shares.T, flat[:, 1 : trajectory.first].T, given.T)
