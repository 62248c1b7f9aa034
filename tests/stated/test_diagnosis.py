import re

import pytest

import epiecon as ee
from epiecon.stated.diagnosis import diagnosed

RECOVERY, HEALTHY, RANGE = '"I -> R" = "gamma"', 'S = "log(a) - a + 1"', "[0.01, 1]"
FAILURE = ee.SolveError("it did not converge")


@pytest.mark.filterwarnings("error")
def test_doses_that_outlast_the_susceptible_are_refused_by_name(model_file):
    model = ee.load_model(model_file(RECOVERY, f'{RECOVERY}\n"S -> R" = "after(30) * 0.005 / S"'))
    with pytest.raises(ee.InputError, match=r'"S -> R" grows without bound near day .* S runs out'):
        ee.solve(model, "myopic")
    assert "near day 229.8:" in str(diagnosed(model.replace(beta=0), "myopic", FAILURE))


@pytest.mark.parametrize(
    ("old", "new", "words", "day"),
    [
        (RECOVERY, '"I -> R" = "gamma + sqrt(70.5 - day)"', 'transitions."I -> R" is nan', 71),
        (RECOVERY, '"I -> R" = "gamma + 1 / (90 - day)^2"', '"I -> R" (grows without bound|is inf)', 90),
        (RECOVERY, '"I -> R" = "gamma * (1 - after(2e4) * (day - 2e4) / 50)"', "not negative", 20_051),
        ("beta * a * I", "beta * a * I * log(S - 0.9)^2 / 5", "aggregates.contagion is nan", None),
        (HEALTHY, 'S = "log(a) - a + 1 / (1 + 1e999 * a)"', "utility.S has no finite derivative", 0),
        (RANGE, '["day / 400.5", 1]', r"choices.a.range = \[1.00.*lowest first", 401),
    ],
)
def test_a_fault_of_normal_life_is_named_with_its_day(model_file, old, new, words, day):
    error = diagnosed(ee.load_model(model_file(old, new)), "myopic", FAILURE)
    assert isinstance(error, ee.InputError) and re.search(words, str(error)), error
    if day is not None:
        assert float(re.search(r"day ([\d.]+)", str(error))[1]) == pytest.approx(day, abs=1)


def test_a_fault_at_other_choices_is_offered_as_the_likely_cause(model_file):
    model = ee.load_model(model_file(HEALTHY, 'S = "log(a - 0.2) - a"'), days=400)
    error = diagnosed(model, "planner", FAILURE)
    assert isinstance(error, ee.SolveError)
    assert re.match("it did not converge.*at the bottom of its range, utility.S is nan on day 0", str(error))
    assert diagnosed(model, "myopic", FAILURE) is FAILURE


@pytest.mark.parametrize("rate", ["gamma", "1e9", "min(1, 0.005 / I) + sqrt(I) * sqrt(R)"])
def test_a_sound_model_is_not_blamed(model_file, rate):
    model = ee.load_model(model_file(RECOVERY, f'"I -> R" = "{rate}"'), days=400)
    assert diagnosed(model, "planner", FAILURE) is FAILURE
