import pytest

import epiecon as ee


def test_it_has_the_figures_of_the_command_line(cli):
    found = cli("solve", "--set", "population=1e6", "--set", "start_date=2020-01-01", "--json").json()
    table = ee.compare(ee.Model(population=1e6, start_date="2020-01-01"), errors=True)
    assert table.index.tolist() == list(found["allocations"])
    row, best = table.loc["planner"], found["allocations"]["planner"]
    assert row.expected_deaths == best["expected_deaths"]
    assert row["errors.peak_day"] == best["errors"]["peak_day"]
    assert str(row.peak_date.date()) == best["peak_date"]
    assert row.deaths_averted == found["gains"]["planner"]["deaths_averted"]


def test_scenarios_are_named_and_gains_stay_within_each():
    models = [ee.Model(), ee.Model(r0=3, hospital_capacity=0.1)]
    table = ee.compare(models, ["equilibrium", "planner"])
    assert table.index.unique("scenario").tolist() == [
        "r0=2.5, hospital_capacity=0.05",
        "r0=3, hospital_capacity=0.1",
    ]
    losses = table.welfare_loss_pct.unstack()
    assert table.gain_pct.dropna().tolist() == (losses.equilibrium - losses.planner).tolist()
    assert ["no effect" in note for note in table.notes] == [False, False, True, True]


def test_results_rules_and_stated_models_compare_too():
    rule = ee.evaluate(ee.Model(), ee.Schedule([(90, 0.7), (250, 1)]))
    table = ee.compare({"none": ee.solve(ee.Model(r0=2.5)), "mine": rule})
    assert table.gain_pct["mine"].item() == pytest.approx(rule.gain_pct)
    stated = ee.load_model("farboodi_jarosch_shimer")
    table = ee.compare([stated, stated.replace(kappa=98.5)], "myopic")
    assert table.index.unique("scenario").tolist() == ["kappa=197", "kappa=98.5"]
    assert table.welfare.iloc[0] == pytest.approx(2 * table.welfare.iloc[1], rel=1e-4)


@pytest.mark.parametrize("arguments", [("x",), ([],), ([1],), (ee.Model(), "planer"), (ee.Model(), 3)])
def test_bad_input_is_refused(arguments):
    with pytest.raises(ee.InputError):
        ee.compare(*arguments)
