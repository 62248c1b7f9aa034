"""The planner's best plan: the optima that several first guesses reach, and the best of them made exact."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import takewhile

import numpy as np

from epiecon.solvers.engine.deviations import Jumps, check_best_choices, refuse_flat_choices
from epiecon.solvers.engine.integration import integrate_forward
from epiecon.solvers.engine.measures import measured, unforeseen
from epiecon.solvers.engine.newton import damped_newton, globalised_newton
from epiecon.solvers.engine.plans import MARGIN, PATIENCE, Plan
from epiecon.solvers.engine.problem import Problem, Stalled
from epiecon.solvers.engine.refinement import Found, Refined, refine
from epiecon.solvers.engine.trajectory import Trajectory

# First guesses have people fear each state this many times as much as they would if nobody new fell ill.
FEARS = (0.0, *4.0 ** np.arange(-1, 9))
# A fearful guess is improved if it loses at most so many times the best plan so far; a bold one, unless so
# many.
PROMISING, HOPELESS = 1.4, 3.0
CLOSE_CALL = 0.015  # rough plans whose losses are this near are both solved exactly
COSTLY = 25  # in a plan's `spent`: a few seconds
ROUGH_ERRORS = 1e-3, 5e-2  # the least and the most that a rough plan's loss may be off, relative


def best_plan(problem: Problem, effort: float) -> Found:
    """The planner's problem is not convex, so this is the best of the optima that several guesses lead to."""
    optima, unsettled = _rough_plans(problem)
    plans = sorted(optima, key=_worth, reverse=True)
    leader = max(unsettled, key=_worth, default=None)
    if leader and (not plans or _worth(leader) - _worth(plans[0]) > ROUGH_ERRORS[0] * leader.stake):
        plans.insert(0, leader)
    top = plans[0]
    close = [plan for plan in plans if _worth(top) - _worth(plan) <= CLOSE_CALL * top.stake]
    sharps = []
    for plan in close:
        plan.chosen = True
        try:
            sharps.append(_exact(plan, problem, effort))
        except Stalled as failure:
            if plan is top:
                if not (rough := _rough(plan, problem, failure.gain if isinstance(failure, Jumps) else 0.0)):
                    raise
                sharps.append(rough)
            if plan.spent > COSTLY:
                break
    sharps.sort(key=lambda refined: -refined.figures.welfare)
    rivals = [
        *(refined.trajectory for refined in sharps[1:]),
        *(plan.trajectory for plan in plans[len(close) :]),
    ]
    return Found(sharps[0], next((one for one in rivals if not sharps[0].trajectory.resembles(one)), None))


def _worth(plan: Plan) -> float:
    """Welfare above the baseline. Near a horizon that was brought nearer, a plan flatters itself."""
    problem = plan.problem
    if problem.whole is None:
        return plan.welfare
    trajectory = plan.as_it_stands(problem, _undistorted(problem))
    return float(trajectory.discounted(trajectory.figures.welfare - problem.baseline)[0][0])


def _undistorted(problem: Problem) -> float:
    """The day up to which a rough plan's horizon has no bearing on it."""
    return problem.last_day - MARGIN * problem.memory * problem.endless


def _guesses(problem: Problem) -> list[Trajectory]:
    """Paths from the myopic one to the most fearful that is not hopeless."""
    calm, guesses = problem.calm_values(), []
    for fear in FEARS:
        with suppress(Stalled):
            guess = integrate_forward(problem if fear else problem.with_options(myopic=True), fear * calm)
            guesses.append(Trajectory(problem, guess.days, guess.X, guess.end, False))
            losses = [_loss(guess) for guess in guesses]
            if len(losses) > 2 and losses[-1] > losses[-2] and losses[-1] - min(losses) > abs(min(losses)):
                break
    return guesses


def _loss(trajectory: Trajectory) -> float:
    """What welfare falls short of the baseline."""
    return float(trajectory.weights[1] @ (trajectory.problem.baseline - trajectory.figures.welfare[:, 0]))


def _rough_plans(problem: Problem) -> tuple[list[Plan], list[Plan]]:
    """The optima reached from the best guess, the boldest ones, and the most fearful that promise.

    Also the plans that stalled on the way to one. They are feasible, so no optimum that is worse will do.
    """
    reach = problem.last_change + 40 * problem.memory
    guesses = _guesses(
        problem.until(min(problem.last_day + MARGIN * problem.memory, reach)) if problem.endless else problem
    )
    plans: list[Plan] = []
    unsettled: list[Plan] = []
    tried: list[Trajectory] = []
    reason = "no first guess could be followed"

    def promising(factor: float) -> list[Trajectory]:
        best = max(plans + unsettled, key=lambda plan: plan.welfare, default=None)
        return [one for one in guesses if not best or _loss(one) + best.welfare <= (factor - 1) * best.stake]

    def costly() -> bool:
        return sum(plan.spent for plan in unsettled) > COSTLY

    def starts() -> Iterator[Trajectory]:
        yield from takewhile(lambda _: not plans and not costly(), sorted(guesses, key=_loss))
        yield from (one for one in promising(HOPELESS) if any(one is bold for bold in guesses[:3]))
        fearful = promising(PROMISING)
        yield from fearful[-1:] + fearful[len(fearful) // 2 :][:1]

    for guess in starts():
        if any(guess is other or guess.resembles(other) for other in tried if plans or costly()):
            continue
        tried.append(guess)
        try:
            plan = Plan(guess)
        except Stalled as failure:
            reason = str(failure)
            continue
        try:
            plans += [plan] if plan.improve(1e-5, known=plans + unsettled * costly()) else []
        except Stalled:
            unsettled.append(plan)
            if plan.spent > COSTLY and not plans:
                problem.ask_for_nearer(problem.last_day / 2.5)
    if not plans + unsettled:
        raise Stalled(reason)
    return plans, unsettled


def _exact(plan: Plan, problem: Problem, effort: float) -> Refined:
    """The optimum near a rough plan. Each failure brings finer meshes, and a nearer horizon."""
    last, reason = _undistorted(plan.problem), Stalled("it was still improving")
    for attempt, folds in enumerate((np.inf, 17, 14, 11.5)):
        if (plan.spent > 2 * COSTLY and plan.trajectory.has_waves) or (
            attempt and plan.h.size > 2 * problem.affordable
        ):
            break
        if problem.endless:
            last = min(last, max(folds / problem.fading, problem.last_change + 8 / problem.fading))
        try:
            plan.perfect(last)
            guess = plan.guess(problem, last)
            near = damped_newton(guess, 0.03, 6)[0] if attempt % 2 else globalised_newton(guess, 25)
            refined = refine(near, effort, 4.0**attempt)
            check_best_choices(refined.trajectory)
            if _loss(refined.trajectory) + plan.welfare <= CLOSE_CALL * plan.stake + 1e-12 * abs(
                refined.figures.welfare
            ):
                return _doubted(refined) if problem.whole else _with_cut_counted(refined, plan.trajectory)
            reason = Stalled("it slid to a worse plan")
        except Stalled as failure:
            reason = failure
        plan.roughness /= 3
    raise reason


def _rough(plan: Plan, problem: Problem, missed: float) -> Refined | None:
    """The plan as it stands, where no exact solve pins it down: as when waves' timing hardly matters.

    Its loss is taken to be off by twice what the last third of its steps gained. That says nothing of a
    plan that got stuck after a few. `missed` is what it is known to forgo besides.
    """
    refuse_flat_choices(integrate_forward(problem, problem.calm_values()))
    last, plan.first = _undistorted(plan.problem), 0
    for _ in range(4):
        earlier = plan.as_it_stands(problem, last)
        with suppress(Stalled):
            plan.improve(1e-6, patience=2)
        gained = plan.welfare - plan.history[2 * len(plan.history) // 3]
        if (doubt := max(2 * abs(gained) / plan.stake, ROUGH_ERRORS[0])) < ROUGH_ERRORS[1] / 3:
            break
    doubt += missed / plan.stake
    if doubt > ROUGH_ERRORS[1] or not (plan.summit or len(plan.history) > PATIENCE / 2):
        return None
    return _doubted(Refined.of(plan.as_it_stands(problem, last), earlier), doubt)


def _doubted(refined: Refined, gain: float = 0.0) -> Refined:
    """With the errors of a plan that may miss this share of the stake, besides what its horizon hides.

    Welfare is flat at an optimum, so the other figures are off by the square root of that.
    """
    hidden = (
        unforeseen(refined.trajectory, refined.cut).welfare
        / measured(refined.trajectory, refined.cut)[1].welfare
    )
    return refined.doubted(min(float(gain + hidden), 1.0) ** 0.5, gain)


def _with_cut_counted(refined: Refined, longer: Trajectory) -> Refined:
    """Add to the errors all that a longer rough path has after the sharp one's end."""
    late = longer.X[..., 0].ravel() > refined.trajectory.days[-1]
    unlike = abs(longer.figures.welfare[:, 0] - refined.trajectory.figures.welfare[-1, 0])
    welfare = abs(longer.weights[1] @ (unlike * late))
    totals = abs(longer.weights[0] @ (abs(longer.figures.totals) * late[:, None])) * ~refined.cut
    errors = refined.errors._replace(
        welfare=refined.errors.welfare + welfare, totals=refined.errors.totals + 2 * totals
    )
    return replace(refined, errors=errors)
