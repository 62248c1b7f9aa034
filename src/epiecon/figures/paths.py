"""Figures against time."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

from matplotlib.axes import Axes

from epiecon.errors import InputError
from epiecon.figures.axes import checked_days, people_axis, time_axis
from epiecon.figures.canvas import axes_or_new, capacity_line, check_result, dress
from epiecon.figures.lines import Lines, beyond
from epiecon.figures.style import GREEN, GREY, INK, LOOKS, ORANGE, PURPLE, SKY
from epiecon.figures.window import drawn_path, last_day_shown
from epiecon.model.parameters import Model
from epiecon.model.place import date_of
from epiecon.schema.kinds import schema_of
from epiecon.solvers.result import Result
from epiecon.solvers.solution import Epidemic

_COMPARTMENTS = {  # colour, width and dashes
    "susceptible": (INK, 1.7, "-"),
    "latent": (SKY, 1.7, "-"),
    "infected": (ORANGE, 2.2, "-"),
    "recovered": ("#332288", 1.7, "--"),
    "vaccinated": (GREEN, 1.7, (0, (3, 1, 1, 1, 1, 1))),
    "dead": (PURPLE, 1.7, "-."),
}
_SOURCES = "epiecon.solve(model) or epiecon.evaluate(model, rule)"


def plot_compartments(solution: Epidemic, ax: Axes | None = None, *, days: float | None = None) -> Axes:
    """The susceptible, infected, recovered and dead over time, with any latent and vaccinated.

    Args:
        solution: a result of `solve` or `evaluate`.
        ax: the axes to draw on; new ones by default.
        days: the last day to show; by default, one by which little is left to see.

    >>> import epiecon as ee
    >>> ee.plot_compartments(ee.solve(ee.Model()), days=400).get_ylabel()
    '% of people'
    """
    if isinstance(solution, Result) and not schema_of(solution.model).has_compartments:
        raise InputError("a stated model has its own states: draw each with plot_paths(solution, NAME)")
    check_result("solution", solution, Epidemic, _SOURCES)
    model, last = solution.model, checked_days(days) or last_day_shown(solution)
    ax, path = axes_or_new(ax), 100 * drawn_path(solution, last)
    path["recovered"] = path.recovered_known + path.recovered_unknown
    for name, (color, width, dashes) in _COMPARTMENTS.items():
        if name in path:
            ax.plot(path[name], color=color, linewidth=width, linestyle=dashes, label=name.capitalize())
    herd_day = solution.summary.herd_immunity_day
    if herd_day and herd_day <= last:
        when = date_of(model, herd_day) or f"day {herd_day:,.0f}"
        ax.axvline(herd_day, color=GREY, linewidth=1.1, linestyle=":", label=f"Herd immunity, {when}")
    capacity_line(ax, model)
    rows = math.ceil(len(ax.get_legend_handles_labels()[1]) / 3)
    ax.set(ylim=(-2, 103 + 8 * rows), yticks=range(0, 101, 20))  # with room for the legend
    people_axis(ax, model.population, 100)
    day = time_axis(ax, model.start_date, last) + beyond([solution], last)
    dress(ax, day, "% of people", LOOKS[solution.name].label, legend=False)
    ax.legend(
        loc="upper center",
        ncols=3,
        fontsize=7 if model.population else 8,  # the axis of head counts leaves less room
        columnspacing=1.0,
        framealpha=1,
        edgecolor="none",
        borderaxespad=0,
    )
    return ax


def plot_paths(
    solutions: Any,
    column: str = "activity",
    ax: Axes | None = None,
    *,
    days: float | None = None,
    labels: Iterable[str] | None = None,
) -> Axes:
    """One column of the path, with a line for each solution.

    Args:
        solutions: a result of `solve` or `evaluate`, a list of them, or a mapping from labels to them.
        column: a column of the path, such as "activity", "infected", "new_deaths" or "infected.GROUP".
            For a stated model, the default is its first choice.
        ax: the axes to draw on; new ones by default.
        days: the last day to show; by default, one by which little is left to see.
        labels: one for each solution. By default, its allocation and what sets its model apart.

    >>> import epiecon as ee
    >>> ax = ee.plot_paths([ee.solve(ee.Model(r0=r0)) for r0 in (2, 3)], "infected")
    >>> [line.get_label() for line in ax.lines]
    ['Equilibrium, r0=2', 'Equilibrium, r0=3']
    """
    chosen, names = _labelled(solutions, labels)
    for solution in chosen:
        check_result("solutions", solution, Result, _SOURCES)
    lines = Lines(chosen, checked_days(days), names)
    return lines.draw(lines.checked(column), axes_or_new(ax))


def _labelled(solutions: Any, labels: Iterable[str] | None) -> tuple[list[Any], list[str] | None]:
    if isinstance(solutions, Mapping):
        solutions, labels = solutions.values(), solutions if labels is None else labels
    several = isinstance(solutions, Iterable) and not isinstance(solutions, str | Model)
    chosen = list(solutions) if several else [solutions]
    if not chosen:
        raise InputError("solutions is empty: give at least one")
    if labels is None:
        return chosen, None
    names = list(
        map(str, labels if isinstance(labels, Iterable) and not isinstance(labels, str) else [labels])
    )
    if len(names) != len(chosen):
        raise InputError(f"labels has {len(names)} for {len(chosen)} solutions: give one for each")
    return chosen, [" " * name.startswith("_") + name for name in names]  # a leading _ would hide a label
