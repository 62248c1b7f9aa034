"""What to order at one state, led by the one or two sentences that a reader will quote."""

from typing import Any

from epiecon.errors import InputError
from epiecon.explorer.question import Question
from epiecon.explorer.wording import plain_table
from epiecon.explorer.workers import tell
from epiecon.model.states import checked_states
from epiecon.policy.advice import Advice, advise
from epiecon.policy.remarks import COMPARED, case_for_quarantine, subsidy_today
from epiecon.reports.advice_table import advice_table
from epiecon.text import figure_text

NORMAL = 0.9995  # activity that would be shown as 100%


def advice(question: Question) -> dict[str, Any]:
    try:
        checked_states(*question.state)
    except InputError:  # its own message speaks of shares, and the page of percentages
        raise InputError(
            "that is not a possible state: give two percentages, each at least 0 and together at most 100"
        ) from None
    tell("Working out the advice")
    found = advise(question.model, *question.state)
    return {"lead": _lead(found), "table": plain_table(advice_table(found))}


def _percent(share: float) -> str:
    return f"{figure_text(100 * share, 3)}%"


def _lead(found: Advice) -> str:
    mean = " on average" if len(found.groups) > 1 else ""
    state = (
        f"With {100 * found.susceptible:g}% susceptible and {100 * found.infected:g}% infected, people would "
        f"choose {_percent(found.activity['equilibrium'])} of normal activity{mean}."
    )
    lockdown = _lockdown(found)
    three = [found.solutions[name] for name in COMPARED if name in found.solutions]
    if found.infected > 0 and len(three) == 3 and (claim := case_for_quarantine(*three)):
        return f"{state} {claim}: {_quarantine(found, mean)} Without quarantine, {lockdown}"
    return f"{state} {lockdown[0].upper()}{lockdown[1:]}"


def _lockdown(found: Advice) -> str:
    """An order is named only where it restricts: more activity than people would choose cannot be ordered."""
    held, urged = [], []
    for name, own in (found.groups or {"": vars(found)}).items():
        free, best = own["activity"]["equilibrium"], own["activity"]["planner"]
        taxed = own["tax_needed"] and own["tax_rate"] > 0  # its later orders would make people bolder today
        if subsidy_today(best, free) and not taxed:
            urged.append(f"{_percent(best)}{f' from “{name}”' if name else ''}")
        elif best < NORMAL:
            held.append(f"{f'“{name}”' if name else 'the undiagnosed'} to {_percent(best)}")
    order = f"the best lockdown holds {' and '.join(held)}" if held else "no lockdown is called for today"
    more = f"the planner wants more activity ({' and '.join(urged)}), which takes a subsidy"
    return f"{order}{'; ' if held else ': '}{more}." if urged else f"{order}."


def _quarantine(found: Advice, mean: str) -> str:
    diagnosed, others = found.quarantine_activity["planner"], found.activity["planner_quarantine"]
    alone, both = (found.deaths_averted_per_100k[name] for name in ("planner", "planner_quarantine"))
    levels = f"{_percent(diagnosed)} for the diagnosed and {_percent(others)} for the rest"
    today = f"today, activity of {levels}{mean}."
    if both <= max(alone, 0):  # it gains by sparing the healthy a lockdown
        return today
    lives = figure_text(alone, 3) if alone > 0 else "none"
    saved = figure_text(both, 3)
    return f"{today} That policy saves {saved} lives per 100,000, where lockdown alone saves {lives}."
