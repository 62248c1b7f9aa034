import inspect
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure

import epiecon as ee

DEATHS = Path(__file__).parents[2] / "examples" / "synthetic_deaths.csv"
MODEL = ee.load_model("farboodi_jarosch_shimer", kappa=20)


@pytest.fixture(scope="module")
def solutions():
    return [ee.solve(MODEL, name) for name in ("equilibrium", "planner")]


@pytest.fixture
def ax():
    return Figure().subplots()


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_the_lines_are_the_paths_and_cover_the_wave(solutions, ax):
    ee.plot_paths(solutions, "I", ax)
    assert legend(ax) == ["Equilibrium", "Planner"]
    for line, solution in zip(ax.lines, solutions, strict=True):
        infected = solution.path.I[: int(ax.get_xlim()[1])]
        assert np.interp(infected.index, *line.get_data()) == pytest.approx(
            infected, abs=0.01 * infected.max()
        )
        assert infected.iloc[-1] < 0.02 * infected.max()


def test_the_first_choice_is_drawn_unless_told(solutions, ax):
    ee.plot_paths(solutions[0], ax=ax)
    assert ax.lines[0].get_ydata().min() == pytest.approx(solutions[0].summary.lowest["a"], abs=1e-3)


def test_only_the_planner_has_a_line_of_tax(solutions, ax):
    assert legend(ee.plot_paths(solutions, "tax.a", ax)) == ["Planner"]
    with pytest.raises(ee.InputError, match="only the planner"):
        ee.plot_paths(solutions[0], "tax.a", ax)


def test_lines_of_one_allocation_say_what_sets_them_apart(ax):
    ee.plot_paths([ee.solve(MODEL.replace(beta=beta), "myopic") for beta in (0.3, 0.4)], "I", ax)
    assert legend(ax) == ["Myopic, beta=0.3", "Myopic, beta=0.4"]
    assert ax.lines[0].get_color() != ax.lines[1].get_color()


def test_bad_requests_for_a_figure_are_named(solutions, ax):
    with pytest.raises(ee.InputError, match="did you mean contagion"):
        ee.plot_paths(solutions, "contagon", ax)
    with pytest.raises(ee.InputError, match="solution 2 has no column"):
        ee.plot_paths([ee.solve(ee.Model(), "myopic"), *solutions], ax=ax)


def public(first):
    """The public functions that have one of these parameters."""
    functions = [name for name in ee.__all__ if inspect.isfunction(getattr(ee, name))]
    return [name for name in functions if first & set(inspect.signature(getattr(ee, name)).parameters)]


def called(name, given):
    parameters = inspect.signature(function := getattr(ee, name)).parameters
    needed = [
        key for key, one in parameters.items() if one.default is one.empty and one.kind != one.VAR_KEYWORD
    ]
    return function(**{key: given.get(key, 0.1) for key in (*needed, *{"model"} & set(parameters))})


@pytest.mark.parametrize(
    "name", sorted({*public({"model"})} - {"solve", "sweep", "uncertainty", "advise", "design"})
)
def test_a_function_of_the_papers_model_says_so(name, tmp_path):
    given = {"model": MODEL, "population": 10, "path": tmp_path / "s.toml", "deaths": DEATHS}
    given |= {"data": ee.read_surveillance(DEATHS), "rule": lambda *_: 1.0}
    with pytest.raises(ee.InputError, match="stated"):
        called(name, given)


@pytest.mark.parametrize("name", public({"solution"}))
def test_a_figure_of_the_papers_model_says_so(name, solutions):
    with pytest.raises(ee.InputError, match="stated"):
        called(name, {"solution": solutions[0]})
