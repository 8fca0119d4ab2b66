from dataclasses import replace

import numpy as np
import pytest
from helpers import awkward_problem, judged_cost

import bnd_engine
from bnd_engine import AccessRule, InputError, Problem
from bnd_engine.model import limits
from bnd_engine.routing import closure, contraction, paths
from bnd_engine.routing.graph import build_graph
from bnd_engine.support.control import Control


def region(seed, side=16):
    """A grid with ties, links of no length and a few short cuts. Odd seeds are partly one-way."""
    random = np.random.default_rng(seed)
    node = np.arange(side * side).reshape(side, side)
    cuts = random.choice(node.size, (2, 6), replace=False)
    ends = np.column_stack(
        [
            np.r_[node[:, :-1].ravel(), node[:-1].ravel(), cuts[0]],
            np.r_[node[:, 1:].ravel(), node[1:].ravel(), cuts[1]],
        ]
    )
    time = (random.integers(0, 7, len(ends)) / 3).repeat(2)
    time[::2] += (seed % 2) * random.integers(0, 3, len(ends))
    zones = random.choice(np.setdiff1d(node[2:-2:2, 2:-2:2], cuts), 6, replace=False)
    problem = Problem(
        *(ends.ravel(), ends[:, ::-1].ravel(), time),
        *(np.r_[np.full(len(ends) - 6, -1), :6].repeat(2), random.integers(1, 5, 6)),
        *(zones.repeat(6), np.tile(zones, 6), random.random(36)),
        no_through=np.isin(node.ravel(), zones[: seed % 3]),
    )
    if seed % 4 == 3:
        time = paths.times_between(problem, np.ones(6, bool), zones)[0, 1]
        problem = problem.with_rules([AccessRule((str(zones[0]),), (str(zones[1]),), time + 0.1)])
    return problem


@pytest.fixture(params=["bypassed", "closed"])
def shrinking(request, monkeypatch):
    def start():
        monkeypatch.setattr(contraction, "_FEWEST_CELLS", 0)
        monkeypatch.setattr(closure, "_NEIGHBOURS_TRIED", 4)
        monkeypatch.setattr(closure, "_FEWEST_TERMINALS_FOR_HUBS", 0)
        monkeypatch.setattr(contraction, "_last_contraction", {})
        monkeypatch.setattr(contraction, "is_closable", lambda *_: request.param == "closed")
        monkeypatch.setattr(paths, "_LARGE_NETWORK_CELLS", 0)

    return start


@pytest.mark.parametrize("seed", range(8))
def test_contraction_changes_no_distance_and_no_design(seed, kernel, shrinking):
    problem = region(seed)
    methods = ("greedy2", "backward", "search")
    whole = build_graph(problem)
    budgets = bnd_engine.budget_curve(problem)["budget"][0] + np.array([2, 6])
    before = [s for method in methods for s in bnd_engine.solve(problem, budgets, method=method)]
    shrinking()
    small = contraction.contract(whole, Control())
    assert small.node_count < whole.node_count and small.is_two_way >= whole.is_two_way
    for built in np.random.default_rng(seed).random((4, 6)) < 0.5:
        assert (
            paths.od_distance_ticks(small, built) == paths.od_distance_ticks(whole, built)
        ).all()
    after = [s for method in methods for s in bnd_engine.solve(problem, budgets, method=method)]
    assert [s.selected for s in after] == [s.selected for s in before]
    assert [s.saving for s in after] == pytest.approx([s.saving for s in before], abs=1e-9)
    assert after[0].routing_cost == pytest.approx(judged_cost(problem, after[0].built))


def test_compiled_loading_agrees_with_networkx(monkeypatch):
    monkeypatch.setattr(paths, "_LARGE_NETWORK_CELLS", 0)
    for problem in map(awkward_problem, range(40)):
        built = np.arange(len(problem.cost)) != 1
        flow, time = paths.assign_all_or_nothing(problem, built)
        wanted = problem.demand > 0
        assert problem.demand[wanted] @ time[wanted] == pytest.approx(
            cost := judged_cost(problem, built)
        )
        assert cost == np.inf or flow @ problem.time == pytest.approx(cost)


def test_processes_share_the_portable_kernels_work(shrinking, monkeypatch):
    monkeypatch.setenv("BND_KERNEL", "numpy")
    (alone,) = bnd_engine.solve(problem := region(1), [6])
    shrinking()
    monkeypatch.setattr(paths, "_CELLS_PER_PROCESS", 1)
    monkeypatch.setattr(paths, "core_count", lambda: 2)
    (shared,) = bnd_engine.solve(problem, [6])
    assert shared.selected == alone.selected and shared.flow == pytest.approx(alone.flow)


def test_a_regional_study_opens_without_routing(tmp_path, monkeypatch):
    monkeypatch.setattr(paths, "_LARGE_NETWORK_CELLS", 0)
    problem = region(0)
    found = bnd_engine.solve(problem, [3, 6])
    bnd_engine.write_study(tmp_path / "study.gpkg", bnd_engine.Study(problem, found))
    monkeypatch.delattr("bnd_engine.routing.free_flow.assign_all_or_nothing")
    stored = bnd_engine.read_study(tmp_path / "study.gpkg").scenarios
    assert [(s.routing_cost, s.saving) for s in stored] == [
        pytest.approx((s.routing_cost, s.saving)) for s in found
    ]


def test_the_size_limit_counts_only_the_nodes_that_are_kept(monkeypatch):
    for home in (limits, bnd_engine.model.problem):
        monkeypatch.setattr(home, "MAX_ORIGIN_NODES", 1000)
    problem = region(0)
    with pytest.raises(InputError, match="too large"):
        replace(problem, project=np.arange(len(problem.tail)) % 6)
    with pytest.raises(InputError, match="too large"):
        replace(problem, traffic=bnd_engine.Traffic(np.ones(len(problem.tail))))
