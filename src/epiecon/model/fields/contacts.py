"""Who meets whom: a matrix of contacts a day, given as rows or as a CSV file with or without labels."""

import os
from collections.abc import Sequence
from typing import Any

from epiecon.age_bands import bands_of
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
    """The matrix in the order of the groups. A side whose labels do not tell its order follows the other."""
    if len(rows) != len(names) or any(len(row) != len(names) for row in rows):
        return rows
    by_row = _places(down, names)
    by_column = _places(across, names)
    if not by_row and not by_column and _differ_in_order(down, across):
        raise InputError(
            f"contacts has its rows in the order {shown(list(down))} but its columns in another: "
            f"put both in the order of the groups, or label them {', '.join(names)}"
        )
    as_written = range(len(names))
    return [
        [rows[g][h] for h in by_column or by_row or as_written] for g in by_row or by_column or as_written
    ]


def _places(labels: Sequence[Any], names: Sequence[str]) -> list[int] | None:
    """Where each group stands among the labels, by its name or else by its age. None if they do not say."""
    known = [folded(label) for label in labels]
    wanted = [folded(name) for name in names]
    if sorted(known) == sorted(wanted) and len(set(wanted)) == len(wanted):
        return [known.index(name) for name in wanted]
    ages = _first_ages(labels) if len(labels) == len(names) else None
    own_ages = _first_ages(names)
    if ages and own_ages:
        return [ages.index(sorted(ages)[sorted(own_ages).index(age)]) for age in own_ages]
    remedy = f"label them {', '.join(names)}"
    if any(label in wanted and wanted.index(label) != place for place, label in enumerate(known)):
        raise InputError(f"the labels of contacts, {shown(list(labels))}, match only some groups: {remedy}")
    if ages and ages not in (sorted(ages), sorted(ages, reverse=True)):
        raise InputError(
            f"the labels of contacts, {shown(list(labels))}, are out of the order of age, as when sorted as "
            f"text: put them in the order of the groups and {remedy}"
        )
    return None


def _first_ages(labels: Sequence[Any]) -> list[int] | None:
    ages = [band.first for band in bands_of(labels) or ()]
    return ages if len(set(ages)) == len(ages) > 0 else None


def _differ_in_order(down: Sequence[Any], across: Sequence[Any]) -> bool:
    """Whether both sides have the same labels, or the same ages, but not in the same order."""
    rows: list[Any] = _first_ages(down) or [folded(label) for label in down]
    columns: list[Any] = _first_ages(across) or [folded(label) for label in across]
    return rows != columns and set(rows) == set(columns)
