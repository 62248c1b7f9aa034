"""Seeded random stated models and extended diseases, shared by the benchmarks and the tests."""

import numpy as np
from diseases import plausible

import epiecon as ee

ACTIVITY_UTILITIES = ("log(a) - a + 1", "log(a)", "-(1 - a)^2 / 2", "1 - 1 / a", "2 * sqrt(a) - 2")


def stated_keys(seed, states=None):
    """A model of 2 to 12 states, or of `states`, with a random mix of everything that a file can say."""
    rng = np.random.default_rng(seed)
    size = states or int(rng.integers(2, 13))

    def between(low, high):
        return float(np.exp(rng.uniform(np.log(low), np.log(high))))

    def chance(share):
        return bool(rng.random() < share)

    extras = [str(name) for name in rng.permutation(["R", "E", "D", "V", "Q", "H"])[: size - 2]]
    if size > 2 and "R" not in extras and chance(0.8):
        extras[0] = "R"
    stages = [f"I{i}" for i in range(size - 1 - len(extras))]
    gamma, cost, seed_share = 1 / between(3, 20), between(5, 400), between(1e-7, 1e-2)
    after = "R" if "R" in extras else "S"
    shares = dict.fromkeys(["S", *stages, *extras], 0) | {"I0": seed_share, "S": 1 - seed_share}
    unaware = [name for name in ("S", "E", *stages, "R") if name in shares and (name in "SE" or chance(0.7))]
    beliefs = "pooled" if chance(0.5) else "tracked"
    choices = {"a": {"states": unaware, "range": [between(0.01, 0.3), 1], "beliefs": beliefs}}
    utility = dict.fromkeys(shares, "0") | dict.fromkeys(unaware, str(rng.choice(ACTIVITY_UTILITIES)))
    spreading = " + ".join(f"{'a * ' * (name in unaware)}{name}" for name in stages)
    force, exposure = f"beta * ({spreading}{' + 0.2 * Q' * ('Q' in extras)})", "a"
    if chance(0.3):
        force += f" * (1 + {between(0.05, 0.4)} * cos(2 * pi * (day - {rng.uniform(0, 365)}) / 365))"
    if chance(0.25):
        force += f" * (1 + {rng.uniform(-0.4, 0.6)} * after({rng.uniform(20, 400)}))"
    if chance(0.3):  # masks
        choices["m"] = {"states": unaware, "range": [0, 1], "normal": 0, "beliefs": beliefs}
        force, exposure = f"{force} * (1 - 0.5 * m)", "a * (1 - 0.3 * m)"
        utility |= {name: f"{utility[name]} - {0.1 + seed % 5 / 10} * m^2" for name in unaware}
    moves = {f"S -> {'E' if 'E' in extras else 'I0'}": f"{exposure} * force"}
    moves |= {
        f"{one} -> {other}": f"{len(stages)} * gamma"
        for one, other in zip(stages, [*stages[1:], after], strict=True)
    }
    utility |= {name: f"{utility[name]} - gamma * cost" for name in stages}
    if "E" in extras:
        moves["E -> I0"] = 1 / between(1, 10)
    if "R" in extras and chance(0.35):
        moves["R -> S"] = 1 / between(100, 2000)
    if "H" in extras:
        moves |= {f"{stages[-1]} -> H": "0.03 * gamma", f"H -> {after}": 0.1}
        utility["H"] = "-cost * (0.5 + 100 * H)"
    if "D" in extras:
        moves[f"{stages[-1]} -> D"], utility["D"] = "0.003 * gamma", -between(1, 10)
    if "V" in extras and chance(0.5):  # a dose is a choice
        choices["v"] = {"states": ["S"], "range": [0, 0.02], "normal": 0}
        moves["S -> V"], utility["S"] = "v", f"{utility['S']} - {between(1e3, 1e5)} * v^2"
    elif "V" in extras:
        moves["S -> V"] = f"{between(1e-3, 2e-2)} * after({rng.uniform(0, 400)})"
    if "Q" in extras:  # a test is a choice, which helps its taker a little and others much
        choices["t"] = {"states": ["I0"], "range": [0, 0.3], "normal": 0}
        moves |= {"I0 -> Q": "t", f"Q -> {after}": "gamma"}
        utility |= {"I0": f"{utility['I0']} - 2 * cost * t^2", "Q": "-0.8 * gamma * cost"}
    keys = {
        "discount": between(0.03, 1) / 365,
        "parameters": {"gamma": gamma, "beta": f"{between(1.2, 5)} * gamma", "cost": cost},
        "states": shares,
        "choices": choices,
        "aggregates": {"force": force},
        "transitions": moves,
        "utility": utility,
        "totals": {"infections": f"{exposure} * force * S"},
    }
    if chance(0.3):
        keys["days"] = round(between(100, 1500))
    elif chance(0.7) or "cos(" in force:
        keys["ending"] = {"rate": between(0.2, 2) / 365, "values": dict.fromkeys(stages, "-cost / 2")}
    return keys


def extended(count, seed=0, groups=None):
    """Plausible diseases, each with at least one extension, and with up to four groups or just `groups`."""
    rng, models = np.random.default_rng(seed), []
    for model in plausible(count, seed):
        changes = {}
        while not changes:
            changes = _extensions(rng, model, groups or int(rng.choice([1, 1, 2, 3, 4])))
        worst = max(one.get("infection_fatality_rate", 0) for one in changes.get("groups", [{}]))
        most = model.diagnosis_rate / max(worst, model.infection_fatality_rate)
        if rng.random() < 0.2:
            changes |= {
                "overload_multiplier": min(rng.uniform(1, 4), most),
                "hospital_capacity": rng.uniform(0.01, 0.1),
            }
        models.append(model.replace(**changes))
    return models


def _extensions(rng, model, groups):
    options = [
        {"latent_days": rng.uniform(1, 12)},
        {"immunity_years": np.exp(rng.uniform(np.log(0.3), np.log(10)))},
        {"seasonality": rng.uniform(0.05, 0.4), "season_peak_day": rng.uniform(0, 365)},
        {"rollout_day": rng.uniform(0, 500), "rollout_rate": np.exp(rng.uniform(np.log(1e-3), np.log(0.02)))},
    ]
    changes = {name: value for option in options if rng.random() < 0.4 for name, value in option.items()}
    if groups > 1:
        shares = rng.dirichlet(np.full(groups, 4.0))
        risks = np.minimum(model.infection_fatality_rate * np.geomspace(0.2, 4, groups), model.diagnosis_rate)
        changes["groups"] = [
            {"name": f"group {g}", "share": share, "infection_fatality_rate": risk}
            for g, (share, risk) in enumerate(zip(shares, risks, strict=True))
        ]
        if rng.random() < 0.7:
            changes["contacts"] = rng.uniform(0.5, 3, (groups, groups)) + np.diag(rng.uniform(1, 8, groups))
    return changes


AGE_BANDS = {3: [0, 20, 65], 4: [0, 20, 45, 65], 5: [0, 15, 30, 50, 70]}


def scenario_with_ages(number):
    """A realistic scenario with three to five ages. Half have a rollout, and a quarter have overload."""
    rng = np.random.default_rng([0, number])

    def between(low, high):
        return float(np.exp(rng.uniform(np.log(low), np.log(high))))

    ages = np.arange(95) + 0.5
    people = np.exp(-rng.uniform(-0.005, 0.03) * ages) / (1 + np.exp((ages - rng.uniform(68, 84)) / 6))
    people /= people.sum()
    starts = AGE_BANDS[int(rng.choice([3, 3, 4, 5]))]
    shares = np.add.reduceat(people, starts)
    # Levin et al. (2020) give COVID-19's fatality by age. Other diseases are milder or worse, and less steep.
    by_age = 10 ** (rng.uniform(0.6, 1) * 0.0524 * ages)
    by_age *= between(0.001, 0.02) / (people @ by_age)
    diagnosis_rate = rng.uniform(0.2, 0.7)
    overload = rng.uniform(1.5, 3) if rng.random() < 0.25 else 1.0
    risks = np.minimum(np.add.reduceat(people * by_age, starts) / shares, 0.99 * diagnosis_rate / overload)
    groups = [
        {"name": f"from {start}", "share": share, "infection_fatality_rate": risk}
        for start, share, risk in zip(starts, shares, risks, strict=True)
    ]
    keys = {
        "r0": between(1.5, 4),
        "infectious_days": between(5, 14),
        "diagnosis_rate": diagnosis_rate,
        "vaccine_years": between(0.7, 3),
        "initial_infected": between(1e-6, 5e-3),
        "latent_days": rng.uniform(2, 6) if rng.random() < 0.25 else 0.0,
        "overload_multiplier": overload,
        "hospital_capacity": between(0.004, 0.03),
        "contacts": _contacts_by_age(rng, ages, people, starts),
    }
    if number % 2 == 1:  # the oldest first
        first_day = rng.uniform(60, 450)
        gap = rng.uniform(20, 70)
        for place, group in enumerate(reversed(groups)):
            group["rollout_day"] = round(first_day + place * gap)
        keys["rollout_rate"] = between(0.003, 0.02)
        if rng.random() < 0.6:
            keys["vaccine_years"] = np.inf
    return ee.Model(**keys, groups=groups)


def _contacts_by_age(rng, ages, people, starts):
    """A reciprocal matrix of the usual shape: peers, a generation apart, school, work, and anyone at all."""
    gaps = abs(ages[:, None] - ages)
    at_school = (ages > 5) & (ages < 20)
    at_work = (ages > 20) & (ages < 65)
    peers = np.exp(-gaps / 4)
    affinity = (
        rng.uniform(2, 5)
        + rng.uniform(10, 30) * peers
        + rng.uniform(3, 10) * np.exp(-(((gaps - 29) / 7) ** 2))
        + rng.uniform(30, 90) * peers * np.outer(at_school, at_school)
        + rng.uniform(4, 12) * np.outer(at_work, at_work)
    )
    meetings = np.add.reduceat(np.add.reduceat(affinity * np.outer(people, people), starts), starts, axis=1)
    return meetings / np.add.reduceat(people, starts)[:, None]
