"""epiecon advise"""

from typing import Annotated

import typer

from epiecon.cli import common as cli
from epiecon.cli import nowcast
from epiecon.cli.bundles import given_flags
from epiecon.errors import InputError


def advise(
    *,
    susceptible: Annotated[
        float | None, typer.Option(metavar="S", help="Share of people who can still catch it.")
    ] = None,
    infected: Annotated[
        float | None, typer.Option(metavar="I", help="Share of people infected now; 0.01 is 1%.")
    ] = None,
    latent: Annotated[
        float | None,
        typer.Option(metavar="E", help="With latent_days, the share infected but not yet infectious."),
    ] = None,
    scenario: cli.Scenario = None,
    settings: cli.Settings = None,
    consumption: cli.Consumption = None,
    as_json: cli.AsJson = False,
    data: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="Estimate S and I from these deaths, with the options below."),
    ] = None,
    data_options: nowcast.NowcastOptions,
) -> None:
    """Say what to order today, and what it gains over giving no orders."""
    model, found, extras = cli.model_from(scenario, settings), None, {}
    cli.check_positive("--consumption", consumption)

    from epiecon.model.place import placed

    model = placed(model, consumption=consumption)
    if data is not None:
        if susceptible is not None or infected is not None:
            raise InputError("--data estimates the state: leave out --susceptible and --infected, or --data")
        found, reading = data_options.estimate(data, model)
        model, susceptible, infected = found.model, found.susceptible, found.infected
    elif susceptible is None or infected is None:
        raise InputError(
            "the state is unknown: give --susceptible and --infected, or deaths with --data FILE"
        )
    elif flag := next(given_flags(data_options), None):
        raise InputError(f"{flag} applies only to --data FILE: leave it out")

    from epiecon.policy import advice as policy
    from epiecon.reports.advice_table import advice_table, ceiling_sentences
    from epiecon.reports.tables import ACCURACY

    advice = policy.advise(model, susceptible, infected, latent=latent)
    if found:
        from epiecon.nowcasting.leeway import advice_ranges
        from epiecon.reports.nowcast_tables import ranges_table

        ranges = advice_ranges(found, advice)
        extras = {"nowcast": nowcast.as_document(found, reading), "intervals": ranges}
    if as_json:
        cli.print_json({"model": model.model_dump(), **advice.to_dict(), **extras})
        return
    if found:
        nowcast.show(found, reading)
        state = f"{susceptible:.1%} of people susceptible and {100 * infected:.3g}% infected"
        print(f"\nWith {state}, and {found.date:%Y-%m-%d} as today:")
    else:
        state = f"{100 * susceptible:g}% of people susceptible and {100 * infected:g}% infected"
        count = f" ({infected * model.population:,.0f} people)" if model.population else ""
        today = f", and {model.start_date} as today" if model.start_date else ""
        print(f"With {state}{count}{today}:")
    cli.print_paragraphs(ceiling_sentences(advice))
    print()
    cli.show(advice_table(advice))
    cli.print_paragraphs([ACCURACY])
    if found:
        print()
        cli.show(ranges_table(ranges))
        cli.say_written(data_options.out)
