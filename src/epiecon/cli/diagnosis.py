"""epiecon diagnosis"""

from pathlib import Path
from typing import Annotated

import typer

from epiecon.cli import common as cli
from epiecon.cli import data_options as flags
from epiecon.files import write_text


def diagnosis(
    file: flags.DataFile,
    reading: flags.ReadingOptions,
    cases: Annotated[
        str | None, typer.Argument(metavar="[CASES]", help="The file of cases, if FILE holds only deaths.")
    ] = None,
    scenario: cli.Scenario = None,
    settings: cli.Settings = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write the rates by date, their figure and a scenario.")
    ] = None,
    as_json: cli.AsJson = False,
) -> None:
    """Estimate the diagnosis rate from the median case fatality rate across regions."""
    options = reading.keywords()
    model = cli.model_from(scenario, settings)
    cli.check_targets(folder=out)

    from epiecon.calibration.diagnosis import estimate_diagnosis_rate

    estimate = estimate_diagnosis_rate(file, cases, model, **options)
    fitted, found = model.replace(diagnosis_rate=estimate.diagnosis_rate), estimate.to_dict()
    if out:
        from epiecon.figures.calibration import diagnosis_figure
        from epiecon.figures.canvas import save_figure
        from epiecon.scenario_files import save_scenario

        write_text(out / "diagnosis.csv", cli.csv_text(estimate.series))
        save_figure(diagnosis_figure(estimate, reading.region), out / "diagnosis.png")
        save_scenario(
            fitted, out / "diagnosis.toml", f"diagnosis_rate from case fatality on {found['last_date']}"
        )
    if as_json:
        cli.print_json(found | {"model": fitted.model_dump()})
        return
    cli.print_notes(estimate.notes)
    print()
    rows = [
        ("Regions with cases", str(estimate.regions)),
        (f"Case fatality rate, {found['last_date']}", f"{estimate.case_fatality_rate:.3%}"),
        (f"At its highest, {found['highest_date']}", f"{found['highest_case_fatality_rate']:.3%}"),
        ("infection_fatality_rate", f"{model.infection_fatality_rate:g}"),
        ("diagnosis_rate", f"{estimate.diagnosis_rate:.4g}"),
    ]
    cli.print_table(("Median across regions" if estimate.regions > 1 else "Quantity", "Value"), rows)
    cli.say_written(out)
