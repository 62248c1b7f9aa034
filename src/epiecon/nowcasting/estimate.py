"""`nowcast`: the history and the latest state of an epidemic, from its reported deaths."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from epiecon.calibration.observed import Day, Observed, two_state_model
from epiecon.data.series.surveillance import Surveillance
from epiecon.errors import InputError, whole_number
from epiecon.model.equations import transmission
from epiecon.model.parameters import Model
from epiecon.model.rates import rates
from epiecon.notebook import Tabled
from epiecon.nowcasting import evidence
from epiecon.nowcasting.contradictions import TAIL, check_headcount, contradictions, near_contradictions
from epiecon.nowcasting.reporting import misdated, periods, within_report
from epiecon.nowcasting.smoothing import smooth
from epiecon.nowcasting.states import (
    States,
    expected_deaths,
    implied_activity,
    states_behind,
    without_overload,
)
from epiecon.solvers.solve import solve

QUANTITIES = ("susceptible", "infected", "reproduction_number", "activity")
LONGEST_DELAY = 365
FEWEST_INFECTED = 1e-15  # that a model may start with


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Nowcast(Tabled):
    """The state of an epidemic on `date`, as `nowcast` returns it.

    `susceptible` and `infected` are shares of the population, and `activity` is that of the undiagnosed
    which would explain `reproduction_number`. `intervals` holds (low, high) at 95% for those four.
    `history` has them by date, with the ends of their intervals and the deaths. `model` is the scenario
    with this state as its day 0. `warnings` say where the data are weak or contradict the scenario, and
    `notes` how to read the result.

    >>> import epiecon as ee, pandas as pd
    >>> deaths = pd.Series(50.0, pd.date_range("2030-01-01", periods=70))
    >>> ee.nowcast(ee.Surveillance(deaths=deaths, cases=None), population=1e7).model.start_date
    datetime.date(2030, 3, 11)
    """

    date: pd.Timestamp
    susceptible: float
    infected: float
    reproduction_number: float
    activity: float
    intervals: dict[str, tuple[float, float]]
    history: pd.DataFrame
    model: Model
    region: str | None
    population: float
    delay_days: int
    warnings: tuple[str, ...]
    notes: tuple[str, ...]

    @property
    def last_report(self) -> pd.Timestamp:
        """The last date of the deaths used, which is `delay_days` after `date`."""
        return self.date + pd.Timedelta(days=self.delay_days)

    @cached_property
    def choices(self) -> pd.DataFrame:
        """By date, the activity that the `equilibrium` and the `planner` would choose at that day's state."""
        S, I = self.history.susceptible, self.history.infected
        chosen = {name: solve(self.model, name).activity(S, I) for name in ("equilibrium", "planner")}
        return pd.DataFrame(chosen, self.history.index)

    def to_dict(self) -> dict[str, Any]:
        """Everything but the history, as `epiecon nowcast --json` prints it."""
        return {
            field.name: getattr(self, field.name) for field in fields(self) if field.name != "history"
        } | {
            "date": f"{self.date:%Y-%m-%d}",
            "last_report": f"{self.last_report:%Y-%m-%d}",
            "intervals": {name: list(ends) for name, ends in self.intervals.items()},
            "model": self.model.model_dump(),
            "warnings": list(self.warnings),
            "notes": list(self.notes),
        }

    def __repr__(self) -> str:
        state = f"S {self.susceptible:.3g}, I {self.infected:.3g}, R {self.reproduction_number:.2f}"
        return f"<Nowcast for {self.date:%Y-%m-%d}: {state}, activity {self.activity:.2f}>"


def nowcast(
    data: Surveillance,
    model: Model | None = None,
    *,
    population: float | None = None,
    end: Day = None,
    delay_days: int = 0,
) -> Nowcast:
    """Work back from reported deaths to the shares susceptible and infected, R and activity, on every day.

    Args:
        data: the deaths, daily or weekly, from `read_surveillance`.
        model: the disease. Its initial state and start date are replaced by the result.
        population: the number of people; by default that of `model`, or else of `data`.
        end: the last date of the reports to use, as in "2020-11-01".
        delay_days: the lag from the end of an infection to the report of a death. Every date in the
            result is that much earlier, so the estimate is that old.

    >>> import epiecon as ee, pandas as pd
    >>> deaths = pd.Series(50.0, pd.date_range("2030-01-01", periods=70))
    >>> ee.nowcast(ee.Surveillance(deaths=deaths, cases=None), population=1e7)
    <Nowcast for 2030-03-11: S 0.846, I 0.025, R 1.00, activity 0.61>
    """
    model = _usable(model)
    delay_days = whole_number("delay_days", delay_days, 0, LONGEST_DELAY)
    observed = Observed.select(data, model, population, None, end)
    deaths = observed.deaths
    evidence.check_series(deaths)

    # A report that `end` cuts through was not yet known, so the curve is carried on over its days.
    joined = np.append(within_report(data.smoothed_deaths(1).to_numpy()), False)
    known = int(np.flatnonzero(~joined[: len(deaths) + 1])[-1])
    moved = misdated(deaths.iloc[:known])
    weeks = periods((deaths.iloc[:known] - moved).to_numpy(), joined)
    evidence.check_periods(weeks, deaths)
    first = weeks.edges[0]
    curves = smooth(without_overload(model, weeks, observed.population), np.arange(first, len(deaths)))
    expected = expected_deaths(model, curves, observed.population)
    before = max(data.earlier_deaths + deaths.iloc[:first].sum(), 0.0)
    total = data.earlier_deaths + deaths.iloc[:known].sum() + expected[known - first :].sum()
    states = states_behind(model, curves, observed.population, before, total)

    dates = (deaths.index[first:] - pd.Timedelta(days=delay_days)).rename("date")
    warnings = [
        *observed.doubts,
        *observed.short_of(end),
        *check_headcount(model, states, observed.population),
        *contradictions(model, states, dates),
        *evidence.doubts(observed, weeks, curves, expected),
    ]
    history = _history(model, states, dates).assign(
        reported_deaths=deaths.to_numpy()[first:], smoothed_deaths=expected
    )
    last = {name: float(value) for name, value in history.iloc[-1].items()}
    return Nowcast(
        date=dates[-1],
        **{name: last[name] for name in QUANTITIES},
        intervals={name: (last[f"{name}_low"], last[f"{name}_high"]) for name in QUANTITIES},
        history=history,
        model=model.replace(
            initial_susceptible=last["susceptible"],
            initial_infected=max(last["infected"], FEWEST_INFECTED),
            population=observed.population,
            start_date=dates[-1].date(),
        ),
        region=data.region,
        population=observed.population,
        delay_days=delay_days,
        warnings=tuple(warnings),
        notes=(
            *_meaning(model, deaths.index[-1], delay_days),
            *evidence.notes(deaths, moved, weeks, curves),
            *near_contradictions(model, states, dates),
        ),
    )


def _usable(model: Model | None) -> Model:
    model = two_state_model(model, "nowcast")
    p = rates(model)
    if not transmission(p, 1.0, p.a_I) > 0:
        raise InputError(
            "at diagnosis_rate=1 and quarantine_activity=0 nobody can be infected: change one of them"
        )
    return model


def _history(model: Model, states: States, dates: pd.DatetimeIndex) -> pd.DataFrame:
    S, I, R = states
    curves = dict(zip(QUANTITIES, (S, I.clip(max=1), R, implied_activity(model, S, R)), strict=True))
    columns = {name: values[0] for name, values in curves.items()}
    for name, values in curves.items():
        columns[f"{name}_low"], columns[f"{name}_high"] = np.quantile(values[1:], [TAIL, 1 - TAIL], axis=0)
    return pd.DataFrame(columns, dates).clip(lower=0)


def _meaning(model: Model, last_report: pd.Timestamp, delay_days: int) -> list[str]:
    notes = [
        f"The estimate is {delay_days} day{'s' * (delay_days > 1)} old: the deaths reported up to "
        f"{last_report:%Y-%m-%d} say nothing of infections since."
        if delay_days
        else "Deaths are taken to be reported on the day that the infection ends, as in the paper. Real "
        "reports come later, and the estimate is older by that lag: give it as --delay-days.",
        "The intervals cover the noise in the counts, and take the parameters as known. The shares rest on "
        f"infection_fatality_rate={model.infection_fatality_rate:g} (at twice that, half as many were "
        f"infected), R on infectious_days={model.infectious_days:g}, and the activity on both and on "
        f"r0={model.r0:g}.",
    ]
    if {"initial_susceptible", "initial_infected", "start_date"} & set(model.changed()):
        notes.append(
            "The scenario's initial state and start date are replaced: the estimate takes everyone to be "
            "susceptible before the first death."
        )
    return notes
