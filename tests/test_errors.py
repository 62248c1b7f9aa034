import re

import numpy as np
import pytest

import epiecon as ee
from epiecon.errors import InputError, whole_number


@pytest.mark.parametrize(("value", "lowest"), [(1e1, 2), (np.int8(10), 2), (np.float32(10), 2), (True, 0)])
def test_whole_numbers_come_in_any_type(value, lowest):
    found = whole_number("draws", value, lowest, 100)
    assert (found, type(found)) == (value, int)


@pytest.mark.parametrize("value", [2.5, "3", None, True, float("nan"), float("inf"), 101])
def test_anything_else_is_refused(value):
    with pytest.raises(InputError, match=r"draws=.* from 1 to 100"):
        whole_number("draws", value, 1, 100)


def test_a_refused_number_is_shown_as_it_was_given(tmp_path):
    text = ee.load_model("phelan_toda").text
    (tmp_path / "a.toml").write_text("days = 1000001\n" + re.sub(r"(?m)^days *=.*", "", text))
    with pytest.raises(InputError, match="days = 1000001 is not allowed"):
        ee.load_model(tmp_path / "a.toml")
    with pytest.raises(InputError, match=r"off=0\.05000001 is above on=0\.05:"):
        ee.Trigger(on=0.05, off=0.05000001, activity=0.6)
    with pytest.raises(InputError, match=r"diagnosis_rate=1\.00000000001 is not allowed"):
        ee.Model(diagnosis_rate=1.00000000001)


def test_values_without_their_names():
    with pytest.raises(InputError, match=r"as in Trigger\(on=0\.05, off=0\.01, activity=0\.6\)"):
        ee.Trigger(0.05, 0.01, 0.6)
    with pytest.raises(InputError, match="by name"):
        ee.Model(3)
