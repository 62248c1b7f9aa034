"""One problem for the engine: a model's system with its numbers, its regimes in time and its horizon."""

import math
from collections.abc import Sequence
from copy import copy
from functools import lru_cache
from typing import Any, NamedTuple, Self

import casadi as ca
import numpy as np

from epiecon.model.parameters import DAYS_PER_YEAR
from epiecon.model.symbols import Array, Indices
from epiecon.solvers.engine.derived.coordinates import LEAST_SHARE, Figures, coordinates_of
from epiecon.solvers.engine.derived.machine import Compiled
from epiecon.solvers.engine.derived.strains import awake_in, sources_of, strains_of
from epiecon.solvers.engine.derived.system import Conditions, System, system_of
from epiecon.solvers.engine.horizon.truncation import FOR_EVER, MARGIN_FOLDS, horizon_of
from epiecon.solvers.engine.kernels.points import tabulate
from epiecon.stated.checks import ranges_on
from epiecon.stated.equations import equations_of
from epiecon.stated.form import Form
from epiecon.stated.model import StatedModel
from epiecon.stated.outline import numbers_of

# Each regime's rates are probed at this share of its length. It is no round number, so that a rate that
# names the day is unlikely to be passing through 0 there.
PROBED_AT = 0.37

# Calm times, from which first guesses and the baseline are taken.
CALM_CARRIERS = 1e-6  # of their shares on day 0: too few to infect anyone, but enough to have values
LEAST_WEIGHT = 1e-12  # of an empty state, in the mean value of its pool

# A rough mesh is affordable if its intervals times the square of the states are within this, or so.
AFFORDABLE_WORK = 1e6
AFFORDABLE_INTERVALS = 1500, 6000

# A horizon that is brought nearer.
FEWEST_YEARS = 27  # after the last change: the later half must have a dozen yearly waves, for their trend
WORTH_CUTTING = 1.5  # the old horizon must be this many times as far, to repay a new start
KEPT_OF_AFFORDABLE = 0.75  # of the mesh, since it will grow as the path is solved
NEAR_HORIZON_FOLDS = 30  # its effect is taken to fade at least this often over the path, as waves forget it
BRIEF_YEARS = 12  # after the last change: long enough for most epidemics to end
BRIEF_MEMORY = 100.0  # days: once a disease is gone, a horizon has no lasting effect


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
    """A two-point boundary problem: the states begin at `start`, and the values have a terminal condition.

    `breaks` ends each regime, within which the equations are smooth; the last is the horizon. `given` has a
    row of numbers for each regime, laid out as `place.layout` says.

    Figures are given up to the day `shown`. Far ahead the future fades at the rate `fading`, and the
    horizon's effect on the path shrinks by a factor e every `memory` days back from it. A problem whose
    horizon was brought `nearer` keeps the `whole` one, and the trend of its flows stands for the rest.
    """

    def __init__(self, model: StatedModel, allocation: str, limits: ChoiceBounds | None = None) -> None:
        self.model = model
        self.allocation = allocation
        self.limits = limits
        self.whole: Problem | None = None
        form = model.form
        eq = equations_of(form)
        parameters, self.shares = numbers_of(model)
        self.endless = model.days == math.inf
        self.timeless = eq.timeless
        self.stated = eq.given.numel()  # how many of `given` are the model's own

        changes = np.array([*eq.switch_days(parameters), *(limits.days if limits else ())])
        changes = np.unique(changes[(changes > 0) & (changes < min(model.days, FOR_EVER))])
        horizon = horizon_of(model, parameters, changes.max(initial=0.0))
        self.shown = horizon.shown
        self.last_day = horizon.last_day
        self.fading = horizon.fading
        self.late_ending_rate = horizon.late_ending_rate
        self.memory = 1 / self.fading
        self.breaks = np.append(changes, self.last_day)
        starts = np.append(0.0, changes)
        stated = eq.given_on(starts, parameters)

        # Orders make regimes too, but only the model's own switches change its rates.
        switched = np.append(True, (stated[1:] != stated[:-1]).any(axis=1))
        probed_days = (starts + PROBED_AT * (self.breaks - starts))[switched]
        strains = strains_of(form, parameters, self.shares, probed_days)
        seeded = frozenset(np.flatnonzero(self.shares).tolist())
        self._structure = strains, seeded, sources_of(form, strains, self.shares)
        self.place = coordinates_of(form, *self._structure)
        self.system: System = system_of(self.place, allocation == "planner")
        self.start = self.place.of(self.shares)

        low, high, normal = ranges_on(form, starts, stated)
        floors, ceilings = _orders_on(starts, limits, self.system.choices)
        self.normal = normal[:, 0]
        self.ranges = (high - low).max(axis=1)
        self._open = np.minimum(high, ceilings.T) > np.maximum(low, floors.T)  # [choice, regime]

        layout = self.place.layout
        self.given = np.zeros((starts.size, layout.size))
        self.given[:, layout.stated] = stated
        self.given[:, layout.discount] = model.discount
        self.given[:, layout.myopic] = allocation == "myopic"
        self.given[:, layout.awake] = awake_in(form, strains, self.shares, stated)
        self.given[:, layout.floors] = floors
        self.given[:, layout.ceilings] = ceilings
        self.baseline = self._normal_flow()
        self.given[:, layout.baseline] = self.baseline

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
        self.place = coordinates_of(self.model.form, *self._structure)
        self.system = system_of(self.place, planner)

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
        fewest, most = AFFORDABLE_INTERVALS
        return int(min(max(AFFORDABLE_WORK / self.start.size**2, fewest), most))

    def check_mesh(self, days: Array) -> None:
        """Raise `HorizonTooLong` if a rough mesh is not affordable, and a nearer horizon would help."""
        days = days[days > self.last_change]
        if days.size > self.affordable:
            self.ask_for_nearer(days[int(KEPT_OF_AFFORDABLE * self.affordable)])

    def ask_for_nearer(self, day: float) -> None:
        """Raise `HorizonTooLong` if the horizon can be brought much nearer, toward that day."""
        day = max(day, self.last_change + FEWEST_YEARS * DAYS_PER_YEAR)
        if self.endless and WORTH_CUTTING * day < self.last_day:
            raise HorizonTooLong(day)

    def until(self, last_day: float) -> Self:
        """The same problem with another horizon, beyond its last change."""
        other = copy(self)
        other.last_day = last_day
        other.breaks = np.append(self.breaks[:-1], last_day)
        other.shown = min(self.shown, math.ceil(last_day - MARGIN_FOLDS * self.memory))
        return other

    def nearer(self, last_day: float) -> Self:
        """The same problem up to that day, after which the trend of its flows stands for it."""
        other = copy(self)
        other.whole = self.whole or self
        other.memory = min(self.memory, last_day / NEAR_HORIZON_FOLDS)
        return other.until(last_day)

    def with_horizon_of(self, other: "Problem") -> Self:
        """The same problem over the horizon of one with the same regimes, even if that is a nearer one."""
        same = self.until(other.last_day)
        same.memory = other.memory
        same.shown = other.shown
        same.whole = self if other.whole else None
        return same

    def brief(self) -> Self | None:
        """The same problem over a few years, if it has seasons and would be far costlier in full."""
        last_day = self.last_change + BRIEF_YEARS * DAYS_PER_YEAR
        if self.timeless or not self.endless or self.last_day < WORTH_CUTTING * last_day:
            return None
        other = copy(self)
        other.memory = min(self.memory, BRIEF_MEMORY)
        return other.until(last_day)

    def with_options(self, *, myopic: bool = False, plain: bool = False, people: bool = False) -> Self:
        """The same problem with normal choices, plain values for a planner, or in people's own values."""
        other = copy(self)
        other.given = self.given.copy()
        if myopic:
            other.given[:, self.place.layout.myopic] = 1.0
        if plain:
            other.given[:, self.place.layout.plain] = 1.0
        if people:
            other.system = system_of(self.place, False)
        return other

    def is_open(self, j: int) -> bool:
        """Whether choice j's range and the orders ever leave it more than one value."""
        return bool(self._open[j].any()) and self.allocation != "myopic"

    @property
    def code(self) -> Indices:
        """The addresses of the system's machine code, as kernels take them."""
        return np.array([self.system.conditions.address, self.system.slopes.address])

    def regimes(self, days: Array) -> Indices:
        """The regime of each interval between `days`."""
        return self.breaks[:-1].searchsorted((days[1:] + days[:-1]) / 2)

    def table(self, code: Compiled, X: Array, regimes: Indices, choosing: bool) -> Array:
        """`code` at each point of X, whose choices are first made the best ones if `choosing`."""
        out = np.zeros((len(X), code.size))
        chosen = self.system.choices if choosing else 0
        if not tabulate(self.system.conditions.address, code.address, X, regimes, self.given, chosen, out):
            raise Stalled("no best choice was found on some day")
        return out

    def figures(self, X: Array, regimes: Indices, choosing: bool) -> Figures:
        """The `table` of figures, by name."""
        code, ends = self.place.figures
        table = self.table(code, X, regimes, choosing)
        return Figures(*(table[:, start:end] for start, end in zip([0, *ends], [*ends, None], strict=True)))

    def conditions(self, X: Array, regimes: Indices, choosing: bool) -> Conditions:
        """The `table` of each choice's marginal gain and bounds, by name."""
        return Conditions.of(self.table(self.system.conditions, X, regimes, choosing), self.system.choices)

    def _calm(self) -> list[Array]:
        """`_calm_system` on day 0, with normal choices and next to nobody infected."""
        shares = np.maximum(self.shares, LEAST_SHARE)
        shares[self.place.carriers] *= CALM_CARRIERS
        stated = self.given[0, self.place.layout.stated]
        return _calm_system(self.model.form)(0.0, shares, self.normal, stated)

    def _normal_flow(self) -> float:
        """The mean flow of utility in calm times, to those outside every strain."""
        _, flows, _ = self._calm()
        well = self.shares[self.place.outside]
        return float(well @ flows[self.place.outside, 0] / well.sum()) if well.any() else 0.0

    def calm_values(self) -> Array:
        """Each value if nobody new were ever infected and everyone lived normally: a first guess."""
        moves, private, social = self._calm()
        flows = social - self.baseline if self.system.planner else private
        values = np.linalg.solve(self.fading * np.eye(len(moves)) - moves, flows[:, 0])
        if self.system.planner:
            for carrier, host in self.place.hosts.items():
                values[carrier] -= values[host]
        weights = self.shares + LEAST_WEIGHT
        weights[self.place.carriers] *= CALM_CARRIERS
        return np.bincount(self.system.pools, weights * values) / np.bincount(self.system.pools, weights)


def _orders_on(days: Array, limits: ChoiceBounds | None, choices: int) -> tuple[Array, Array]:
    """[day, choice]: the floors and the ceilings. They are infinite where there are no orders."""
    floors = np.full((days.size, choices), -np.inf)
    ceilings = np.full((days.size, choices), np.inf)
    if limits:
        rows = np.searchsorted(limits.days, days, "right") - 1
        begun = rows >= 0
        floors[begun] = limits.floors[rows[begun]]
        ceilings[begun] = limits.ceilings[rows[begun]]
    return floors, ceilings


@lru_cache(maxsize=16)
def _calm_system(form: Form) -> Any:
    """The matrix of moves, and the flows to a person and to society from one more person in each state."""
    eq = equations_of(form)
    masses = ca.SX.sym("masses", len(form.states))
    social = ca.gradient(ca.dot(eq.shares, eq.flow), eq.shares)
    return eq.numeric(ca.jacobian(eq.drift(masses), masses).T, eq.flow, social)
