"""epiecon solve"""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from epiecon.cli import cautioning
from epiecon.cli import common as cli
from epiecon.cli.model_options import ModelOptions, refuse_for_stated
from epiecon.cli.solving import raise_any, solve_each
from epiecon.files import json_document, write_text
from epiecon.model.allocations import WITHOUT_ORDERS, failure_notes

if TYPE_CHECKING:
    from epiecon.schema.base import Schema
    from epiecon.solvers.result import Result


def solve(
    source: ModelOptions,
    allocation: cli.Allocations = None,
    method: Annotated[str | None, cli.METHOD] = None,
    grid: Annotated[str | None, cli.GRID] = None,
    effort: Annotated[
        float, typer.Option(metavar="X", help="Search for a planner's best plan from X times as many starts.")
    ] = 1.0,
    verbose: Annotated[
        bool, typer.Option("--verbose", help="Also give the starts tried, iterations, mesh and time.")
    ] = False,
    consumption: cli.Consumption = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write the summary, the paths and figures here.")
    ] = None,
    report: cli.Report = None,
    as_json: cli.AsJson = False,
) -> None:
    """Compare an epidemic with no precautions, with voluntary ones, and under the best policy."""
    from epiecon.model.grid import Grid
    from epiecon.schema.kinds import schema_of

    schema = schema_of(source.read(consumption))
    if not schema.has_methods:
        refuse_for_stated({"--method": method, "--grid": grid})
    saved = source.saved_run()
    method = method or saved.method
    size = Grid.parse(grid or saved.grid)
    asked = [name.strip() for text in allocation or saved.allocations for name in text.split(",")]
    names = list(dict.fromkeys(schema.allocations_named(asked)))
    cautioning.asked(allocations=names)
    cli.check_targets(folder=out, file=report)
    for name in names:
        schema.check_request(name, method, size)

    from epiecon.policy.remarks import remarks
    from epiecon.solvers import solve as solver

    jobs = {
        name: partial(solver.solve, schema.model, name, method=method, grid=size, effort=effort)
        for name in names
    }
    solved, failures = solve_each(jobs, slow=schema.uses_engine)
    solutions = list(solved.values())
    if not solutions:
        raise_any(failures)
    how = {"method": method, "grid": str(size)} if schema.has_methods else {}
    notes = [*failure_notes(failures), *remarks(solutions, failures)]
    document = _document(schema, solutions) | how | {"failures": failures, "notes": notes}
    if verbose:
        document["stats"] = {solution.name: solution.stats.to_dict() for solution in solutions}

    if out or report:
        from epiecon.figures.canvas import save_figure
        from epiecon.figures.overview import standard_figures
        from epiecon.reports.solve_report import solve_report

        figures = standard_figures(solutions)
        if out:
            paths = {solution.name: cli.csv_text(solution.path) for solution in solutions}
            for name, text in paths.items():
                write_text(out / f"path_{name}.csv", text)
            for name, figure in figures.items():
                save_figure(figure, out / f"{name}.png")
            write_text(out / "summary.json", json_document(cautioning.noted(document)) + "\n")
        if report:
            options = [word for name, value in how.items() for word in (f"--{name}", value)]
            options += [word for name in names for word in ("--allocation", name)]
            options += [] if effort == 1 else ["--effort", f"{effort:g}"]
            write_text(report, solve_report(solutions, figures, options, notes))

    if as_json:
        cli.print_json(document)
    else:
        _show(schema, solutions, notes)
        if verbose:
            _show_stats(solutions)
        cli.say_written(out, report)
    raise_any(failures)


def _document(schema: Schema, solutions: Sequence[Result]) -> dict[str, Any]:
    by_name = {solution.name: solution for solution in solutions}
    document = {
        "model": schema.parameters.document(),
        "allocations": {name: solution.to_dict() for name, solution in by_name.items()},
    }
    if free := by_name.get(schema.baseline):
        ordered = (solution for solution in solutions if solution.name not in WITHOUT_ORDERS)
        document["gains"] = {solution.name: solution.gain_over(free) for solution in ordered}
    return document


def _show_stats(solutions: Sequence[Result]) -> None:
    from epiecon.reports.stats_tables import stats_tables

    for table in stats_tables(solutions):
        print()
        cli.show(table)


def _show(schema: Schema, solutions: Sequence[Result], notes: Sequence[str]) -> None:
    from epiecon.reports.tables import ACCURACY, error_table, glossary, summary_table

    cli.print_title(schema)
    cli.show(summary_table(solutions))
    if solutions[0].method == "paper":
        cli.print_paragraphs(["The paper method's figures lie this far from the continuous model's:\n"])
        cli.show(error_table(solutions))
        cli.print_paragraphs([*notes, *glossary(solutions)])
    else:
        cli.print_paragraphs([*notes, *glossary(solutions), ACCURACY])
