"""A model as kernels take it: one NumPy record of daily rates, named by the paper's symbols."""

import copy
from typing import cast

import numpy as np

from epiecon.model.equations import fatality
from epiecon.model.parameters import DAYS_PER_YEAR, Model, check_model, require_two_states
from epiecon.model.symbols import TABLE_FLOOR, TABLE_NODES, TABLE_STEP, Rates
from epiecon.quadrature import gauss_legendre


def _field(name: str) -> property:
    return property(lambda record: record[name], lambda record, value: record.__setitem__(name, value))


# Kernels get a record by reference. From Python these properties read it twenty times faster than np.record.
_Record = type("_Record", (np.void,), {name: _field(name) for name in Rates.__annotations__})
_SHAPES = {"crowding": np.bool_, "aftermath": (np.float64, (2, TABLE_NODES, 2))}
_RECORD = np.dtype(
    (_Record, [(name, _SHAPES.get(name, np.float64)) for name in Rates.__annotations__]), align=True
)


def rates(model: Model) -> Rates:
    require_two_states(check_model(model), "this calculation")
    r = model.annual_discount_rate / DAYS_PER_YEAR
    nu = 1 / (model.vaccine_years * DAYS_PER_YEAR)
    scalars = {
        "beta": model.r0 / model.infectious_days,
        "gamma": 1 / model.infectious_days,
        "sigma": model.diagnosis_rate,
        "delta0": model.infection_fatality_rate,
        "r": r,
        "nu": nu,
        "eta": 1 / model.enforcement_days,
        "rho": r + nu,
        "alpha": model.risk_aversion,
        "u_D": model.death_utility,
        "u_I": model.quarantine_utility,
        "a_I": model.quarantine_activity,
        "a_min": model.min_activity,
        "capacity": model.hospital_capacity,
        "multiplier": model.overload_multiplier,
    }
    record = np.zeros(1, _RECORD)[0]
    for name, value in scalars.items():
        record[name] = value
    p = cast(Rates, record)
    if fatality(p, 1.0) != fatality(p, 0.0):
        p.crowding = True
        _tabulate_aftermath(p)
    return p


def _tabulate_aftermath(p: Rates) -> None:
    """Tabulate the extra fatality that crowding causes among those who are ill when the vaccine comes.

    Prevalence then decays at rate γ, so with x = log I and k = 1 + (discount rate)/γ the extra is
    G(x) = ∫ exp(k·(z − x))·(fatality(exp z) − fatality(0)) dz over z < x. Row 0 is undiscounted and row 1
    discounted; each node holds G and dG/dx.
    """
    x = np.linspace(TABLE_FLOOR, 0.0, TABLE_NODES)
    points, weights = gauss_legendre(3)
    z = x[:, None] + TABLE_STEP * (points - 1)
    base = fatality(p, 0.0)
    within, at_nodes = fatality(p, np.exp(z)) - base, fatality(p, np.exp(x)) - base
    for row, k in enumerate((1.0, 1.0 + p.r / p.gamma)):
        extra = np.cumsum((np.exp(k * z) * within) @ weights) * TABLE_STEP * np.exp(-k * x)
        p.aftermath[row, :, 0] = extra
        p.aftermath[row, :, 1] = at_nodes - k * extra


def with_harm_scaled(p: Rates, factor: float) -> Rates:
    """The same disease with illness and death `factor` times as bad."""
    if factor == 1:
        return p
    scaled = copy.copy(p)
    scaled.u_D *= factor
    scaled.u_I *= factor
    return scaled
