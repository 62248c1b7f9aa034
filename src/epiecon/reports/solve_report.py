"""The report for a set of solutions of one model."""

import math
import shlex
from collections.abc import Callable, Sequence

from matplotlib.figure import Figure

from epiecon.model.cautions import cautions
from epiecon.model.place import placed
from epiecon.reports.page import Section, report_html, settings_for
from epiecon.reports.tables import error_table, glossary, summary_table
from epiecon.solvers.solution import Solution

TITLES = {
    "activity": "Activity and infections over time",
    "compartments": "The course of the epidemic",
    "groups": "Each group",
    "policy": "Activity at every state",
}
WITHOUT_VACCINE = (
    "The figures follow the epidemic for as long as the random vaccine has not come. They can therefore show "
    "more deaths than the table, which averages over its arrival."
)
WHO_IS_DOSED = "The recovered who were never diagnosed take doses too, and then count as vaccinated."


def solve_report(
    solutions: Sequence[Solution],
    figures: dict[str, Figure],
    consumption: float | None = None,
    remarks: Sequence[str] = (),
    page: Callable[..., str] = report_html,
) -> str:
    """`figures` are those of `standard_figures`, and `remarks` further sentences about the results.

    `page` takes the arguments of `report_html`, so that a caller can retitle the report or add sections.
    """
    first, names = solutions[0], [solution.allocation for solution in solutions]
    model = placed(first.model, consumption=consumption)
    words = ["epiecon", "solve", *settings_for(model), "--method", first.method, "--grid", str(first.grid)]
    words += [word for name in names for word in ("--allocation", name)]
    table = summary_table(solutions, consumption)
    unsaid = [note for note in cautions(model, names) if not any(note in said for said in table.notes)]
    table = table._replace(notes=[*table.notes, *remarks, *unsaid])
    waits = math.isfinite(model.vaccine_years)
    sections = [Section("Results", glossary(solutions), [table])]
    dosed = "vaccinated" in first.columns
    captions = {"activity": [WITHOUT_VACCINE] * waits, "compartments": [WHO_IS_DOSED] * dosed}
    sections += [
        Section(title, captions.get(name, ()), figures=[figures[name]])
        for name, title in TITLES.items()
        if name in figures
    ]
    against = "How far each figure may lie from the true solution of the continuous model."
    errors = Section("Numerical errors", [against], [error_table(solutions)])
    command = shlex.join([*words, "--report", "report.html"])
    return page("What an epidemic costs, with and without policy", model, sections, command, [errors])
