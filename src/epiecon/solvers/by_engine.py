"""`solve` for the models that need the engine. It is a module of its own so that no other loads CasADi."""

from epiecon.errors import InputError, SolveError
from epiecon.model.grid import Grid
from epiecon.model.parameters import Model
from epiecon.solvers.engine.request import Answer, Request
from epiecon.solvers.engine.solution import StatedSolution, solve_stated
from epiecon.solvers.extended.solution import ExtendedOutcome, engine_solution, extended_outcome
from epiecon.solvers.extended.statement import statement
from epiecon.solvers.result import Result
from epiecon.solvers.solution import Solution
from epiecon.stated.diagnosis import diagnosed
from epiecon.stated.model import StatedModel


def solve_by_engine(
    model: Model | StatedModel, allocation: str, grid: Grid, start: Result | None, effort: float
) -> tuple[Solution | StatedSolution, Answer]:
    """The result, and the engine's answer behind it."""
    earlier = None
    if start is not None:
        earlier = _answer_behind(start, statement(model, allocation) if isinstance(model, Model) else model)
    request = Request(effort, earlier=earlier)
    if isinstance(model, Model):
        solved = engine_solution(model, allocation, request=request)
        return Solution(model, allocation, grid, extended_outcome(model, allocation, solved)), solved._found
    try:
        solved = solve_stated(model, allocation, request=request)
    except SolveError as failure:
        raise diagnosed(model, allocation, failure) from None
    return solved, solved._found


def _answer_behind(start: Result, model: StatedModel) -> Answer:
    """The engine's answer behind an earlier result, which must have the states of `model`."""
    outcome = getattr(start, "_outcome", None)
    solved = outcome.solved if isinstance(outcome, ExtendedOutcome) else start
    if isinstance(solved, StatedSolution) and list(solved.model.states) == list(model.states):
        return solved._found
    raise InputError(
        f"start={start!r} has other states than this model: give a result of a model that differs only in "
        "its numbers, or leave start out"
    )
