"""One problem for the engine: a model's system with its numbers, its regimes in time and its horizon."""

import math
from collections.abc import Sequence
from copy import copy
from functools import lru_cache
from typing import Any, NamedTuple, Self

import casadi as ca
import numpy as np

from epiecon.errors import InputError
from epiecon.model.parameters import DAYS_PER_YEAR
from epiecon.model.symbols import Array, Indices
from epiecon.solvers.engine.derived.coordinates import Figures, coordinates_of
from epiecon.solvers.engine.derived.machine import Compiled
from epiecon.solvers.engine.derived.strains import awake_in, closure, moves_of, sources_of, strains_of
from epiecon.solvers.engine.derived.system import System, system_of
from epiecon.solvers.engine.kernels.points import tabulate
from epiecon.stated.checks import ranges_on
from epiecon.stated.equations import equations_of
from epiecon.stated.form import Form
from epiecon.stated.model import StatedModel

LONGEST_SHOWN = 100 * DAYS_PER_YEAR
FOR_EVER = 3e8  # days
FEWEST_YEARS = 27  # after the last change, of a horizon that is brought nearer


class Stalled(Exception):
    """This start did not converge. Another may."""


class HorizonTooLong(Exception):
    """The path has too many waves to follow to its horizon. It can be followed to the day in `args`."""


class ChoiceBounds(NamedTuple):
    """Orders on the choices: each row of `floors` and `ceilings` holds from its day until the next."""

    days: Sequence[float]
    floors: Array
    ceilings: Array


class Problem:
    """`breaks` ends each regime, within which the equations are smooth; the last is the horizon.

    Figures are given up to the day `shown`. Far ahead the future fades at the rate `fading`, and the
    horizon's effect on the path shrinks by a factor e every `memory` days back from it. A problem whose
    horizon was brought `nearer` keeps the `whole` one, and the trend of its flows stands for the rest.
    """

    def __init__(self, model: StatedModel, allocation: str, limits: ChoiceBounds | None = None) -> None:
        self.model, self.allocation, self.limits = model, allocation, limits
        self.whole: Problem | None = None
        form, eq = model._form, equations_of(model._form)
        parameters, self.shares = model._numbers()
        changes = np.array([*eq.switch_days(parameters), *(limits.days if limits else ())])
        changes = np.unique(changes[(changes > 0) & (changes < min(model.days, FOR_EVER))])
        self.endless, self.timeless = model.days == math.inf, eq.timeless
        self._set_horizon(parameters, changes.max(initial=0.0))
        self.breaks = np.append(changes, self.last_day)
        starts, k = np.append(0.0, changes), len(form.choices)
        orders = np.tile(np.repeat([-np.inf, np.inf], k), (starts.size, 1))
        if limits:
            rows = np.searchsorted(limits.days, starts, "right") - 1
            orders[rows >= 0] = np.hstack([limits.floors, limits.ceilings])[rows[rows >= 0]]
        own, options = eq.given_on(starts, parameters), [model.discount, allocation == "myopic", 0.0, 0.0]
        self.stated = eq.given.numel()  # how many of `given` are the model's own

        regimes = np.unique(own, axis=0, return_index=True)[1]
        strains = strains_of(form, parameters, self.shares, (starts + 0.37 * (self.breaks - starts))[regimes])
        awake = awake_in(form, strains, self.shares, own)
        self.given = np.hstack([own, np.tile(options, (starts.size, 1)), awake, orders])
        seeded = frozenset(np.flatnonzero(self.shares).tolist())
        self._structure = strains, seeded, sources_of(form, strains, self.shares)
        self.place = coordinates_of(form, *self._structure)
        self.system: System = system_of(self.place, allocation == "planner")
        self.start = self.place.of(self.shares)
        low, high, normal = ranges_on(form, starts, self.given[:, : self.stated])
        self.normal, self.ranges = normal[:, 0], (high - low).max(axis=1)
        self._open = (np.minimum(high, orders[:, k:].T) > np.maximum(low, orders[:, :k].T)).any(axis=1)
        well = np.delete(np.arange(self.shares.size), self.place.carriers)
        self.baseline = float(
            self.shares[well] @ self._calm()[1][well, 0] / (self.shares[well].sum() + 1e-300)
        )
        self.given[:, self.stated + 3] = self.baseline

    def __copy__(self) -> Self:
        other = object.__new__(type(self))
        vars(other).update(vars(self))
        return other

    def __getstate__(self) -> dict[str, Any]:
        """Machine code cannot be pickled, so this keeps only what is needed to fetch it again."""
        state = {name: value for name, value in vars(self).items() if name not in ("place", "system")}
        return state | {"planner": self.system.planner}

    def __setstate__(self, state: dict[str, Any]) -> None:
        planner = state.pop("planner")
        vars(self).update(state)
        self.place = coordinates_of(self.model._form, *self._structure)
        self.system = system_of(self.place, planner)

    def _set_horizon(self, parameters: Array, last_change: float) -> None:
        """Set the days that are shown, and the later day up to which the path is solved.

        An epidemic that only moves one way is cheap to follow to its end. One that may return or has seasons
        is followed as long as it counts.
        """
        model, eq = self.model, equations_of(self.model._form)
        days = last_change + np.linspace(1, 20 * DAYS_PER_YEAR, 1 if eq.timeless else 400)
        ending = _ending_rate(model._form)(days[None], 0, 0, eq.given_on(days, parameters).T)[0].mean()
        self.late_ending_rate, self.fading = ending, model.discount + ending
        if not self.endless:
            self.shown = self.last_day = model.days
            self.fading = max(self.fading, 1 / model.days)
            self.memory = 1 / self.fading
            return
        if not self.fading >= 1e-8:
            raise InputError(
                f"discount = {model.discount:g} leaves welfare without limit: "
                "give a higher discount, an [ending] or a last day (days)"
            )
        self.memory = 1 / self.fading
        if eq.timeless and not closure(moves_of(model._form)).diagonal().any():
            self.shown, folds, longest = math.ceil(LONGEST_SHOWN), 16.0, FOR_EVER
        else:
            counted = np.clip(
                10 * self.memory, 10 * DAYS_PER_YEAR, (100 if eq.timeless else 25) * DAYS_PER_YEAR
            )
            self.shown, folds, longest = math.ceil(min(last_change + counted, LONGEST_SHOWN)), 13.0, 0.0
        totalled = (
            folds / ending if ending * 2 * LONGEST_SHOWN > folds else min(folds / (ending + 1e-300), longest)
        )
        span = max(
            self.shown - last_change + 7 * self.memory,
            folds * self.memory,
            totalled * bool(model._form.totals),
        )
        self.last_day = last_change + span

    @property
    def last_change(self) -> float:
        return float(self.breaks[:-1].max(initial=0.0))

    @property
    def span(self) -> float:
        """The days that a total covers if it never stops mounting."""
        return (self.whole or self).shown

    @property
    def affordable(self) -> int:
        """The intervals of a rough mesh on which a solve still takes seconds."""
        return int(np.clip(1e6 / self.start.size**2, 1500, 6000))

    def check_mesh(self, days: Array) -> None:
        days = days[days > self.last_change]
        if days.size > self.affordable:
            self.ask_for_nearer(days[self.affordable * 3 // 4])

    def ask_for_nearer(self, day: float) -> None:
        """Raise `Crowded` if the horizon can be brought much nearer, toward that day."""
        day = max(day, self.last_change + FEWEST_YEARS * DAYS_PER_YEAR)
        if self.endless and 1.5 * day < self.last_day:
            raise HorizonTooLong(day)

    def nearer(self, last_day: float) -> Self:
        other = copy(self)
        other.whole, other.memory = self.whole or self, min(self.memory, last_day / 30)
        return other.until(last_day)

    def brief(self) -> Self | None:
        """The same problem over a few years, if it has seasons and would be far costlier in full."""
        last_day = self.last_change + 12 * DAYS_PER_YEAR
        if self.timeless or not self.endless or self.last_day < 1.5 * last_day:
            return None
        other = copy(self)
        other.memory = min(self.memory, 100.0)
        return other.until(last_day)

    def with_options(self, *, myopic: bool = False, plain: bool = False, people: bool = False) -> Self:
        """The same problem with normal choices, plain values for a planner, or in people's own values."""
        other = copy(self)
        other.system, other.given = (
            system_of(self.place, self.system.planner and not people),
            self.given.copy(),
        )
        other.given[:, self.stated + 1 : self.stated + 3] += [
            myopic and self.allocation != "myopic",
            plain,
        ]
        return other

    def is_open(self, j: int) -> bool:
        """Whether choice j's range and the orders ever leave it more than one value."""
        return bool(self._open[j]) and self.allocation != "myopic"

    @property
    def code(self) -> Indices:
        return np.array([self.system.conditions.address, self.system.slopes.address])

    def regimes(self, days: Array) -> Indices:
        """The regime of each interval between `days`."""
        return np.minimum(np.searchsorted(self.breaks, (days[1:] + days[:-1]) / 2), self.breaks.size - 1)

    def table(self, code: Compiled, X: Array, regimes: Indices, choosing: bool) -> Array:
        """`code` at each point of X, whose choices are first made the best ones if `choosing`."""
        out, k = np.zeros((len(X), code.size)), self.system.choices * choosing
        if not tabulate(self.system.conditions.address, code.address, X, regimes, self.given, k, out):
            raise Stalled("no best choice was found on some day")
        return out

    def figures(self, X: Array, regimes: Indices, choosing: bool) -> Figures:
        code, ends = self.place.figures
        return Figures(*np.split(self.table(code, X, regimes, choosing), ends, axis=1))

    def _calm(self) -> list[Array]:
        shares = np.maximum(self.shares, 1e-100)
        shares[self.place.carriers] *= 1e-6
        return _calm_system(self.model._form)(0.0, shares, self.normal, self.given[0, : self.stated])

    def calm_values(self) -> Array:
        """Each value if nobody new were ever infected and everyone lived normally: a first guess."""
        moves, private, social = self._calm()
        flows = social - self.baseline if self.system.planner else private
        values = np.linalg.solve(self.fading * np.eye(len(moves)) - moves, flows[:, 0])
        for x, host in self.place.hosts.items() if self.system.planner else ():
            values[x] -= values[host]
        weights = self.shares + 1e-12
        weights[self.place.carriers] *= 1e-6
        return np.bincount(self.system.pools, weights * values) / np.bincount(self.system.pools, weights)

    def until(self, last_day: float) -> Self:
        """The same problem with another horizon, beyond its last change."""
        other = copy(self)
        other.last_day, other.breaks = last_day, np.append(self.breaks[:-1], last_day)
        other.shown = min(self.shown, math.ceil(last_day - 7 * self.memory))
        return other


@lru_cache(maxsize=16)
def _ending_rate(form: Form) -> Any:
    return equations_of(form).numeric(equations_of(form).ending_rate)


@lru_cache(maxsize=16)
def _calm_system(form: Form) -> Any:
    """The matrix of moves, and the flows to a person and to society from one more person in each state."""
    eq = equations_of(form)
    masses = ca.SX.sym("masses", len(form.states))
    social = ca.gradient(ca.dot(eq.shares, eq.flow), eq.shares)
    return eq.numeric(ca.jacobian(eq.drift(masses), masses).T, eq.flow, social)
