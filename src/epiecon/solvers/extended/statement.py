"""A `Model` as the keys of a stated model. Every number is a parameter, so one derivation serves many models.

Names end in the group's number. Of the states, k marks the diagnosed and u the undiagnosed.
"""

import math
from typing import Any

import numpy as np

from epiecon.model.parameters import DAYS_PER_YEAR, Model, own_value
from epiecon.model.quadrature import gauss_legendre
from epiecon.model.symbols import Array
from epiecon.stated.model import StatedModel

UNDIAGNOSED = ("S", "Eu", "Iu", "Ru")
AFTERMATH_POINTS = 24  # of the quadrature over the days after the vaccine


def shares_of(model: Model) -> Array:
    shares = np.array([group.share for group in model.groups] or [1.0])
    return shares / shares.sum()


def mixing(model: Model) -> Array:
    """[g, h]: infections a day of a person in g, per share of h who are infectious, in normal life."""
    shares = shares_of(model)
    contacts = np.tile(shares, (shares.size, 1)) if model.contacts is None else np.array(model.contacts)
    return contacts * model.r0 / model.infectious_days / abs(np.linalg.eigvals(contacts)).max()


def statement(model: Model, allocation: str) -> StatedModel:
    return StatedModel(**statement_keys(model, allocation))


def statement_keys(model: Model, allocation: str) -> dict[str, Any]:
    r, gamma = model.annual_discount_rate / DAYS_PER_YEAR, 1 / model.infectious_days
    keys: dict[str, Any] = {
        "discount": "r",
        "parameters": {
            "r": r,
            "gamma": gamma,
            "nu": 1 / (model.vaccine_years * DAYS_PER_YEAR),
            "kappa": 1 / (model.latent_days or 1.0),
            "waning": 1 / (model.immunity_years * DAYS_PER_YEAR),
            "alpha": model.risk_aversion,
            "a_min": model.min_activity,
            "a_I": model.quarantine_activity,
            "u_I": model.quarantine_utility,
            "strictest": min(model.min_activity / (model.quarantine_activity or 1e-300), 1.0),
            "seasonality": model.seasonality,
            "season_peak_day": model.season_peak_day,
            "capacity": model.hospital_capacity,
            "multiplier": model.overload_multiplier,
        },
        "ending": {"rate": "nu", "values": {}},
    } | {key: {} for key in ("states", "choices", "aggregates", "transitions", "utility", "totals")}
    numbers = range(shares_of(model).size)

    def summed(term: str) -> str:
        return " + ".join(term.format(g=g) for g in numbers)

    aggregates = keys["aggregates"]
    aggregates |= {f"I{g}": f"Ik{g} + Iu{g}" for g in numbers} | {"I": summed("I{g}")}
    aggregates["E"] = summed("Ek{g} + Eu{g}") if model.latent_days else 0
    aggregates |= _crowding(model, keys["parameters"])
    for g in numbers:
        _add_group(keys, model, g, allocation)
    aggregates["infections"] = " + ".join(
        f"{activity_name(allocation, g)} * contagion{g} * S{g}" for g in numbers
    )
    aggregates["dying"] = f"gamma * strain * ({summed('delta{g} * Ik{g}')})"
    if allocation == "planner_quarantine" or (allocation == "planner_uniform" and len(numbers) > 1):
        keys["allocations"] = ["planner"]  # these choices are nobody's own, so they have no equilibrium
    return keys


def activity_name(allocation: str, g: int) -> str:
    return "a0" if allocation == "planner_uniform" else f"a{g}"


def susceptible_states(stated: StatedModel) -> list[str]:
    """Each group's, in a model that `statement` made."""
    return [name for name in stated.states if name.startswith("S")]


def aftermath_rule() -> Array:
    """The points and the weights of a quadrature from 0 on: Gauss and Legendre's, in exp(−point)."""
    points, weights = gauss_legendre(AFTERMATH_POINTS)
    return np.array([-np.log(points), weights / points])


def _crowding(model: Model, parameters: dict[str, float]) -> dict[str, Any]:
    """Factors on the fatality rate: today's, and its mean over the ill and over the latent if the vaccine
    came.

    Prevalence then decays by itself, so each mean is a quadrature. Those for utility are discounted.
    """
    r, gamma, kappa = (parameters[name] for name in ("r", "gamma", "kappa"))
    latent, ill = kappa / (kappa + r), gamma / (gamma + r)
    plain = {"strain": 1.0, "fate_I": 1.0, "worth_I": ill, "fate_E": 1.0, "worth_E": latent * ill}
    parameters |= {f"plain_{name}": value for name, value in plain.items()}
    factors = {name: f"plain_{name}" for name in plain}
    if model.overload_multiplier == 1:
        return factors

    def overload(prevalence: str) -> str:
        return f"(1 - 1 / (1 + (({prevalence}) / capacity)^4))"

    span = 2 * (model.infectious_days + model.latent_days)
    days, weights = span * aftermath_rule()
    gap = abs(kappa - gamma) * days + 1e-300
    # The chances of being infectious so many days later, for one who is infectious and one who is latent now.
    chances = {
        "I": np.exp(-gamma * days),
        "E": kappa * days * np.exp(-min(kappa, gamma) * days) * -np.expm1(-gap) / gap,
    }
    factors["strain"] += f" + (multiplier - 1) * {overload('I')}"
    for who in "IE" if model.latent_days else "I":
        parameters |= {f"left_{who}{i}": chance for i, chance in enumerate(chances[who])}
        for name, discount in (("fate", 1.0), ("worth", np.exp(-r * days))):
            parameters |= {
                f"{name}_{who}{i}": w for i, w in enumerate(weights * gamma * chances[who] * discount)
            }
            prevalence = "left_I{i} * I" + " + left_E{i} * E" * bool(model.latent_days)
            terms = (f"{name}_{who}{i} * {overload(prevalence.format(i=i))}" for i in range(AFTERMATH_POINTS))
            factors[f"{name}_{who}"] += f" + (multiplier - 1) * ({' + '.join(terms)})"
    return factors


def _add_group(keys: dict[str, Any], model: Model, g: int, allocation: str) -> None:
    group, shares = model.groups[g] if model.groups else None, shares_of(model)
    sigma, latent, wanes = (
        own_value(model, group, "diagnosis_rate"),
        model.latent_days > 0,
        model.immunity_years < math.inf,
    )
    doses = any(own_value(model, one, "rollout_rate") > 0 for one in model.groups or [None])
    keys["parameters"] |= {
        f"sigma{g}": sigma,
        f"delta{g}": min(
            own_value(model, group, "infection_fatality_rate") / sigma, 1 / model.overload_multiplier
        ),
        **{
            f"{name}{g}": own_value(model, group, name)
            for name in ("death_utility", "rollout_day", "rollout_rate")
        },
        **{f"mixing{g}_{h}": rate / shares[h] for h, rate in enumerate(mixing(model)[g])},
    }
    immune = max(1 - model.initial_susceptible - model.initial_infected - model.initial_latent, 0.0)
    start = {"S": model.initial_susceptible}
    for stage, share in [("E", model.initial_latent)] * latent + [
        ("I", model.initial_infected),
        ("R", immune * (immune > 3e-16)),
    ]:
        start |= {f"{stage}k": sigma * share, f"{stage}u": (1 - sigma) * share}
    start |= {"V": 0.0} if doses else {}
    keys["states"] |= {f"{state}{g}": shares[g] * share for state, share in (start | {"D": 0.0}).items()}

    a, undiagnosed = activity_name(allocation, g), [f"{state}{g}" for state in UNDIAGNOSED if state in start]
    beliefs = "tracked" if allocation == "perfect_recall" else "pooled"
    keys["choices"].setdefault(a, {"states": [], "range": ["a_min", 1], "beliefs": beliefs})["states"] += (
        undiagnosed
    )
    quarantined = allocation == "planner_quarantine"
    if quarantined:  # the activity of the diagnosed, as a share of a_I
        keys["choices"][f"q{g}"] = {"states": [f"Ik{g}"], "range": ["strictest", 1]}
    met = " + ".join(
        f"mixing{g}_{h} * (a_I * {f'q{h} * ' * quarantined}Ik{h} + {activity_name(allocation, h)} * Iu{h})"
        for h in range(shares.size)
    )
    season = f"(1 + seasonality * cos(2 * pi * (day - season_peak_day) / {DAYS_PER_YEAR})) * "
    keys["aggregates"][f"contagion{g}"] = f"{season * (model.seasonality > 0)}({met})"

    first = "E" if latent else "I"
    moves: dict[tuple[str, str], str] = {
        ("S", f"{first}k"): f"sigma{g} * {a} * contagion{g}",
        ("S", f"{first}u"): f"(1 - sigma{g}) * {a} * contagion{g}",
        **{(f"E{known}", f"I{known}"): "kappa" for known in "ku" * latent},
        ("Ik", "D"): f"gamma * delta{g} * strain",
        ("Ik", "Rk"): f"gamma * (1 - delta{g} * strain)",
        ("Iu", "Ru"): "gamma",
        **{(state, "V"): f"rollout_rate{g} * after(rollout_day{g})" for state in ("S", "Ru") * doses},
        **{(state, "S"): "waning" for state in ("Rk", "Ru", "V") * wanes if state in start},
    }
    keys["transitions"] |= {f"{source}{g} -> {target}{g}": rate for (source, target), rate in moves.items()}
    keys["utility"] |= dict.fromkeys(undiagnosed, f"r * crra({a}, alpha)") | {
        f"Ik{g}": f"r * (u_I{f' + crra(q{g}, alpha)' * quarantined})",
        f"D{g}": f"r * death_utility{g}",
    }
    keys["ending"]["values"][f"D{g}"] = f"death_utility{g}"
    doomed = []
    for who in "IE" if latent else "I":  # when the vaccine comes they run their course
        illness = f"r / gamma * u_I * plain_worth_{who}"
        keys["ending"]["values"][f"{who}k{g}"] = f"{illness} + delta{g} * death_utility{g} * worth_{who}"
        doomed.append(f"{who}k{g} * fate_{who}")
    keys["totals"][f"deaths{g}"] = f"delta{g} * (gamma * strain * Ik{g} + nu * ({' + '.join(doomed)}))"
