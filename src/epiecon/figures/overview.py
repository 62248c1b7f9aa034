"""The standard figures for a set of solutions of one model."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from epiecon.figures.canvas import gallery, panels
from epiecon.figures.maps import plot_policy
from epiecon.figures.paths import plot_compartments, plot_paths
from epiecon.figures.window import last_day_shown
from epiecon.model.parameters import extensions
from epiecon.solvers.solution import Epidemic, Solution


def _quarantine_varies(results: Sequence[Epidemic]) -> bool:
    return bool(np.ptp(np.concatenate([one.columns["quarantine_activity"] for one in results])) > 1e-3)


def paths_figure(results: Sequence[Epidemic], columns: Sequence[str] | None = None) -> Figure:
    """A panel for each column: by default activity, the quarantine if it varies, and the infected."""
    columns = columns or ["activity", *["quarantine_activity"] * _quarantine_varies(results), "infected"]
    figure, axes = gallery(len(columns), results[0].model)
    for ax, column in zip(axes, columns, strict=True):
        plot_paths(results, column, ax)
    for ax in axes[:-1] if len(results) > 3 else ():
        if legend := ax.get_legend():
            legend.remove()  # it would cover the lines, and the last panel has the same
    return figure


def groups_figure(results: Sequence[Epidemic]) -> Figure:
    """A row for each group, per head of that group. Activities share their scale, so that groups compare."""
    groups = results[0].model.groups
    columns = ["activity", *["quarantine_activity"] * _quarantine_varies(results), "infected", "dead"]
    figure, axes = panels(len(groups), len(columns))
    for index, ax in enumerate(axes):
        row, column = divmod(index, len(columns))
        plot_paths(results, f"{columns[column]}.{groups[row].name}", ax)
        ax.set_ylabel(ax.get_ylabel().partition("\n")[0])
        ax.set_title(groups[row].name, loc="left", fontsize=11, parse_math=False)
        if columns[column] != "infected" and (legend := ax.get_legend()):
            legend.remove()
    for column in range(len(columns) - 2):
        alike = axes[column :: len(columns)]
        widest = min(ax.get_ylim() for ax in alike if ax.dataLim.ymin == min(a.dataLim.ymin for a in alike))
        for ax in alike:
            ax.set_ylim(widest)
    return figure


def standard_figures(solutions: Sequence[Solution]) -> dict[str, Figure]:
    """Compartments, activity over time, and either any groups or the policy maps, by file name."""
    model = solutions[0].model
    compartments, axes = gallery(len(solutions), model)
    days = [last_day_shown(solution) for solution in solutions]
    brief = max(day for day in days if day < 5 * min(days))  # waves share an axis, and long holds another
    for ax, solution, own in zip(axes, solutions, days, strict=True):
        plot_compartments(solution, ax, days=brief if own <= brief else max(days))
    figures = {"compartments": compartments, "activity": paths_figure(solutions)}
    if len(model.groups) > 1:
        figures["groups"] = groups_figure(solutions)
    if not extensions(model):
        choosing = [solution for solution in solutions if solution.allocation != "myopic"] or solutions
        figures["policy"], axes = gallery(len(choosing))
        for ax, solution in zip(axes, choosing, strict=True):
            plot_policy(solution, ax)
    return figures
