"""The form of a stated model: its keys parsed, with every name checked against where it stands."""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any, NamedTuple

from epiecon.errors import InputError, shown, unknown_name
from epiecon.stated.expressions import RESERVED, Tree, is_name, is_switch, parsed, parts_of

KEYS = (
    "name", "discount", "days", "allocations", "parameters", "states", "choices", "aggregates", "transitions",
    "utility", "ending", "totals", "format_version",
)  # fmt: skip
LIMITS = {
    "states": 120,
    "choices": 24,
    "parameters": 2000,
    "aggregates": 500,
    "transitions": 1000,
    "totals": 100,
}
MAX_NAME = 60  # characters
MAX_SWITCHES = 200  # different after(D)

Named = tuple[tuple[str, Tree], ...]


class Choice(NamedTuple):
    name: str
    states: tuple[int, ...]
    low: Tree
    high: Tree
    normal: Tree
    pooled: bool
    apart: tuple[int, ...] = ()  # those of its states that keep values of their own, though it is pooled

    @property
    def pool(self) -> tuple[int, ...]:
        """The states that share one value."""
        return tuple(state for state in self.states if state not in self.apart) if self.pooled else ()


class Transition(NamedTuple):
    source: int
    target: int
    rate: Tree


@dataclass(frozen=True)
class Form:
    """All that the equations follow from. It holds no parameter's value, so one form serves a whole sweep."""

    parameters: tuple[str, ...]
    states: tuple[str, ...]
    choices: tuple[Choice, ...]
    aggregates: Named
    transitions: tuple[Transition, ...]
    utility: tuple[Tree, ...]
    ending_rate: Tree
    ending_values: tuple[Tree, ...]
    totals: Named
    rounded: bool = False  # whether corners are rounded, over a width that is the last parameter

    def trees(self) -> Iterator[Tree]:
        """Every part of every expression."""
        for tree in (
            *(bound for choice in self.choices for bound in (choice.low, choice.high, choice.normal)),
            *(tree for _, tree in (*self.aggregates, *self.totals)),
            *(transition.rate for transition in self.transitions),
            *self.utility,
            self.ending_rate,
            *self.ending_values,
        ):
            yield from parts_of(tree)

    def switches(self) -> list[Any]:
        """Each different after(D)."""
        return list(dict.fromkeys(filter(is_switch, self.trees())))

    def steered(self) -> set[str]:
        """The states, the choices, and the aggregates that depend on any of them."""
        names = {*self.states, *(choice.name for choice in self.choices)}
        for name, tree in self.aggregates:
            if any(part in names for part in parts_of(tree) if isinstance(part, str)):
                names.add(name)
        return names

    def arrow(self, index: int) -> str:
        source, target, _ = self.transitions[index]
        return f'transitions."{self.states[source]} -> {self.states[target]}"'


def table_of(key: str, given: Any, known: Collection[str] | None = None) -> dict[str, Any]:
    """A table of the file, whose keys must be among `known` if that is given."""
    if not isinstance(given, Mapping):
        raise InputError(
            f"{key} = {shown(given)} is not a table: start it with [{key}], then one entry a line"
        )
    if len(given) > LIMITS.get(key, len(given)):
        raise InputError(f"{key} has {len(given):,} entries, past the limit of {LIMITS[key]:,}: give fewer")
    for name in given:
        if known is not None and name not in known:
            raise misspelt(f"{key}: unknown key", name, known)
    return {str(name): value for name, value in given.items()}


def misspelt(start: str, name: object, known: Iterable[str]) -> InputError:
    """As `unknown_name`, for names in which case matters."""
    folded = {one.casefold(): one for one in known}
    near = get_close_matches(str(name).casefold()[:100], folded, n=1)
    listed = ", ".join(list(folded.values())[:20])
    remedy = (
        f"did you mean {folded[near[0]]}?" if near else f"choose from {listed}" if listed else "define it"
    )
    return InputError(f"{start} {shown(name)}: {remedy}")


class Reader:
    """Reads the tables of one model. `kinds` says what each name is."""

    def __init__(self, keys: Mapping[str, Any]) -> None:
        for key in keys:
            if key not in KEYS:
                raise unknown_name("key", key, KEYS)
        self.tables = {key: table_of(key, keys.get(key, {})) for key in LIMITS}
        self.kinds: dict[str, str] = {}
        for key in ("parameters", "states", "choices", "aggregates"):
            for name in self.tables[key]:
                _check_name(key, name)
                if name in self.kinds:
                    raise InputError(
                        f"{key}.{name} is also one of the {self.kinds[name]}: rename one of them"
                    )
                self.kinds[name] = key
        self.states = tuple(self.tables["states"])
        if not self.states:
            raise InputError("states is missing: list each state with its share on day 0, under [states]")
        self.parameters = tuple(self.tables["parameters"])
        self.utility = table_of("utility", keys.get("utility", {}), self.states)
        self.ending = table_of("ending", keys.get("ending", {"rate": 0}), ("rate", "values"))

    def tree(self, key: str, given: Any, allowed: Collection[str]) -> Tree:
        """An expression that uses only the names `allowed`. after(D) is allowed wherever `day` is."""
        tree = parsed(key, given)
        for part in parts_of(tree):
            if is_switch(part):
                self._check_use(key, "day", allowed)
                for inner in parts_of(part[1]):  # type: ignore[index]
                    self._check_use(
                        f"after() in {key}", "day" if is_switch(inner) else inner, self.parameters
                    )
            self._check_use(key, part, allowed)
        return tree

    def _check_use(self, key: str, name: Tree, allowed: Collection[str]) -> None:
        if not isinstance(name, str) or name in allowed:
            return
        kind, section = self.kinds.get(name), key.partition(".")[0]
        if kind == section and kind != "choices":
            raise InputError(
                f"{key} uses {name}, which does not stand above it: put {name} first; a cycle cannot "
                "be resolved"
            )
        if kind == "choices" and (section in ("transitions", "utility") or key.startswith("ending.values")):
            raise InputError(
                f"{key} uses {name}, a choice that this state does not make: add the state to "
                f"choices.{name}.states, or use an aggregate for what everyone chooses"
            )
        if kind or name == "day":
            what = f"{name}, one of the {kind}" if kind else "the day"
            raise InputError(f"{key} cannot depend on {what}: use numbers and parameters there")
        raise misspelt(f"{key}: unknown name", name, allowed)

    def in_order(self, key: str, allowed: Iterable[str]) -> Named:
        """A table in which each entry may also use those above it."""
        known, entries = set(allowed), []
        for name, given in self.tables[key].items():
            entries.append((name, self.tree(f"{key}.{name}", given, known)))
            known.add(name)
        return tuple(entries)

    def form(self) -> Form:
        timed = (*self.parameters, "day")
        choices = tuple(self._choice(name, given, timed) for name, given in self.tables["choices"].items())
        everyone = {*self.kinds, "day"}
        own = [
            everyone - {one.name for one in choices if x not in one.states} for x in range(len(self.states))
        ]
        if "rate" not in self.ending:
            raise InputError("ending.rate is missing: give the chance a day that the ending comes")
        endings = table_of("ending.values", self.ending.get("values", {}), self.states)

        def by_state(key: str, table: Mapping[str, Any]) -> tuple[Tree, ...]:
            return tuple(self.tree(f"{key}.{x}", table.get(x, 0), own[i]) for i, x in enumerate(self.states))

        for name in self.tables["totals"]:
            _check_name("totals", name)
        form = Form(
            parameters=self.parameters,
            states=self.states,
            choices=choices,
            aggregates=self.in_order("aggregates", everyone - set(self.tables["aggregates"])),
            transitions=tuple(self._transitions(own)),
            utility=by_state("utility", self.utility),
            ending_rate=self.tree("ending.rate", self.ending["rate"], timed),
            ending_values=by_state("ending.values", endings),
            totals=tuple(
                (n, self.tree(f"totals.{n}", flow, everyone)) for n, flow in self.tables["totals"].items()
            ),
        )
        if len(form.switches()) > MAX_SWITCHES:
            raise InputError(f"after() is used with more than the limit of {MAX_SWITCHES} days: use fewer")
        return form

    def _state(self, key: str, name: object) -> int:
        if name not in self.states:
            raise misspelt(f"{key}: unknown state", name, self.states)
        return self.states.index(name)

    def _choice(self, name: str, given: Any, allowed: Collection[str]) -> Choice:
        key = f"choices.{name}"
        table = table_of(key, given, ("states", "range", "normal", "beliefs", "apart"))
        who, ends, beliefs = table.get("states"), table.get("range"), table.get("beliefs", "tracked")
        if not (isinstance(who, list | tuple) and who):
            raise InputError(f'{key}.states = {shown(who)}: list who chooses it, as in ["{self.states[0]}"]')
        if not (isinstance(ends, list | tuple) and len(ends) == 2):
            raise InputError(
                f"{key}.range = {shown(ends)}: give its lowest and highest value, as in [0.01, 1]"
            )
        if beliefs not in ("tracked", "pooled"):
            raise InputError(f'{key}.beliefs = {shown(beliefs)} is not allowed: give "tracked" or "pooled"')
        low, high = (self.tree(f"{key}.range", end, allowed) for end in ends)
        normal = self.tree(f"{key}.normal", table["normal"], allowed) if "normal" in table else high
        states = tuple(sorted({self._state(f"{key}.states", state) for state in who}))
        apart = table.get("apart", [])
        if not isinstance(apart, list | tuple) or any(state not in who for state in apart):
            raise InputError(f"{key}.apart = {shown(apart)} is not allowed: list some of {key}.states")
        own = tuple(sorted(self.states.index(state) for state in apart))
        return Choice(name, states, low, high, normal, beliefs == "pooled", own)

    def _transitions(self, own: list[set[str]]) -> Iterator[Transition]:
        seen = set()
        for arrow, rate in self.tables["transitions"].items():
            key, ends = f'transitions."{arrow[:130]}"', [end.strip() for end in re.split("->|→", arrow)]
            if len(ends) != 2 or ends[0] == ends[1]:
                raise InputError(f'{key} is not a move between two states: write it as "S -> I"')
            source, target = (self._state(key, end) for end in ends)
            if (source, target) in seen:
                raise InputError(f"{key} is given twice: add the two rates in one entry")
            seen.add((source, target))
            yield Transition(source, target, self.tree(key, rate, own[source]))


def _check_name(key: str, name: str) -> None:
    if not is_name(name) or len(name) > MAX_NAME:
        raise InputError(
            f"{key}: {shown(name)} is not a name; use up to {MAX_NAME} letters, digits and _, with a "
            "letter first"
        )
    if name in RESERVED:
        raise InputError(f"{key}.{name} has a name that expressions use already: rename it")
