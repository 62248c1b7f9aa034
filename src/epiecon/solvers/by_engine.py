"""`solve` for the models that need the engine. It is a module of its own so that no other loads CasADi."""

from epiecon.errors import SolveError
from epiecon.model.grid import Grid
from epiecon.model.parameters import Model
from epiecon.model.symbols import Array
from epiecon.solvers.engine.solution import StatedSolution, solve_stated
from epiecon.solvers.extended.solution import engine_solution, extended_outcome
from epiecon.solvers.solution import Solution
from epiecon.stated.diagnosis import diagnosed
from epiecon.stated.model import StatedModel


def solve_by_engine(
    model: Model | StatedModel, allocation: str, grid: Grid
) -> tuple[Solution | StatedSolution, Array]:
    """The result, and the days of its mesh."""
    if isinstance(model, Model):
        solved = engine_solution(model, allocation)
        outcome = extended_outcome(model, allocation, solved)
        return Solution(model, allocation, grid, outcome), solved._found.best.trajectory.days
    try:
        solved = solve_stated(model, allocation)
    except SolveError as failure:
        raise diagnosed(model, allocation, failure) from None
    return solved, solved._found.best.trajectory.days
