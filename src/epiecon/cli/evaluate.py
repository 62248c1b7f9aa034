"""epiecon evaluate"""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from epiecon.cli import cautioning
from epiecon.cli import common as cli
from epiecon.cli.rule_options import RuleOptions, rule_document
from epiecon.errors import SolveError
from epiecon.files import json_document, write_text

READINGS = (
    "Rule as a ceiling: people foresee the rule, and do less than it allows whenever they would rather. This "
    "is an order that a government can give. Rule as exact activity: they do just what it says, even where "
    "they would rather stay at home, so 100% means no caution at all."
)
EXACT_FILES = "as exact activity; add --ceiling for the other reading"


def evaluate(
    schedule: Annotated[
        Path | None,
        typer.Argument(
            metavar="[SCHEDULE.csv]",
            help="Columns day (or date) and activity, or one for each group; a row holds until the next.",
        ),
    ] = None,
    *,
    rules: RuleOptions,
    scenario: cli.Scenario = None,
    settings: cli.Settings = None,
    consumption: cli.Consumption = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write the summary, path and figure here.")
    ] = None,
    as_json: cli.AsJson = False,
) -> None:
    """Score your own policy against giving no orders and against the best policy.

    The table shows both readings of the rule. --ceiling picks the one for --json and --out.
    """
    model, rule = cli.model_from(scenario, settings), rules.read(schedule)
    ceiling = rules.ceiling
    cli.check_positive("--consumption", consumption)
    cli.check_targets(folder=out)

    from epiecon.model.place import gain_in_place, placed
    from epiecon.policy import evaluate as policy
    from epiecon.reports.tables import ACCURACY, glossary, summary_table

    model = placed(model, consumption=consumption)
    scored = policy.evaluate(model, rule, ceiling=ceiling)
    results = [scored.equilibrium, scored, scored.planner]
    shortfall = gain_in_place(model, scored.shortfall_pct)
    document = {
        "model": model.model_dump(),
        "rule": rule_document(rule),
        "ceiling": ceiling,
        "summary": scored.to_dict(),
        **scored.gain_over(scored.equilibrium),
        "shortfall_pct": scored.shortfall_pct,
        **{name.replace("gain", "shortfall"): amount for name, amount in shortfall.items()},
        "allocations": {"equilibrium": scored.equilibrium.to_dict(), "planner": scored.planner.to_dict()},
    }
    if out:
        from epiecon.figures.canvas import save_figure
        from epiecon.figures.overview import paths_figure

        write_text(out / "path_rule.csv", cli.csv_text(scored.path))
        save_figure(paths_figure(results), out / "rule.png")
        write_text(out / "evaluation.json", json_document(cautioning.noted(document)) + "\n")
    if as_json:
        cli.print_json(document)
        return
    notes = [READINGS]
    try:
        results.insert(1 + ceiling, policy.evaluate(model, rule, ceiling=not ceiling))
    except SolveError as failure:
        notes.append(f"The other reading is left out, because {failure}.")
    if out:
        notes.append(f"The files hold the rule {'as a ceiling' if ceiling else EXACT_FILES}.")
    cli.show(summary_table(results))
    cli.print_paragraphs([*notes, *glossary(results), ACCURACY])
    cli.say_written(out)
