"""A designed plan in words: its calendar, its gains, and how it fares in each scenario."""

import datetime
from statistics import fmean

from epiecon.model.place import amounts
from epiecon.plan_design.result import Design
from epiecon.reports.advice_table import deaths_text, money_text
from epiecon.schema.labels import cell_text
from epiecon.text import Table, amount_text, figure_text

FEW = 3  # scenarios that a note names


def calendar_table(design: Design) -> Table:
    """A row for each stretch under one ceiling, beside the activity that people then choose."""
    schedule, start = design.schedule, design.model.start_date
    days, rows = [int(day) for day in schedule.days], []
    paths = [evaluation.columns for evaluation in design.evaluations]
    for day, end, ceiling in zip(days, [*days[1:], None], schedule.activities, strict=True):
        chosen = [a for path in paths for a in path["activity"][day:end].tolist() or [ceiling]]
        low, high = (f"{100 * pick(chosen):.0f}" for pick in (min, max))
        row = [f"{day:,} to {end - 1:,}" if end else f"{day:,} on"]
        if start:
            first, last = (start + datetime.timedelta(offset) for offset in (day, (end or 1) - 1))
            row.append(f"{first} to {last}" if end else f"{first} on")
        order = f"{100 * ceiling:g}% of normal" if ceiling < 1 else "no orders"
        rows.append([*row, order, f"{low}%" if low == high else f"{low}% to {high}%"])
    chosen_title = "What people do" + " (mean of groups)" * (len(design.model.groups) > 1)
    return Table(["Days", *["Dates"] * bool(start), "Ceiling", chosen_title], rows, words=True)


def scenario_table(design: Design) -> Table:
    header = ["Scenario", "Loss: no orders", "The plan", "Own best plan", "Planner", "Deaths", "Peak (%)"]
    names = ["equilibrium_loss_pct", "welfare_loss_pct", "own_plan_loss_pct", "planner_loss_pct"]
    figures = ["expected_deaths_per_100k", "peak_prevalence"]
    errors = [
        [each.errors.welfare_loss_pct for each in (one.equilibrium, one, one, one.planner)]
        + [getattr(one.errors, name) for name in figures]
        for one in design.evaluations
    ]
    values = [[row[name] for name in names + figures] for row in design._rows]
    for table in (values, errors):
        table.append([fmean(column) for column in zip(*table, strict=True)])
    labels, units = [*(row["label"] for row in design._rows), "Mean"], ["welfare_loss_pct"] * 4 + figures
    rows = [[label, *map(_cell, units, *cells)] for label, *cells in zip(labels, values, errors, strict=True)]
    if all(one.model.population for one in design.evaluations):
        counts = [
            tuple(amounts(one.model, part.to_dict())["expected_deaths"] for part in (one.summary, one.errors))
            for one in design.evaluations
        ]
        counts.append((fmean(count for count, _ in counts), fmean(error for _, error in counts)))
        header.append("Deaths in all")
        rows = [[*row, amount_text(*count)] for row, count in zip(rows, counts, strict=True)]
    note = (
        "Losses are in % of consumption. Deaths (per 100,000) and the peak are the plan's. Scenarios are "
        "equally likely. Only the government is in doubt: people, the planner and a scenario's own best plan "
        "of tiers all know which is true."
    )
    said = [(row["label"], one.notes) for row, one in zip(design._rows, design.evaluations, strict=True)]
    notes = []
    for remark in dict.fromkeys(remark for _, remarks in said for remark in remarks):
        where = [label for label, remarks in said if remark in remarks]
        whom = "; ".join(where) if len(where) <= FEW else f"{len(where)} of the scenarios"
        notes.append(remark if len(where) == len(said) else f"In {whom}: {remark}")
    return Table(header, rows, [note, *notes])


def _cell(figure: str, value: float, error: float) -> str:
    return cell_text(figure, {figure: value}, {figure: error})


def design_sentences(design: Design) -> list[str]:
    several = len(design.evaluations) > 1
    error, share = fmean(one.gain_error_pct for one in design.evaluations), design.share_of_planner_gain
    gains = design._gains
    deaths = deaths_text(-gains["deaths_averted_per_100k"], gains.get("deaths_averted"))
    amount = f"{figure_text(abs(design.gain_pct), 3, error)}% of consumption{' on average' * several}"
    amount += money_text(gains, digits=3)
    if min(design.plan) == 1:
        gain = "The best plan from these tiers is to give no orders."
    elif design.gain_pct < 0:
        gain = (
            f"Within your tiers and limits, the best plan loses {amount} more than no orders, with {deaths}."
        )
    else:
        gain = f"The plan gains {amount} over no orders, with {deaths}."
    if share is not None:
        kept = (
            f"It keeps {share:.0%} of the planner's gain"
            if share > 0
            else "It keeps none of the planner's gain"
        )
        gain += (
            f" {kept} of {figure_text(design.planner_gain_pct, 3)}%. The planner"
            f"{' knows the scenario,' * several} can change activity at any moment{',' * several} and can "
            "also raise it."
        )
    sentences = [gain]
    if several:
        sentences.append(
            f"Knowing the true scenario before choosing the plan would be worth a further "
            f"{figure_text(design.value_of_knowing_pct, 3, error)}% of consumption"
            f"{money_text(gains, 'value_of_knowing', digits=3)}."
        )
    how = (
        f"All {design.plans_tried:,} plans were tried, so this is the best."
        if design.exhaustive
        else f"This is the best of {design.plans_tried:,} plans tried; --effort tries more."
    )
    ties = "Where a stricter tier would change nothing, because people already do less, the looser is shown."
    return [*sentences, *design.notes, f"{how} {ties}"]
