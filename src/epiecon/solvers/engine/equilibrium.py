"""An equilibrium: the first guesses from which it is sought, and the choice among those that are found."""

from collections.abc import Iterable

from epiecon.solvers.engine.deviations import check_best_choices, refuse_flat_choices
from epiecon.solvers.engine.integration import integrate_forward
from epiecon.solvers.engine.newton import globalised_newton, picard_iteration, with_values
from epiecon.solvers.engine.problem import Problem, Stalled
from epiecon.solvers.engine.refinement import Found, refine
from epiecon.solvers.engine.trajectory import Trajectory

# A rival is described to two or three digits, so it is refined only far enough to show that it is no
# artefact of the rough mesh.
RIVAL_PRECISION = 0.03


def equilibrium(problem: Problem, precision: float = 1.0) -> Found:
    """The equilibrium that cautious people reach, and another if fatalists reach a different one.

    `precision` divides every tolerance. Raises `Stalled` if no start leads to an equilibrium.
    """
    if not _has_choices(problem):
        return Found(refine(_myopic_path(problem), precision), None)
    candidates = _rough_equilibria(problem)
    for candidate in candidates:
        try:
            best = refine(candidate, precision)
            check_best_choices(best.trajectory)
        except Stalled as failure:
            reason = str(failure)
            continue
        return Found(best, _first_confirmed(other for other in candidates if other is not candidate))
    raise Stalled(reason)


def rough_equilibrium(problem: Problem) -> Trajectory:
    """The equilibrium that cautious people reach, on the rough mesh and unrefined. Raises `Stalled`."""
    if not _has_choices(problem):
        return _myopic_path(problem)
    return globalised_newton(_cautious_start(problem))


def _has_choices(problem: Problem) -> bool:
    return problem.allocation != "myopic" and problem.system.choices > 0


def _myopic_path(problem: Problem) -> Trajectory:
    """The path on which every choice is normal, with the values of living along it."""
    return with_values(integrate_forward(problem.with_options(myopic=True), problem.calm_values()), problem)


def _naive_start(problem: Problem) -> Trajectory:
    """People who expect never to be infected, and so have the most to lose."""
    return integrate_forward(problem, problem.calm_values())


def _cautious_start(problem: Problem) -> Trajectory:
    """The same people, once they have learnt from a few such paths what to expect."""
    return picard_iteration(_naive_start(problem))


def _rough_equilibria(problem: Problem) -> list[Trajectory]:
    """The distinct ends of the cautious start and of the fatalists', who expect the myopic epidemic.

    The naive start is a last resort. Raises `Stalled` if there is none.
    """
    found: list[Trajectory] = []
    for start in (_cautious_start, _myopic_path, _naive_start):
        if start is _naive_start and found:
            break
        try:
            guess = start(problem)
            if not found:
                problem.check_mesh(guess.days)
                refuse_flat_choices(guess)
            trajectory = globalised_newton(guess)
            if not any(known.resembles(trajectory) for known in found):
                found.append(trajectory)
        except Stalled as failure:
            reason = str(failure)
    if not found:
        raise Stalled(reason)
    return found


def _first_confirmed(rivals: Iterable[Trajectory]) -> Trajectory | None:
    """The first of some rough equilibria that is still there on a finer mesh."""
    for rival in rivals:
        try:
            return refine(rival, RIVAL_PRECISION).trajectory
        except Stalled:
            continue
    return None
