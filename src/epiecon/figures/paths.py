"""Figures against time."""

import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import cycle
from typing import Any

from matplotlib.axes import Axes

from epiecon.errors import InputError, unknown_name
from epiecon.figures.axes import activity_axis, checked_days, people_axis, shared, time_axis
from epiecon.figures.canvas import axes_or_new, capacity_line, check_result, dress, line_style
from epiecon.figures.style import AXES, COLORS, GREEN, GREY, INK, LOOKS, ORANGE, PURPLE, SKY
from epiecon.figures.window import drawn_path, last_day_of_interest, last_day_shown
from epiecon.model.parameters import Model, is_stated
from epiecon.model.place import date_of
from epiecon.solvers.solution import Epidemic
from epiecon.sweeps.compare import scenario_names

_COMPARTMENTS = {  # colour, width and dashes
    "susceptible": (INK, 1.7, "-"),
    "latent": (SKY, 1.7, "-"),
    "infected": (ORANGE, 2.2, "-"),
    "recovered": ("#332288", 1.7, "--"),
    "vaccinated": (GREEN, 1.7, (0, (3, 1, 1, 1, 1, 1))),
    "dead": (PURPLE, 1.7, "-."),
}
_ACTIVITIES = ("activity", "quarantine_activity")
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
    if is_stated(getattr(solution, "model", None)):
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
    day = time_axis(ax, model.start_date, last) + _beyond([solution], last)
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
        ax: the axes to draw on; new ones by default.
        days: the last day to show; by default, one by which little is left to see.
        labels: one for each solution. By default, its allocation and what sets its model apart.

    >>> import epiecon as ee
    >>> ax = ee.plot_paths([ee.solve(ee.Model(r0=r0)) for r0 in (2, 3)], "infected")
    >>> [line.get_label() for line in ax.lines]
    ['Equilibrium, r0=2', 'Equilibrium, r0=3']
    """
    chosen, names = _labelled(solutions, labels)
    if any(is_stated(getattr(one, "model", None)) for one in chosen):
        from epiecon.figures.stated import plot_stated_paths

        return plot_stated_paths(chosen, column, ax, days=days, labels=names)
    for solution in chosen:
        check_result("solutions", solution, Epidemic, _SOURCES)
    spans, models = [last_day_shown(solution) for solution in chosen], [one.model for one in chosen]
    stretched = days is None and max(spans) > 12 * min(spans)  # a wave of months beside a hold of years
    last = checked_days(days) or max(spans)
    paths = [drawn_path(solution, last) for solution in chosen]
    for path in paths:
        if not isinstance(column, str) or column not in path:
            raise unknown_name("column", column, path)
    ax, (quantity, _, group) = axes_or_new(ax), column.partition(".")
    label, factor = _axis(quantity, group)
    for path, style in zip(paths, _styles(chosen, names), strict=True):
        ax.plot(factor * path[column], **style)
    if column == "infected" and shared(models, "hospital_capacity"):
        capacity_line(ax, max(models, key=lambda model: model.overload_multiplier))
    if quantity in _ACTIVITIES:
        label += "\nmean over the groups" * (not group and any(len(model.groups) > 1 for model in models))
        activity_axis(ax)
    elif factor > 1:
        people_axis(ax, _people(models, group), factor)
    day = time_axis(ax, shared(models, "start_date"), last, min(spans) / 60 * stretched)
    dress(ax, day + _beyond(chosen, last), label)
    return ax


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


def _styles(solutions: Sequence[Epidemic], labels: Sequence[str] | None) -> list[dict[str, Any]]:
    """Each allocation's own look. Where one comes twice, colours tell scenarios apart, or else lines."""
    looks = [solution.name for solution in solutions]
    styles, scenarios = list(map(line_style, looks)), scenario_names([one.model for one in solutions])
    if len(set(scenarios)) > 1:
        for style, scenario in zip(styles, scenarios, strict=True):
            style["label"] += f", {scenario}"
    keys: list[Any] = list(scenarios)
    if len({style["label"] for style in styles}) < len(styles):
        keys = list(range(len(styles)))
        for number, style in enumerate(styles, 1):
            style["label"] += f" ({number})"
    if len(set(looks)) < len(looks):
        colors = dict(zip(dict.fromkeys(keys), cycle(COLORS), strict=False))
        for style, key in zip(styles, keys, strict=True):
            style["color"] = colors[key]
    for style, label in zip(styles, labels or (), strict=False):
        style["label"] = label
    return styles


def _axis(quantity: str, group: str) -> tuple[str, float]:
    plain = quantity.replace("_people", " (people)").replace("_", " ").capitalize()
    label, factor = AXES.get(quantity, (plain, 1))
    return (f"{label}\nin {group}" if group else label), factor


def _people(models: Sequence[Model], name: str) -> float | None:
    """How many the axis is about, if that is the same in every model."""
    shares = {group.share for model in models for group in model.groups if group.name == name} or {1.0}
    population = shared(models, "population")
    return population * shares.pop() if population and len(shares) == 1 else None


def _beyond(solutions: Sequence[Epidemic], last: float) -> str:
    """Words for an axis that was cut short, so that its end is not taken for the epidemic's."""
    cut = any(last_day_shown(one) <= last < last_day_of_interest([one]) for one in solutions)
    return "; the epidemic goes on" * cut
