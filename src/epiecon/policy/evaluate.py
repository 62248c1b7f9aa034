"""Scoring a user's rule against doing nothing and against the best orders."""

import numpy as np

from epiecon.errors import InputError, shown
from epiecon.interrupts import interruptible
from epiecon.model.parameters import Model, check_model
from epiecon.policy.rules import Rule, check_orders_last, policy_of
from epiecon.solvers.ruled.backends import solve_under
from epiecon.solvers.ruled.evaluation import Evaluation as Evaluation


@interruptible
def evaluate(model: Model, rule: Rule, *, ceiling: bool = False) -> Evaluation:
    """Score `rule` on `model`. It holds until the vaccine comes or it lapses.

    A rule is a `Schedule`, a `Trigger`, or a function of (day, S, I). A function is called at trial
    states and out of order, so it must keep no memory.

    With `ceiling`, the rule is a limit: the undiagnosed foresee it, and do less whenever they would rather.
    Without it, the rule sets their activity exactly, and so can also force them out.
    On a model with groups, a `Schedule` may give each group its own orders.

    >>> round(evaluate(Model(), Schedule([(90, 0.7), (250, 1)]), ceiling=True).summary.welfare_loss_pct, 2)
    1.79
    """
    check_orders_last(check_model(model))
    if not isinstance(ceiling, bool | np.bool_):
        raise InputError(f"ceiling={shown(ceiling)} is not allowed: give True or False")
    return solve_under(model, policy_of(rule, model, bool(ceiling)))
