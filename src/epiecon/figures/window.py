"""Which part of a result is worth showing."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from epiecon.model.parameters import fastest_rate, own_value
from epiecon.model.symbols import Array
from epiecon.solvers.solution import Epidemic, Solution, as_table

HELD_DAYS = 1826  # five years of an epidemic that is held down or never ends show how it goes on


def last_day_of_interest(epidemics: Iterable[Epidemic]) -> int:
    """A day by which nearly all infections, and all restrictions on the living epidemic, are past."""
    last = 10
    for epidemic in epidemics:
        path = epidemic.columns
        load = np.cumsum(path["infected"])
        busy = (load < 0.99 * load[-1]) | ((path["activity"] < 0.995) & (load < 0.9999 * load[-1]))
        last = max(last, min(int(1.08 * np.flatnonzero(busy).max(initial=0)), epidemic.horizon_days))
    return last


def last_day_shown(epidemic: Epidemic) -> int:
    """`last_day_of_interest`, but only the first years of one that is held down or never ends."""
    model, last, path = epidemic.model, last_day_of_interest([epidemic]), epidemic.columns
    doses = max(own_value(model, group, "rollout_day") for group in model.groups or [None])
    cut = int(max(HELD_DAYS, 1.5 * doses, 20 * (model.infectious_days + model.latent_days)))
    if last <= cut:
        return last
    if epidemic.summary.peak_prevalence > 2 * path["infected"][:cut].max() and not epidemic.ongoing:
        return last  # the wave is still to come
    held = path["activity"][cut] < 0.995 or path["quarantine_activity"][cut] < model.quarantine_activity
    return cut if held or epidemic.ongoing else last


def path_until(epidemic: Epidemic, days: float) -> pd.DataFrame:
    """The path up to a day. One that is over stays at rest; one that is still going ends at its horizon."""
    last = min(days, epidemic.horizon_days) if epidemic.ongoing else days
    return as_table(epidemic.model, epidemic.columns).reindex(range(int(last) + 1), method="ffill")


def is_fast(epidemic: Epidemic) -> bool:
    """Whether whole days are too coarse to draw it. The paper method has nothing finer."""
    return fastest_rate(epidemic.model) > 0.5 and epidemic.method != "paper"


def drawn_path(epidemic: Epidemic, days: float) -> pd.DataFrame:
    """`path_until`, or for a fast disease the path at the solver's own steps, which crowd where it moves."""
    if not is_fast(epidemic):
        return path_until(epidemic, days)
    last = min(days, epidemic.horizon_days) if epidemic.ongoing else days
    ends = epidemic.steps
    steps = np.interp(np.linspace(0, ends.size - 1, 800), np.arange(ends.size), ends)
    times = np.union1d(steps, [epidemic.summary.peak_day, last])
    return as_table(epidemic.model, epidemic.columns_at(times[times <= last]))


def map_axes(solutions: Iterable[Solution], count: int = 200) -> tuple[Array, Array]:
    """The S and the log-spaced I at which to draw a policy map, low enough to hold each path's start."""
    lowest = min(1e-4, *(solution.model.initial_infected for solution in solutions))
    return np.linspace(0, 1, count + 1), np.geomspace(lowest, 1, count + 1)


def policy_table(solution: Solution, S: Array, I: Array) -> Array:
    """Activity with a row for each I and a column for each S; NaN outside the triangle."""
    room = 1 - I[:, None]
    return np.where(room >= S - 1e-3, solution.activity(np.minimum(S, room), I[:, None]), np.nan)
