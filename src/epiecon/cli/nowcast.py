"""epiecon nowcast"""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from epiecon.cli import common as cli
from epiecon.cli import data_options as flags
from epiecon.cli import place
from epiecon.files import write_text

if TYPE_CHECKING:
    from epiecon.model.parameters import Model
    from epiecon.nowcasting.estimate import Nowcast

End = Annotated[
    str | None, typer.Option("--end", metavar="YYYY-MM-DD", help="Use only deaths reported by this date.")
]
DelayDays = Annotated[
    int,
    typer.Option(
        "--delay-days",
        metavar="D",
        help="Days from the end of an infection to the report of a death. The estimate is then that old.",
    ),
]
Folder = Annotated[
    Path | None,
    typer.Option(
        "--out", metavar="DIR", help="Write the history, its figure, and a scenario that starts from it."
    ),
]


def nowcast(
    file: flags.DataFile,
    region: flags.Region = None,
    population: place.Population = None,
    lookup: place.Lookup = None,
    end: End = None,
    delay_days: DelayDays = 0,
    scenario: cli.Scenario = None,
    settings: cli.Settings = None,
    out: Folder = None,
    deaths_column: flags.DeathsColumn = None,
    date_column: flags.DateColumn = None,
    region_column: flags.RegionColumn = None,
    where: flags.Where = None,
    repeats: flags.Repeats = None,
    sheet: flags.Sheet = None,
    date_order: flags.DateOrder = None,
    counts: flags.Counts = None,
    decimal: flags.Decimal = None,
    encoding: flags.Encoding = None,
    timeout: flags.Timeout = 60.0,
    as_json: cli.AsJson = False,
) -> None:
    """Estimate the state of an epidemic, and its history, from reported deaths."""
    arguments = dict(locals())
    found, reading = estimate(file, cli.model_from(scenario, settings), arguments)
    if as_json:
        cli.print_json(as_document(found, reading))
        return
    show(found, reading)
    cli.say_written(out)


def estimate(file: str, model: Model, arguments: Mapping[str, Any]) -> tuple[Nowcast, tuple[str, ...]]:
    """The nowcast that a command's arguments ask for, written to its --out, and how the file was read."""
    cli.check_targets(folder=arguments["out"])
    data, population = place.read_place(
        file, flags.reader_options(arguments), model, arguments["population"], arguments["lookup"]
    )

    from epiecon.nowcasting.estimate import nowcast

    found = nowcast(
        data, model, population=population, end=arguments["end"], delay_days=arguments["delay_days"]
    )
    if arguments["out"]:
        _write(found, arguments["out"], found.region or Path(file).name)
    return found, data.notes


def as_document(found: Nowcast, reading: tuple[str, ...]) -> dict[str, Any]:
    return found.to_dict() | {"notes": [*reading, *found.notes]}


def show(found: Nowcast, reading: tuple[str, ...]) -> None:
    from epiecon.reports.nowcast_tables import nowcast_table

    cli.print_notes(reading)
    print()
    cli.show(nowcast_table(found))


def _write(found: Nowcast, folder: Path, source: str) -> None:
    from epiecon.figures.canvas import save_figure
    from epiecon.figures.nowcast import nowcast_figure
    from epiecon.scenario_files import save_scenario

    history = found.history.join(found.choices.add_suffix("_activity"))
    origin = (
        f"The state on {found.date:%Y-%m-%d}, from the deaths in {source} to {found.last_report:%Y-%m-%d}"
    )
    save_figure(nowcast_figure(found), folder / "nowcast.png")
    write_text(folder / "history.csv", cli.csv_text(history))
    save_scenario(found.model, folder / "scenario.toml", "\n".join([origin, *found.warnings]))
