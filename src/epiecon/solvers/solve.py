"""`solve`: checks the request and picks the solver."""

from __future__ import annotations

from typing import TYPE_CHECKING, cast, overload

from epiecon.errors import InputError, SolveError, shown, unknown_name
from epiecon.interrupts import interruptible
from epiecon.model.allocations import kind_of
from epiecon.model.grid import Grid
from epiecon.model.parameters import Model, check_model, extensions, is_stated
from epiecon.model.rates import rates
from epiecon.solvers.appendix.chain import paper_map, paper_outcome, refuse_beyond_paper
from epiecon.solvers.continuous import continuous_outcome
from epiecon.solvers.solution import Solution

if TYPE_CHECKING:  # the engine loads only for models that need it
    from epiecon.solvers.engine.solution import StatedSolution
    from epiecon.stated.model import StatedModel

METHODS = ("exact", "paper")
MAX_EXACT_CELLS = 4_000_000  # the exact method's maps have about ten nodes per cell


@overload
def solve(model: Model, allocation: str = ..., *, method: str = ..., grid: Grid | None = ...) -> Solution: ...
@overload
def solve(
    model: StatedModel, allocation: str = ..., *, method: str = ..., grid: Grid | None = ...
) -> StatedSolution: ...
@interruptible
def solve(
    model: Model | StatedModel,
    allocation: str = "equilibrium",
    *,
    method: str = "exact",
    grid: Grid | None = None,
) -> Solution | StatedSolution:
    """Solve one `allocation` of `model`, which is a `Model` or a `StatedModel`.

    `method` "exact" answers for the continuous model, and `grid` then sets the resolution of the policy map.
    "paper" is the appendix's Markov chain on `grid`, with daily steps. Raises `SolveError` rather than return
    a result that did not converge.

    >>> round(solve(Model(), "planner").summary.welfare_loss_pct, 3)
    1.742
    """
    grid = Grid() if grid is None else grid
    kind = check_request(model, allocation, method, grid)
    if not isinstance(model, Model):
        from epiecon.solvers.engine.solution import solve_stated

        try:
            return solve_stated(model, allocation)
        except SolveError:
            from epiecon.stated.diagnosis import check_normal_path

            check_normal_path(model)
            raise
    if extensions(model):
        from epiecon.solvers.extended.solution import engine_solution, extended_outcome

        solved = engine_solution(model, allocation)
        return Solution(model, allocation, grid, extended_outcome(model, allocation, solved))
    if method == "paper":
        p, S0, I0 = rates(model), model.initial_susceptible, model.initial_infected
        policy = paper_map(kind, p, grid)
        return Solution(model, allocation, grid, paper_outcome(kind, p, policy, S0, I0), policy)
    return Solution(model, allocation, grid, continuous_outcome(kind, model, grid))


def check_request(model: Model | StatedModel, allocation: str, method: str, grid: Grid) -> int:
    """Raise for anything `solve` cannot do, before any work. Returns the allocation's code."""
    if is_stated(model):
        from epiecon.solvers.engine.solution import check_stated_request

        check_stated_request(cast("StatedModel", model), allocation)
        if method != "exact" or grid != Grid():
            raise InputError(
                f"method={shown(method)} with grid {grid} is for the paper's model: a stated model "
                "takes neither"
            )
        return kind_of(allocation)
    model = check_model(model)
    if not isinstance(grid, Grid):
        raise InputError(f"grid={shown(grid)} is not a grid: make one with epiecon.Grid(100, 400)")
    kind = kind_of(allocation)
    if method not in METHODS:
        raise unknown_name("method", method, METHODS)
    if extensions(model):
        from epiecon.solvers.extended.solution import check_extended_request

        check_extended_request(model, allocation, method)
    if method == "paper":
        refuse_beyond_paper(model, kind, grid)
    elif grid.susceptible * grid.infected > MAX_EXACT_CELLS:
        raise InputError(
            f"grid {grid} is past the exact method's limit of {MAX_EXACT_CELLS:,} cells: use fewer intervals"
        )
    return kind
