"""What people would choose on the planner's path, and a quick floor under what quarantine gains."""

from collections.abc import Iterator
from contextlib import suppress
from typing import cast

import numpy as np

from epiecon.errors import InputError, SolveError
from epiecon.model.parameters import Model
from epiecon.model.symbols import Array
from epiecon.solvers.engine.problem import Stalled
from epiecon.solvers.extended.solution import ExtendedSolution
from epiecon.solvers.solution import Solution
from epiecon.solvers.solve import solve

QUARANTINES = (0.5, 0.15)  # shares of quarantine_activity


def ordered_and_chosen(planner: Solution) -> tuple[Array, Array, Array]:
    """Whole days; and, as [day, group], the orders and what people who expect that path would choose."""
    solved = cast(ExtendedSolution, planner)._solved
    days = np.unique(np.minimum(solved._steps.round(), planner.horizon_days))
    trajectory = solved._found.best.trajectory
    try:
        ordered, chosen = (
            one.read(*one.locate(days))[0][:, 1 : trajectory.first]
            for one in (trajectory, solved._own_values)
        )
    except Stalled as reason:
        raise SolveError(f"people's own choices could not be read ({reason})") from None
    return days, ordered, chosen


def standing_quarantines(model: Model) -> Iterator[Solution]:
    """Equilibria in which the diagnosed always do less, and bear the cost. The planner could copy each."""
    bend = 1 - model.risk_aversion
    for share in QUARANTINES:
        cost = float(np.expm1(bend * np.log(share)) / bend if bend else np.log(share))
        if share * model.quarantine_activity >= model.min_activity:
            with suppress(InputError, SolveError):
                yield solve(
                    model.replace(
                        quarantine_activity=share * model.quarantine_activity,
                        quarantine_utility=model.quarantine_utility + cost,
                    )
                )
