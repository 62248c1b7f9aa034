"""New counts that keep rising, as at the start of an epidemic, against running totals."""

import numpy as np
import pandas as pd
import pytest
from waves import noted

from epiecon import read_surveillance

DAYS = pd.date_range("2032-02-02", periods=90).strftime("%Y-%m-%d")
TIME = np.arange(len(DAYS))
RISING = np.round(np.exp(0.08 * TIME)).astype(int)
NOISY = np.random.default_rng(0).poisson(200, len(DAYS))


def warnings(found):
    return [note for note in found.notes if note.startswith("Warning")]


@pytest.mark.parametrize(
    "name",
    [
        "inc death",
        "day inc death",
        "deaths_inc",
        "inc covid death",
        "deaths_change",
        "deaths last 24h",
        "deaths_that_day",
    ],
)
def test_a_name_settles_it(read, name):
    found = read(f"date,{name}", zip(DAYS, RISING, strict=True))
    assert (found.total_deaths, warnings(found)) == (RISING.sum(), [])


def test_so_does_an_indicator(read):
    rows = [(day, "inc death", count) for day, count in zip(DAYS, RISING, strict=True)]
    assert read("date,target_variable,value", rows).total_deaths == RISING.sum()


def test_and_a_files_name(write):
    path = write([("date", "value"), *zip(DAYS, RISING, strict=True)], name="truth-Incident Deaths.csv")
    assert read_surveillance(path).total_deaths == RISING.sum()


def test_inc_may_mean_including(read):
    found = read("date,total deaths inc homes", zip(DAYS, NOISY.cumsum(), strict=True))
    assert found.total_deaths == NOISY.sum()


@pytest.mark.parametrize(
    "new",
    [RISING, np.round(20 * np.exp(0.02 * TIME)), np.round(900 * np.exp(-(((TIME - 89) / 25) ** 2)))],
    ids=["fast", "slow", "up to the peak"],
)
def test_where_only_the_shape_speaks_both_totals_are_given(read, new):
    found = read("date,deaths", zip(DAYS, new, strict=True))
    assert noted(found, f"the total is {new[-1]:,.0f}; with --counts new it is {new.sum():,.0f}.")
    told = read("date,deaths", zip(DAYS, new, strict=True), counts="new")
    assert (told.total_deaths, warnings(told)) == (new.sum(), [])


def test_a_running_total_that_outlasts_its_wave_leaves_no_doubt(read):
    new = np.random.default_rng(1).poisson(60 * np.exp(-(((TIME - 40) / 15) ** 2)))
    found = read("date,deaths", zip(DAYS, new.cumsum(), strict=True))
    assert (found.total_deaths, warnings(found)) == (new.sum(), [])


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        ("deaths,so_far", (RISING, RISING.cumsum())),
        ("deaths,delta", (RISING.cumsum(), RISING)),
        ("deaths,new_deaths", (RISING.cumsum(), RISING)),
        ("deaths,cases,total_cases", (RISING, 9 * RISING, 9 * RISING.cumsum())),
        ("deaths,cases,new_cases", (RISING.cumsum(), 9 * RISING.cumsum(), 9 * RISING)),
    ],
)
def test_other_columns_settle_it(read, header, columns):
    found = read(f"date,{header}", zip(DAYS, *columns, strict=True))
    assert (found.total_deaths, warnings(found)) == (RISING.sum(), [])


def test_cases_that_often_fall_suggest_new_deaths(read):
    found = read("date,deaths,cases", zip(DAYS, RISING, NOISY, strict=True))
    assert found.total_deaths == RISING.sum()
    assert noted(found, f"with --counts cumulative it is {RISING[-1]:,}")


def test_cases_in_the_same_doubt_follow_what_the_user_says_of_deaths(read):
    found = read("date,deaths,cases", zip(DAYS, RISING, 9 * RISING, strict=True), counts="new")
    assert (found.total_deaths, found.total_cases) == (RISING.sum(), 9 * RISING.sum())


def test_the_advice_on_cases_leaves_named_deaths_alone(read):
    rows = list(zip(DAYS, NOISY.cumsum(), RISING, strict=True))
    assert noted(read("date,total_deaths,cases", rows), "with --measure cases --counts new")
    found = read("date,total_deaths,cases", rows, measure="cases", counts="new")
    assert (found.total_deaths, found.total_cases) == (NOISY.sum(), RISING.sum())
