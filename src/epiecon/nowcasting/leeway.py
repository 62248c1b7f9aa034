"""How far today's advice moves across the intervals of a nowcast."""

from collections.abc import Iterable
from itertools import product

from epiecon.nowcasting.estimate import Nowcast
from epiecon.policy.advice import Advice, advise

Ranges = dict[str, dict[str, tuple[float, float]]]  # (lowest, highest), under the keys of `Advice.to_dict`

FIELDS = ("activity", "quarantine_activity", "gain_pct", "deaths_averted_per_100k")
OF_CEILING = ("activity", "gain_pct", "deaths_averted_per_100k")


def advice_ranges(found: Nowcast, advice: Advice) -> Ranges:
    """The lowest and highest of `advice` and of that at the four corners of the intervals of S and I."""
    corners = product(found.intervals["susceptible"], found.intervals["infected"])
    options = [advice, *(advise(found.model, min(S, 1 - I), I) for S, I in corners)]
    ranges = {
        field: {
            who: _range(getattr(option, field)[who] for option in options) for who in getattr(advice, field)
        }
        for field in FIELDS
    }
    ranges["ceiling"] = {
        name: _range(getattr(option.ceiling, name) for option in options) for name in OF_CEILING
    }
    return ranges


def _range(values: Iterable[float]) -> tuple[float, float]:
    ordered = sorted(values)
    return ordered[0], ordered[-1]
