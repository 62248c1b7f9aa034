"""epiecon solve"""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from epiecon.cli import cautioning
from epiecon.cli import common as cli
from epiecon.cli.model_options import ModelOptions, refuse_for_stated
from epiecon.errors import SolveError
from epiecon.files import json_document, write_text
from epiecon.model.allocations import WITHOUT_ORDERS

if TYPE_CHECKING:
    from epiecon.schema.base import Schema
    from epiecon.solvers.result import Result


def solve(
    source: ModelOptions,
    allocation: cli.Allocations = None,
    method: Annotated[str | None, cli.METHOD] = None,
    grid: Annotated[str | None, cli.GRID] = None,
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
    from epiecon.reports.tables import failure_notes

    solutions, failures = _solve_each(schema, names, method=method, grid=size)
    if not solutions:
        raise _failed(failures)
    how = {"method": method, "grid": str(size)} if schema.has_methods else {}
    notes = [*failure_notes(failures), *remarks(solutions, failures)]
    document = _document(schema, solutions) | how | {"failures": failures, "notes": notes}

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
            write_text(report, solve_report(solutions, figures, options, notes))

    if as_json:
        cli.print_json(document)
    else:
        _show(schema, solutions, notes)
        cli.say_written(out, report)
    if failures:
        raise _failed(failures)


def _solve_each(schema: Schema, names: Sequence[str], **options: Any) -> tuple[list[Result], dict[str, str]]:
    """The solutions, and by allocation the reason for each that failed."""
    from epiecon.solvers.solve import solve

    solutions: list[Result] = []
    failures = {}
    with _progress(schema.uses_engine) as tell:
        for number, name in enumerate(names, 1):
            tell(f"Solving {name} ({number} of {len(names)})")
            try:
                solutions.append(solve(schema.model, name, **options))
            except SolveError as failure:
                failures[name] = str(failure)
    return solutions, failures


@contextmanager
def _progress(slow: bool) -> Iterator[Callable[[str], None]]:
    """The engine can take a while, so a terminal is shown what it is doing."""
    if not slow or sys.stderr is None or not sys.stderr.isatty():
        yield lambda _words: None
        return
    from rich import progress
    from rich.console import Console

    parts = progress.SpinnerColumn(), "{task.description}", progress.TimeElapsedColumn()
    with progress.Progress(
        *parts, console=Console(stderr=True), transient=True, refresh_per_second=4, redirect_stdout=False
    ) as line:
        task = line.add_task("", total=None)
        yield lambda words: line.update(task, description=words, refresh=True)


def _failed(failures: Mapping[str, str]) -> SolveError:
    return SolveError("\nepiecon: ".join(f"{name} failed: {why}" for name, why in failures.items()))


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
