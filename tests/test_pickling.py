"""Results are plain data: they pickle, copy, and come back from a user's own processes."""

import copy
import multiprocessing
import pickle
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import pytest

import epiecon as ee
from epiecon.files import json_document

DEATHS = Path(__file__).parents[1] / "examples" / "synthetic_deaths.csv"
MODEL = ee.Model()
LATENT = ee.Model(latent_days=4)
STATED = ee.load_model("farboodi_jarosch_shimer")
SCHEDULE = ee.Schedule([(90, 0.7), (250, 1)])
SMALL = {"tiers": (1, 0.7), "review_days": 120, "days": 240}
RESULTS = {
    "solve": lambda: ee.solve(MODEL, "planner"),
    "solve by the paper's method": lambda: ee.solve(MODEL, method="paper", grid=ee.Grid(20, 80)),
    "solve with extensions": lambda: ee.solve(LATENT, "planner"),
    "solve a stated model": lambda: ee.solve(STATED, "planner"),
    "evaluate a function": lambda: ee.evaluate(MODEL, lambda day, S, I: 0.9),
    "evaluate with extensions": lambda: ee.evaluate(LATENT, SCHEDULE, ceiling=True),
    "evaluate a stated model": lambda: ee.evaluate(STATED, SCHEDULE, ceiling=True),
    "design": lambda: ee.design(MODEL, **SMALL, vary={"r0": [2, 3]}),
    "design with extensions": lambda: ee.design(LATENT, **SMALL),
    "design a stated model": lambda: ee.design(STATED, **SMALL),
    "advise": lambda: ee.advise(MODEL, 0.8, 0.06),
    "incentives": lambda: ee.incentives(MODEL, 0.8, 0.06),
    "simulate": lambda: ee.simulate(MODEL, 200, lambda day, S, I: 0.9, runs=3),
    "solve_finite": lambda: ee.solve_finite(MODEL, 6),
    "uncertainty": lambda: ee.uncertainty(
        MODEL, {"r0": "uniform:2:3"}, draws=8, allocations="myopic", workers=1
    ),
    "read_surveillance": lambda: ee.read_surveillance(DEATHS),
    "nowcast": lambda: ee.nowcast(ee.read_surveillance(DEATHS), MODEL.replace(population=1e7)),
}


def content(result):
    """All that it shows, with a path where it has one. That is worked out afresh from what was copied."""
    shown = json_document(result.to_dict()) if hasattr(result, "to_dict") else repr(result)
    epidemic = getattr(result, "evaluations", [result])[0]
    return shown, epidemic.path.to_csv() if hasattr(epidemic, "columns_at") else None


@pytest.mark.parametrize("name", RESULTS)
def test_a_result_pickles_and_copies(name):
    result = RESULTS[name]()
    copies = [pickle.loads(pickle.dumps(result)), copy.deepcopy(result), copy.copy(result)]
    whole = content(result)
    copies.append(pickle.loads(pickle.dumps(result)))  # now with all that it has worked out
    assert [content(one) for one in copies] == [whole] * 4


def test_results_return_from_a_users_own_processes():
    jobs = [(ee.solve, STATED), (ee.evaluate, STATED, SCHEDULE), (ee.design, STATED, *SMALL.values())]
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        futures = [pool.submit(*job) for job in jobs]
        failing = pool.submit(ee.solve, STATED, "nobody")
        for (function, *arguments), future in zip(jobs, futures, strict=True):
            assert content(future.result()) == content(function(*arguments))
        with pytest.raises(ee.InputError, match="nobody"):
            failing.result()
