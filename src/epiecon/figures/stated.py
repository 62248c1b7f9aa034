"""Figures of stated models, whose quantities have the user's names and units."""

import math
from collections.abc import Sequence
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from epiecon.errors import InputError, is_number, shown
from epiecon.figures.canvas import axes_or_new, dress, line_style, panels
from epiecon.figures.style import BLUE, GREEN, INK, LOOKS, ORANGE, PURPLE, SKY, VERMILION
from epiecon.model.symbols import Array
from epiecon.solvers.engine.solution import StatedSolution, quantities
from epiecon.stated.form import misspelt

MAX_PANELS = 24  # in one figure
STILL = 1e-6  # of its size: a quantity that moves less is drawn as constant


def last_day_of_interest(solution: StatedSolution) -> float:
    """The last day, or one by which each state and choice has made nearly all its moves, discounted."""
    model = solution.model
    if model.days < math.inf:
        return model.days
    days = solution.steps
    columns = solution.columns_at(days)
    values = np.array([columns[name] for name in (*model.states, *_choices(solution))])
    values = values[np.ptp(values, axis=1) > STILL * abs(values).max(axis=1)]
    moved = np.cumsum(abs(np.diff(values)) * np.exp(-model.discount * days[1:]), axis=1)
    busy = np.flatnonzero((moved < 0.99 * moved[:, -1:]).any(axis=0))
    return max(min(1.08 * days[busy.max(initial=0) + 1], solution.horizon_days), 10)


class _Lines:
    """The paths of some solutions over one span of days, to be drawn a column at a time."""

    def __init__(
        self, solutions: Sequence[StatedSolution], days: float | None, labels: Sequence[str] | None = None
    ) -> None:
        spans = [days] if days else list(map(last_day_of_interest, solutions))
        self.stretched = max(spans) > 12 * min(spans)  # a wave of months beside a hold of decades
        self.limits = (min(spans) / 60 if self.stretched else 0, max(spans))
        self.paths = [_drawn(solution, max(spans)) for solution in solutions]
        self.styles = _styles(solutions, labels)
        self.states = solutions[0].model.states

    def draw(self, column: str, ax: Axes, legend: bool = True) -> None:
        for path, style in zip(self.paths, self.styles, strict=True):
            if column in path:  # only the planner has a tax
                ax.plot(path["day"], path[column], **style)
        ax.set_xlim(*self.limits)
        if column.startswith("tax.") and abs(np.array(ax.get_ylim())).max() < 1e-10:  # rounding about no tax
            ax.set_ylim(-1, 1)
        if self.stretched:
            ax.set_xscale("log")
            ax.xaxis.set_major_formatter("{x:,g}")
        ax.ticklabel_format(axis="y", useOffset=False)
        dress(ax, "Day (log scale)" if self.stretched else "Day", self._label(column), legend=legend)

    def _label(self, column: str) -> str:
        kind, _, name = column.rpartition(".")
        wordings = {"value": f"Value of being in {name}", "tax": f"Tax on a unit of {name} (utility a day)"}
        return f"{name} (share of people)" if column in self.states else wordings.get(kind, name)


def plot_stated_paths(
    solutions: Sequence[Any],
    column: str = "activity",
    ax: Axes | None = None,
    *,
    days: float | None = None,
    labels: Sequence[str] | None = None,
) -> Axes:
    """`plot_paths` for stated models. "activity" stands for the first choice, unless it is a column."""
    if not all(isinstance(solution, StatedSolution) for solution in solutions):
        raise InputError(
            "solutions of a stated model share no columns with the paper's: give only stated ones, "
            "as epiecon.solve returns them"
        )
    if days is not None and not (is_number(days) and 0 < days < math.inf):
        raise InputError(f"days={shown(days)} is not allowed: give a number above 0")
    lines = _Lines(solutions, days, labels)
    known = dict.fromkeys(name for path in lines.paths for name in path if name != "day")
    if column == "activity" and column not in known:
        column = [*_choices(solutions[0]), *solutions[0].model.states][0]
    if column not in known:
        planned = str(column).removeprefix("tax.") in _choices(solutions[0])
        raise (
            InputError(f"only the planner's path has {column}: solve the planner")
            if planned
            else misspelt("unknown column", column, known)
        )
    for solution, path in zip(solutions, lines.paths, strict=True):
        if column not in path and not (column.startswith("tax.") and column[4:] in path):
            raise InputError(f"model {shown(solution.model.name)} has no {column}: leave it out")
    lines.draw(column, ax := axes_or_new(ax))
    return ax


def stated_figures(solutions: Sequence[StatedSolution]) -> dict[str, Figure]:
    """A panel for each choice and its tax, each state and each aggregate, by file name."""
    lines, first = _Lines(solutions, None), solutions[0]
    choices, states = _choices(first), list(first.model.states)
    # Without an equilibrium, no tax would lead people to the planner's path.
    taxed = "equilibrium" in first.model.allocations and any(one.allocation == "planner" for one in solutions)
    columns = {
        "choices": [name for choice in choices for name in (choice, f"tax.{choice}")[: 1 + taxed]],
        "states": states,
        "aggregates": quantities(first.model)[len(states) + len(choices) :],
    }
    return {name: _figure(lines, wanted, first.model.name) for name, wanted in columns.items() if wanted}


def _figure(lines: _Lines, columns: Sequence[str], title: str) -> Figure:
    drawn = columns[:MAX_PANELS]
    across = 2 if len(drawn) == 4 else min(len(drawn), 3)
    figure, axes = panels(math.ceil(len(drawn) / across), across)
    for index, column in enumerate(drawn):
        lines.draw(column, axes[index], legend=index % across == 0)
    for ax in axes[len(drawn) :]:
        ax.remove()
    cut = f" (the first {len(drawn)} of {len(columns)} panels)" if len(drawn) < len(columns) else ""
    figure.suptitle(title + cut, x=0.01, ha="left", fontsize=11, parse_math=False)
    return figure


def _choices(solution: StatedSolution) -> list[str]:
    return [choice.name for choice in solution.model._form.choices]


def _drawn(solution: StatedSolution, days: float) -> dict[str, Array]:
    """The path at the solver's own steps, which crowd where it moves. One that is over stays at rest."""
    steps = solution.steps
    last = min(days, steps[-1])
    times = np.unique([*steps[steps < last], *np.linspace(0, last, 300), *np.geomspace(1e-4, 1, 100) * last])
    path = solution.columns_at(times)
    if days > last and not solution.ongoing and solution.model.days == math.inf:
        path = {name: np.append(values, values[-1]) for name, values in path.items()}
        path["day"][-1] = days
    return path


def _styles(solutions: Sequence[StatedSolution], labels: Sequence[str] | None) -> list[dict[str, Any]]:
    """Each allocation's own look. Lines of several models differ in colour and say what sets them apart."""
    styles = [line_style(solution.allocation) for solution in solutions]
    models = list(dict.fromkeys(solution.model for solution in solutions))
    if len(models) > 1:
        colors = dict(zip(models, cycle((BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY, INK)), strict=False))
        numbers = {model: model.parameters | model.states | model.settings for model in models}
        given = dict.fromkeys(name for model in models for name in model.settings) or models[0].parameters
        varied = [name for name in given if len({one.get(name) for one in numbers.values()}) > 1]
        for solution, style in zip(solutions, styles, strict=True):
            model = solution.model
            own = [f"{name}={shown(numbers[model][name])}" for name in varied[:3] if name in numbers[model]]
            own = [model.name] if len({one.name for one in models}) > 1 else own
            style.update(color=colors[model], label=", ".join([LOOKS[solution.allocation].label, *own]))
    for style, label in zip(styles, labels or (), strict=False):
        style["label"] = label
    return styles
