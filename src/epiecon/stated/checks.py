"""Checks that need numbers: ranges, rates and flows, on the first day and along a solved path."""

from functools import lru_cache
from typing import Any

import numpy as np

from epiecon.errors import InputError, shown
from epiecon.model.symbols import Array
from epiecon.stated.equations import column, equations_of
from epiecon.stated.form import Form

ROUNDING = 1e-9


@lru_cache(maxsize=16)
def _functions(form: Form) -> tuple[Any, Any]:
    eq = equations_of(form)
    flows = column([eq.aggregates, eq.utility, eq.ending_values, eq.totals])
    return eq.numeric(eq.low, eq.high, eq.normal), eq.numeric(column([eq.rates, eq.ending_rate]), flows)


def ranges_on(form: Form, days: Array, given: Array) -> list[Array]:
    """Each choice's lowest, highest and normal value, with a column for each day."""
    return _functions(form)[0](days[None], np.zeros(len(form.states)), np.zeros(len(form.choices)), given.T)


def rates_on(form: Form, days: Array, shares: Array, choices: Array, given: Array) -> Array:
    """Each transition's rate and then the ending's, with a column for each point."""
    return _functions(form)[1](days[None], shares, choices, given)[0]


def check_first_day(form: Form, parameters: Array, shares: Array, last_day: float) -> None:
    """Refuse what is plainly wrong at day 0's shares, then and after each switch."""
    eq = equations_of(form)
    switches = eq.switch_days(parameters)
    if np.isnan(switches).any():
        raise InputError("the day of an after() comes to no number: check its expression")
    days = np.unique([0.0, *switches[(switches > 0) & (switches < last_day)]])
    given = eq.given_on(days, parameters)
    low, high, normal = ranges_on(form, days, given)
    for j, choice in enumerate(form.choices):
        for bottom, top, usual in zip(low[j], high[j], normal[j], strict=True):
            if not (np.isfinite(top - bottom) and bottom <= top):
                raise InputError(
                    f"choices.{choice.name}.range = [{shown(bottom)}, {shown(top)}]: "
                    "give finite ends, the lowest first"
                )
            if not bottom <= usual <= top:
                raise InputError(
                    f"choices.{choice.name}.normal = {shown(usual)} is outside its range: "
                    f"give a value from {shown(bottom)} to {shown(top)}"
                )
    inside = np.maximum(shares, 1e-100)
    for choices in (normal, (low + high) / 2):
        check_points(form, days, inside, choices, given.T)


def check_points(form: Form, days: Array, shares: Array, choices: Array, given: Array) -> None:
    """Refuse a negative rate, or anything that is no number. The arrays have a column for each point."""
    rates, flows = _functions(form)[1](days[None], shares, choices, given)
    keys = [
        *(f"aggregates.{name}" for name, _ in form.aggregates),
        *(f"{key}.{name}" for key in ("utility", "ending.values") for name in form.states),
        *(f"totals.{name}" for name, _ in form.totals),
    ]
    for row, point in np.argwhere(~np.isfinite(flows))[:1]:
        raise InputError(
            f"{keys[row]} is {flows[row, point]:g} on day {days[point]:.6g}: "
            "check it for a division by 0, or the log or root of a number that is not above 0"
        )
    for row, point in np.argwhere(~(np.isfinite(rates) & (rates >= -ROUNDING)))[:1]:
        key = form.arrow(row) if row < len(form.transitions) else "ending.rate"
        raise InputError(
            f"{key} is {rates[row, point]:.6g} on day {days[point]:.6g}, but a rate must be finite and not "
            "negative: mend it, or write max(0, ...)"
        )
