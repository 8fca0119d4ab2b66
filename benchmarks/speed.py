"""Greedy 2 on the paper's random family, against yardsticks timed in the same run.

Run ``python -m benchmarks.speed [PART...]``. The parts are ``greedy2``, ``portable``, ``highs``
and ``demo``, and all run by default. Each budget is twice the cost of the spanning tree.
"""

from __future__ import annotations

import heapq
import os
import subprocess
import sys
from statistics import median
from typing import NamedTuple

from scipy.sparse.csgraph import floyd_warshall
from scipy.spatial.distance import squareform

import bnd_engine as bnd
from bnd_engine.model.arrays import FloatArray

from .common import peak_megabytes, run_parts, seconds_of, timed


class Series(NamedTuple):
    """The runs at one size of problem."""

    size: int
    instances: int
    repeats: int  # Of each instance.


_SERIES = (
    Series(size=100, instances=10, repeats=5),
    Series(size=500, instances=3, repeats=2),
    Series(size=1000, instances=3, repeats=1),
)
_COMPARED_INSTANCES = 3  # Against the naive descent, and against HiGHS.
_DEMO_REPEATS = 7

_HIGHS_TIME_LIMITS = (1, 2, 4, 8, 16, 32, 64, 128, 256)  # Seconds.
_LONGEST_DETOUR = 50  # That the reduced model allows a pair: half the side of the family's square.
_MOST_MODEL_ENTRIES = 10**7  # More than the whole model has, so that no pair is left out.
_COST_TOLERANCE = 1e-9  # Relative; for rounding in the sum of a routing cost.


def _instance(size: int, seed: int) -> tuple[bnd.Problem, float]:
    """A random problem and its budget."""
    problem, tree_cost = bnd.random_problem(size, seed)
    return problem, 2 * tree_cost


# Against one Floyd-Warshall run


def _take_turns(problem: bnd.Problem, budget: float, lengths: FloatArray) -> tuple[float, float]:
    """The seconds of greedy 2, and of Floyd-Warshall just before and after, under the same load."""
    before = [seconds_of(floyd_warshall, lengths) for _ in range(2)]
    seconds = bnd.solve(problem, [budget])[0].seconds
    after = [seconds_of(floyd_warshall, lengths) for _ in range(2)]
    return seconds, median(before + after)


def _time_series(series: Series) -> None:
    seconds = []
    ratios = []
    for seed in range(series.instances):
        problem, budget = _instance(series.size, seed)
        lengths = squareform(problem.cost)
        for _ in range(series.repeats):
            greedy_seconds, yardstick = _take_turns(problem, budget, lengths)
            seconds.append(greedy_seconds)
            ratios.append(greedy_seconds / yardstick)

    print(
        f"n = {series.size}: {median(ratios):.1f} Floyd-Warshall runs "
        f"({min(ratios):.1f} to {max(ratios):.1f}), {median(seconds):.3f} s, "
        f"{series.instances} instances, peak {peak_megabytes():.0f} MB"
    )


def against_floyd_warshall() -> None:
    """The time of the compiled greedy 2 at each size, in Floyd-Warshall runs."""
    os.environ["BND_KERNEL"] = "numba"
    warm_up, _ = bnd.random_problem(10)
    bnd.solve(warm_up, [1e9])  # Loads the compiled code, which is not timed.

    for series in _SERIES:
        _time_series(series)


# Against a naive greedy 2


class _Deletion(NamedTuple):
    """What deleting a link would do. The best deletion sorts first."""

    loss_per_cost: float
    link: int
    routing_cost: float


def naive_descent(problem: bnd.Problem, budget: float) -> None:
    """Greedy 2's deletions with a full Floyd-Warshall run for each score."""
    lengths = squareform(problem.cost)  # To SciPy, a length of 0 means that there is no link.
    routing_cost = floyd_warshall(lengths).sum()
    design_cost = problem.cost.sum()

    def set_length(link: int, length: float) -> None:
        # In the paper's family, each link joins the OD pair of the same number.
        from_node = problem.origin[link]
        to_node = problem.destination[link]
        lengths[from_node, to_node] = length
        lengths[to_node, from_node] = length

    def score(link: int) -> _Deletion:
        set_length(link, 0)
        cost_without = floyd_warshall(lengths).sum()
        set_length(link, problem.cost[link])
        return _Deletion((cost_without - routing_cost) / problem.cost[link], link, cost_without)

    queue = sorted(score(link) for link in range(len(problem.cost)))
    while design_cost > budget:
        # Scores in the queue may be stale, so the best is worked out again before it is trusted.
        deletion = score(heapq.heappop(queue).link)
        if deletion.loss_per_cost > queue[0].loss_per_cost:
            heapq.heappush(queue, deletion)
            continue

        set_length(deletion.link, 0)
        routing_cost = deletion.routing_cost
        design_cost -= problem.cost[deletion.link]


def portable_kernel() -> None:
    """The time of the portable greedy 2 beside that of the naive one."""
    os.environ["BND_KERNEL"] = "numpy"
    for seed in range(_COMPARED_INSTANCES):
        problem, budget = _instance(100, seed)
        our_seconds = seconds_of(bnd.solve, problem, [budget])
        naive_seconds = seconds_of(naive_descent, problem, budget)
        print(
            f"n = 100, portable: {our_seconds:.2f} s, naive {naive_seconds:.1f} s, "
            f"{naive_seconds / our_seconds:.1f} times as fast"
        )


# Against HiGHS


def _highs_seconds(problem: bnd.Problem, budget: float, target_cost: float) -> float:
    """The seconds of HiGHS's first run that reaches a routing cost, or else of its longest."""
    # Imported here, so that they do not count in the other parts' peak memory.
    from bnd_engine.methods.proofs.flow_model import build_flow_model, needed_pairs
    from bnd_engine.methods.proofs.highs import least_routing_cost
    from bnd_engine.routing.graph import build_graph
    from bnd_engine.routing.paths import od_distance_ticks, table_cost

    graph = build_graph(problem)
    pairs = needed_pairs(graph)
    shortest_ticks = pairs.look_up(od_distance_ticks(graph, graph.candidate))
    caps = shortest_ticks + _LONGEST_DETOUR / graph.cost_per_tick
    model = build_flow_model(graph, graph.candidate, pairs, caps, _MOST_MODEL_ENTRIES)

    for time_limit in _HIGHS_TIME_LIMITS:
        seconds, outcome = timed(least_routing_cost, graph, model, budget, time_limit)
        if outcome.built is None:
            continue
        routing_cost = table_cost(graph, od_distance_ticks(graph, outcome.built))
        if routing_cost <= target_cost * (1 + _COST_TOLERANCE):
            break
    return seconds


def against_highs() -> None:
    """HiGHS alone, on the reduced model, with time limits doubled until it matches greedy 2."""
    os.environ["BND_KERNEL"] = "numba"
    for seed in range(_COMPARED_INSTANCES):
        problem, budget = _instance(20, seed)
        bnd.solve(problem, [budget])  # Loads the compiled code, which is not timed.

        greedy_seconds, (greedy,) = timed(bnd.solve, problem, [budget])
        highs_seconds = _highs_seconds(problem, budget, greedy.routing_cost)
        print(
            f"n = 20: greedy 2 {greedy_seconds * 1000:.1f} ms, "
            f"HiGHS to the same quality {highs_seconds:.1f} s"
        )


# The whole command


def _python_seconds(*arguments: str) -> float:
    command = [sys.executable, *arguments]
    return seconds_of(subprocess.run, command, check=True, capture_output=True)


def warm_demo() -> None:
    """The time of ``bnd demo`` beside that of importing GeoPandas, which it cannot do without."""
    os.environ["BND_KERNEL"] = "numba"
    demo_runs = []
    import_runs = []
    for _ in range(1 + _DEMO_REPEATS):
        demo_runs.append(_python_seconds("-m", "bnd_engine", "demo"))
        import_runs.append(_python_seconds("-c", "import geopandas"))

    # The first round only warms the caches.
    demo = median(demo_runs[1:])
    yardstick = median(import_runs[1:])
    print(
        f"warm demo: {demo:.2f} s, import geopandas {yardstick:.2f} s, ratio {demo / yardstick:.1f}"
    )


if __name__ == "__main__":
    run_parts(
        {
            "greedy2": against_floyd_warshall,
            "portable": portable_kernel,
            "highs": against_highs,
            "demo": warm_demo,
        }
    )
