"""Picks the solver for a model under a policy. The engine loads only for models that need it."""

from functools import partial

from epiecon.model.parameters import Model, extensions
from epiecon.solvers.policy import Policy
from epiecon.solvers.ruled import two_states
from epiecon.solvers.ruled.evaluation import Evaluation
from epiecon.solvers.ruled.score import Scorer


def solve_under(model: Model, policy: Policy) -> Evaluation:
    if not extensions(model):
        return Evaluation(model, two_states.outcome_under(model, policy), policy.ceiling)
    from epiecon.solvers.ruled import extended

    return Evaluation(model, extended.outcome_under(model, policy), policy.ceiling)


def scorer_for(model: Model, frame: Policy, watched: str | None) -> Scorer:
    """The scorer of plans for the periods between the days of `frame`, whose levels stand for no orders.

    A score's peak is that of the quantity `watched`.
    """
    if not extensions(model):
        return two_states.TwoStateScorer(model, frame.days)
    from epiecon.solvers.extended.figures import loss_pct
    from epiecon.solvers.extended.statement import statement
    from epiecon.solvers.ruled.engine_scorer import EngineScorer

    return EngineScorer(statement(model, "equilibrium"), frame, watched, partial(loss_pct, model))
