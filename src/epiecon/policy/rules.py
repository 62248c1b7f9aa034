"""Users' own policies: a schedule, an on/off trigger, or any function of the day and the state."""

import inspect
import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, Self, cast

import numpy as np
from pydantic import Field, model_validator

from epiecon.errors import InputError, shown
from epiecon.model.fields.checked import Checked, Number
from epiecon.model.parameters import Model, extensions
from epiecon.policy.schedule import Schedule as Schedule
from epiecon.policy.schedule import checked_activity
from epiecon.solvers.policy import Policy, Switch


class Trigger(Checked):
    """Order `activity` when prevalence rises to `on`, and lift the order when it has fallen to `off`.

    >>> import epiecon as ee
    >>> rule = ee.Trigger(on=0.05, off=0.01, activity=0.5)
    >>> round(ee.evaluate(ee.Model(), rule).summary.peak_prevalence, 3)
    0.05
    """

    on: Number = Field(gt=0, le=1, description="share infected at which the order starts")
    off: Number = Field(gt=0, le=1, description="share infected at which the order ends")
    activity: Number = Field(gt=0, le=1, description="activity while the order holds, where normal life is 1")

    @model_validator(mode="after")
    def _off_below_on(self) -> Self:
        if self.off > self.on:
            raise InputError(
                f"off={shown(self.off)} is above on={shown(self.on)}: lower off, or swap the two"
            )
        return self

    def is_on(self, infected: Any, was_on: Any) -> Any:
        """Whether the order holds now; for one epidemic, or for arrays of them."""
        return Switch("I", self.on, self.off, self.activity).is_on(infected, was_on)


Rule = Schedule | Trigger | Callable[[float, float, float], float]


def _takes_three(rule: object) -> bool:
    try:
        inspect.signature(cast(Callable[..., Any], rule)).bind(0.0, 0.0, 0.0)
    except TypeError:
        return False
    except ValueError:  # compiled functions may not tell
        pass
    return True


def check_orders_last(model: Model) -> None:
    """Refuse orders that lapse on a model with extensions."""
    if math.isfinite(model.enforcement_days) and (beyond := extensions(model)):
        raise InputError(
            f"enforcement_days={shown(model.enforcement_days)} cannot go with {' or '.join(beyond)}: "
            "orders that lapse need people's response at every state, which only the paper's two-state model "
            "gives; set enforcement_days=inf, and end the orders on a day of your choice with evaluate or "
            "design"
        )


def no_orders(model: Model, ceiling: bool = True) -> Policy:
    count = len(model.groups) or 1
    return Policy(tuple(range(count)), ceiling, np.zeros(1), np.ones((1, count)))


def policy_of(rule: Rule, model: Model, ceiling: bool) -> Policy:
    """`rule` as the solvers take it, checked against the model's bounds."""
    lowest = model.min_activity
    free = no_orders(model, ceiling)
    if isinstance(rule, Schedule):
        schedule = rule.on(model)
        days = np.array(schedule.days)
        levels = np.array([*schedule.groups.values()] or [schedule.activities] * len(free.choices)).T
        if days[0] > 0:
            days = np.append(0.0, days)
            levels = np.vstack([free.levels, levels])
        return replace(free, days=days, levels=levels)
    if isinstance(rule, Trigger):
        ordered = checked_activity(rule.activity, lowest, "trigger")
        return replace(free, switch=Switch("I", rule.on, rule.off, ordered))
    if not _takes_three(rule):
        raise InputError(f"rule={shown(rule)} is not a rule: give a Schedule, a Trigger or f(day, S, I)")

    def checked(day: float, S: float, I: float) -> float:
        activity = rule(day, S, min(I, 1 - S))
        if isinstance(activity, float) and lowest <= activity <= 1:
            return float(activity)
        return checked_activity(activity, lowest, f"the rule on day {day:g}, at S={S:.4g}, I={I:.3g}")

    return replace(free, function=checked)
