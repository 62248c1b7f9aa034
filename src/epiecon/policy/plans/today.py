"""The best ceiling for today, as the first step of the best plan, and what waiting would cost."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from epiecon.model.parameters import DAYS_PER_YEAR, Model
from epiecon.model.place import gain_in_place
from epiecon.model.symbols import Array
from epiecon.policy.plans.relaxation import Relaxed, relaxed
from epiecon.policy.plans.scoring import Frame
from epiecon.policy.plans.search import budget_for, polish
from epiecon.policy.plans.trials import Bench, Choices
from epiecon.policy.schedule import Schedule
from epiecon.schema.kinds import schema_of
from epiecon.solvers.ruled.score import Score, Scorer
from epiecon.solvers.solution import Solution

DELAY_DAYS = 14
LENGTHENING = 0.15  # later periods last this share of the time so far
FORGOTTEN = 7.0  # discounting, as a power of e, after which orders no longer bear on today's
STEPS = (5, 1)  # between tiers, in percent: first coarse, then fine
EFFORT = 0.25  # of a full search, for each descent
LONGEST_EXTENDED = 10 * DAYS_PER_YEAR  # of a plan on a model with extensions, whose disease may never end
_OF_DELAY = {
    "gain_money": "delay_cost_money",
    "gain_present_value": "delay_cost_present_value",
    "deaths_averted": "delay_deaths",
}


@dataclass(frozen=True)
class BestCeiling:
    """Gains are against no orders. The delay leaves two weeks without orders, and then plans afresh."""

    activity: float  # today's ceiling, to 1% of normal activity; 1 for none
    schedule: Schedule  # the plan that it starts
    gain_pct: float = 0.0
    deaths_averted_per_100k: float = 0.0
    delay_cost_pct: float = 0.0
    delay_deaths_per_100k: float = 0.0

    def to_dict(self, model: Model | None = None) -> dict[str, Any]:
        """With a `model`, also in the head counts, dates and money that it allows."""
        plain = vars(self) | {"schedule": self.schedule.rows(), "delay_days": DELAY_DAYS}
        if model is None:
            return plain
        delay = gain_in_place(model, self.delay_cost_pct, self.delay_deaths_per_100k)
        return (
            plain
            | gain_in_place(model, self.gain_pct, self.deaths_averted_per_100k)
            | {_OF_DELAY[name]: amount for name, amount in delay.items()}
            | ({"dates": [date.isoformat() for date in self.schedule.dates]} if model.start_date else {})
        )


class _Delayed:
    """Scores the periods after a first one without orders."""

    def __init__(self, scorer: Scorer) -> None:
        self._scorer = scorer
        self.sloped = scorer.sloped
        self.seconds = scorer.seconds

    def __call__(self, levels: Array, near: Score | None = None, sharp: bool = False) -> Score:
        score = self._scorer(np.append(1.0, levels), near, sharp)
        slope = score.slope
        highest = None if score.highest is None else score.highest[1:]
        return score._replace(highest=highest, slope=(lambda: slope()[1:]) if slope else None)


def best_ceiling(free: Solution, planners: Sequence[Solution], any_cases: bool = True) -> BestCeiling:
    """From the equilibrium and the planners of a model whose day 0 is today."""
    model = free.model
    edges = _edges(free, planners)
    frame = Frame(model, schema_of(model).lever(), edges)
    nothing = BestCeiling(1.0, frame.schedule(np.ones(edges.size - 1)))
    if not any_cases:
        return nothing
    scorer = frame.scorer()
    hints = [frame.typical_levels(planner) for planner in planners]
    lengths = np.diff(edges)
    if scorer.sloped:
        # Ceilings that do not bind have no slope, so the loosest start is what people do anyway.
        prompt, late = _by_slopes(model, scorer, lengths, hints, frame.typical_levels(free))
    else:
        prompt, late = _by_trials(model, scorer, hints, np.ones(lengths.size))
    now = frame.evaluation(prompt)
    then = frame.evaluation(late) if prompt[0] < 1 else now
    gain = free.loss - now.loss
    if not gain > free.loss_error + now.loss_error:
        return nothing
    return BestCeiling(
        float(prompt[0]),
        frame.schedule(prompt),
        gain,
        free.summary.expected_deaths_per_100k - now.summary.expected_deaths_per_100k,
        min(max(then.loss - now.loss, 0.0), gain),
        then.summary.expected_deaths_per_100k - now.summary.expected_deaths_per_100k,
    )


def _edges(free: Solution, planners: Sequence[Solution]) -> Array:
    """Fortnights at first and longer periods later, for as long as anyone holds back and it still counts."""
    model = free.model
    decay = (
        model.annual_discount_rate + 1 / model.vaccine_years
    ) / DAYS_PER_YEAR + 1 / model.enforcement_days
    paths = [solution.columns for solution in (free, *planners)]
    last = min(
        1.3 * max(path["day"][path["activity"] < 1].max(initial=0) for path in paths), FORGOTTEN / decay
    )
    last = min(last, LONGEST_EXTENDED) if schema_of(model).uses_engine else last
    edges = [0, DELAY_DAYS, 2 * DELAY_DAYS]
    while edges[-1] < last:
        edges.append(edges[-1] + DELAY_DAYS * max(round(LENGTHENING * edges[-1] / DELAY_DAYS), 1))
    return np.array(edges, dtype=float)


def _by_trials(model: Model, scorer: Scorer, hints: list[Array], loosest: Array) -> tuple[Array, Array]:
    """The best plan, and the best that has no orders in the first period."""
    prompt = _on_tiers(model, scorer, [*hints, loosest], STEPS)
    if prompt[0] == 1:
        return prompt, prompt
    later = _on_tiers(model, _Delayed(scorer), [prompt[1:], prompt[:-1], loosest[1:]], STEPS)
    late = np.append(1.0, later)
    # Either descent may have found something that the other can use.
    return _on_tiers(model, scorer, [prompt, late, np.append(prompt[0], later)], STEPS[-1:]), late


def _by_slopes(
    model: Model, scorer: Scorer, lengths: Array, hints: list[Array], loosest: Array
) -> tuple[Array, Array]:
    """The same, by finding the best levels first. The search among tiers then only rounds them well."""

    def best_of(scorer: Scorer, starts: list[Array], lengths: Array) -> Relaxed:
        ends = (relaxed([scorer], start, lengths, model.min_activity, 1.0) for start in starts)
        return min(ends, key=lambda end: end.loss)

    delayed = _Delayed(scorer)
    prompt = best_of(scorer, [*hints, loosest], lengths)
    later = best_of(delayed, [prompt.levels[1:], loosest[1:]], lengths[1:])
    if later.loss < prompt.loss:  # then it has found something that the other can use
        prompt = best_of(scorer, [np.append(1.0, later.levels)], lengths)
    late = np.append(1.0, _on_tiers(model, delayed, [later.levels], STEPS[-1:]))
    return _on_tiers(model, scorer, [prompt.levels, late], STEPS[-1:]), late


def _on_tiers(model: Model, scorer: Scorer, hints: list[Array], steps: tuple[int, ...]) -> Array:
    """The best plan near any of `hints`, on tiers that are each of `steps` apart in turn."""
    for step in steps:
        tiers = tuple(level / 100 for level in range(100, 0, -step) if level / 100 >= model.min_activity)
        choices = Choices(tiers, hints[0].size)
        bench = Bench(choices, [scorer], budget_for([scorer], choices.periods, EFFORT, guided=scorer.sloped))
        best = choices.levels(polish(bench, hints).plan)
        hints = [best, *hints]
    return hints[0]
