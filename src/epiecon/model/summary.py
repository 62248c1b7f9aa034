"""The headline figures of one epidemic."""

import math
from dataclasses import dataclass, fields

from epiecon.errors import SolveError
from epiecon.notebook import Tabled


@dataclass(frozen=True)
class Summary(Tabled):
    """The six figures, or the estimated absolute error of each.

    Welfare and deaths average over the arrival of the vaccine and the lapse of orders. The other four
    describe the path on which neither has happened yet.

    >>> import epiecon as ee
    >>> round(ee.solve(ee.Model()).summary.expected_deaths_per_100k)
    132
    """

    welfare_loss_pct: float
    expected_deaths_per_100k: float
    peak_prevalence: float
    peak_day: float
    lowest_activity: float
    herd_immunity_day: float | None  # None if it is not reached within the horizon

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if value is not None:
                if not math.isfinite(value):
                    raise SolveError(
                        f"{name} came out as {value}, as when a cost overflows: check the sizes of "
                        "death_utility, quarantine_utility and risk_aversion"
                    )
                self.__dict__[name] = float(value) + 0.0  # a plain float, and never −0.0

    def to_dict(self) -> dict[str, float | None]:
        return dict(vars(self))

    def __repr__(self) -> str:
        figures = (
            f"{name}={value if value is None else f'{value:.6g}'}" for name, value in vars(self).items()
        )
        return f"Summary({', '.join(figures)})"


FIGURES = tuple(field.name for field in fields(Summary))
