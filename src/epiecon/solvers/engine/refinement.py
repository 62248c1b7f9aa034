"""From a rough path to figures with known errors."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from epiecon.model.symbols import Array, Flags
from epiecon.solvers.engine.measures import Measures, measured, unending, unforeseen
from epiecon.solvers.engine.mesh import fitted_days, halved, kinks
from epiecon.solvers.engine.newton import damped_newton, with_values
from epiecon.solvers.engine.problem import Stalled
from epiecon.solvers.engine.trajectory import Trajectory

STAGES, ROUGHNESS = 3, 3e-4
TOLERANCES = Measures(2e-5, 4e-5, 1e-4, 1e-4)  # those of the paper's model
FLOORS = Measures(1e-6, 1.2e-5, 3e-5, 3e-5)  # what halving cannot show, as when both meshes misplace a kink


@dataclass(frozen=True)
class Refined:
    """A solved path, and one on a mesh half as fine. Twice the change between them is the error."""

    trajectory: Trajectory
    coarse: Trajectory
    figures: Measures
    errors: Measures
    cut: Flags  # see `unending`
    change: float  # the largest that the mesh makes in a figure, in tolerances
    doubt: float = 0.0  # relative, in every figure but welfare, from a near horizon or a rough plan

    @classmethod
    def of(cls, fine: Trajectory, coarse: Trajectory) -> "Refined":
        cut = unending(fine)
        (figures, sizes), crude = measured(fine, cut), measured(coarse, cut)[0]
        changes = [2 * abs(a - b) for a, b in zip(figures, crude, strict=True)]
        parts = zip(changes, FLOORS, sizes, unforeseen(fine, cut), strict=True)
        errors = Measures(*(change + floor * size + late for change, floor, size, late in parts))
        worst = max(
            np.max(change / (allowed * size + 1e-14), initial=0.0)
            for change, allowed, size in zip(changes, TOLERANCES, sizes, strict=True)
        )
        refined = cls(fine, coarse, figures, errors, cut, float(worst))
        if fine.problem.whole is None:
            return refined
        # The values at a near horizon are off by about as much as welfare would be, and choices with them.
        return refined.doubted(fine.swing(fine.figures.welfare)[0] / sizes.welfare)

    def doubted(self, doubt: float, in_welfare: float = 0.0) -> "Refined":
        """With larger errors, by these shares of the figures' sizes."""
        parts = zip(
            self.errors, (in_welfare, *[doubt] * 3), measured(self.trajectory, self.cut)[1], strict=True
        )
        errors = Measures(*(error + share * size for error, share, size in parts))
        return replace(self, errors=errors, doubt=self.doubt + float(doubt))


class Found(NamedTuple):
    best: Refined
    rival: Trajectory | None  # another optimum or equilibrium, perhaps only roughly solved


def refine(trajectory: Trajectory, precision: float = 1.0, care: float = 1.0) -> Refined:
    """Fit the mesh to the path, then halve every interval, until the figures stop moving.

    `precision` divides every tolerance, and `care` the roughness of the first mesh.
    """
    tolerance, stages = ROUGHNESS / (care * precision**0.75), trajectory.X.shape[1]
    excess = trajectory.roughness() / tolerance ** (stages / STAGES)
    for _ in range(6):
        failures = 0
        for refit in range(8):
            trajectory = _refitted(trajectory, excess)
            trajectory, worked = damped_newton(trajectory, 3e-3, 8)
            excess = trajectory.roughness() * trajectory.error_weights() / tolerance
            failures += not worked
            if failures > 2 or (worked and excess.max() <= 3 and refit):
                break
        if not worked:
            raise Stalled("its steps did not shrink")
        fine, worked = damped_newton(trajectory.on(halved(trajectory.days), STAGES), 1e-3 / precision, 8)
        if worked:
            refined = Refined.of(fine, trajectory)
            if refined.change * precision <= 0.7:
                return refined
            trajectory = fine
        tolerance /= 5
        excess = trajectory.roughness() * trajectory.error_weights() / tolerance
    raise Stalled("its figures do not settle as the mesh is refined")


def with_own_values(planned: Trajectory) -> Trajectory:
    """A planner's path with people's own values. They can move fast where its own do not: at a last day."""
    problem, trajectory = planned.problem.with_options(people=True), planned
    for _ in range(12):
        people = with_values(trajectory, problem)
        rough = (people.roughness() > ROUGHNESS / 30) & (people.days[:-1] <= problem.shown)
        if not rough.any() or people.h.size > 4 * planned.h.size + 100:
            break
        days = np.union1d(people.days, (people.days[:-1] + people.h / 2)[rough])
        trajectory = planned.on(days, STAGES)
        flat, regimes = trajectory.X.reshape(-1, trajectory.X.shape[2]), np.repeat(trajectory.regimes, STAGES)
        planned.problem.figures(flat, regimes, planned.choosing)  # which makes the choices
    return people


def _refitted(trajectory: Trajectory, excess: Array) -> Trajectory:
    problem = trajectory.problem
    span = [problem.span] if problem.span < problem.last_day and problem.model._form.totals else []
    return trajectory.on(fitted_days(trajectory, excess, np.append(kinks(trajectory), span)), STAGES)
