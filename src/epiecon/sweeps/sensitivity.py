"""Sobol indices: which share of an outcome's variance each uncertain parameter accounts for."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import stats

from epiecon.model.symbols import Array
from epiecon.sweeps.scenarios.layout import figures_in

RESAMPLES = 499
CONFIDENCE = 0.95
INDICES = [f"{order}{end}" for order in ("first_order", "total") for end in ("", "_low", "_high")]
COLUMNS = ["allocation", "outcome", "parameter", *INDICES]


def sobol_table(rows: pd.DataFrame, names: Sequence[str], seed: int) -> pd.DataFrame:
    """Indices from Saltelli's design: the draws A, the draws B, then A with each parameter from B in turn.

    An outcome is left out if some scenario lacks it, or if it varies no more than its numerical error.
    """
    records: list[tuple[object, ...]] = []
    for allocation, own in rows.groupby("allocation", sort=False):
        for outcome in figures_in(rows):
            values = own[outcome].to_numpy().reshape(len(names) + 2, -1)
            if np.std(values[:2]) > 3 * own[f"{outcome}_error"].median() + 1e-12 * np.abs(values).max():
                found = zip(names, _with_intervals(values, seed), strict=True)
                records += [(allocation, outcome, name, *indices) for name, indices in found]
    return pd.DataFrame(records, columns=COLUMNS)


def _with_intervals(values: Array, seed: int) -> Iterator[list[float]]:
    """For each parameter: the first-order index with its bootstrap interval, then the total one."""
    draws = values.shape[1]

    def indices(chosen: NDArray[np.intp], axis: int) -> Array:
        if chosen.ndim == 1 or len(chosen) == 1:  # SciPy fails on one output of one parameter, so give it two
            twice = indices(np.vstack([chosen, chosen]), axis)
            return twice[..., 0] if chosen.ndim == 1 else twice[..., :1]
        picked = values[:, chosen]  # SciPy takes each resample for an output of its own
        blocks = {"f_A": picked[0], "f_B": picked[1], "f_AB": picked[2:]}
        with np.errstate(invalid="ignore"):  # a resample may not vary at all
            found = stats.sobol_indices(func=blocks, n=draws)
        return np.reshape([found.first_order, found.total_order], (2, len(chosen), -1)).swapaxes(1, 2)

    everyone = np.arange(draws)
    interval = stats.bootstrap(
        (everyone,),
        indices,
        n_resamples=RESAMPLES,
        batch=max(2**20 // values.size, 1),
        confidence_level=CONFIDENCE,
        method="percentile",
        rng=np.random.default_rng(seed),
    ).confidence_interval
    table = np.array([indices(everyone, -1), interval.low, interval.high])  # [end, order, parameter]
    return (column.T.ravel().tolist() for column in np.moveaxis(table, 2, 0))
