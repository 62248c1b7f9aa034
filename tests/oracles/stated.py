"""Checks of a stated model's path that share nothing with the engine: Python evaluates the expressions."""

import re

import numpy as np
from scipy.integrate import solve_ivp
from scipy.interpolate import PchipInterpolator

FUNCTIONS = {name: getattr(np, name) for name in ("log", "exp", "sqrt", "sin", "cos", "tanh", "pi")}


class Replay:
    """A solution's path over its first `days`, with the model's own keys to test it against."""

    def __init__(self, keys, solution, days=600):
        self.keys, self.solution, self.states = keys, solution, list(keys["states"])
        self.last = min(days, solution.horizon_days)
        steps = solution.steps[solution.steps < self.last]
        self.days = np.append(
            np.interp(np.arange(8 * steps.size - 7) / 8, np.arange(steps.size), steps), self.last
        )
        columns = solution.columns_at(self.days)
        self.names, self.curve = (
            list(columns),
            PchipInterpolator(self.days, np.column_stack(list(columns.values()))),
        )
        self.code = {}

    def at(self, day):
        names = dict(zip(self.names, self.curve(day).tolist(), strict=True))
        return (
            FUNCTIONS
            | self.solution.model.parameters
            | names
            | {"day": day, "after": lambda D: float(day >= D)}
        )

    def value(self, text, names):
        if text not in self.code:
            self.code[text] = compile(str(text).replace("^", "**"), "test", "eval")
        return eval(self.code[text], {}, names)

    def moves(self, names):
        for arrow, rate in self.keys["transitions"].items():
            yield *(self.states.index(x) for x in re.split(" -> ", arrow)), self.value(rate, names)

    def hamiltonians(self, names, V):
        ending = self.keys.get("ending", {"rate": 0})
        H = np.array([self.value(self.keys["utility"].get(x, 0), names) for x in self.states], dtype=float)
        W = np.array([self.value(ending.get("values", {}).get(x, 0), names) for x in self.states])
        for source, target, rate in self.moves(names):
            H[source] += rate * (V[target] - V[source])
        return H + self.value(ending["rate"], names) * (W - V)

    def column(self, names, prefix=""):
        return np.array([names[prefix + x] for x in self.states])

    def worst_share(self):
        """How far the shares are from those that the path's own rates bring about."""

        def drift(day, m):
            change = np.zeros(m.size)
            for source, target, rate in self.moves(self.at(day)):
                change[[source, target]] += rate * m[source] * np.array([-1, 1])
            return change

        found = solve_ivp(drift, (0, self.last), self.column(self.at(0.0)), "LSODA", rtol=1e-8, atol=1e-11)
        # The curve would cut the corner that a share has on an `after` day, so the path itself is read.
        return abs(found.y - self.column(self.solution.columns_at(found.t))).max()

    def worst_value(self):
        """How far the values are from those of living along the path, as a share of their spread."""

        def rise(day, V):
            names = self.at(day)
            H, m = self.hamiltonians(names, V), np.maximum(self.column(names), 1e-30)
            for choice in self.keys["choices"].values():
                if choice.get("beliefs") == "pooled":
                    pool = [self.states.index(x) for x in choice["states"]]
                    H[pool] = np.average(H[pool], weights=m[pool])
            return self.solution.model.discount * V - H

        found = solve_ivp(
            rise, (self.last, 0), self.column(self.at(self.last), "value."), "LSODA", rtol=1e-9, atol=1e-9
        )
        own = np.array([self.column(self.at(day), "value.") for day in found.t])
        return abs(found.y.T - own).max() / np.ptp(own)

    def best_deviation(self):
        """The most that anyone gains by another choice, after any tax, as a share of what the worst one
        loses.
        """
        worst = 0.0
        for day in self.days[1 :: max(self.days.size // 25, 1)]:
            names = self.at(day)
            for name, choice in self.keys["choices"].items():
                pool = [self.states.index(x) for x in choice["states"]]
                if (m := self.column(names)[pool]).sum() > 1e-7:
                    trials = np.append(names[name], np.linspace(*choice["range"], 21))
                    V, tax = self.column(names, "value."), names.get(f"tax.{name}", 0.0)
                    payoffs = [
                        np.average(self.hamiltonians(names | {name: b}, V)[pool], weights=m) - tax * b
                        for b in trials
                    ]
                    worst = max(worst, (max(payoffs) - payoffs[0]) / np.ptp(payoffs))
        return worst


def faults(keys, solution):
    """The names of the conditions that a solution breaks."""
    path, states, replay = solution.path, list(keys["states"]), Replay(keys, solution)
    first = path.iloc[0]
    from_values = sum(first[x] * first[f"value.{x}"] for x in states)
    checks = {
        "shares add up": abs(path[states].sum(axis=1) - 1).max() <= 1e-6,
        "shares follow the rates": replay.worst_share() <= 1e-4,
        "values follow the path": replay.worst_value() <= 1e-3,
        "values give welfare": abs(from_values - solution.welfare) <= 5e-5 * abs(solution.welfare),
        "nobody gains by deviating": solution.allocation == "myopic" or replay.best_deviation() <= 1e-6,
    }
    return [name for name, holds in checks.items() if not holds]
