"""Programs written against a release keep working: nothing is removed, and no positional argument moves."""

import json
from functools import cache
from pathlib import Path

import pytest
from release.surface import PARTS, arguments, breaks

PINS = sorted(Path(__file__).parent.glob("*.json"))


@cache
def today(part):
    return PARTS[part]()


@pytest.mark.parametrize("part", PARTS)
@pytest.mark.parametrize("pin", PINS, ids=lambda pin: pin.stem)
def test_everything_released_is_still_there(pin, part):
    assert list(breaks(json.loads(pin.read_text())[part], today(part))) == []


@pytest.mark.parametrize(
    ("changed", "broken"),
    [
        (lambda model, name=1, *, grid=2: 0, False),
        (lambda model, name=1, extra=3, *, grid=2, more=4: 0, False),
        (lambda model=0, name=1, grid=2: 0, False),
        (lambda model, extra=3, name=1, *, grid=2: 0, True),
        (lambda model, *, name=1, grid=2: 0, True),
        (lambda model, name=1: 0, True),
        (lambda model, name, *, grid=2: 0, True),
        (lambda model, /, name=1, *, grid=2: 0, True),
    ],
)
def test_the_pin_allows_additions_and_nothing_else(changed, broken):
    released = arguments(lambda model, name=1, *, grid=2: 0)
    assert bool(list(breaks(released, arguments(changed)))) == broken


def test_the_pin_finds_a_lost_field():
    assert list(breaks({"a": {"b": None}}, {"a": {"c": None}})) == ["a.b is gone"]
