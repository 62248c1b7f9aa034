"""What `design` returns."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from statistics import fmean
from typing import TYPE_CHECKING, Any

from epiecon.model.parameters import Model
from epiecon.model.place import gain_in_place, in_place
from epiecon.model.summary import FIGURES, Summary
from epiecon.model.symbols import Array
from epiecon.notebook import Tabled
from epiecon.plan_design.cases import Case
from epiecon.policy.evaluate import Evaluation
from epiecon.policy.plans.search import Found
from epiecon.policy.plans.trials import Choices
from epiecon.policy.schedule import Schedule

if TYPE_CHECKING:
    import pandas as pd

PEAK_TOLERANCE = 2e-4  # relative: two full solves may differ by this


def mean_of(summaries: Sequence[Summary]) -> Summary:
    """Figure by figure. There is no mean day of herd immunity if some never reach it."""
    columns = {name: [getattr(summary, name) for summary in summaries] for name in FIGURES}
    means: dict[str, Any] = {name: None if None in each else fmean(each) for name, each in columns.items()}
    return Summary(**means)


class Design(Tabled):
    """A plan of ceilings and how it fares. With several scenarios, each figure is their mean.

    `schedule` is the plan as `evaluate` takes it, and `plan` has a ceiling for each period. `summary` and
    `errors` are as for a solution, and `evaluations` has each scenario's epidemic. `gain_pct` is the loss
    avoided against no orders, `share_of_planner_gain` compares that with the planner's (None if the planner
    gains nothing), and `value_of_knowing_pct` is what each scenario's own best plan would avoid besides.
    `exhaustive` says whether every plan was tried.

    >>> import epiecon as ee
    >>> ee.design(ee.Model(), tiers=[1, 0.8], review_days=91, days=364).schedule.rows()
    [(0.0, 1.0), (91.0, 0.8), (273.0, 1.0)]
    """

    def __init__(
        self,
        model: Model,
        choices: Choices,
        edges: Array,
        schedule: Schedule,
        found: Found,
        cases: Sequence[Case],
        evaluations: Sequence[Evaluation],
        informed: Sequence[Evaluation],
        notes: Sequence[str],
    ) -> None:
        self.model, self.schedule, self.evaluations = model, schedule, tuple(evaluations)
        self.tiers, self.days = choices.tiers, int(edges[-1])
        self.plan: tuple[float, ...] = tuple(choices.levels(found.best.plan).tolist())
        self.exhaustive, self.plans_tried = found.listed, found.tried
        self.summary = mean_of([one.summary for one in evaluations])
        self.errors = mean_of([one.errors for one in evaluations])
        self._rows = [_row(*each) for each in zip(cases, evaluations, informed, strict=True)]
        self.gain_pct = fmean(row["gain_pct"] for row in self._rows)
        self.planner_gain_pct = self.gain_pct + fmean(one.shortfall_pct for one in evaluations)
        self.value_of_knowing_pct = fmean(row["regret_pct"] for row in self._rows)
        doubt = fmean(one.gain_error_pct + one.planner.errors.welfare_loss_pct for one in evaluations)
        gains = self.planner_gain_pct > 2 * doubt
        self.share_of_planner_gain = min(self.gain_pct / self.planner_gain_pct, 1.0) if gains else None
        self._varied = list(dict.fromkeys(name for case in cases for name in case.changes))
        self.notes = (*notes, *self._cautions(found, choices))

    @property
    def scenarios(self) -> pd.DataFrame:
        """A row for each scenario: the plan's figures, beside the losses of its rivals there."""
        import pandas as pd

        return pd.DataFrame(self._rows)

    def _cautions(self, found: Found, choices: Choices) -> Iterator[str]:
        if any(len(one.groups) > 1 for one in self.evaluations):
            yield "The plan has one ceiling for all groups, while the planner gives each its own order."
        peak = max(one.summary.peak_prevalence - one.errors.peak_prevalence for one in self.evaluations)
        if choices.excess(peak) > PEAK_TOLERANCE:
            yield f"Solved afresh, the plan has a peak of {100 * peak:.4g}% infected, past your limit."
        if found.failed:
            yield f"{found.failed:,} of the {found.tried:,} plans tried did not solve, and were passed over."
        strict = self.plan.count(self.tiers[-1])
        if self.tiers[-1] < 1 and 2 * strict > sum(level < 1 for level in self.plan):
            lowest = min(one.planner.summary.lowest_activity for one in self.evaluations)
            if lowest < self.tiers[-1] - 0.05:
                yield (
                    "The plan mostly orders its strictest tier, while the planner goes down to "
                    f"{lowest:.0%}. A stricter tier may do better."
                )
        late = sum(one.summary.peak_day > self.days for one in self.evaluations)
        if late:
            where = f" in {late} of the scenarios" if len(self.evaluations) > 1 else ""
            yield (
                f"Without a vaccine, the peak falls after the plan's end on day {self.days:,}{where}. "
                "That wave is counted; a plan for more days may do better."
            )
        elif self.plan[-1] < self.tiers[0]:
            yield "Orders are still in force when the plan ends, so a plan for more days may do better."
        elif any((one.summary.herd_immunity_day or 0) > self.days for one in self.evaluations):
            yield "Herd immunity comes only after the plan ends, so a plan for more days may do better."

    @property
    def _gains(self) -> dict[str, float]:
        """The gains over no orders, also in head counts and money: the means of the scenarios' own."""
        each = []
        for one, row in zip(self.evaluations, self._rows, strict=True):
            knowing = gain_in_place(one.model, row["regret_pct"]).items()
            each.append(
                one.gain_over(one.equilibrium)
                | {name.replace("gain", "value_of_knowing"): amount for name, amount in knowing}
            )
        return _means(each)

    def to_dict(self) -> dict[str, Any]:
        """The attributes as plain data. `summary` holds `errors` and any `groups`; `schedule` is pairs."""
        names = ("plan", "planner_gain_pct", "share_of_planner_gain", "value_of_knowing_pct")
        summary = in_place(self.model, self.summary.to_dict())  # for the dates of the mean days
        summary |= _means([one.to_dict() for one in self.evaluations]) | self.summary.to_dict()
        summary["errors"] |= self.errors.to_dict()
        return {
            "summary": self.summary.to_dict() | summary,
            "schedule": self.schedule.rows(),
            **({"dates": self.schedule.dates} if self.schedule.dates else {}),
            **self._gains,
            **{name: getattr(self, name) for name in (*names, "exhaustive", "plans_tried", "notes")},
            "scenarios": self._rows,
        }

    def __repr__(self) -> str:
        return (
            f"<Design of {len(self.plan)} periods: loss {self.summary.welfare_loss_pct:.4g}%, "
            f"gain {self.gain_pct:.3g}%>"
        )


def _means(documents: Sequence[dict[str, Any]]) -> dict[str, Any]:
    """The mean of each number that all of them have, at any depth."""
    means: dict[str, Any] = {}
    for name in documents[0]:
        values: list[Any] = [document.get(name) for document in documents]
        if all(isinstance(value, dict) for value in values):
            means[name] = _means(values)
        elif all(isinstance(value, float) for value in values):
            means[name] = fmean(values)
    return means


def _row(case: Case, scored: Evaluation, informed: Evaluation) -> dict[str, Any]:
    loss = scored.summary.welfare_loss_pct
    own = min(informed.summary.welfare_loss_pct, loss)
    return {
        "label": case.label,
        **case.changes,
        **scored.summary.to_dict(),
        **in_place(case.model, scored.summary.to_dict()),
        "equilibrium_loss_pct": scored.equilibrium.summary.welfare_loss_pct,
        "own_plan_loss_pct": own,
        "planner_loss_pct": scored.planner.summary.welfare_loss_pct,
        "gain_pct": scored.gain_pct,
        "regret_pct": loss - own,
    }
