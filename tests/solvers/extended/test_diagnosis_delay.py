"""A wait between infection and diagnosis."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import epiecon as ee
from epiecon.schema.model_file.writing import model_file
from epiecon.stated.loading import model_in

ISOLATING = {"quarantine_activity": 0.3, "quarantine_utility": -0.4, "vaccine_years": 0.5}


@pytest.mark.parametrize("allocation", ["myopic", "equilibrium", "planner", "planner_quarantine"])
def test_without_the_wait_the_papers_model_returns(allocation):
    model = ee.Model(quarantine_activity=0.8, quarantine_utility=-0.4)
    found = ee.solve(model.replace(diagnosis_delay_days=1e-5), allocation).summary
    paper = ee.solve(model, allocation).summary
    assert found.welfare_loss_pct == pytest.approx(paper.welfare_loss_pct, rel=2e-5)
    assert found.expected_deaths_per_100k == pytest.approx(paper.expected_deaths_per_100k, rel=1e-4)


def test_a_myopic_epidemic_is_that_of_its_equations():
    """The loss and the deaths count each infection's whole course when it happens, unlike the engine."""
    model = ee.Model(diagnosis_delay_days=5, latent_days=3, initial_infected=1e-9, **ISOLATING)
    sigma, gamma, kappa, testing = 0.4, 1 / 13.5, 1 / 3, 1 / 5
    r, nu = 0.05 / 365.25, 1 / (0.5 * 365.25)

    def motion(day, y):
        S, Eu, Ew, Ek, Iu, Iw, Ik = y[:7]
        new = 2.5 * gamma * S * (Iu + Iw + 0.3 * Ik)
        return [
            -new,
            (1 - sigma) * new - kappa * Eu,
            sigma * new - (kappa + testing) * Ew,
            testing * Ew - kappa * Ek,
            kappa * Eu - gamma * Iu,
            kappa * Ew - (gamma + testing) * Iw,
            kappa * Ek + testing * Iw - gamma * Ik,
            new * np.exp(-nu * day),
            new * np.exp(-(nu + r) * day),
        ]

    waiting = 5 / 8 * 5 / 18.5
    cases = 1e-9 * np.array([1 - sigma, sigma * waiting, sigma * (1 - waiting)])
    run = solve_ivp(motion, (0, 3000), [1 - 1e-9, 0, 0, 0, *cases, 0, 0], "LSODA", rtol=1e-10, atol=1e-20)
    infections, discounted = run.y[-2:, -1]
    death = 0.0027 * 12.22 * kappa / (kappa + r) * gamma / (gamma + r)
    # Discounted infectious days, less those before the diagnosis.
    days = kappa / (kappa + r) / (gamma + r) - kappa / (kappa + testing + r) / (gamma + testing + r)
    cost = discounted * (death + sigma * r * 0.4 * days)

    found = ee.solve(model, "myopic")
    assert found.summary.expected_deaths_per_100k == pytest.approx(270 * infections, rel=2e-5)
    assert found.summary.welfare_loss_pct == pytest.approx(-100 * np.expm1(-cost), rel=2e-5)
    path = found.path
    np.testing.assert_allclose(path.infected, path.infected_known + path.infected_unknown, atol=1e-9)
    assert path.reproduction_number.iloc[0] == pytest.approx(2.5 * (1 - 0.7 * sigma * (1 - waiting)))
    assert path.dead.iloc[-1] == pytest.approx(0.0027 * (1 - path.susceptible.iloc[-1]), rel=1e-4)


def test_an_endless_wait_is_a_disease_that_is_hardly_diagnosed():
    """Nobody learns anything and the dead are few, as when only those who will die are diagnosed."""
    found = ee.solve(ee.Model(diagnosis_delay_days=3653), "equilibrium").summary
    untested = ee.solve(ee.Model(diagnosis_rate=0.004), "equilibrium").summary
    assert found.welfare_loss_pct == pytest.approx(untested.welfare_loss_pct, rel=2e-3)


def test_its_model_file_follows_a_change_of_the_delay():
    model = ee.Model(diagnosis_delay_days=5, initial_infected=0.01, initial_susceptible=0.8, **ISOLATING)
    stated = model_file(model).replace(diagnosis_delay_days=2)
    loss = -100 * np.expm1(ee.solve(stated, "equilibrium").welfare)
    assert loss == pytest.approx(ee.solve(model.replace(diagnosis_delay_days=2)).loss, rel=1e-5)


def test_what_cannot_take_it_says_so(cli):
    for command in (["solve", "--method", "paper"], ["finite", "--population", "4"], ["diagnosis", "a.csv"]):
        refused = cli(*command, "--set", "diagnosis_delay_days=3")
        assert refused.code == 2
        assert "diagnosis_delay_days=3" in refused.err


def test_only_a_choices_own_states_can_be_apart():
    text = model_file(ee.Model(diagnosis_delay_days=5)).text
    with pytest.raises(ee.InputError, match=r"choices.a.apart = \['Ik'\] is not allowed"):
        model_in(text.replace('apart = ["Iw"]', 'apart = ["Ik"]'))
