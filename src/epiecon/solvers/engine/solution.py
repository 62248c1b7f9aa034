"""What `solve` returns for a stated model."""

from __future__ import annotations

import math
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from epiecon.errors import InputError, SolveError, unknown_name
from epiecon.model.allocations import ALLOCATIONS, MAIN_ALLOCATIONS
from epiecon.model.parameters import DAYS_PER_YEAR
from epiecon.model.symbols import Array, Indices
from epiecon.solvers.engine.extremes import series, shown_places
from epiecon.solvers.engine.measures import Measures, day_of_rest
from epiecon.solvers.engine.problem import ChoiceBounds, Problem, Stalled
from epiecon.solvers.engine.refinement import with_own_values
from epiecon.solvers.engine.request import USUAL, Answer, Request
from epiecon.solvers.engine.search import search
from epiecon.solvers.engine.trajectory import Trajectory
from epiecon.solvers.result import Result
from epiecon.stated.cautions import pooling_cautions
from epiecon.stated.model import StatedModel

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class StatedSummary:
    """A stated model's figures, or the estimated absolute error of each.

    `welfare` is discounted utility a head. `highest` and `lowest` have each state, choice and aggregate.
    """

    welfare: float
    totals: dict[str, float]
    highest: dict[str, float]
    lowest: dict[str, float]

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)

    def flat(self) -> dict[str, float]:
        """Each figure under one name, such as totals.deaths or highest.I."""
        parts = {"totals": self.totals, "highest": self.highest, "lowest": self.lowest}
        named = {f"{part}.{name}": value for part, values in parts.items() for name, value in values.items()}
        return {"welfare": self.welfare} | named


def _plain(values: Any) -> Array:
    """Without the trace of the least share that the solver allows, or a minus before 0."""
    return np.where(abs(values) < 1e-90, 0.0, values)


def quantities(model: StatedModel) -> list[str]:
    """The names of the states, choices and aggregates."""
    form = model.form
    return [*form.states, *(choice.name for choice in form.choices), *(name for name, _ in form.aggregates)]


def figure_names(model: StatedModel) -> list[str]:
    """The keys of `StatedSummary.flat`, which are known without solving."""
    totals = (f"totals.{name}" for name, _ in model.form.totals)
    return [
        "welfare",
        *totals,
        *(f"{end}.{name}" for end in ("highest", "lowest") for name in quantities(model)),
    ]


def accuracy_notes(trajectory: Trajectory) -> list[str]:
    """Why a path has larger errors than usual."""
    notes = []
    if trajectory.problem.whole:
        notes.append(
            f"The first {trajectory.days[-1] / DAYS_PER_YEAR:.0f} years were solved, and later ones are "
            "taken to follow their trend. The errors allow for that, and may be larger than usual."
        )
    if not trajectory.choosing:
        notes.append(
            "The best plan could be solved only roughly, in short steps, so its errors are larger than usual."
        )
        if trajectory.has_waves:
            notes[-1] += (
                " It has repeated waves, whose timing hardly matters to welfare, so its dates are no guide."
            )
    return notes


class StatedSolution(Result):
    """An allocation of a stated model: its `summary`, the `errors` of that, `notes`, and its `path` by day.

    >>> best = solve(load_model("farboodi_jarosch_shimer"), "planner")
    >>> round(best.summary.welfare, 2), round(best.summary.lowest["a"], 2)
    (-65.75, 0.57)
    """

    model: StatedModel

    def __init__(self, model: StatedModel, allocation: str, found: Answer) -> None:
        self.model = model
        self.allocation = allocation
        self._found = found
        self.summary = self._summary(found.best.figures)
        self.errors = self._summary(found.best.errors)
        rest = day_of_rest(found.best.trajectory)
        self._ongoing = rest is None
        self.horizon_days = math.floor(found.best.trajectory.problem.shown) if rest is None else rest

    def _summary(self, measures: Measures) -> StatedSummary:
        totals = [name for name, _ in self.model.form.totals]
        names = quantities(self.model)
        for labels, values in zip((["welfare"], totals, names, names), measures, strict=True):
            for row in np.flatnonzero(~np.isfinite(values))[:1]:
                raise SolveError(
                    f"{labels[row]} is not finite on the {self.allocation} path: check its expression for a "
                    "vast parameter, or a division by nearly 0"
                )
        parts = zip((totals, names, names), measures[1:], strict=True)
        return StatedSummary(
            float(_plain(measures.welfare)),
            *(dict(zip(keys, _plain(values).tolist(), strict=True)) for keys, values in parts),
        )

    @property
    def welfare(self) -> float:
        """Discounted utility a head."""
        return self.summary.welfare

    @property
    def name(self) -> str:
        return self.allocation

    @property
    def ongoing(self) -> bool:
        return self._ongoing

    @property
    def figures(self) -> dict[str, float]:
        return self.summary.flat()

    @property
    def figure_errors(self) -> dict[str, float]:
        return self.errors.flat()

    @property
    def loss(self) -> float:
        return -self.welfare

    @property
    def loss_error(self) -> float:
        return self.errors.welfare

    def gain_over(self, free: StatedSolution) -> dict[str, float]:
        return {"gain": self.welfare - free.welfare}

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """What a reader must know to quote the summary."""
        best = self._found.best
        rival = self._found.rival
        shown = f"{math.floor(best.trajectory.problem.shown):,} days"
        span = f"{math.floor(best.trajectory.problem.span):,} days"
        notes = []
        if self.ongoing:
            notes.append(
                f"This is still moving after {shown}; the highest and lowest values are those up to then."
            )
        if cut := [name for name, unending in zip(self.summary.totals, best.cut, strict=True) if unending]:
            notes.append(
                f"The total of {' and of '.join(cut)} never stops mounting, so it covers the first {span}."
            )
        notes += accuracy_notes(best.trajectory)
        notes += pooling_cautions(self.model) if self.allocation == "equilibrium" else []
        if rival is not None:
            what = "This equilibrium is not the only one. Another"
            if self.allocation == "planner":
                what = "A quite different plan is a local optimum too, though no better. It"
            notes.append(f"{what} has a welfare of about {rival.welfare:.3g}, {self._difference(rival)}.")
        return tuple(notes)

    def _difference(self, rival: Trajectory) -> str:
        """The state whose peak sets a rival apart the most."""
        names = self.model.form.states
        peaks = rival.figures.shares[rival.stage_days <= rival.problem.shown].max(axis=0)
        own = np.array([self.summary.highest[name] for name in names])
        x = int(np.argmax(abs(peaks - own) / (peaks + own + 1e-3)))
        return f"and {names[x]} reaches about {peaks[x]:.2g} there, not {own[x]:.2g}"

    @cached_property
    def _own_values(self) -> Trajectory:
        """The path with people's own values, which a planner's does not carry."""
        trajectory = self._found.best.trajectory
        return with_own_values(trajectory) if trajectory.problem.system.planner else trajectory

    def columns_at(self, days: Array | Indices) -> dict[str, Array]:
        form = self.model.form
        try:
            table, values, gains = self._read(days.astype(float))
        except Stalled as reason:
            raise SolveError(f"the {self.allocation}'s path could not be read ({reason})") from None
        columns: dict[str, Any] = {"day": days}
        columns.update(zip(quantities(self.model), _plain(table).T, strict=True))
        columns.update(zip((f"value.{state}" for state in form.states), values.T, strict=True))
        if self.allocation == "planner":
            columns.update(zip((f"tax.{choice.name}" for choice in form.choices), gains.T, strict=True))
        return columns

    def _read(self, days: Array) -> tuple[Array, Array, Array]:
        """With a row for each day: the quantities, people's own values, and their marginal gains."""
        trajectory = self._found.best.trajectory
        intervals, fractions = trajectory.locate(days)
        table = series(trajectory, intervals, fractions)
        people = self._own_values
        system = people.problem.system
        X = people.points(*people.locate(days))
        X[:, system.choice_entries] = table[:, system.states : system.states + system.choices]
        gains = people.problem.conditions(X, trajectory.regimes[intervals], choosing=False).gains
        return table, X[:, system.value_entries][:, system.pools], gains

    @property
    def steps(self) -> Array:
        """Days that crowd where the path moves, for drawing it."""
        trajectory = self._found.best.trajectory
        return np.interp(shown_places(trajectory), np.arange(trajectory.days.size), trajectory.days)

    @cached_property
    def path(self) -> pd.DataFrame:
        """One row a day, given that the ending has not come.

        It has each state, choice and aggregate; a person's value in each state, as value.STATE; and for the
        planner the tax on a unit of each choice that would lead people to its path, as tax.CHOICE.
        """
        import pandas as pd

        return pd.DataFrame(self.columns, copy=True).set_index("day")

    def to_dict(self) -> dict[str, Any]:
        """The summary's fields, with `errors`, `horizon_days`, `ongoing` and `notes`."""
        extras = {"horizon_days": self.horizon_days, "ongoing": self.ongoing, "notes": list(self.notes)}
        return self.summary.to_dict() | {"errors": self.errors.to_dict()} | extras

    def __repr__(self) -> str:
        notes = ", see .notes" if self.notes else ""
        return f"<StatedSolution {self.allocation}: welfare {self.welfare:.6g}{notes}>"


def check_stated_request(model: StatedModel, allocation: str) -> None:
    if not isinstance(allocation, str) or allocation not in ALLOCATIONS:
        raise unknown_name("allocation", allocation, model.allocations)
    if allocation not in model.allocations:
        why = (
            "this model's allocations leave it out"
            if allocation in MAIN_ALLOCATIONS
            else "it is the paper's alone"
        )
        raise InputError(
            f"allocation {allocation} is not offered, since {why}: use {' or '.join(model.allocations)}"
        )


def solve_stated(
    model: StatedModel, allocation: str, limits: ChoiceBounds | None = None, request: Request = USUAL
) -> StatedSolution:
    """`limits` narrows the choices' ranges."""
    return StatedSolution(model, allocation, search(Problem(model, allocation, limits), request))
