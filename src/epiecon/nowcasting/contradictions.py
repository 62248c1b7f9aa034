"""Where the deaths are impossible under the scenario, and what would have to change."""

import math

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from epiecon.errors import InputError
from epiecon.model.equations import reproduction_number
from epiecon.model.parameters import Model
from epiecon.model.rates import rates
from epiecon.model.symbols import Array
from epiecon.nowcasting.states import TINY, States

TAIL = 0.025  # a contradiction is one that all but this share of the draws agree on
INCOMPLETE = (
    " But first check whether the last days are incomplete, as they are in files by date of death, and if "
    "so leave them out with --end."
)

Mask = NDArray[np.bool_]


def check_headcount(model: Model, states: States, population: float) -> list[str]:
    """Refuse more infections than people, and warn where the interval reaches that."""
    infected = 1 - states.susceptible
    estimate, high = infected[0].max(), np.quantile(infected[1:, -1], 1 - TAIL)
    rate = model.infection_fatality_rate
    if not estimate < 1:
        least, half = (_rounded(times * rate * estimate, up=True) for times in (1, 2))
        raise InputError(
            f"at infection_fatality_rate={rate:g} these deaths mean more infections than people: "
            f"{estimate:.1%} of {population:,.0f}. Check the population, or raise infection_fatality_rate "
            f"to at least {least:g} (at {half:g}, about half have been infected). If people were infected "
            "more than once, choose an earlier --end"
        )
    if high >= 1:
        return [
            f"At infection_fatality_rate={rate:g} nearly everyone has been infected ({estimate:.0%}), and "
            "the interval reaches more infections than people, so the activity means little. Raise "
            f"infection_fatality_rate to at least {_rounded(rate * high, up=True):g}."
        ]
    return []


def contradictions(model: Model, states: States, dates: pd.DatetimeIndex) -> list[str]:
    """Growth and decline that this disease cannot have: beyond doubt on any day, or as the last estimate."""
    R, found, excess = states.reproduction_number, [], _excess(model, states)
    too_fast = _beyond(excess - 1)
    if too_fast.any():
        found.append(
            f"Deaths grew faster than this disease can {_when(too_fast, dates)}, so the implied activity is "
            f"above 1 there. Raise r0 from {model.r0:g} to at least "
            f"{_rounded(model.r0 * excess[0, too_fast].max(), up=True):g}"
            f"{_other_remedies(model, states, too_fast)}."
        )
    too_steep = _beyond(-R)
    if too_steep.any():
        longest = model.infectious_days / (1 - R[0, too_steep].min())
        found.append(
            f"Deaths fell faster than this disease can, even with no new infections, "
            f"{_when(too_steep, dates)}. R and the activity are shown as 0 there, and the share susceptible "
            f"rises. Lower infectious_days from {model.infectious_days:g} to at most "
            f"{_rounded(longest, up=False):g}.{INCOMPLETE if too_steep[-1] else ''}"
        )
    return found


def near_contradictions(model: Model, states: States, dates: pd.DatetimeIndex) -> list[str]:
    """Notes on estimates that this disease cannot have, but that noise could explain."""
    margins = {
        "The implied activity is above 1, as if r0 were too low,": _excess(model, states) - 1,
        "R and the activity are shown as 0 where the estimate is below it, as if infectious_days were too "
        "high,": -states.reproduction_number,
    }
    return [
        f"{words} {_when(margin[0] > 0, dates)}; noise in the counts could explain that."
        for words, margin in margins.items()
        if (margin[0] > 0).any() and not _beyond(margin).any()
    ]


def _excess(model: Model, states: States) -> Array:
    """R over the highest that the disease can have at that state."""
    p = rates(model)
    return states.reproduction_number / reproduction_number(p, states.susceptible.clip(min=TINY), 1.0, p.a_I)


def _beyond(margin: Array) -> Mask:
    days = ((margin[1:] <= 0).mean(axis=0) < TAIL) & (margin[0] > 0)
    days[-1] = margin[0, -1] > 0
    return days


def _other_remedies(model: Model, states: States, days: Mask) -> str:
    """A shorter illness allows faster growth, and a deadlier one leaves more people susceptible."""
    p, S, R = rates(model), states.susceptible[0, days], states.reproduction_number[0, days]
    highest, text = reproduction_number(p, 1.0, 1.0, p.a_I), ""
    if (highest * S > 1).all():
        shorter = model.infectious_days * ((highest * S - 1) / (R - 1)).min()
        text += (
            f", or lower infectious_days from {model.infectious_days:g} to {_rounded(shorter, up=False):g}"
        )
    if (highest > R).all() and model.overload_multiplier == 1:
        deadlier = model.infection_fatality_rate * ((1 - S) / (1 - R / highest)).max()
        if deadlier <= model.diagnosis_rate:
            text += (
                f", or raise infection_fatality_rate from {model.infection_fatality_rate:g} "
                f"to {_rounded(deadlier, up=True):g}"
            )
    return text


def _when(days: Mask, dates: pd.DatetimeIndex) -> str:
    first, last = (f"{day:%Y-%m-%d}" for day in dates[days][[0, -1]])
    return f"on {first}" if first == last else f"on {days.sum()} days between {first} and {last}"


def _rounded(value: float, up: bool) -> float:
    """To two figures, on the side that removes the contradiction."""
    unit = 10.0 ** (math.floor(math.log10(value)) - 1)
    return unit * (math.floor(value / unit) + 1 if up else math.ceil(value / unit) - 1)
