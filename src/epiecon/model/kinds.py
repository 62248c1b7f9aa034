"""Questions about an allocation's code, which kernels can ask too."""

from epiecon.jit import equation
from epiecon.model.allocations import EQUILIBRIUM, PERFECT_RECALL, PLANNER, PLANNER_QUARANTINE


@equation
def gives_orders(kind: int) -> bool:
    """Whether a planner sets activity."""
    return (kind == PLANNER) | (kind == PLANNER_QUARANTINE)


@equation
def people_choose(kind: int) -> bool:
    """Whether people weigh their own risk, with no orders."""
    return (kind == EQUILIBRIUM) | (kind == PERFECT_RECALL)
