"""How a solve went: the starts that were tried, and the work that was done."""

from dataclasses import asdict, dataclass
from enum import StrEnum
from typing import Any


class Ending(StrEnum):
    """Where a start ended."""

    BEST = "best"  # it led to the result
    RIVAL = "rival"  # it converged to another optimum or equilibrium
    DUPLICATE = "duplicate"  # it met the guess or the optimum of an earlier start
    ABANDONED = "abandoned"  # it was too far behind the best to catch up at its pace
    STALLED = "stalled"  # it stopped short of an optimum, with a feasible plan
    FAILED = "failed"  # it gave no path at all


@dataclass(frozen=True)
class StartRecord:
    """One start. `welfare` is that of its last path on a rough mesh, in the units of the model's utility."""

    name: str
    outcome: Ending
    welfare: float | None
    iterations: int


@dataclass(frozen=True)
class Stats:
    """`iterations` counts those of every start, and `intervals` those of the result's mesh."""

    starts: tuple[StartRecord, ...]
    iterations: int
    intervals: int
    seconds: float

    @classmethod
    def of(cls, starts: tuple[StartRecord, ...], intervals: int, seconds: float) -> "Stats":
        return cls(starts, sum(start.iterations for start in starts), intervals, seconds)

    def to_dict(self) -> dict[str, Any]:
        starts = [asdict(start) | {"outcome": start.outcome.value} for start in self.starts]
        return asdict(self) | {"starts": starts}
