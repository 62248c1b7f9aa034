"""Rows and columns that would count a death twice, or count what is not the epidemic's."""

import numpy as np
import pandas as pd
import pytest
from waves import ISO, assert_daily, noted, wave

from epiecon import InputError

A, B, C, D, E = (wave(seed, height) for seed, height in enumerate((90, 60, 45, 30, 20)))


def labelled(series):
    return [(day, label, new[at]) for label, new in series.items() for at, day in enumerate(ISO)]


def test_two_sets_of_age_bands(read):
    bands = {"00_59": D + E, "60+": A + B, "under 40": E, "40_59": D, "60_79": B, "80+": A, "unknown": C}
    found = read("date,age,deaths", labelled(bands))
    assert_daily(found.deaths, A + B + C + D + E)
    assert noted(found, "Left out the ages")


def test_age_bands_that_only_touch_are_added(read):
    assert_daily(read("date,age,deaths", labelled({"0-60": C, "60-80": B, ">80": A})).deaths, A + B + C)


def test_age_bands_that_cannot_be_untangled(read):
    rows = labelled({"0-64": C, "50-79": B, "80+": A})
    with pytest.raises(InputError, match="'0-64' and '50-79' in 'age' overlap"):
        read("date,age,deaths", rows)
    assert_daily(read("date,age,deaths", rows, where={"age": ["50-79", "80+"]}).deaths, A + B)


def test_one_sex_is_never_the_total_of_the_others(read):
    assert_daily(read("date,sexo,deaths", labelled({"H": A, "M": A, "NC": 0 * A})).deaths, 2 * A)


def test_a_place_beside_its_own_parts(read):
    places = {"Coast": A, "Isles": B, "Inland": C + D + E, "Hills": C, "Lakes": D, "Moors": E}
    found = read("date,region,deaths", labelled(places))
    assert_daily(found.deaths, A + B + C + D + E)
    assert noted(found, "left out 'Inland'")


def test_two_unnamed_totals_above_a_few_places(read):
    small = 1 * (A.max() == A)
    places = {"X": A + B + C, "XY": A + B + C + small, "P": A, "Q": B, "R": C, "Y": small}
    assert_daily(read("date,region,deaths", labelled(places)).deaths, A + B + C + small)


def test_codes_within_codes(read):
    rows = labelled({"SE": A + B, "SE_AB": A, "NO": C})
    assert_daily(read("date,location_key,deaths", rows, region="all").deaths, A + B + C)


def test_a_country_that_is_split_into_provinces_along_the_way(read):
    rows = [(day, "Peru", "", (A + B).cumsum()[at]) for at, day in enumerate(ISO[:25])]
    rows += [
        (ISO[at], "Peru", name, new.cumsum()[at])
        for name, new in (("P", A), ("Q", B))
        for at in range(25, 42)
    ]
    found = read("date,Country/Region,Province/State,deaths", rows)
    assert_daily(found.deaths, A + B)
    assert found.total_deaths == (A + B).sum()


def test_a_national_total_on_every_provinces_row(read):
    national = dict(zip(ISO, (A + B + C).cumsum(), strict=True))
    rows = [(*row, national[row[0]]) for row in labelled({"P": A, "Q": B, "R": C})]
    header = "date,admin_level_4,new_deaths,total_deaths"
    with pytest.raises(InputError, match="the same for every place"):
        read(header, rows, region="Q")
    assert_daily(read(header, rows, deaths_column="new_deaths").deaths, A + B + C)


def test_months_among_weeks(read):
    rows = [(ISO[at], ISO[at + 6], A[at : at + 7].sum()) for at in range(0, 42, 7)]
    rows += [("2020-03-01", "2020-03-31", A[:30].sum()), ("2020-01-01", "2020-12-31", A.sum())]
    found = read("Start Date,End Date,new deaths", rows)
    assert_daily(found.deaths, np.repeat(A.reshape(6, 7).mean(axis=1), 7))
    assert noted(found, "Left out 2 rows for longer periods")


def test_stacked_releases_give_the_latest(read):
    rows = [(ISO[at], A[at] + 5 * (at == 20), ISO[30]) for at in range(31)]
    rows += [(day, new, ISO[-1]) for day, new in zip(ISO, A, strict=True)]
    assert_daily(read("date,deaths,publication_date", rows).deaths, A)


def test_releases_that_each_add_a_part_are_not_versions(read):
    rows = [(day, new[at], ISO[-k]) for k, new in ((2, A), (1, E)) for at, day in enumerate(ISO)]
    with pytest.raises(InputError, match="--repeats add"):
        read("date,deaths,publication_date", rows)


def test_deaths_of_all_causes(read):
    rows = labelled({"COVID-19": A, "Other": B + 900, "Total": A + B + 900})
    with pytest.raises(InputError, match="--where 'cause=COVID-19'"):
        read("date,cause,deaths", rows)
    assert noted(read("date,all-cause deaths", zip(ISO, A + 900, strict=True)), "may count other causes")


def test_a_short_rise_is_taken_for_running_totals_with_a_warning(read):
    rows = list(zip(ISO, A.cumsum(), strict=True))
    assert noted(read("date,deaths", rows[5:25]), "with --counts new")
    assert not noted(read("date,deaths", rows), "Warning")


def test_a_negative_running_total_is_a_code_for_no_report(read):
    rows = [(day, -1 if at == 30 else A.cumsum()[at]) for at, day in enumerate(ISO)]
    assert_daily(read("date,total_deaths", rows).deaths, [*A[:30], *[A[30:32].mean()] * 2, *A[32:]])


def test_daily_reports_that_turn_weekly(read):
    days = [*pd.date_range(end=ISO[0], periods=60).strftime("%Y-%m-%d"), *ISO[7::7]]
    found = read("date,new_deaths", zip(days, [10] * 60 + [70] * 5, strict=True))
    assert found.deaths.tolist() == [10] * 95
