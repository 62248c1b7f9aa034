"""Places under a heading that is not known, and under names that nearly match."""

import numpy as np
import pytest
from waves import ISO, assert_daily, noted, wave

from epiecon import InputError

A, B = wave(0, 90), wave(1, 60)
LATER = np.arange(42) >= 12


def rows(names):
    own = zip(ISO, names, A.cumsum(), strict=True)
    return [*own, *((day, "Orlen", total) for day, total in zip(ISO, B.cumsum(), strict=True))]


@pytest.mark.parametrize("changed", [LATER, np.arange(42) == 30], ids=["respelt", "mistyped"])
@pytest.mark.parametrize("heading", ["Governorate", "Wilaya"])
def test_nearly_the_same_name_on_other_dates_is_the_same_place(read, heading, changed):
    table = rows(np.where(changed, "Vell", "Vel"))
    assert_daily(read(f"date,{heading},total_deaths", table, region="all").deaths, A + B)
    for name in ("Vel", "Vell"):
        found = read(f"date,{heading},total_deaths", table, region=name)
        assert_daily(found.deaths, A)
        assert noted(found, "were read as one place")


def test_near_names_on_the_same_dates_are_two_places(read):
    assert_daily(read("date,province,total_deaths", rows(["Orlan"] * 42), region="Orlan").deaths, A)


def test_numbered_places_are_never_joined(read):
    found = read("date,province,total_deaths", rows(np.where(LATER, "Zone 12", "Zone 11")), region="Zone 11")
    assert found.total_deaths == A[:12].sum()


def test_causes_are_not_places(read):
    with pytest.raises(InputError, match="--where"):
        read("date,cause,total_deaths", rows(["Stroke"] * 42), region="all")
