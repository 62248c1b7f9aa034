"""Several diagnostic signals, pooled into one (the paper's appendix on observational equivalence)."""

import math
from collections.abc import Iterable, Mapping

from pydantic import Field

from epiecon.errors import InputError, shown
from epiecon.model.fields.checked import Checked, Number


class Signal(Checked):
    """One way of learning that one is infected, such as mild symptoms or admission to hospital.

    >>> import epiecon as ee
    >>> ee.Model.from_signals([ee.Signal(probability=0.5, fatality=0.01)]).infection_fatality_rate
    0.005
    """

    probability: Number = Field(gt=0, le=1, description="share of infections that get this signal")
    fatality: Number = Field(ge=0, le=1, description="share of those with this signal who die")
    activity: Number = Field(default=1.0, ge=0, le=1, description="their activity, where normal life is 1")
    utility: Number = Field(default=0.0, ge=-1e6, le=0, description="their flow utility while ill")


def pooled(signals: Iterable[Signal | Mapping[str, float]]) -> dict[str, float]:
    """The four parameters of `Model` that the signals determine."""
    checked = [_checked(number, signal) for number, signal in enumerate(signals, 1)]
    total = math.fsum(signal.probability for signal in checked)
    if not 0 < total <= 1 + 1e-12:
        raise InputError(
            f"the probabilities of the signals add up to {shown(total)}: make the sum lie in (0, 1]"
        )

    def weighted(name: str) -> float:
        return math.fsum(signal.probability * getattr(signal, name) for signal in checked)

    return {
        "diagnosis_rate": min(total, 1.0),
        "infection_fatality_rate": min(weighted("fatality"), 1.0),
        "quarantine_activity": weighted("activity") / total,
        "quarantine_utility": weighted("utility") / total,
    }


def _checked(number: int, signal: object) -> Signal:
    if isinstance(signal, Signal):
        return signal
    if not isinstance(signal, Mapping):
        raise InputError(f"signal {number} is {shown(signal)}: give its probability and fatality by name")
    try:
        return Signal(**signal)
    except InputError as error:
        raise InputError(f"signal {number}: {error}") from None
