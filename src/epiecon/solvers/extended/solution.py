"""What `solve` returns for a `Model` with extensions: the usual result, with figures for each group."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from epiecon.errors import InputError
from epiecon.model.allocations import kind_of
from epiecon.model.grid import Grid
from epiecon.model.kinds import gives_orders
from epiecon.model.parameters import Model, require_two_states
from epiecon.model.summary import Summary
from epiecon.model.symbols import Array
from epiecon.solvers.engine.problem import ChoiceBounds
from epiecon.solvers.engine.solution import StatedSolution, accuracy_notes, quantities, solve_stated
from epiecon.solvers.extended.columns import path_columns
from epiecon.solvers.extended.figures import PER_100K, Figures, last_day_of_disease, loss_pct
from epiecon.solvers.extended.statement import statement
from epiecon.solvers.maps.policy_map import Reading
from epiecon.solvers.paths.outcome import Outcome
from epiecon.solvers.paths.trajectory import Trajectory
from epiecon.solvers.solution import Epidemic, Solution


def check_extended_request(model: Model, allocation: str, method: str) -> None:
    if method == "paper":
        require_two_states(model, "the paper method")
    if gives_orders(kind_of(allocation)) and math.isfinite(model.enforcement_days):
        require_two_states(model, f"enforcement_days={model.enforcement_days:g} (orders that lapse)")
    if allocation == "perfect_recall" and math.isfinite(model.immunity_years):
        raise InputError(
            f"perfect_recall cannot take immunity_years={model.immunity_years:g}: once immunity "
            "wanes, beliefs "
            "differ from person to person with their histories; use equilibrium"
        )


def engine_solution(
    model: Model, allocation: str, limits: ChoiceBounds | None = None, effort: float = 1.0
) -> StatedSolution:
    """`limits` has a column for each group's activity."""
    kind = (
        allocation
        if allocation == "myopic"
        else "planner"
        if gives_orders(kind_of(allocation))
        else "equilibrium"
    )
    return solve_stated(statement(model, allocation), kind, limits, effort)


class ExtendedEpidemic(Epidemic):
    """An epidemic that the engine solved. Its outcome's trajectory has only the days of the engine's mesh."""

    def _take(self, model: Model, allocation: str, solved: StatedSolution) -> Outcome:
        self._solved, self._stated_as, figures = solved, allocation, Figures.of(model, allocation, solved)
        names = [group.name for group in model.groups]
        self._groups, self._group_errors = (
            dict(zip(names, one[1:], strict=False)) for one in (figures.summaries, figures.errors)
        )
        trajectory, summary = solved._found.best.trajectory, figures.summaries[0]
        over = last_day_of_disease(quantities(solved.model), trajectory)
        horizon = math.ceil(
            trajectory.problem.shown if over is None else max(over, summary.herd_immunity_day or 0.0)
        )
        return Outcome(
            Trajectory(trajectory.days, np.zeros((0, 4, 5))),
            -solved.welfare,
            summary,
            horizon,
            over is not None,
            errors=figures.errors[0],
            notes=_notes(model, solved, over is None),
        )

    @property
    def groups(self) -> dict[str, Summary]:
        return dict(self._groups)

    @property
    def group_errors(self) -> dict[str, Summary]:
        return dict(self._group_errors)

    def _horizon_notes(self) -> list[str]:
        return []

    def _columns_at(self, days: NDArray[Any]) -> dict[str, Array]:
        return path_columns(self.model, self._stated_as, self._solved._columns_at(days))


class ExtendedSolution(ExtendedEpidemic, Solution):
    def __init__(self, model: Model, allocation: str, grid: Grid, effort: float = 1.0) -> None:
        outcome = self._take(model, allocation, engine_solution(model, allocation, effort=effort))
        Solution.__init__(self, model, allocation, grid, outcome)

    def _read(self, susceptible: ArrayLike, infected: ArrayLike) -> Reading:
        require_two_states(self.model, "a policy map")
        return super()._read(susceptible, infected)


def _rounded(value: float) -> str:
    """To the three digits that a rough path gives, without an exponent for thousands."""
    return f"{float(f'{value:.3g}'):,g}"


def _notes(model: Model, solved: StatedSolution, ongoing: bool) -> tuple[str, ...]:
    notes, best, rival = [], solved._found.best, solved._found.rival
    days, span = math.ceil(best.trajectory.problem.shown), math.ceil(best.trajectory.problem.span)
    if ongoing:
        notes.append(
            f"Without the random vaccine this is still going after {days:,} days; the peak and the lowest "
            "activity are those up to then."
        )
    if best.cut.any():
        notes.append(
            f"Deaths never stop, so those given cover the first {span:,} days ({span / 365.25:.0f} years)."
        )
    elif ongoing and model.immunity_years < math.inf:
        notes.append(
            "Deaths cover all the time until the random vaccine ends the disease, which takes "
            f"vaccine_years={model.vaccine_years:g} on average."
        )
    if model.immunity_years < math.inf:
        notes.append("Immunity wanes, so there is no day of herd immunity.")
    if "V0" in solved.model.states and math.isfinite(model.vaccine_years):
        notes.append(
            "There are two vaccines here: the rollout, and the random one of "
            f"vaccine_years={model.vaccine_years:g}, "
            "which ends all new infection when it comes. For the rollout alone, set vaccine_years=inf."
        )
    notes += accuracy_notes(best.trajectory)
    if rival is not None:
        flows = rival.figures.totals.sum(axis=1) * (~best.cut.any() | (rival.X[..., 0].ravel() <= span))
        deaths = _rounded(PER_100K * rival.weights[0] @ flows)
        loss = _rounded(loss_pct(model, -rival.welfare))
        figures = f"loses about {loss}%, with about {deaths} deaths per 100,000."
        planned = solved.allocation == "planner"
        start = (
            "A quite different plan is a local optimum too: it"
            if planned
            else "This equilibrium is not the only one. Another"
        )
        notes.append(f"{start} {figures}")
    return tuple(notes)
