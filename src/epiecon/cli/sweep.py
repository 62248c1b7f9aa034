"""epiecon sweep"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from epiecon.cli import cautioning
from epiecon.cli import common as cli
from epiecon.cli import study_options as options
from epiecon.cli.evaluate import TriggerOption
from epiecon.cli.stated import ModelName, any_model_from
from epiecon.errors import InputError, SolveError
from epiecon.files import write_text

if TYPE_CHECKING:
    import pandas as pd

    from epiecon.sweeps.scenarios.parameters import AnyModel

MOST_ON_SCREEN = 1000  # rows
MOST_IN_MEMORY = 1_000_000  # rows, for anything but streaming them to a file


def sweep(
    vary: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=VALUES",
            help="LOW:HIGH:COUNT, LOW:HIGH:COUNT:log, or a list such as 1,2,inf. Repeat it to cross them.",
        ),
    ] = None,
    table: Annotated[
        Path | None,
        typer.Option(metavar="FILE.csv", help="Scenarios, one a row, under parameters' names and `label`."),
    ] = None,
    model_name: ModelName = None,
    scenario: cli.Scenario = None,
    settings: cli.Settings = None,
    allocation: cli.Allocations = None,
    schedule: options.ScheduleFile = None,
    trigger: TriggerOption = None,
    ceiling: options.Ceiling = False,
    method: cli.Method = "exact",
    grid: cli.GridSize = "100x400",
    out: options.Out = None,
    overwrite: options.Overwrite = False,
    figure: options.FigureFile = None,
    report: cli.Report = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    as_json: cli.AsJson = False,
) -> None:
    """Solve many scenarios: ranges or lists of parameters, crossed, or a table."""
    varied, orders = options.varied_from(vary, "r0=1.5:4:11"), options.RuleOptions(schedule, trigger, ceiling)
    options.refuse_set_and_varied(settings, list(varied))
    options.check_files(out, figure, report)
    with options.resumable(out):
        from epiecon.model.grid import Grid
        from epiecon.sweeps.running.rows import read_rows
        from epiecon.sweeps.running.run import Run, completed
        from epiecon.sweeps.sweep import sweep_study

        model, rule = _base_model(model_name, scenario, settings, varied), orders.read()
        study = sweep_study(model, varied, table, allocation or None, method, Grid.parse(grid), rule, ceiling)
        names = study.recipe.request.allocations
        cautioning.asked(allocations=names, varied=study.varied)
        needs_rows = figure or report or not out
        most = MOST_IN_MEMORY if figure or report or as_json else MOST_ON_SCREEN
        if needs_rows and study.count * len(names) > most:
            raise InputError(
                f"{study.count * len(names):,} rows are past the limit of {most:,} for showing "
                "them: give --out FILE.csv, and neither --figure nor --report"
            )
        with completed(study, Run(out, overwrite, workers, scheduler)) as journal:
            rows: Any = read_rows(journal.stream, study.recipe.layout) if needs_rows else None
    if journal.failed == journal.rows:
        raise SolveError(f"every scenario failed, beginning with {journal.first_reason}")

    if figure or report:
        from epiecon.figures.canvas import save_figure
        from epiecon.reports.sweeps.study_reports import About, sweep_figure, sweep_report

        drawing = sweep_figure(rows, crossed=table is None, model=model)
        if figure:
            save_figure(drawing, figure)
        if report:
            others = [*(["--table", table.name] if table else []), *orders.words()]
            others += ["--method", method, "--grid", grid, "--out", "sweep.csv"]
            command = options.command_line("sweep", model, varied, names, others)
            described = {name: varied.get(name, "from the table") for name in study.varied}
            write_text(
                report, sweep_report(model, rows, About(described, command, rule), drawing, study.cautions)
            )

    if as_json:
        counts = {"rows": journal.rows, "failed_rows": journal.failed, "resumed_rows": journal.resumed}
        results = {"out": str(out)} if out else {"results": _records(rows)}
        asked = options.described(model, rule, ceiling)
        cli.print_json({**asked, "scenarios": study.count, **counts, **results, "notes": study.cautions})
    elif out:
        before = f", of which {journal.resumed:,} were there already" if journal.resumed else ""
        print(f"{out} has {journal.rows:,} rows for {study.count:,} scenarios{before}.")
        if journal.failed:
            cli.print_paragraphs([f"{journal.failed:,} rows failed, beginning with {journal.first_reason}"])
    else:
        from epiecon.reports.sweeps.study_tables import readings, rows_tables

        for part in rows_tables(model, rows, study.varied, MOST_ON_SCREEN):
            print()
            cli.show(part)
        cli.print_paragraphs(readings(names))
    if not as_json:
        cli.print_paragraphs(study.cautions)
        cli.say_written(figure, report)


def _base_model(
    name: str | None, scenario: Path | None, settings: Sequence[str] | None, varied: Mapping[str, str]
) -> AnyModel:
    """Settings may clash with the default of a parameter that is varied, and so never has its default."""
    from epiecon.sweeps.scenarios.ranges import listed_values

    try:
        return any_model_from(name, scenario, settings)
    except InputError:
        for end in (min, max):
            with suppress(InputError):
                ends = [f"{key}={end(listed_values(key, text))!r}" for key, text in varied.items()]
                return any_model_from(name, scenario, [*(settings or ()), *ends])
        raise


def _records(rows: pd.DataFrame) -> list[dict[str, Any]]:
    spelt = rows.astype(object).mask(rows.isin([-float("inf")]), "-inf")
    return spelt.where(rows.notna(), None).to_dict("records")
