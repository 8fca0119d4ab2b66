"""Greedy 2 on the paper's random family, against yardsticks timed in the same run."""

from __future__ import annotations

import heapq
import os
import subprocess
import sys
from statistics import median

import numpy as np
from scipy.sparse.csgraph import floyd_warshall
from scipy.spatial.distance import squareform

import bnd_engine as bnd

from .common import peak_megabytes, timed


def against_floyd_warshall() -> None:
    """A scenario's ``seconds``, taking turns with the yardstick so that both meet the same load."""
    os.environ["BND_KERNEL"] = "numba"
    bnd.solve(bnd.random_problem(10)[0], [1e9])
    for size, instances, repeats in ((100, 10, 5), (500, 3, 2), (1000, 3, 1)):
        ratios, seconds = [], []
        for seed in range(instances):
            problem, tree = bnd.random_problem(size, seed)
            matrix = squareform(problem.cost)
            for _ in range(repeats):
                yardstick = [timed(floyd_warshall, matrix)[0] for _ in range(2)]
                seconds.append(bnd.solve(problem, [2 * tree])[0].seconds)
                yardstick += [timed(floyd_warshall, matrix)[0] for _ in range(2)]
                ratios.append(seconds[-1] / median(yardstick))
        print(
            f"n = {size}: {median(ratios):.1f} Floyd-Warshall runs ({min(ratios):.1f} to "
            f"{max(ratios):.1f}), "
            f"{median(seconds):.3f} s, {instances} instances, peak {peak_megabytes():.0f} MB"
        )


def naive_descent(problem: bnd.Problem, budget: float) -> None:
    """Greedy 2's deletions with a full Floyd-Warshall run for each score."""
    matrix = squareform(problem.cost)
    total, spent = floyd_warshall(matrix).sum(), problem.cost.sum()

    def switch(link: int, length: float) -> None:
        ends = problem.origin[link], problem.destination[link]
        matrix[ends] = matrix[ends[::-1]] = length

    def score(link: int) -> tuple[float, int, float]:
        switch(link, 0)
        after = floyd_warshall(matrix).sum()
        switch(link, problem.cost[link])
        return (after - total) / problem.cost[link], link, after

    queue = sorted(map(score, range(len(problem.cost))))
    while spent > budget:
        ratio, link, after = score(heapq.heappop(queue)[1])
        if ratio > queue[0][0]:
            heapq.heappush(queue, (ratio, link, after))
        else:
            switch(link, 0)
            total, spent = after, spent - problem.cost[link]


def portable_kernel() -> None:
    os.environ["BND_KERNEL"] = "numpy"
    for seed in range(3):
        problem, tree = bnd.random_problem(100, seed)
        ours, naive = (
            timed(bnd.solve, problem, [2 * tree])[0],
            timed(naive_descent, problem, 2 * tree)[0],
        )
        print(
            f"n = 100, portable: {ours:.2f} s, naive {naive:.1f} s, {naive / ours:.1f} "
            "times as fast"
        )


def against_highs() -> None:
    """HiGHS alone, on the reduced model, with time limits doubled until it matches greedy 2."""
    from bnd_engine.methods.proofs.flow_model import build_flow_model, needed_pairs
    from bnd_engine.methods.proofs.highs import least_routing_cost
    from bnd_engine.routing.graph import build_graph
    from bnd_engine.routing.paths import od_distance_ticks, table_cost

    os.environ["BND_KERNEL"] = "numba"
    for seed in range(3):
        problem, tree = bnd.random_problem(20, seed)
        bnd.solve(problem, [2 * tree])
        ours, (greedy,) = timed(bnd.solve, problem, [2 * tree])
        graph, limit, reached = build_graph(problem), 0.5, np.inf
        pairs = needed_pairs(graph)
        caps = pairs.of(od_distance_ticks(graph, graph.candidate)) + 50 / graph.cost_per_tick
        model = build_flow_model(graph, graph.candidate, pairs, caps, 10**7)
        while reached > greedy.routing_cost * (1 + 1e-9) and limit < 200:
            limit *= 2
            seconds, outcome = timed(least_routing_cost, graph, model, 2 * tree, limit)
            reached = (
                np.inf
                if outcome.built is None
                else table_cost(graph, od_distance_ticks(graph, outcome.built))
            )
        print(f"n = 20: greedy 2 {ours * 1000:.1f} ms, HiGHS to the same quality {seconds:.1f} s")


def warm_demo() -> None:
    os.environ["BND_KERNEL"] = "numba"
    commands = (
        [sys.executable, "-m", "bnd_engine", "demo"],
        [sys.executable, "-c", "import geopandas"],
    )
    runs = [
        [timed(subprocess.run, line, check=True, capture_output=True)[0] for line in commands]
        for _ in range(8)
    ]
    demo, yardstick = np.median(runs[1:], axis=0)
    print(
        f"warm demo: {demo:.2f} s, import geopandas {yardstick:.2f} s, ratio {demo / yardstick:.1f}"
    )


if __name__ == "__main__":
    parts = {
        "greedy2": against_floyd_warshall,
        "portable": portable_kernel,
        "highs": against_highs,
        "demo": warm_demo,
    }
    for name in sys.argv[1:] or parts:
        parts[name]()
