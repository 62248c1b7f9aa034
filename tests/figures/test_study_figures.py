import numpy as np
import pytest

import epiecon as ee
from epiecon.figures.canvas import panels
from epiecon.figures.style import LOOKS
from epiecon.reports.sweeps.study_reports import sweep_figure

CROWDED = ee.Model(overload_multiplier=2, hospital_capacity=0.2)


@pytest.fixture
def ax():
    return panels()[1][0]


def lines(ax):
    return {line.get_label(): line for line in ax.lines}


def myopic(**vary):
    return ee.sweep(CROWDED, vary, allocations="myopic", workers=1)


def test_lines_are_sorted_coloured_and_show_the_capacity(ax):
    table = ee.sweep(CROWDED, {"r0": [3, 2, 2.5]}, workers=1)
    drawn = lines(ee.plot_sweep(table, "peak_prevalence", ax))
    planner = table[table.allocation == "planner"].sort_values("r0")
    assert drawn["Planner"].get_xydata().tolist() == np.c_[planner.r0, 100 * planner.peak_prevalence].tolist()
    assert drawn["Planner"].get_color() == LOOKS["planner"].color
    assert list(drawn["Hospital capacity"].get_ydata()) == [20, 20]


def test_a_varied_capacity_is_followed_on_a_log_axis(ax):
    drawn = lines(ee.plot_sweep(myopic(hospital_capacity="0.001:0.1:3:log"), "peak_prevalence", ax))
    assert list(drawn["Hospital capacity"].get_ydata()) == pytest.approx([0.1, 1, 10])
    assert ax.get_xscale() == "log"


def test_infinity_gets_a_place_on_the_axis(ax):
    ee.plot_sweep(myopic(vaccine_years="1,10,inf"), ax=ax)
    assert [label.get_text() for label in ax.get_xticklabels()] == ["1", "10", "inf"]


def test_a_heat_map_holds_the_cells_with_failures_masked(ax):
    table = myopic(r0=[2, 3, 4], diagnosis_rate=[0.001, 0.5, 1])
    cells = ee.plot_heatmap(table, "peak_prevalence", ax).collections[0].get_array()
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("r0", "diagnosis_rate")
    assert cells.mask.tolist() == [[True] * 3, [False] * 3, [False] * 3]
    assert cells[1].tolist() == (100 * table.peak_prevalence[table.diagnosis_rate == 0.5]).tolist()
    assert "Peak at hospital capacity" in lines(ax)


def test_scenarios_that_differ_in_more_are_never_joined_or_averaged(ax):
    table = myopic(r0=[2, 3], vaccine_years=[1, 2], infectious_days=[5, 9])
    assert lines(ee.plot_sweep(table, ax=ax, x="r0"))["Myopic"].get_linestyle() == "None"
    assert len(sweep_figure(table, crossed=True, model=ee.Model()).axes) == 9
    with pytest.raises(ee.InputError, match="select rows"):
        ee.plot_heatmap(table, ax=ax)
    with pytest.raises(ee.InputError, match="did you mean peak_day"):
        ee.plot_sweep(table, "peakday", ax)


def test_bands_and_indices_show_the_tables():
    vary = {"r0": "uniform:2:3", "vaccine_years": "uniform:1:2"}
    result = ee.uncertainty(CROWDED, vary, draws=16, sobol=True, allocations="myopic", workers=1)
    paths, outcome, bars = panels(1, 3)[1]
    drawn = lines(ee.plot_bands(result, "infected", paths))
    assert (
        drawn["Myopic"].get_ydata().max()
        == 100 * result.paths.query("quantity == 'infected'")["median"].max()
    )
    assert "Hospital capacity" in drawn
    assert "Hospital capacity" in lines(ee.plot_bands(result, "peak_prevalence", outcome))
    indices = result.sobol.query("outcome == 'welfare_loss_pct'").sort_values("total")
    widths = [bar.get_width() for bar in ee.plot_sobol(result, ax=bars).patches]
    assert widths == pytest.approx([*indices.first_order, *indices.total])
    with pytest.raises(ee.InputError, match="sobol=True"):
        ee.plot_sobol(result, "lowest_activity", bars)


def test_bands_run_past_a_rules_rebound_on_a_scale_that_shows_it(ax):
    model, rule = ee.Model(r0=3, infectious_days=5, initial_infected=0.004), ee.Schedule([(0, 0.5), (364, 1)])
    found = ee.uncertainty(model, {"r0": "uniform:2.5:3.5"}, draws=4, rule=rule, ceiling=True)
    name = found.paths.allocation.unique()[-1]
    own = found.paths[(found.paths.allocation == name) & (found.paths.quantity == "infected")]
    ee.plot_bands(found, "infected", ax, allocation=name)
    assert 364 < own.day[own.p95.idxmax()] < ax.get_xlim()[1]
    assert 100 * own.p95.max() < ax.get_ylim()[1] < 300 * own.p95.max()
