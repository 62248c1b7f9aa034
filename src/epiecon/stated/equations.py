"""One Hamiltonian, from which every allocation follows. Parameters stay symbolic."""

from collections import Counter
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import casadi as ca
import numpy as np

from epiecon.model.symbols import Array
from epiecon.stated.expressions import value_of
from epiecon.stated.form import Form
from epiecon.stated.symbolic.builder import Builder
from epiecon.stated.symbolic.corners import RoundingBuilder

SX = Any  # a CasADi column of symbolic expressions
_NONE: Mapping[int, int] = {}


def column(entries: Any) -> SX:
    return ca.vertcat(ca.SX(0, 1), *entries)


def _changes(source: int, target: int, hosts: Mapping[int, int]) -> dict[int, int]:
    """What one person's move adds to each state's count, where a host counts its guests too."""
    counts = Counter([target, hosts.get(target)])
    counts.subtract([source, hosts.get(source)])
    return {x: sign for x, sign in counts.items() if x is not None and sign}


class Equations:
    """A form's expressions in the shares, in a person's `own` choices and in `everyone`'s.

    `given` holds the parameters, then each after(D) as 0 or 1.
    """

    def __init__(self, form: Form) -> None:
        self.form, self.switches = form, form.switches()
        self.timeless = "day" not in form.trees()  # between the days of its switches
        self.day, self.shares = ca.SX.sym("day"), ca.SX.sym("m", len(form.states))
        self.own, self.everyone = (ca.SX.sym(name, len(form.choices)) for name in ("own", "all"))
        self.given = ca.SX.sym("given", len(form.parameters) + len(self.switches))
        chosen = [choice.name for choice in form.choices]
        names = ("day", *form.parameters, *self.switches, *form.states, *chosen)
        symbols = column([self.day, self.given, self.shares, self.everyone]).elements()
        known = dict(zip(names, symbols, strict=True))
        public = exact = Builder(known, set(form.parameters))
        if form.rounded:
            public = RoundingBuilder(known, exact.fixed, form.steered(), width=known[form.parameters[-1]])
        for name, tree in form.aggregates:
            public.define(name, tree)
        private = public.replacing(dict(zip(chosen, self.own.elements(), strict=True)))

        self.aggregates = column(known[name] for name, _ in form.aggregates)
        self.totals = column(exact.build(tree) for _, tree in form.totals)
        self.rates = column(private.build(transition.rate) for transition in form.transitions)
        self.utility = column(private.build(tree) for tree in form.utility)
        self.ending_rate = exact.build(form.ending_rate)
        self.ending_values = column(private.build(tree) for tree in form.ending_values)
        self.low, self.high, self.normal = (
            column(exact.build(getattr(choice, end)) for choice in form.choices)
            for end in ("low", "high", "normal")
        )
        self.flow = self.utility + self.ending_rate * self.ending_values

    def hamiltonians(self, values: SX, hosts: Mapping[int, int] = _NONE) -> SX:
        """H_x = u_x + Σ_y rate(x→y)·(V_y − V_x) + ν·(W_x − V_x), for each state x.

        A state that has a host is given its value less the host's, so that a small difference stays exact.
        """
        hosted = [values[hosts[x]] if x in hosts else 0 for x in range(values.numel())]
        H = self.flow - self.ending_rate * (values + column(hosted))
        for (source, target, _), rate in zip(self.form.transitions, self.rates.elements(), strict=True):
            H[source] += rate * sum(sign * values[x] for x, sign in _changes(source, target, hosts).items())
        return H

    def drift(self, masses: SX, hosts: Mapping[int, int] = _NONE) -> SX:
        """dm/dt, with `masses` in each state. A host's includes that of its guests."""
        drift = ca.SX.zeros(masses.numel())
        for (source, target, _), rate in zip(self.form.transitions, self.rates.elements(), strict=True):
            for x, sign in _changes(source, target, hosts).items():
                drift[x] += sign * rate * masses[source]
        return drift

    def in_common(self, expression: SX) -> SX:
        """`expression` when each person chooses as everyone does."""
        return ca.substitute(expression, self.own, self.everyone)

    def numeric(self, *expressions: SX) -> Any:
        """A function of (day, shares, choices, given), each with a column for each point."""
        inputs = [self.day, self.shares, self.everyone, self.given]
        function = ca.Function("f", inputs, [ca.densify(self.in_common(one)) for one in expressions])
        return lambda *points: [np.array(found) for found in function.call(list(map(ca.DM, points)))]

    def pools(self) -> list[int]:
        """For each state, the number of its value: the states of a pooled choice share one."""
        first = list(range(len(self.form.states)))
        for choice in self.form.choices:
            joined = {first[x] for x in choice.pool}
            first = [min(joined) if one in joined else one for one in first]
        return [sorted(set(first)).index(one) for one in first]

    def given_on(self, days: Array, parameters: Array) -> Array:
        """`given`, with a row for each day."""
        on = np.asarray(days)[:, None] >= self.switch_days(parameters)
        return np.hstack([np.tile(parameters, (len(on), 1)), on])

    def switch_days(self, parameters: Array) -> Array:
        known = dict(zip(self.form.parameters, parameters.tolist(), strict=True)) if self.switches else {}
        return np.array([float(value_of(switch[1], known)) for switch in self.switches])


equations_of = lru_cache(maxsize=16)(Equations)
