"""Speed of the engine for stated models: against its peers, and as states and groups are added."""

import json
import sys
from pathlib import Path

import numpy as np
from models import stated_keys
from peers import farboodi_rows
from timing import best_of, duration, in_new_process, table

import epiecon as ee

SCENARIOS = json.loads((Path(__file__).parents[1] / "tests/solvers/extended/reference.json").read_text())


def timed(model, allocation, repeats=3):
    """The first solve, which derives and compiles the model, and the best of the next."""
    first = best_of(1, lambda: ee.solve(model, allocation))[0]
    return first, best_of(repeats, lambda: ee.solve(model, allocation))[0]


def by_model():
    for name in (
        "farboodi_jarosch_shimer",
        "alvarez_argente_lippi",
        "phelan_toda",
        "phelan_toda_reinfection",
    ):
        model = ee.load_model(name)
        first, planner = timed(model, "planner")
        free = duration(timed(model, "equilibrium")[1]) if "equilibrium" in model.allocations else "-"
        yield name, len(model.states), duration(first), free, duration(planner)


def chain(states):
    """Farboodi, Jarosch and Shimer's model with the infection in so many stages."""
    keys, stages = ee.load_model("farboodi_jarosch_shimer")._keys, [f"I{i}" for i in range(states - 2)]
    moves = {
        f"{one} -> {other}": f"{len(stages)} * gamma"
        for one, other in zip(stages, [*stages[1:], "R"], strict=True)
    }
    return ee.StatedModel(
        discount=keys["discount"],
        parameters=keys["parameters"] | {"kappa": 50},
        states={"S": 0.9999, **dict.fromkeys(stages, 1e-4 / len(stages)), "R": 0},
        choices={"a": {"states": ["S", *stages], "range": [0.01, 1]}},
        aggregates={"contagion": f"beta * a * ({' + '.join(stages)})"},
        transitions={"S -> I0": "a * contagion"} | moves,
        utility={"S": keys["utility"]["S"]} | dict.fromkeys(stages, keys["utility"]["I"]),
    )


def by_states():
    for states in (3, 10, 20, 40, 80):
        (_, free), (first, best) = (timed(chain(states), name, 1) for name in ("equilibrium", "planner"))
        yield states, duration(first), duration(free), duration(best)


def by_scenario():
    for name, scenario in SCENARIOS.items():
        model = ee.Model(**scenario["model"])
        yield name, *(duration(timed(model, allocation, 2)[1]) for allocation in ("equilibrium", "planner"))


def with_groups(count):
    risks = np.geomspace(2e-4, 0.012, count)
    groups = [
        {"name": str(g), "share": 1 / count, "infection_fatality_rate": risk} for g, risk in enumerate(risks)
    ]
    return ee.Model(groups=groups, contacts=1 + 3 * np.eye(count))


def by_groups():
    for count in (2, 4, 8):
        seconds, megabytes = in_new_process(__file__, str(count))
        times = (duration(timed(with_groups(count), name, 1)[1]) for name in ("equilibrium", "planner"))
        yield count, *times, duration(seconds), f"{megabytes:.0f}"


if __name__ == "__main__":
    if sys.argv[1:]:
        for allocation in ("equilibrium", "planner"):
            ee.solve(with_groups(int(sys.argv[1])), allocation)
        sys.exit()
    for allocation in ("equilibrium", "planner"):  # load the kernels
        ee.solve(ee.StatedModel(**stated_keys(103, 3)), allocation)
    # First, since a new process inherits the peak memory of this one.
    table(("Groups", "Equilibrium", "Planner", "Both, in a new process", "Peak MB"), by_groups())
    table(("The planner of Farboodi, Jarosch and Shimer", "Time", "In fatrop solves"), farboodi_rows())
    table(("Model", "States", "First planner", "Equilibrium", "Planner"), by_model())
    table(("States", "First planner", "Equilibrium", "Planner"), by_states())
    table(("Scenario", "Equilibrium", "Planner"), by_scenario())
