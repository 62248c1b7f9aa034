"""Orders by the calendar: from days or dates, for everyone or for each group, in Python or in a file."""

import csv
import datetime
import io
import re
from bisect import bisect_right
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

from epiecon.errors import InputError, shown
from epiecon.files import spreadsheet_safe, write_text
from epiecon.model.parameters import Model
from epiecon.small_table import read_small_table

MAX_ROWS = 50_000
LAST_DAY = 1_000_000
LIMIT_MB = 25  # a path of 100 years must fit
EVERYONE = "activity"
REMARKS = ("", "note", "notes", "comment", "comments", "remarks", "description", "source", "label")
_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)([ T]00:00(:00(\.0+)?)?Z?)?")
Row = tuple[str, Any, Sequence[Any]]  # where it stands, its day or date, and an activity for each column


@dataclass(frozen=True, init=False, repr=False)
class Schedule:
    """Rows of (day, activity of the undiagnosed). Each holds until the next, and the last for ever.

    Life is normal before the first row. `rows` are pairs, a mapping or Series from day to activity, or a
    table with those two columns. Dates may stand for the days, on a model with a `start_date`. For a model
    with groups, each activity may be a mapping by group, or the table may have a column for each group.

    >>> Schedule([(30, 0.7), (90, 1)])(45)
    0.7
    >>> Schedule({"2020-03-23": 0.7, "2020-06-01": 1}).on(Model(start_date="2020-03-01")).days
    (22.0, 92.0)
    """

    days: tuple[float, ...]  # empty while there are only dates
    activities: tuple[float, ...]  # empty if each group has its own
    dates: tuple[datetime.date, ...]
    groups: dict[str, tuple[float, ...]] = field(hash=False)
    _places: tuple[str, ...]
    _header: tuple[str, ...] = field(default=(), compare=False)  # every column of its table

    def __init__(self, rows: Any) -> None:
        if hasattr(rows, "columns"):
            vars(self)["_header"], rows = tuple(map(str, rows.columns)), _pairs_of(rows)
        elif hasattr(rows, "items"):
            rows = rows.items()
        if isinstance(rows, str | Path) or not isinstance(rows, Iterable):
            raise InputError(f"rows={shown(rows)} are no rows: give pairs, or a file to Schedule.read")
        found: list[Row] = []
        names = [EVERYONE]
        for number, row in enumerate(rows, 1):
            place = f"schedule row {number}"
            try:
                when, order = row
            except (TypeError, ValueError):
                raise InputError(f"{place}: {shown(row)} is not a day and an activity") from None
            orders = dict(order) if isinstance(order, Mapping) and order else {EVERYONE: order}
            names = names if found else list(orders)
            if set(orders) != set(names):
                raise InputError(f"{place}: {shown(order)} is unlike row 1; name the same groups in each row")
            found.append((place, when, [orders[name] for name in names]))
        self._fill(list(map(str, names)), found)

    @classmethod
    def read(cls, path: str | Path) -> Self:
        """The schedule in a CSV file with a column `day` or `date`, and `activity` or one for each group."""
        table = read_small_table(path, "schedule", ("day", EVERYONE, "date"), LIMIT_MB)
        time, names = _columns(f"schedule {path}", table.names)
        if "quarantine_activity" in table.names and "susceptible" not in table.names:
            raise InputError(f"schedule {path} cannot set quarantine_activity: remove it, and use --set")
        rows: list[Row] = []
        for row, (line, texts) in enumerate(table.rows, 1):
            place, cells = f"{path}, row {row} (line {line})", dict(zip(table.names, texts, strict=True))
            when = table.number(line, time, cells[time]) if time == "day" else _date(place, cells[time])
            rows.append((place, when, [table.number(line, name, cells[name]) for name in names]))
        schedule = cls.__new__(cls)
        vars(schedule)["_header"] = tuple(table.names)
        schedule._fill(names, rows)
        return schedule

    def _fill(self, names: list[str], rows: list[Row]) -> None:
        if not 0 < len(rows) <= MAX_ROWS:
            raise InputError(f"the schedule has {len(rows):,} rows: give between 1 and {MAX_ROWS:,}")
        dated = _is_date(rows[0][1])
        word, times = "date" if dated else "day", list[Any]()
        for place, when, _ in rows:
            time = _date(place, when) if dated else _day(place, when)
            if times and time <= times[-1]:
                this, last = (str(one) if dated else shown(one) for one in (time, times[-1]))
                raise InputError(
                    f"{place}: {word}={this} does not come after {last}; "
                    f"sort the rows by {word}, and give each {word} once"
                )
            times.append(time)
        columns = {
            name: tuple(checked_activity(orders[k], 0.0, place, name) for place, _, orders in rows)
            for k, name in enumerate(names)
        }
        vars(self).update(
            days=() if dated else tuple(times),
            dates=tuple(times) if dated else (),
            activities=columns.pop(EVERYONE) if names == [EVERYONE] else (),
            groups=columns,
            _places=tuple(place for place, _, _ in rows),
        )

    def on(self, model: Model) -> Self:
        """This schedule checked against `model`: with days counted from its start, and its groups in order.

        Of the rows dated before the start, the last is the order in force on day 0.
        """
        groups = self._groups_of(model)
        for name, column in (groups or {EVERYONE: self.activities}).items():
            for place, activity in zip(self._places, column, strict=True):
                checked_activity(activity, model.min_activity, place, name)
        days, first = self.days, 0
        if self.dates and model.start_date is None:
            raise InputError(
                f"{self._places[0]}: date={self.dates[0]} needs the date of day 0; "
                "set start_date, or count in a column named day"
            )
        if self.dates and model.start_date:
            first = max(bisect_right(self.dates, model.start_date) - 1, 0)
            days = tuple(float(max((date - model.start_date).days, 0)) for date in self.dates[first:])
            _day(self._places[-1], days[-1])
        placed = object.__new__(type(self))
        vars(placed).update(
            days=days,
            dates=self.dates[first:],
            activities=self.activities[first:],
            groups={name: column[first:] for name, column in groups.items()},
            _places=self._places[first:],
        )
        return placed

    def _groups_of(self, model: Model) -> dict[str, tuple[float, ...]]:
        given = {_heading(name): column for name, column in self.groups.items()}
        names = [group.name for group in model.groups]
        for name in () if given else names:
            if _heading(name) in set(map(_heading, self._header)) - {EVERYONE, "day", "date"}:
                raise InputError(
                    f"the schedule has orders both for everyone and for the group {shown(name)}: "
                    "keep the column activity, or one for each group"
                )
        if given and sorted(map(_heading, self.groups)) != sorted(map(_heading, names)):
            has = f"the model's groups are {shown(names)}" if names else "the model has no groups"
            raise InputError(
                f"the schedule has no column activity, but orders for {shown(list(self.groups))}, and {has}: "
                f"name one column activity{', or one after each group' if names else ''}"
            )
        return {name: self.groups.get(name) or given[_heading(name)] for name in names if given}

    def write(self, path: str | Path) -> None:
        """Save as a CSV file that `read` takes: by date if the schedule has dates, or else by day."""
        columns = self.groups or {EVERYONE: self.activities}
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow(["date" if self.dates else "day", *map(spreadsheet_safe, columns)])
        times = map(str, self.dates) if self.dates else map(_number_text, self.days)
        writer.writerows(zip(times, *(map(_number_text, one) for one in columns.values()), strict=True))
        write_text(path, text.getvalue())

    def rows(self) -> list[tuple[Any, Any]]:
        """Pairs that make this schedule again: the day or else the date, and the activity or a mapping."""
        by_group = (
            dict(zip(self.groups, row, strict=True)) for row in zip(*self.groups.values(), strict=True)
        )
        return list(zip(self.days or self.dates, self.activities or by_group, strict=True))

    def __call__(self, day: float, susceptible: float = 0.0, infected: float = 0.0) -> float:
        if not (self.days and self.activities):
            remedy = "read its `groups`" if self.groups else "count its dates with .on(model)"
            raise InputError(f"this schedule has no single activity for day={shown(day)}: {remedy}")
        row = bisect_right(self.days, day)
        return self.activities[row - 1] if row else 1.0

    def __repr__(self) -> str:
        lowest = min(self.activities or map(min, self.groups.values()))
        return f"<Schedule of {len(self._places)} rows, lowest activity {lowest:g}>"


def checked_activity(activity: Any, lowest: float, place: str, name: str = EVERYONE) -> float:
    try:
        if lowest <= (number := float(activity)) <= 1 and number > 0:
            return number
    except (TypeError, ValueError):
        pass
    bound = f"from min_activity={shown(lowest)}" if lowest else "above 0 and"
    place += "" if name == EVERYONE else f", column {shown(name)}"
    raise InputError(
        f"{place}: activity={shown(activity)} is not allowed; give a number {bound} up to 1 (normal life)"
    )


def _columns(source: str, names: Sequence[Any]) -> tuple[str, list[Any]]:
    """The column of time, and those of orders. A day wins over a date, and one activity over groups."""
    orders = [name for name in names if name not in ("day", "date", *REMARKS)]
    if not ({"day", "date"} & set(names) and orders):
        missing = EVERYONE if {"day", "date"} & set(names) else "day"
        raise InputError(
            f"{source} has no column {missing}: its header must be day,activity or date,activity"
        )
    return "day" if "day" in names else "date", [EVERYONE] if EVERYONE in names else orders


def _pairs_of(table: Any) -> Iterable[tuple[Any, Any]]:
    if table.index.name in ("day", "date") and table.index.name not in table.columns:
        table = table.reset_index()
    time, names = _columns("the table", list(table.columns))
    return zip(table[time], table[names].to_dict("records"), strict=True)


def _heading(name: str) -> str:
    """A group's name as the reader of files spells it."""
    return "_".join(name.lower().removeprefix("'").split())


def _number_text(number: float) -> str:
    return repr(number).removesuffix(".0")


def _is_date(when: Any) -> bool:
    return isinstance(when, datetime.date) or bool(re.match(r"\d+[-/.]\d+[-/.]\d", str(when).strip()))


def _date(place: str, when: Any) -> datetime.date:
    parts = _YEAR_FIRST.fullmatch(str(when).strip())
    try:
        return datetime.date(*map(int, parts.groups()[:3] if parts else (0, 0, 0)))
    except ValueError:
        raise InputError(
            f"{place}: date={shown(str(when))} is not understood; write the year first, as in 2020-03-23"
        ) from None


def _day(place: str, when: Any) -> float:
    try:
        day = float(when)
    except (TypeError, ValueError):
        raise InputError(f"{place}: {shown(when)} is not a day; give days throughout, or dates") from None
    if not 0 <= day <= LAST_DAY:
        raise InputError(f"{place}: day={shown(day)} is not allowed; count days from 0 to {LAST_DAY:,}")
    return day
