"""From curves of deaths to the states of the model, by running its equations backward."""

from typing import NamedTuple

import numpy as np

from epiecon.calibration.observed import implied_prevalence
from epiecon.model.equations import death_rate, fatality, infectious_activity
from epiecon.model.parameters import Model
from epiecon.model.rates import rates
from epiecon.model.symbols import Array
from epiecon.nowcasting.reporting import Periods
from epiecon.nowcasting.smoothing import Curves

TINY = 1e-9


class States(NamedTuple):
    """By curve and day, at midday. Nothing is clipped: S and R are negative where the data say so."""

    susceptible: Array
    infected: Array
    reproduction_number: Array


def without_overload(model: Model, weeks: Periods, population: float) -> Periods:
    """The deaths that the same prevalence would cause in uncrowded hospitals.

    These are what is smoothed: unlike reported deaths, they do not bend where I passes the capacity.
    """
    p, I = rates(model), implied_prevalence(model, weeks.deaths / np.diff(weeks.edges) / population)
    return weeks._replace(deaths=weeks.deaths * p.delta0 / fatality(p, I))


def states_behind(model: Model, curves: Curves, population: float, before: float, total: float) -> States:
    """From curves of deaths without overload.

    `before` people died before the curves begin, and `total` by their end, on whichever day it was reported.
    """
    p = rates(model)
    I = np.exp(curves.level.clip(max=np.log(population))) / (population * p.gamma * p.delta0)
    leaving = p.gamma * I * max(total - before, 0.0) / (population * death_rate(p, I[0]).sum())
    removed = before / population / p.delta0 + leaving.cumsum(axis=1) - leaving / 2
    return States(1 - I - removed, I, 1 + curves.slope / p.gamma)


def expected_deaths(model: Model, curves: Curves, population: float) -> Array:
    """The estimate's deaths a day, with overload."""
    p, uncrowded = rates(model), np.exp(curves.level[0])
    return population * death_rate(p, uncrowded / (population * p.gamma * p.delta0))


def implied_activity(model: Model, S: Array, R: Array) -> Array:
    """The a that solves R = r0·a·m(a)·S, where m is linear in a; 0 where R is not positive."""
    p, contact = rates(model), R.clip(min=0) / (model.r0 * S.clip(min=TINY))
    fixed, varying = infectious_activity(p, 0.0, p.a_I), infectious_activity(p, 1.0, 0.0)
    return 2 * contact / (fixed + np.sqrt(fixed**2 + 4 * varying * contact)).clip(min=TINY)
