"""epiecon solve --model"""

from collections.abc import Mapping, Sequence
from pathlib import Path

from epiecon.cli import cautioning
from epiecon.cli import common as cli
from epiecon.cli.model_options import solve_each, stated_allocations, stated_model_from
from epiecon.errors import InputError
from epiecon.files import json_document, write_text


def solve_stated(
    source: str | Path,
    settings: Sequence[str] | None,
    allocation: Sequence[str] | None,
    out: Path | None,
    report: Path | None,
    as_json: bool,
    papers: Mapping[str, object],
) -> None:
    """`papers` holds the values of the options that only the paper's model takes."""
    from epiecon.stated.loading import saved_allocations

    for option, value in papers.items():
        if value is not None:
            raise InputError(f"{option} {value} is only for the paper's model, not a stated one: remove it")
    model = stated_model_from(source, settings)
    names = stated_allocations(allocation, model, saved_allocations(source))
    cli.check_targets(folder=out, file=report)

    from epiecon.reports.stated_tables import settings_words, stated_glossary, stated_table

    solutions = solve_each(model, names)
    results = {solution.allocation: solution.to_dict() for solution in solutions}
    document = {"model": model.to_dict(), "allocations": results}

    if out or report:
        from epiecon.figures.canvas import save_figure
        from epiecon.figures.stated import stated_figures
        from epiecon.reports.stated_report import stated_report

        figures = stated_figures(solutions)
        if out:
            paths = {solution.allocation: cli.csv_text(solution.path) for solution in solutions}
            for name, text in paths.items():
                write_text(out / f"path_{name}.csv", text)
            for name, figure in figures.items():
                save_figure(figure, out / f"{name}.png")
            write_text(out / "summary.json", json_document(cautioning.noted(document)) + "\n")
        if report:
            write_text(report, stated_report(solutions, figures))

    if as_json:
        cli.print_json(document)
        return
    print(", ".join([model.name, *settings_words(model)[1::2]]) + "\n")
    cli.show(stated_table(solutions))
    cli.print_paragraphs(stated_glossary(solutions))
    cli.say_written(out, report)
