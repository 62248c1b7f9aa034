"""Whether an allocation suppresses the disease or lets it through."""

import numpy as np

from epiecon.model.equations import incidence
from epiecon.model.parameters import DAYS_PER_YEAR, extensions
from epiecon.model.rates import rates
from epiecon.solvers.paths.trajectory import sample, subdivided
from epiecon.solvers.solution import Epidemic

# Going straight to herd immunity with no overshoot at all still takes over half of the myopic infections,
# and holding the disease down takes a few hundredths. Few planners lie near a third.
THRESHOLD = 1 / 3
CUTS = 8  # steps of the quadrature in each interval of a trajectory


def suppresses(result: Epidemic, myopic_infections: float) -> bool:
    """Whether the infections expected before the vaccine, discounted, are under a third of the myopic."""
    return discounted_infections(result) < THRESHOLD * myopic_infections


def discounted_infections(result: Epidemic) -> float:
    """New infections along the path, with those of day t weighted by exp(−(r + ν)·t)."""
    model, trajectory = result.model, result._outcome.trajectory
    ends, rho = trajectory.days, (model.annual_discount_rate + 1 / model.vaccine_years) / DAYS_PER_YEAR
    days = np.union1d(subdivided(ends, CUTS), np.linspace(0, min(ends[-1], 20 / rho), 200))
    middles = (days[1:] + days[:-1]) / 2
    if extensions(model):
        flow = result._columns_at(middles)["new_infections"]
    else:  # the whole path would take longer than the solve
        p = rates(model)
        flow = incidence(p, *sample(p, *trajectory, middles).T)
    return float(np.sum(flow * np.exp(-rho * middles) * np.diff(days)))
