import pytest

import epiecon as ee

MODEL = ee.Model(population=1e7)


def test_at_capacity_the_models_own_flow_of_cases_fills_the_beds():
    model = MODEL.replace(infectious_days=6)
    capacity = ee.hospital_capacity_from_beds(2000, 0.02, 9, model)
    path = ee.solve(model, "myopic").path
    day = int(path.infected.idxmax())
    cases_per_infected = (path.susceptible[day - 1] - path.susceptible[day + 1]) / 2 / path.infected[day]
    # At the peak, as in a steady state, as many fall ill as recover. The peak falls between whole days.
    assert 1e7 * capacity * cases_per_infected * 0.02 * 9 == pytest.approx(2000, rel=0.08)


def test_a_share_of_the_diagnosed_is_a_smaller_share_of_all():
    assert ee.hospital_capacity_from_beds(2000, 0.05, 10, MODEL, among="diagnosed") == pytest.approx(
        ee.hospital_capacity_from_beds(2000, 0.02, 10, population=1e7)
    )


GROUPS = [{"name": "a", "share": 0.5, "diagnosis_rate": 0.9}, {"name": "b", "share": 0.5}]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"beds": 0}, "beds=0"),
        ({"beds": 1e6}, "would not fill"),
        ({"beds": 0.1}, "not a rate"),
        ({"need": 5}, "0.01 is 1%"),
        ({"stay_days": float("nan")}, "stay_days=nan"),
        ({"model": None}, "population is unknown"),
        ({"among": "diagnose"}, "did you mean diagnosed"),
        ({"among": "diagnosed", "model": MODEL.replace(groups=GROUPS)}, "several"),
    ],
)
def test_bad_input_is_named(changes, words):
    with pytest.raises(ee.InputError, match=words):
        ee.hospital_capacity_from_beds(
            **{"beds": 2000, "need": 0.01, "stay_days": 10, "model": MODEL} | changes
        )


def test_the_command_writes_a_scenario_and_says_when_it_would_have_no_effect(cli, tmp_path):
    words = ("capacity", "--beds", 2000, "--population", 1e7, "--need", 0.01, "--stay-days", 10)
    assert "no effect" in cli(*words).out
    found = cli(*words, "--set", "overload_multiplier=2", "--out", tmp_path / "s.toml", "--json").json()
    assert found["hospital_capacity"] == pytest.approx(2000 / 1e7 * 13.5 / (0.01 * 10))
    assert len(found["notes"]) == 1
    expected = MODEL.replace(hospital_capacity=found["hospital_capacity"], overload_multiplier=2)
    assert ee.load_scenario(tmp_path / "s.toml") == expected
