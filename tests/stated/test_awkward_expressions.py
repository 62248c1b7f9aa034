"""Models whose expressions defeat the plain chain rule, each beside the same model written harmlessly."""

import pytest

import epiecon as ee

ILLNESS = "gamma * kappa"


@pytest.mark.parametrize(
    ("awkward", "harmless"),
    [
        ("1 / (1 + exp(-10000 * (I - 0.08)))", "(1 + tanh(5000 * (I - 0.08))) / 2"),
        ("max(sqrt(I - 0.02)^3, 0) + sqrt((I - 2)^2)", "max(0, I - 0.02)^1.5 + 2 - I"),
    ],
)
def test_the_planner_does_not_mind_how_a_cost_is_written(model_file, awkward, harmless):
    one, other = (
        ee.solve(ee.load_model(model_file(ILLNESS, f"{ILLNESS} * (1 + {cost})"), kappa=197), "planner")
        for cost in (awkward, harmless)
    )
    assert one.welfare == pytest.approx(other.welfare, rel=1e-4)
