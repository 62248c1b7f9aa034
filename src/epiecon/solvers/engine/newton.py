"""From a first guess to a path that meets its conditions, by Newton's method."""

import math

import numpy as np

from epiecon.model.symbols import Array
from epiecon.solvers.engine.kernels.forward import follow, march
from epiecon.solvers.engine.kernels.radau import scheme
from epiecon.solvers.engine.kernels.riccati import newton_step
from epiecon.solvers.engine.mesh import fitted_days, halved, longest_steps
from epiecon.solvers.engine.problem import Problem, Stalled
from epiecon.solvers.engine.trajectory import Trajectory

ROUGH_STAGES, ROUGHNESS = 2, 4e-3
MAX_MEGABYTES = 2000  # for one step
NEWTONS_REACH = 8.0  # in the states' scales


def integrate_forward(problem: Problem, values: Array, after: Trajectory | None = None) -> Trajectory:
    """The path on which choices answer to fixed values, a planner's plain; from day 0, or `after` one."""
    rule, n, given = scheme(ROUGH_STAGES), problem.start.size, problem.with_options(plain=True).given
    bounds, longest = np.full(n, 0.012), np.array(longest_steps(problem))
    bounds[problem.place.carriers], bounds[problem.place.fractions] = 0.08, 0.03
    x = np.concatenate([[0.0], problem.normal, problem.start, values])
    if after:
        x[: -values.size] = after.X[-1, -1, : -values.size]
    begun, ahead = x[0], problem.breaks > x[0]
    X = march(
        problem.code,
        x,
        problem.normal.size,
        problem.breaks[ahead],
        given[ahead],
        rule.points,
        rule.stacked,
        bounds,
        longest,
    )
    if not len(X):
        raise Stalled("its first guess could not be followed")
    days = np.append(begun, X[:, -1, 0])
    if problem.system.planner:
        flat = X.reshape(-1, x.size)
        regimes = np.repeat(problem.regimes(days), ROUGH_STAGES)
        flat[:, -n:] = problem.table(problem.system.gauged, flat, regimes, choosing=False)
    return Trajectory(problem, days, X, X[-1, -1, x.size - values.size :] * problem.endless)


class NewtonStep:
    """Newton's correction to a course. `drag` steadies it, as if values moved only part of the way."""

    def __init__(self, trajectory: Trajectory, regularisation: float = 0.0, choosing: bool = True) -> None:
        self.trajectory, problem = trajectory, trajectory.problem
        if 8e-6 * trajectory.Y.size * problem.start.size > MAX_MEGABYTES or trajectory.h.size > 40_000:
            raise Stalled("it needs too fine a mesh")
        self.change, self.end = np.empty(trajectory.Y.shape), trajectory.end.copy()
        self.feedback = np.empty((trajectory.h.size, self.end.size, problem.start.size))
        resting = (
            problem.endless and not problem.system.planner
        )  # a planner's last values are its rough plan's
        self.saddles = newton_step(
            problem.code, trajectory.X, trajectory.h, trajectory.regimes, problem.given, problem.start,
            trajectory.scheme.stacked, regularisation, choosing, resting, self.change, self.end,
            self.feedback,
        )  # fmt: skip
        if self.saddles < 0:
            raise Stalled("its equations broke down")
        self.scales = trajectory.scales(self.change)
        self.sizes = abs(self.change).max(axis=1) / self.scales

    def taken(self, share: float = 1.0) -> Trajectory:
        trajectory, X = self.trajectory, self.trajectory.X.copy()
        X[..., trajectory.first :] += share * self.change
        shift = self.feedback[-1] @ self.change[-1, -1, : trajectory.problem.start.size]
        return Trajectory(
            trajectory.problem,
            trajectory.days,
            X,
            trajectory.end + share * (self.end + shift - trajectory.end),
        )


def with_values(trajectory: Trajectory, problem: Problem) -> Trajectory:
    """The same states and choices, with the values of `problem` along them. Their equations are linear."""
    head = trajectory.X[..., : trajectory.first + problem.start.size]
    X = np.concatenate([head, np.zeros((*head.shape[:2], problem.system.values))], axis=2)
    return NewtonStep(
        Trajectory(problem, trajectory.days, X, np.zeros(problem.system.values)), choosing=False
    ).taken()


def closed_loop_rollout(trajectory: Trajectory, feedback: Array, scales: Array) -> tuple[Trajectory, float]:
    """The course with its states made a true path, and how far they moved for that; inf if they could not."""
    problem, n, X = trajectory.problem, trajectory.problem.start.size, trajectory.X.copy()
    worked = follow(
        problem.code, X, trajectory.h, trajectory.regimes, problem.given, problem.start,
        trajectory.scheme.stacked, feedback, np.ascontiguousarray(0.02 * scales[:, :n]),
    )  # fmt: skip
    found = Trajectory(problem, trajectory.days, X, trajectory.end)
    return found, (abs(found.Y - trajectory.Y).max(axis=1) / scales)[:, :n].max() if worked else math.inf


def picard_iteration(trajectory: Trajectory) -> Trajectory:
    """Let people learn their values from the path, and choose anew, until Newton's method can take over.

    Far from a solution its steps can leap past the equilibrium that is nearest; these rounds do not.
    """
    n, fixed = (
        trajectory.problem.start.size,
        np.zeros((1, trajectory.end.size, trajectory.problem.start.size)),
    )
    for _ in range(8):
        step = NewtonStep(trajectory)
        if step.sizes[:, :n].max() < NEWTONS_REACH and not step.saddles % 2:
            break
        learning = NewtonStep(trajectory, choosing=False)
        for share in 0.5 ** np.arange(6):
            other, off = closed_loop_rollout(
                learning.taken(share), fixed.repeat(trajectory.h.size, 0), trajectory.scales()
            )
            if off < math.inf and other.roughness(values=False).max() < 0.5:
                trajectory = _refitted(other, fixed.repeat(trajectory.h.size, 0))
                break
    return trajectory


def _refitted(trajectory: Trajectory, feedback: Array) -> Trajectory:
    """On a mesh that suits it. Where it cannot be followed there, Newton's next step must mend it."""
    other = trajectory.on(
        fitted_days(trajectory, trajectory.roughness(values=False) / ROUGHNESS), ROUGH_STAGES
    )
    true, off = closed_loop_rollout(other, feedback[trajectory.locate(other.X[:, 0, 0])[0]], other.scales())
    return true if off < 8 else other


def globalised_newton(trajectory: Trajectory, iterations: int = 300) -> Trajectory:
    """Bring a first guess close to a stable equilibrium, on a rough mesh.

    After each step the states are run forward again, with the values answering to them as the step found. So
    every iterate is a possible epidemic, and people's caution keeps a poor step from running away.
    """
    n, regularisation, reach, retries = trajectory.problem.start.size, 0.0, 1.0, 0
    for iteration in range(iterations):
        step = NewtonStep(trajectory, regularisation)
        if step.saddles % 2:  # heading for an unstable equilibrium
            if regularisation > 10:
                raise Stalled("it found only an unstable path")
            regularisation = max(5 * regularisation, 3e-5)
            continue
        size = step.sizes[:, :n].max()
        share = boldest = min(reach, 1.0, 4 / (size + 1e-300))
        for _ in range(8):
            trajectory, off = closed_loop_rollout(step.taken(share), step.feedback, step.scales)
            if off < 2:
                break
            share *= 0.4
        else:  # the mesh cannot hold it
            if (retries := retries + 1) > 3 or step.trajectory.h.size > step.trajectory.problem.affordable:
                if step.sizes.max() < NEWTONS_REACH and (plain := damped_newton(step.trajectory, 0.03))[1]:
                    return plain[0]
                raise Stalled("no step could be followed")
            trajectory = step.trajectory.on(halved(step.trajectory.days), ROUGH_STAGES)
            trajectory = NewtonStep(trajectory, regularisation).taken(boldest / 4)
            continue
        reach, done = (
            share * (2 if share < boldest else 4),
            max(step.sizes.max(), off) <= 0.03 and regularisation == 0,
        )
        if share < 0.2 and size > 1:
            regularisation = min(max(3 * regularisation, 1e-5), 0.1)
        elif share > 0.5:
            regularisation = regularisation / 4 if regularisation > 1e-6 and size > 0.03 else 0.0
        if done:
            return trajectory
        if trajectory.roughness(values=False).max() > 3 * ROUGHNESS or (size > 0.5 and iteration % 4 == 3):
            trajectory = _refitted(trajectory, step.feedback)
    raise Stalled(f"it stopped at residual {size:.0e}")


def damped_newton(trajectory: Trajectory, tolerance: float, iterations: int = 20) -> tuple[Trajectory, bool]:
    """Plain steps on a fixed mesh, from close by; and whether they became as small as `tolerance`."""
    last, share = math.inf, 1.0
    for _ in range(iterations):
        step = NewtonStep(trajectory)
        size = (step.sizes.max(axis=1) * trajectory.error_weights()).max()
        share = min(
            max(0.5 * share, 0.1) if size > 0.95 * last else 2 * share, 1.0, 1 / (step.sizes.max() + 1e-300)
        )
        trajectory, last = step.taken(share), size
        if size <= tolerance and share == 1:
            return trajectory, True
    return trajectory, False
