"""The results of `simulate` and `solve_finite` as tables of text."""

from __future__ import annotations

from typing import TYPE_CHECKING

from epiecon.model.equations import welfare_loss_pct
from epiecon.model.place import date_of
from epiecon.model.rates import rates
from epiecon.schema.labels import AXES, PLACE_LABELS
from epiecon.text import Table, amount_text, figure_text

if TYPE_CHECKING:
    import pandas as pd
    from numpy.typing import ArrayLike

    from epiecon.population.distribution import Distribution
    from epiecon.population.finite import FiniteSolution
    from epiecon.population.simulation import Simulation

_ROWS = {
    "peak_prevalence": AXES["peak_prevalence"],
    "peak_day": AXES["peak_day"],
    "infections": ("New infections", 1),
    "deaths_per_100k": ("Deaths (per 100,000)", 1),
    "duration_days": ("Days until the last case ends", 1),
    "welfare_loss_pct": AXES["welfare_loss_pct"],
}


_IN_PLACE = {  # the rows that follow each of those
    "peak_prevalence": {"peak_infected": PLACE_LABELS["peak_infected"]},
    "deaths_per_100k": {"deaths": "Deaths (people)"},
    "welfare_loss_pct": {name: label for name, label in PLACE_LABELS.items() if name.startswith("welfare")},
}


def _cells(found: Distribution, factor: float) -> list[str]:
    centres = ((found.mean, found.mean_error), (found.median, found.median_error))
    cells = [amount_text(factor * value, factor * (error or 0)) for value, error in centres]
    return cells + [amount_text(factor * value, digits=3) for value in (found.p05, found.p95)]


def _distributions(
    simulation: Simulation, title: str, figures: dict[str, Distribution], notes: list[str]
) -> Table:
    rows, restated = [], simulation.restated(figures)
    for name, (label, factor) in _ROWS.items():
        found = figures[name]
        rows.append([label, *_cells(found, factor)])
        rows += [
            [words, *_cells(restated[new], 1)]
            for new, words in _IN_PLACE.get(name, {}).items()
            if new in restated
        ]
        if name == "peak_day" and simulation.model.start_date:
            days = (found.mean, found.median, found.p05, found.p95)
            rows.append([PLACE_LABELS["peak_date"], *(str(date_of(simulation.model, day)) for day in days)])
    return Table([title, "Mean", "Median", "5th percentile", "95th percentile"], rows, notes)


def simulation_tables(simulation: Simulation) -> list[Table]:
    """All runs; and the outbreaks alone, if some runs but not all died out early."""
    early, errors = simulation.early_extinction_share, simulation.errors
    share = figure_text(100 * early, 3, 100 * (errors["early_extinction_share"] or 0))
    loss = figure_text(simulation.expected_loss_pct, 4, errors["expected_loss_pct"] or 0)
    notes = [
        f"Died out early, with fewer than {simulation.outbreak_threshold:,} new infections: {share}% of "
        f"runs. Mean welfare equals a loss of {loss}% of consumption. A ± gives one standard error.",
        *simulation.notes,
    ]
    parts = {"All runs": {name: getattr(simulation, name) for name in _ROWS}}
    if 0 < early < 1:
        parts["Runs that did not die out early"] = simulation.outbreaks
    return [
        _distributions(simulation, title, figures, notes if number == len(parts) else [])
        for number, (title, figures) in enumerate(parts.items(), 1)
    ]


def finite_states(solution: FiniteSolution, states: ArrayLike) -> pd.DataFrame:
    """The solution's table, with an undiagnosed person's loss in money if the model has a consumption."""
    table, consumption = solution.table(states), solution.model.consumption
    if consumption is not None:
        p = rates(solution.model)
        table["welfare_loss_money"] = [
            consumption * welfare_loss_pct(p, -v) / 100 + 0.0 for v in table["value"]
        ]
    return table


def finite_table(solution: FiniteSolution, states: ArrayLike) -> Table:
    rows = [
        [
            ", ".join(map(str, counts)),
            *(f"{100 * activity:.1f}" for activity in (chosen, lockdown, quarantine)),
            figure_text(value),
        ]
        for *counts, chosen, value, lockdown, quarantine in solution.table(states).itertuples(index=False)
    ]
    meaning = (
        "A state counts the susceptible, the diagnosed and undiagnosed infected, and the recovered who were "
        "never diagnosed. Activity is a share of normal life. A brief order, to the undiagnosed (lockdown) "
        "or the diagnosed (quarantine), is the best for one period. The value is an undiagnosed person's "
        f"lifetime utility; a diagnosed person's is {figure_text(solution.diagnosed_value)}."
    )
    header = ["S, I_k, I_u, R_u", "Activity (%)", "Brief lockdown (%)", "Brief quarantine (%)", "Value"]
    if solution.model.consumption is not None:
        header.append("Loss (money a year)")
        meaning += " The loss is the permanent cut in that person's consumption that would be as bad."
        for row, money in zip(rows, finite_states(solution, states).welfare_loss_money, strict=True):
            row.append(amount_text(money))
    return Table(header, rows, [meaning, *solution.notes])
