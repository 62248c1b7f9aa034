"""Problems whose planner has several local optima or a steep cost, for the benchmarks and the tests."""

import math

import epiecon as ee

# Suppressing until the rollout is one optimum, and shielding only the old is another.
AGES = ee.Model(
    r0=3,
    infectious_days=7,
    vaccine_years=math.inf,
    initial_infected=0.00211,
    initial_susceptible=0.9158,
    overload_multiplier=2,
    hospital_capacity=1 / 201,
    rollout_rate=0.015,
    contacts=[[9, 3, 0.7], [5.5, 4.5, 1], [2, 1.6, 2.2]],
    groups=[
        {"name": "young", "share": 0.53, "infection_fatality_rate": 0.0003, "rollout_day": 200},
        {"name": "middle", "share": 0.29, "infection_fatality_rate": 0.004, "rollout_day": 140},
        {"name": "old", "share": 0.18, "infection_fatality_rate": 0.037, "rollout_day": 76},
    ],
)

# Infection costs more once hospitals are full. Time is in infectious periods.
THRESHOLD = ee.StatedModel(
    discount=0,
    days=100,
    parameters={"r0": 4, "when_full": 130, "capacity": 0.1, "sharpness": 300},
    states={"S": "1 - 3e-8", "I": 3e-8, "R": 0},
    choices={"k": {"states": ["S", "I", "R"], "range": [0, "2 * r0"], "normal": "r0"}},
    aggregates={"harm": "100 + (when_full - 100) * (1 + tanh(sharpness * (I - capacity))) / 2"},
    transitions={"S -> I": "k * I", "I -> R": 1},
    utility={"S": "-(k - r0)^2", "I": "-(k - r0)^2 - harm", "R": "-(k - r0)^2"},
)

# The cost is society's alone, so nobody has any private fear.
PENALTY = ee.StatedModel(
    discount=0,
    days=200,
    allocations=["planner"],
    states={"S": "1 - 1e-5", "E": 1e-5, "I": 0, "R": 0},
    choices={"u": {"states": ["S", "E", "I", "R"], "range": [0, 0.8], "normal": 0}},
    aggregates={"loss": "u^2 + 10000 * max(I - 0.02, 0)"},
    transitions={"S -> E": "(1 - u) * 0.727 * I", "E -> I": 0.3, "I -> R": 0.303},
    utility=dict.fromkeys("SEIR", "-loss"),
)
