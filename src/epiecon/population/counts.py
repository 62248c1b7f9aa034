"""States as head counts (S, I_k, I_u, R_u), and where each is kept in a flat array.

The diagnosed who recovered and the dead make up the rest of the population. They affect nobody's choice.
States are stored by S, and within one S in an order in which every removal leads to an earlier place.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from epiecon.errors import InputError, shown
from epiecon.jit import equation, kernel

Counts = NDArray[np.int64]
COUNT_NAMES = ("susceptible", "infected_known", "infected_unknown", "recovered_unknown")


@equation
def state_count(population: Any) -> Any:
    return (population + 1) * (population + 2) * (population + 3) * (population + 4) // 24


@equation
def layer_size(room: Any) -> Any:
    """The number of states with one S, when `room` people are not susceptible."""
    return (room + 1) * (room + 2) * (room + 3) // 6


@equation
def place_in_layer(known: Any, unknown: Any, recovered: Any) -> Any:
    hidden = unknown + recovered
    return layer_size(known + hidden - 1) + hidden * (hidden + 1) // 2 + unknown


@equation
def place_of(population: int, susceptible: Any, known: Any, unknown: Any, recovered: Any) -> Any:
    before = state_count(population) - state_count(population - susceptible)
    return before + place_in_layer(known, unknown, recovered)


@kernel
def all_states(population: int) -> Counts:
    """A row of counts for every state, in the order of storage."""
    states, row = np.empty((state_count(population), 4), np.int64), 0
    for susceptible in range(population + 1):
        for others in range(population - susceptible + 1):
            for hidden in range(others + 1):
                for unknown in range(hidden + 1):
                    states[row, 0], states[row, 1] = susceptible, others - hidden
                    states[row, 2], states[row, 3] = unknown, hidden - unknown
                    row += 1
    return states


def checked_counts(counts: ArrayLike, population: int) -> Counts:
    """One state, or an array whose last axis holds the four counts."""
    try:
        given = np.asarray(counts, dtype=float)
    except (TypeError, ValueError, OverflowError):
        given = np.empty(0)
    if given.shape[-1:] != (4,):
        raise InputError(
            f"counts={shown(counts)} is not a state: give four head counts, {', '.join(COUNT_NAMES)}"
        )
    possible = ((given >= 0) & (given == np.floor(given))).all(axis=-1) & (given.sum(axis=-1) <= population)
    if not possible.all():
        first = ", ".join(shown(float(count)) for count in given[~possible][0])
        raise InputError(
            f"counts=({first}) is not a possible state: "
            f"give whole numbers of people, each at least 0 and together at most {population}"
        )
    return given.astype(np.int64)
