"""A plan of ceilings, with the activity and the infections that it leads to."""

from matplotlib.figure import Figure

from epiecon.figures.axes import people_axis, shared, time_axis
from epiecon.figures.canvas import CAPACITY_STYLE, capacity_line, dress, line_style, panels
from epiecon.figures.style import BLUE, GREEN, INK, ORANGE, PURPLE, SKY, VERMILION
from epiecon.figures.window import drawn_path, last_day_of_interest
from epiecon.plan_design.result import Design
from epiecon.schema.labels import AXES

COLORS = (BLUE, VERMILION, GREEN, PURPLE, SKY, INK)


def design_figure(design: Design, max_peak: float | None = None) -> Figure:
    """One scenario stands beside no orders and the planner; several each get a line."""
    figure, (left, right) = panels(1, 2)
    plans, schedule = design.evaluations, design.schedule
    last = max(min(last_day_of_interest(plans), 2 * design.days), 1.08 * schedule.days[-1])
    edges, tops = [*schedule.days, last], [100 * ceiling for ceiling in schedule.activities]
    left.stairs(tops, edges, baseline=100, fill=True, color=ORANGE, alpha=0.3, label="Closed by the plan")
    if len(plans) == 1:
        lines = [(one, line_style(one.name)) for one in (plans[0].equilibrium, plans[0].planner, *plans)]
    elif len(plans) <= len(COLORS):
        labels = (f" {row['label'][:40]}" for row in design._rows)  # a leading _ would hide a label
        lines = [
            (one, {"color": c, "label": label}) for one, c, label in zip(plans, COLORS, labels, strict=False)
        ]
    else:
        lines = [(one, {"color": BLUE, "linewidth": 0.8, "alpha": 0.5}) for one in plans]
        lines[0][1]["label"] = "The plan, in each scenario"
    for epidemic, style in lines:
        path = drawn_path(epidemic, last)
        left.plot(100 * path.activity, **style)[0].set_label("")
        right.plot(100 * path.infected, **style)
    capacity_line(right, design.model)
    if max_peak:
        right.axhline(100 * max_peak, **CAPACITY_STYLE).set(color=ORANGE, label="Limit on the peak")
    models = [one.model for one in plans]
    people_axis(right, shared(models, "population"), 100)
    for ax, column in ((left, "activity"), (right, "infected")):
        mean = "\nmean of groups" * (column == "activity" and len(design.model.groups) > 1)
        dress(ax, time_axis(ax, design.model.start_date, last), AXES[column][0] + mean)
    left.use_sticky_edges = False
    left.autoscale(axis="y")
    return figure
