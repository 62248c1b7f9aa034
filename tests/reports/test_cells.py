"""A figure in a table never looks better known than it is."""

import pytest

from epiecon.schema.labels import cell_text


@pytest.mark.parametrize(
    ("figure", "value", "error", "text"),
    [
        ("welfare", -30.3, 0.5, "-30.3 ± 0.5"),
        ("welfare", -0.3, 0.5, "unknown"),
        ("totals.deaths", 0.0, 0.01, "unknown"),
        ("totals.deaths", 1e-12, 1e-9, "0"),
        ("totals.deaths", 1e-12, 1e-15, "1.00e-12"),
        ("peak_prevalence", 0.01, 0.02, "unknown"),
        ("welfare_loss_pct", 0.0, 0.0, "0"),
        ("peak_day", 0.0, 0.001, "0"),
        ("peak_day", 1609.0, 213.0, "1,609 ± 213"),
        ("peak_day.old", 200.0, 4000.0, "unknown"),
    ],
)
def test_a_figure_is_unknown_if_its_error_is_as_large_unless_both_are_negligible(figure, value, error, text):
    assert cell_text(figure, {figure: value}, {figure: error}) == text


def test_what_is_negligible_grows_with_the_quantity():
    errors = {"lowest.x": 0.01}
    assert cell_text("lowest.x", {"lowest.x": 0.0, "highest.x": 1e6}, errors) == "0"
    assert cell_text("lowest.x", {"lowest.x": 0.0, "highest.x": 1.0}, errors) == "unknown"


def test_a_restated_figure_is_as_well_known_as_its_source():
    values = {"peak_day": 9.0, "peak_date": "2020-01-10", "welfare_loss_pct": 0.0, "welfare_loss_money": 0.0}
    errors = {"peak_day": 90.0, "welfare_loss_pct": 1e-6, "welfare_loss_money": 3.0}
    assert cell_text("peak_date", values, errors) == "unknown"
    assert cell_text("welfare_loss_money", values, errors) == "0"
