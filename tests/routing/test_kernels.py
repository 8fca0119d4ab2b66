import os
import subprocess
import sys

import numpy as np
import pytest
from helpers import ROOT, awkward_problem, judged_cost, judged_distances

import bnd_engine
from bnd_engine.methods.network import Network
from bnd_engine.routing import numpy_kernel, numpy_repair
from bnd_engine.routing.graph import build_graph, departure_nodes
from bnd_engine.routing.operations import add, drop, keep, undo


def swap(routes, leaving, entering, commit):
    drop(routes, leaving)
    change = add(routes, entering)
    if commit and change < np.inf:
        keep(routes)
    else:
        undo(routes)
    return change


def assert_distances_are_true(problem, network):
    graph = network.graph
    leaves = departure_nodes(problem)[0].tolist()
    table = network.evaluator.ticks(np.arange(problem.node_count)) * graph.cost_per_tick
    for source, row in zip(graph.origins, table):
        origin = leaves.index(source)
        true = judged_distances(problem, network.built, origin)
        others = [node for node in range(problem.node_count) if node != origin]
        assert row[others] == pytest.approx([true.get(node, np.inf) for node in others], abs=1e-9)


def test_repaired_distances_equal_recomputed_ones(kernel):
    kinds = set()
    for seed in range(90):
        problem = awkward_problem(seed, most_projects=12)
        random = np.random.default_rng(seed)
        graph = build_graph(problem)
        network = Network(graph, graph.candidate)
        kinds.add(type(network.evaluator.routes).__name__)
        for _ in range(15):
            one, other = random.choice(len(problem.cost), 2, replace=False)
            before = network.built.copy()
            after = network.built.copy()
            commit = random.random() < 0.7
            after[one] = not after[one]
            if before[one] and not before[other]:
                after[other] = True
                change = network.run(swap, one, other, commit)
                network.built[:] = after if commit and change < np.inf else before
            else:
                (change,) = network.changes(np.array([one]), commit=commit)
            expected = judged_cost(problem, after) - judged_cost(problem, before)
            assert change == pytest.approx(expected, abs=1e-7), seed
            assert_distances_are_true(problem, network)
    assert kinds == ({"Table", "Trees"} if kernel == "numba" else {"DistanceTable"})


def grid_problem(side, seed):
    """Long one-way chains with ties: deep subtrees to repair."""
    random = np.random.default_rng(seed)
    node = np.arange(side * side).reshape(side, side)
    one = np.append(node[:, :-1], node[:-1])
    other = np.append(node[:, 1:], node[1:])
    tail = np.append(one, other)
    head = np.append(other, one)
    time = random.integers(0, 5, len(tail)) / 3
    upgraded = random.choice(len(tail), 60, replace=False)
    pairs = random.choice(random.choice(node.size, 25), (2, 200))
    return bnd_engine.Problem(
        np.append(tail, tail[upgraded]),
        np.append(head, head[upgraded]),
        np.append(time, time[upgraded] / 4),
        np.append(np.full(len(tail), -1), np.arange(60)),
        random.integers(1, 4, 60),
        *pairs,
        random.random(200),
    )


@pytest.mark.parametrize("dense_from", [0, 1000])
def test_the_portable_kernels_ways_with_large_blocks_keep_distances_true(dense_from, monkeypatch):
    monkeypatch.setattr(numpy_kernel, "_ARCS_PER_NODE_IF_DENSE", dense_from)
    monkeypatch.setenv("BND_KERNEL", "numpy")
    monkeypatch.setattr(numpy_kernel, "_MOST_CELLS_TESTED", 0)
    monkeypatch.setattr(numpy_kernel, "_NODES_PER_LANDMARK", 3)
    monkeypatch.setattr(numpy_repair, "_MOST_CELLS_SWEPT", 0)
    for problem in [grid_problem(8, 2), *map(awkward_problem, range(60))]:
        graph = build_graph(problem)
        network = Network(graph, graph.candidate)
        for project in range(len(problem.cost)):
            network.changes(np.array([project]), commit=True)
            assert_distances_are_true(problem, network)


@pytest.mark.parametrize("method", ["greedy2", "greedy1", "backward", "forward", "search"])
def test_the_kernels_give_the_same_designs(method, monkeypatch):
    problems = [
        grid_problem(14, 1),
        bnd_engine.random_problem(12, 3)[0],
        *map(awkward_problem, range(12)),
    ]
    found = {}
    for kernel in ("numba", "numpy"):
        monkeypatch.setenv("BND_KERNEL", kernel)
        found[kernel] = []
        for problem in problems:
            least = bnd_engine.budget_curve(problem)["budget"][0]
            budgets = [least + share * (problem.cost.sum() - least) for share in (0.1, 0.3)]
            found[kernel] += [
                s.selected
                for s in bnd_engine.solve(problem, budgets, method=method, iterations=200)
            ]
    assert found["numba"] == found["numpy"]


def test_a_table_renumbered_for_the_cache_still_adds_up():
    problem, tree = bnd_engine.random_problem(220, 1)
    curve = bnd_engine.budget_curve(problem)
    point = curve[curve["budget"] >= 3 * tree].iloc[0]
    (scenario,) = bnd_engine.solve(problem, [point["budget"]])
    assert scenario.routing_cost == pytest.approx(point["routing_cost"], rel=1e-8)


def test_compiled_code_is_cached_outside_the_install_folder(tmp_path):
    script = (
        "import bnd_engine as b; b.solve(b.random_problem(5)[0], [999]);"
        "from bnd_engine.routing.jit import compiled;"
        "from bnd_engine.methods.paper.greedy2 import delete_lazily as loop;"
        "print(sum(compiled(loop).stats.cache_hits.values()))"
    )
    (tmp_path / "file").touch()  # No folder can be made below it, as in a read-only home.
    variables = os.environ | {
        "NUMBA_CACHE_DIR": str(tmp_path / "file"),
        "TMPDIR": str(tmp_path),
        "BND_KERNEL": "numba",
    }
    hits = [
        subprocess.check_output([sys.executable, "-c", script], env=variables, cwd=ROOT).strip()
        for _ in range(2)
    ]
    assert hits == [b"0", b"1"]
    assert list(tmp_path.glob("bnd-engine-*/*/*/*.nbi")) and not list(
        (ROOT / "bnd_engine").rglob("*.nbi")
    )


def test_an_unknown_kernel_is_named(monkeypatch):
    monkeypatch.setenv("BND_KERNEL", "fortran")
    with pytest.raises(bnd_engine.InputError, match="fortran"):
        bnd_engine.solve(awkward_problem(0), [99])
