"""epiecon uncertainty"""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Any

import typer

from epiecon.cli import cautioning
from epiecon.cli import common as cli
from epiecon.cli import study_options as options
from epiecon.cli.evaluate import TriggerOption
from epiecon.cli.stated import ModelName, any_model_from
from epiecon.errors import InputError
from epiecon.files import write_text

if TYPE_CHECKING:
    from epiecon.sweeps.spread import Uncertainty

EXAMPLE = "r0=uniform:2:3"


def uncertainty(
    vary: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=DISTRIBUTION",
            help="uniform:LOW:HIGH, loguniform:LOW:HIGH, triangular:LOW:MODE:HIGH, normal:MEAN:SD, "
            "lognormal:MEDIAN:SD_OF_LOG or beta:A:B. Repeatable.",
        ),
    ] = None,
    draws: Annotated[int, typer.Option(metavar="N", help="Quasi-random draws; best a power of 2.")] = 256,
    seed: Annotated[int, typer.Option(metavar="X", help="The same seed gives the same draws.")] = 0,
    sobol: Annotated[
        bool, typer.Option("--sobol", help="Add Sobol indices, for (parameters + 2) times the solves.")
    ] = False,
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
    """Put distributions on parameters, and see how far the results spread and why."""
    varied, orders = options.varied_from(vary, EXAMPLE), options.RuleOptions(schedule, trigger, ceiling)
    if not varied:
        raise InputError(f"nothing is uncertain: give a distribution, as in --vary {EXAMPLE}")
    options.refuse_set_and_varied(settings, list(varied))
    options.check_files(out, figure, report)
    with options.resumable(out):
        from epiecon.model.grid import Grid

        model, rule, size = any_model_from(model_name, scenario, settings), orders.read(), Grid.parse(grid)
        from epiecon.sweeps import uncertainty as analysis

        result = analysis.uncertainty(
            model, varied, draws=draws, seed=seed, sobol=sobol, allocations=allocation or None, rule=rule,
            ceiling=ceiling, method=method, grid=size, out=out, overwrite=overwrite, workers=workers,
            executor=scheduler,
        )  # fmt: skip
    names = list(result.draws.allocation.unique())
    cautioning.asked(allocations=names)

    if figure or report:
        from epiecon.figures.canvas import save_figure
        from epiecon.reports.sweeps.study_reports import About, bands_figure, uncertainty_report

        if figure:
            save_figure(bands_figure(result), figure)
        if report:
            others = ["--draws", draws, "--seed", seed, *["--sobol"] * sobol, *orders.words()]
            others += ["--method", method, "--grid", size]
            command = options.command_line("uncertainty", model, varied, names, others)
            write_text(report, uncertainty_report(model, result, About(varied, command, rule)))

    if as_json:
        design = {"vary": varied, "draws": draws, "seed": seed, "method": method}
        cli.print_json(options.described(model, rule, ceiling) | design | _tables(result))
        return
    from epiecon.figures.sweeps.study_names import headlines
    from epiecon.reports.sweeps.spread_tables import gain_table, sobol_table, spread_table
    from epiecon.reports.sweeps.study_tables import readings

    cli.show(spread_table(result))
    cli.print_paragraphs(readings(names))
    indices = (sobol_table(result, outcome) for outcome in headlines(model, result.draws)[:2])
    for part in (gain_table(result), *indices):
        if part.rows:
            print()
            cli.show(part)
    cli.say_written(out, figure, report)


def _tables(result: Uncertainty) -> dict[str, Any]:
    """The small tables as lists of rows, and the bands by allocation and quantity as lists by day."""
    paths: dict[str, dict[str, Any]] = {}
    for (name, quantity), band in result.paths.groupby(["allocation", "quantity"], sort=False):
        paths.setdefault(name, {})[quantity] = band.drop(columns=["allocation", "quantity"]).to_dict("list")
    names = ("outcomes", "gains", "suppression", "sobol")
    tables = {name: getattr(result, name).to_dict("records") for name in names}
    return {**tables, "notes": result.notes, "paths": paths}
