"""epiecon solve"""

from pathlib import Path
from typing import Annotated

import typer

from epiecon.cli import cautioning
from epiecon.cli import common as cli
from epiecon.cli.model_options import ModelName, solve_each, stated_source
from epiecon.cli.solve_stated import solve_stated
from epiecon.files import json_document, write_text
from epiecon.model.allocations import WITHOUT_ORDERS


def solve(
    scenario: cli.Scenario = None,
    stated: ModelName = None,
    settings: cli.Settings = None,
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
    if (source := stated_source(stated, scenario)) is not None:
        papers = {"--method": method, "--grid": grid, "--consumption": consumption}
        solve_stated(source, settings, allocation, out, report, as_json, papers)
        return
    from epiecon.model.grid import Grid
    from epiecon.model.place import placed
    from epiecon.scenario_files import saved_run

    model, saved = cli.model_from(scenario, settings), saved_run(scenario)
    names = cli.allocations_from(allocation or saved.allocations, model)
    method, size = method or saved.method, Grid.parse(grid or saved.grid)
    cli.check_positive("--consumption", consumption)
    model = placed(model, consumption=consumption)
    cli.check_targets(folder=out, file=report)

    from epiecon.policy.remarks import remarks
    from epiecon.reports.tables import ACCURACY, error_table, glossary, summary_table
    from epiecon.solvers import solve as solver

    for name in names:
        solver.check_request(model, name, method, size)
    solutions = solve_each(model, names, method=method, grid=size)
    results = {solution.allocation: solution.to_dict() for solution in solutions}
    document = {"model": model.model_dump(), "method": method, "grid": str(size), "allocations": results}
    if "equilibrium" in names:
        free, ordered = solutions[names.index("equilibrium")], set(names) - set(WITHOUT_ORDERS)
        document["gains"] = {
            one.allocation: one.gain_over(free) for one in solutions if one.allocation in ordered
        }
    document["notes"] = notes = remarks(solutions)

    if out or report:
        from epiecon.figures.canvas import save_figure
        from epiecon.figures.overview import standard_figures
        from epiecon.reports.solve_report import solve_report

        figures = standard_figures(solutions)
        if out:
            for solution in solutions:
                write_text(out / f"path_{solution.allocation}.csv", cli.csv_text(solution.path))
            for name, figure in figures.items():
                save_figure(figure, out / f"{name}.png")
            write_text(out / "summary.json", json_document(cautioning.noted(document)) + "\n")
        if report:
            write_text(report, solve_report(solutions, figures, remarks=notes))

    if as_json:
        cli.print_json(document)
        return
    cli.show(summary_table(solutions))
    if method == "paper":
        cli.print_paragraphs(["The paper method's figures lie this far from the continuous model's:\n"])
        cli.show(error_table(solutions))
    cli.print_paragraphs(notes + glossary(solutions) + ([ACCURACY] if method == "exact" else []))
    cli.say_written(out, report)
