"""`design`: checks the request, runs the searches, and scores what they find with the full solver."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from epiecon.errors import InputError, is_number, shown, whole_number
from epiecon.interrupts import interruptible
from epiecon.model.parameters import Model, check_model, extensions
from epiecon.model.symbols import Array
from epiecon.plan_design.cases import cases_for
from epiecon.plan_design.result import Design
from epiecon.policy.evaluate import Evaluation, evaluate
from epiecon.policy.plans.scoring import as_schedule, ceiling_scorer, flattening, typical_activity
from epiecon.policy.plans.search import budget_for, search
from epiecon.policy.plans.trials import Bench, Choices
from epiecon.policy.rules import check_orders_last
from epiecon.solvers.solution import Solution
from epiecon.solvers.solve import solve
from epiecon.sweeps.running.workers import local_cores

if TYPE_CHECKING:
    import pandas as pd

MAX_TIERS = 20
MAX_PERIODS = 260
MAX_DAYS = 36_525
MAX_THREADS = 256
MAX_EFFORT = 100
LIMITED_EFFORT = 2  # a limit on the peak makes for many more local optima
OWN_HINTS = 8  # scenarios whose hints also start the search for the common plan
Advance = Callable[[float], None]


@interruptible
def design(
    model: Model,
    tiers: str | Iterable[float] = (1, 0.85, 0.7, 0.55),
    review_days: int = 14,
    days: int = 728,
    *,
    table: str | Path | pd.DataFrame | None = None,
    vary: Mapping[str, Any] | None = None,
    draws: int = 16,
    seed: int = 0,
    max_changes: int | None = None,
    max_peak: float | None = None,
    effort: float = 1.0,
    workers: int | None = None,
    progress: bool | None = None,
) -> Design:
    """The best plan that picks one of `tiers` as a ceiling every `review_days`, with no orders after `days`.

    `max_changes` limits the days on which the ceiling changes, counting the first order and the last lifting.
    `max_peak` limits the share infected at any time. With `table`, or `vary` as in `sweep` or `uncertainty`
    (which takes `draws` and `seed`), one plan must serve equally likely scenarios: it has the least mean
    loss, and keeps to `max_peak` in each. `effort` multiplies the plans tried, `workers` is the number of
    threads, and `progress` is shown on terminals unless it is True or False.

    Args:
        model: the disease and the society.

    >>> design(Model(), tiers=[1, 0.8], review_days=91, days=364).plan
    (1.0, 0.8, 0.8, 1.0)
    """
    check_model(model)
    edges = _edges(review_days, days)
    cases, notes = cases_for(model, table, vary, draws, seed)
    models = [case.model for case in cases]
    for case_model in models:
        check_orders_last(case_model)
    choices = _choices(models, tiers, edges.size - 1, max_changes, max_peak)
    if not (is_number(effort) and 0 < effort <= MAX_EFFORT):
        raise InputError(f"effort={shown(effort)} is not allowed: give a number above 0, up to {MAX_EFFORT}")
    workers = local_cores() if workers is None else whole_number("workers", workers, 1, MAX_THREADS)
    several = len(cases) > 1

    with ThreadPoolExecutor(workers) as pool, _progress(progress) as stage:
        # The engine derives a model's equations on one thread. Scoring plans needs only the compiled ones.
        each: Callable[..., Iterator[Any]] = map if any(map(extensions, models)) else pool.map
        scorers = list(each(partial(ceiling_scorer, edges=edges), models))
        planners = list(each(partial(solve, allocation="planner"), models))
        hints = list(each(partial(_hints, edges=edges, choices=choices), planners))
        effort *= 1 if max_peak is None else LIMITED_EFFORT
        budget = budget_for(scorers, choices.periods, effort)
        bench = Bench(choices, scorers, budget, pool, workers, stage("Searching", 1))
        found = search(bench, _pooled(hints))
        levels = choices.levels(found.best.plan)
        if choices.excess(found.best.peak):
            worst = max(range(len(cases)), key=lambda k: found.best.scores[k].peak)
            raise _too_low(choices, found.best.peak, found.listed, cases[worst].label if several else "")

        informed, advance = [levels], stage("Each scenario's own plan", len(cases)) if several else None
        if advance:
            informed = []
            for scorer, hint in zip(scorers, hints, strict=True):
                budget = budget_for([scorer], choices.periods, effort / min(len(cases), 8))
                own = search(Bench(choices, [scorer], budget, pool, workers, advance), [levels, *hint]).best
                informed.append(levels if choices.excess(own.peak) else choices.levels(own.plan))

        def scored(case: Model, plan: Array) -> Evaluation:
            return evaluate(case, as_schedule(case, edges, plan), ceiling=True)

        evaluations = list(each(partial(scored, plan=levels), models))
        knowing = list(each(scored, models, informed)) if several else evaluations
    for evaluation, planner in zip(evaluations, planners, strict=True):
        evaluation.planner, evaluation.reading = planner, "plan"
    schedule = as_schedule(model, edges, levels)
    return Design(model, choices, edges, schedule, found, cases, evaluations, knowing, notes)


def _hints(planner: Solution, edges: Array, choices: Choices) -> list[Array]:
    flat = flattening(planner.model, edges, choices.max_peak, choices.tiers[-1]) if choices.max_peak else ()
    return [typical_activity(planner, edges), *flat]


def _pooled(hints: list[list[Array]]) -> list[Array]:
    """Of each kind of hint, the scenarios' mean and their strictest; then some scenarios' own."""
    blends = [blend(kind, axis=0) for kind in zip(*hints, strict=False) for blend in (np.mean, np.min)]
    return blends + [hint for own in hints[:OWN_HINTS] for hint in own]


def _edges(review_days: int, days: int) -> Array:
    review_days = whole_number("review_days", review_days, 1, MAX_DAYS)
    days = whole_number("days", days, 1, MAX_DAYS)
    if (periods := -(-days // review_days)) > MAX_PERIODS:
        raise InputError(
            f"days={days} with review_days={review_days} makes {periods:,} periods, past the limit of "
            f"{MAX_PERIODS}: review every {-(-days // MAX_PERIODS)} days or more, or plan fewer days"
        )
    return np.append(np.arange(0.0, days, review_days), days)


def _choices(
    models: list[Model], tiers: Any, periods: int, max_changes: int | None, max_peak: float | None
) -> Choices:
    levels = _tiers(tiers, max(model.min_activity for model in models))
    if max_changes is not None:
        max_changes = whole_number("max_changes", max_changes, 0, 10**6)
        if levels[0] < 1 and max_changes < 2:
            raise InputError(
                f"max_changes={max_changes} allows no plan, since the first order and the last lifting both "
                "count: allow 2 or more, or add the tier 1"
            )
    if max_peak is not None and not (is_number(max_peak) and 0 < max_peak <= 1):
        raise InputError(
            f"max_peak={shown(max_peak)} is not allowed: give a share above 0, up to 1; 0.04 is 4% infected"
        )
    return Choices(levels, periods, max_changes, max_peak)


def _tiers(given: Any, lowest: float) -> tuple[float, ...]:
    remedy = f"give ceilings from min_activity={shown(lowest)} up to 1 (no orders), as in 1,0.85,0.7"
    words = given.split(",") if isinstance(given, str) else given if isinstance(given, Iterable) else [given]
    levels: set[float] = set()
    for word in words:
        try:
            level = float(word)
        except (TypeError, ValueError):
            level = -1.0
        if isinstance(word, bool) or not lowest <= level <= 1:
            raise InputError(f"tiers: {shown(word)} is not allowed; {remedy}")
        levels.add(level)
        if len(levels) > MAX_TIERS:
            raise InputError(f"tiers has more than the limit of {MAX_TIERS} levels: give fewer")
    if not levels:
        raise InputError(f"tiers={shown(given)} is empty: {remedy}")
    return tuple(sorted(levels, reverse=True))


def _too_low(choices: Choices, peak: float, listed: bool, label: str) -> InputError:
    remedies = "add a stricter tier, plan more days" + ", allow more changes" * (
        choices.max_changes is not None
    )
    return InputError(
        f"{'no plan meets' if listed else 'no plan found meets'} max_peak={shown(choices.max_peak)}: "
        f"the lowest peak found is {peak:.4g} ({100 * peak:.4g}% infected)"
        f"{f', in scenario {shown(label)}' if label else ''}, counting waves after the plan's end; "
        f"{remedies}, or raise the limit"
    )


@contextmanager
def _progress(wanted: bool | None) -> Iterator[Callable[[str, int], Advance]]:
    """Yields a function that starts a bar for so many searches."""
    if not (sys.stderr is not None and sys.stderr.isatty() if wanted is None else wanted):
        yield lambda _title, _searches: lambda _share: None
        return
    from rich import progress
    from rich.console import Console

    with progress.Progress(console=Console(stderr=True), refresh_per_second=4, redirect_stdout=False) as bars:
        yield lambda title, searches: partial(bars.advance, bars.add_task(title, total=searches))
