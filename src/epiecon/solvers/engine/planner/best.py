"""The best plan: the contenders of a search, with the close ones solved exactly before one is chosen.

The planner's problem is not convex, so this is the best of several local optima, and no proof of a global
one.
"""

from dataclasses import replace

from epiecon.solvers.engine.planner.continuation import remedied
from epiecon.solvers.engine.planner.finishing import finish
from epiecon.solvers.engine.planner.horizons import trusted_welfare
from epiecon.solvers.engine.planner.multistart import OPTIONS, Contender, is_same_epidemic, multistart
from epiecon.solvers.engine.planner.smoothing import finish_narrowing, narrowed_roughly
from epiecon.solvers.engine.problem import Problem, Stalled
from epiecon.solvers.engine.refinement import Refined
from epiecon.solvers.engine.request import Answer, Request, Survey
from epiecon.solvers.engine.trajectory import Trajectory
from epiecon.solvers.stats import Ending

# Plans whose rough welfare is within this share of the stake are all solved exactly, as a rough mesh could
# have ranked them wrongly.
CLOSE_CALL = 4e-3


def best_plan(problem: Problem, request: Request) -> Answer:
    """Raises `Stalled` if the leading plan cannot be given with errors: a worse one never takes its place."""
    records, contenders = multistart(problem, request)
    if not contenders:
        raise Stalled("no first guess could be followed")
    survey = _survey(contenders, problem, request)
    contenders = sorted(map(_comparable, contenders), key=lambda one: -one.welfare)
    finisher = finish_narrowing if problem.model.form.rounded else finish

    winner = contenders[0]
    best = finisher(winner.optimum, problem, request.precision).refined
    for other in contenders[1:]:
        if other.welfare < best.figures.welfare - CLOSE_CALL * winner.optimum.stake:
            break
        try:
            refined = finisher(other.optimum, problem, request.precision).refined
        except Stalled:
            best = _allowing_for(best, other)
            continue
        if _beats(refined, best):
            winner = other
            best = refined
    records[winner.number] = replace(records[winner.number], outcome=Ending.BEST)
    return Answer(best, _rival(contenders, best), tuple(records), survey)


def _survey(contenders: list[Contender], problem: Problem, request: Request) -> Survey:
    """A search that only followed an earlier one's optima vouches for no more models than that one did."""
    optima = tuple(one.optimum.trajectory for one in contenders)
    earlier = request.earlier.survey if request.earlier else None
    if earlier and earlier.covers(problem, request.effort):
        return earlier._replace(optima=optima)
    return Survey(optima, problem.model, request.effort)


def _comparable(contender: Contender) -> Contender:
    """A contender that is fit to be ranked: converged if that can be had, and with its corners narrow."""
    optimum = remedied(contender.optimum, OPTIONS)
    if optimum.trajectory.problem.model.form.rounded:
        optimum = narrowed_roughly(optimum)
    return contender._replace(optimum=optimum, welfare=trusted_welfare(optimum.trajectory))


def _beats(one: Refined, other: Refined) -> bool:
    """A rough plan has to beat an exact one by more than its own error, and the other way about."""
    margin = 0.0
    if one.trajectory.choosing != other.trajectory.choosing:
        margin = -other.errors.welfare if one.trajectory.choosing else one.errors.welfare
    return bool(one.figures.welfare > other.figures.welfare + margin)


def _allowing_for(best: Refined, unfinished: Contender) -> Refined:
    """A feasible plan that could not be solved exactly still counts: what it gains is put in the errors."""
    gain = (unfinished.welfare - best.figures.welfare) / unfinished.optimum.stake
    return best.doubted(gain**0.5, gain) if gain > 0 else best


def _rival(contenders: list[Contender], best: Refined) -> Trajectory | None:
    """The best of the other local optima that is quite different."""
    optima = (one.optimum.trajectory for one in contenders if one.optimum.ending is None)
    return next((one for one in optima if not is_same_epidemic(best.trajectory, one)), None)
