"""Groups with their own susceptibility and their own state on day 0."""

import numpy as np
import pytest
from scipy.optimize import fixed_point

import epiecon as ee
from epiecon.model.day_zero import Start, starts, whole_start
from epiecon.policy.starting_point import starting_from
from epiecon.schema.model_file.writing import model_file

CONTACTS = np.array([[9.0, 1.0], [3.0, 2.0]])
SHARES = np.array([0.75, 0.25])


def model_with(young=None, old=None, **values):
    groups = [
        {"name": "young", "share": 0.75, **(young or {})},
        {"name": "old", "share": 0.25, **(old or {})},
    ]
    return ee.Model(groups=groups, contacts=CONTACTS, **values)


def test_final_sizes_follow_from_susceptibility_and_day_0():
    model = model_with(
        {"susceptibility": 0.5, "initial_infected": 0.002, "initial_susceptible": 0.9},
        {"initial_infected": 0, "initial_vaccinated": 0.3},
        vaccine_years=np.inf,
    )
    generation = np.array([[0.5], [1]]) * CONTACTS
    generation *= model.r0 / abs(np.linalg.eigvals(generation)).max()
    susceptible = np.array([0.9, 0.7])
    seeds = np.array([0.002, 0])
    infections = fixed_point(
        lambda ever: seeds + susceptible * (1 - np.exp(-generation @ ever)), np.ones(2), method="iteration"
    )
    found = ee.solve(model, "myopic")
    deaths = [found.groups[name].expected_deaths_per_100k for name in ("young", "old")]
    assert deaths == pytest.approx(1e5 * model.infection_fatality_rate * infections, rel=1e-5)
    first = found.path.iloc[0]
    assert first["vaccinated.old"] == pytest.approx(0.3)
    assert first.recovered_known + first.recovered_unknown == pytest.approx(0.75 * 0.098)
    assert not any("two vaccines" in note for note in found.notes)


def test_r0_keeps_its_meaning():
    found = ee.solve(model_with({"susceptibility": 0.4}), "myopic")
    assert found.path.reproduction_number.iloc[0] == pytest.approx(2.5, rel=1e-5)


def test_identical_groups_give_the_results_of_one():
    state = {"initial_susceptible": 0.8, "initial_infected": 0.01}
    own = state | {"susceptibility": 0.5}
    found = ee.solve(model_with(own, own).replace(contacts=None), "equilibrium").summary
    one = ee.solve(ee.Model(**state), "equilibrium").summary
    assert found.welfare_loss_pct == pytest.approx(one.welfare_loss_pct, rel=2e-5)
    assert found.peak_prevalence == pytest.approx(one.peak_prevalence, rel=1e-4)


def test_what_a_group_leaves_unsaid():
    vaccinated = {"initial_vaccinated": 0.2}
    assert starts(model_with(old=vaccinated))[1] == pytest.approx((0.8 - 1e-6, 1e-6, 0, 0.2))
    assert starts(model_with(old=vaccinated, initial_susceptible=0.6))[1] == (0.6, 1e-6, 0, 0.2)
    assert model_with().groups[0].susceptibility == 1
    assert model_with().changed()["groups"][0] == {"name": "young", "share": 0.75}


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"old": {"initial_vaccinated": 0.5}, "initial_susceptible": 0.7}, "'old'.*add up to more than 1"),
        ({"old": {"initial_latent": 0.1}}, "'old'.*give latent_days"),
        (
            {"old": {"initial_infected": 0}, "young": {"initial_infected": 0}},
            "no group has anyone infectious",
        ),
        ({"old": {"susceptibility": 0}}, "'old': susceptibility=0 is not allowed"),
    ],
)
def test_impossible_groups_are_refused(given, words):
    with pytest.raises(ee.InputError, match=words):
        model_with(**given)


@pytest.mark.parametrize("today", [Start(0.5, 0.05, 0.01), Start(0.85, 0.01, 0.0), Start(0.0, 0.1, 0.0)])
def test_todays_shares_are_spread_as_the_groups_own(today):
    model = model_with(
        {"initial_susceptible": 0.6, "initial_infected": 0.03},
        {"initial_infected": 0.01, "initial_vaccinated": 0.4},
        latent_days=2,
    )
    moved = starting_from(model, today)
    assert whole_start(moved) == pytest.approx(today._replace(vaccinated=0.1))
    young, old = starts(moved)
    assert young.infected == pytest.approx(3 * old.infected)
    same = starting_from(model, whole_start(model))
    np.testing.assert_allclose(starts(same), starts(model), atol=1e-12)
    with pytest.raises(ee.InputError, match="do not fit"):
        starting_from(model, Start(0.95, 0.01, 0))


def test_a_sweep_varies_them():
    rows = ee.sweep(
        model_with(), {"groups.old.initial_vaccinated": [0, 0.5]}, allocations=["myopic"], workers=1
    )
    assert list(rows["groups.old.initial_vaccinated"]) == [0, 0.5]
    assert rows["expected_deaths_per_100k.old"][1] < rows["expected_deaths_per_100k.old"][0] / 2
    assert "groups.old.susceptibility" not in rows


def test_a_model_file_follows_a_change_of_a_groups_own_state():
    stated = model_file(model_with(old={"initial_vaccinated": 0.3})).replace(initial_vaccinated_old=0.5)
    loss = -100 * np.expm1(ee.solve(stated, "myopic").welfare)
    assert loss == pytest.approx(
        ee.solve(model_with(old={"initial_vaccinated": 0.5}), "myopic").loss, rel=1e-5
    )
