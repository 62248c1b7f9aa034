"""Seeded quasi-random draws from what is believed about the parameters."""

from collections.abc import Iterator, Mapping

import numpy as np
from scipy.stats import qmc

from epiecon.sweeps.scenarios.distributions import Belief
from epiecon.sweeps.scenarios.ranges import tidy
from epiecon.sweeps.scenarios.study import Scenario

BLOCK = 1024  # draws made at a time


def drawn(beliefs: Mapping[str, Belief], draws: int, seed: int, block: int) -> Iterator[Scenario]:
    """One block of Saltelli's design: 0 is the draws A, 1 is B, and 2 + i is A with parameter i from B."""
    count = len(beliefs)
    engine = qmc.Sobol(2 * count, rng=np.random.default_rng(seed))
    columns = [i + count * (block in (1, 2 + i)) for i in range(count)]
    for start in range(0, draws, BLOCK):
        levels = engine.random(BLOCK)[: draws - start, columns] + 2.0**-31  # mid-cell, so never exactly 0
        values = [belief.quantile(level) for belief, level in zip(beliefs.values(), levels.T, strict=True)]
        for draw in zip(*values, strict=True):
            yield Scenario(dict(zip(beliefs, map(tidy, draw), strict=True)))


def input_notes(beliefs: Mapping[str, Belief]) -> Iterator[str]:
    for name, belief in beliefs.items():
        if (cut := belief.below + belief.above) >= 5e-4:
            yield f"The distribution of {name} was cut to the values the model allows, which drops {cut:.1%}."
