"""The diseases that one plan must serve: a table's rows, crossed with listed values and with draws."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from epiecon.errors import InputError, shown, whole_number
from epiecon.schema.base import AnyModel
from epiecon.sweeps.scenarios.ranges import values_of
from epiecon.sweeps.scenarios.study import Scenario
from epiecon.sweeps.scenarios.table import table_scenarios

if TYPE_CHECKING:
    import pandas as pd

MAX_CASES = 256


class Case(NamedTuple):
    label: str
    changes: dict[str, float]
    model: AnyModel


def cases_for(
    model: AnyModel,
    table: str | Path | pd.DataFrame | None,
    vary: Mapping[str, Any] | None,
    draws: int,
    seed: int,
) -> tuple[list[Case], list[str]]:
    """Equally likely cases, and notes on how they were drawn."""
    if not isinstance(vary, Mapping | None):
        raise InputError(f"vary={shown(vary)} is not a mapping: write it as {{'r0': 'uniform:2:3'}}")
    vary, notes = vary or {}, []
    rows = [Scenario({})] if table is None else table_scenarios(model, table)
    for name in vary:
        if any(name in row.changes for row in rows):
            raise InputError(f"{name} is both varied and a column of the table: drop one of the two")
    uncertain = {name: given for name, given in vary.items() if _is_distribution(given)}
    axes = [
        [{name: value} for value in values_of(model, name, given)]
        for name, given in vary.items()
        if name not in uncertain
    ]
    draws, seed = whole_number("draws", draws, 2, MAX_CASES), whole_number("seed", seed, 0, 2**64 - 1)
    if uncertain:
        from epiecon.sweeps.scenarios.distributions import belief_about  # SciPy's statistics load slowly
        from epiecon.sweeps.scenarios.draws import drawn, input_notes

        beliefs = {name: belief_about(model, name, given) for name, given in uncertain.items()}
        axes.append([dict(draw.changes) for draw in drawn(beliefs, draws, seed, 0)])
        notes = list(input_notes(beliefs))
    if (count := len(rows) * math.prod(map(len, axes))) > MAX_CASES:
        raise InputError(f"{count:,} scenarios are past a design's limit of {MAX_CASES}: give fewer")
    cases = []
    for number, (row, parts) in enumerate(product(rows, product(*axes)), 1):
        crossed = {name: value for part in parts for name, value in part.items()}
        changes = {**row.changes, **crossed}
        words = [f"{name}={value:.4g}" for name, value in (crossed if row.label else changes).items()]
        label = ", ".join(filter(None, [row.label, *words])) or "the model"
        try:
            cases.append(Case(label, changes, model.replace(**changes)))
        except InputError as error:
            raise InputError(f"scenario {number} ({shown(label)}): {error}") from None
    return cases, notes


def _is_distribution(given: Any) -> bool:
    return (
        bool(re.match(r"\s*(?!inf)[a-z]", given.lower())) if isinstance(given, str) else hasattr(given, "cdf")
    )
