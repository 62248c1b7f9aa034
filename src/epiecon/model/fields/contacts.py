"""Who meets whom: a matrix of contacts a day, given as rows or as a CSV file with or without labels."""

import os
from collections.abc import Sequence
from typing import Any

from epiecon.contact_files import folded, read_contacts
from epiecon.errors import InputError, is_number, shown
from epiecon.model.fields.groups import listed

Matrix = tuple[tuple[float, ...], ...]
MOST_CONTACTS = 1e6
_FORM = "give a row for each group, with its contacts a day in each group"


def names_a_file(given: Any) -> bool:
    return isinstance(given, os.PathLike) or (isinstance(given, str) and not given.lstrip().startswith("["))


def checked_contacts(given: Any, names: Sequence[str]) -> Matrix:
    if not names:
        raise InputError(
            "contacts are between groups, but there are none: add [[groups]], or remove contacts"
        )
    if names_a_file(given):
        rows = _in_order(*read_contacts(given, names), names)
    elif hasattr(given, "columns"):
        rows = _in_order(given.to_numpy().tolist(), list(given.index), list(given.columns), names)
    else:
        rows = [listed("a row of contacts", row, _FORM) for row in listed("contacts", given, _FORM)]
    size = len(names)
    if len(rows) != size or any(len(row) != size for row in rows):
        lengths = " or ".join(map(str, sorted({len(row) for row in rows}))) or "0"
        whose = f"contacts file {given}" if names_a_file(given) else "contacts"
        raise InputError(f"{whose} has {len(rows)} rows of {lengths} entries, for {size} groups: {_FORM}")
    for name, row in zip(names, rows, strict=True):
        for other, entry in zip(names, row, strict=True):
            if not (is_number(entry) and 0 <= entry <= MOST_CONTACTS):
                raise InputError(
                    f"contacts of {shown(name)} with {shown(other)} is {shown(entry)}: "
                    f"give a number from 0 to {shown(MOST_CONTACTS)}"
                )
    for index, name in enumerate(names):
        if not any(rows[index]) or not any(row[index] for row in rows):
            raise InputError(
                f"in contacts, group {shown(name)} meets nobody or is met by nobody: "
                "give its row and its column an entry above 0"
            )
    return tuple(tuple(map(float, row)) for row in rows)


def _in_order(
    rows: list[list[Any]], down: Sequence[Any], across: Sequence[Any], names: Sequence[str]
) -> list[list[Any]]:
    """Labels that are the groups' names may come in any order. Other labels are passed over."""

    def places(labels: Sequence[Any]) -> list[int] | None:
        known, wanted = (list(map(folded, side)) for side in (labels, names))
        if sorted(known) == sorted(wanted) and len(set(wanted)) == len(wanted):
            return [known.index(name) for name in wanted]
        if any(label in wanted and wanted.index(label) != place for place, label in enumerate(known)):
            raise InputError(
                f"the labels of contacts, {shown(list(labels))}, match only some groups: "
                f"label them {', '.join(names)}"
            )
        return None

    if len(rows) != len(names) or any(len(row) != len(names) for row in rows):
        return rows
    by_row, by_column = places(down), places(across)
    sides = [list(map(folded, side)) for side in (down, across)]
    if not by_row and sides[0] != sides[1] and sorted(sides[0]) == sorted(sides[1]):
        raise InputError(
            f"contacts has its rows in the order {shown(list(down))} but its columns in another: "
            f"put both in the order of the groups, or label them {', '.join(names)}"
        )
    order = by_row or (None if down else by_column), by_column or (None if across else by_row)
    return [[rows[g][h] for h in order[1] or range(len(names))] for g in order[0] or range(len(names))]
