"""A speed ratio means something only if the peer solves the same problem."""

import peers
import pytest

import epiecon as ee


@pytest.mark.parametrize("solver", peers.SOLVERS)
def test_the_peer_finds_the_welfare_of_farboodi_jarosch_shimer(solver):
    plan = peers.transcribed(peers.farboodi_jarosch_shimer(), solver)()
    ours = ee.solve(ee.load_model("farboodi_jarosch_shimer"), "planner")
    assert -plan.cost == pytest.approx(ours.welfare, rel=2e-6)


def test_the_peer_finds_the_loss_of_the_benchmark():
    plan = peers.transcribed(peers.benchmark_planner(80), "fatrop")()
    ours = ee.solve(ee.Model(), "planner").summary
    assert peers.benchmark_figures(plan)["welfare_loss_pct"] == pytest.approx(ours.welfare_loss_pct, rel=1e-4)
