"""Simulated annealing from a good design, on the incremental kernel.

Each core runs a chain of its own. A chain cools several times; the price of money adapts so that
it hovers at the budget, and every cooling ends with the forward step.
"""

from __future__ import annotations

import time
from concurrent.futures import Executor, ThreadPoolExecutor, wait
from dataclasses import dataclass
from threading import Event

import numpy as np

from ...model.arrays import Array
from ...model.problem import EXISTS
from ...routing.graph import Graph, group_by
from ...routing.kernel_choice import kernel_name
from ...support.control import Control, Flag
from ...support.language import tr
from ...support.parallel import Processes, pool_flag
from ..network import Network
from ..paper.forward import forward
from . import moves

# With an iteration limit the number of chains is fixed, so that any machine gives the same result.
_REPEATABLE_CHAINS = 4
_MOVES_A_STEP = 200
_MOVES_A_BUILT_PROJECT = 4000
# In units of what a typical project is worth at the margin.
_HOT, _COLD, _STIFFNESS = 0.1, 0.005, 0.05


@dataclass(frozen=True)
class Job:
    """What a chain needs. ``by_promise`` lists the candidates, the likeliest to be built first."""

    graph: Graph
    budget: float
    start: Array
    by_promise: Array
    seed: tuple[int, ...]
    deadline: float
    moves: float
    enough: float


def _new_walk(job: Job, network: Network) -> moves.Walk:
    graph, projects = job.graph, job.by_promise
    arcs = np.flatnonzero(graph.project != EXISTS)[::-1]
    ends = np.zeros((len(graph.cost), 2), np.int64)
    ends[graph.project[arcs]] = np.column_stack([graph.tail[arcs], graph.head[arcs]])
    order, first_at = group_by(ends[projects].reshape(-1), graph.node_count)
    members = np.argsort(~network.built, kind="stable")
    numbers = np.zeros(8)
    numbers[moves.ROUTING] = numbers[moves.BEST] = _rounded(network.routing_cost())
    numbers[moves.SPENT], numbers[moves.BUDGET] = network.spent(), job.budget
    return moves.Walk(
        built=network.built,
        best=network.built.copy(),
        cost=graph.cost,
        members=members,
        place=members.argsort(),
        size=np.array([network.built.sum()]),
        by_promise=projects,
        ends=ends,
        first_at=first_at,
        projects_at=projects[order // 2],
        numbers=numbers,
    )


def _rounded(cost: float) -> float:
    return float(f"{cost:.12g}")


def _price_of_money(job: Job, network: Network, dice: np.random.Generator) -> tuple[float, float]:
    """What a unit of money is worth at the margin, and the cost of a typical project."""
    built = np.flatnonzero(network.built)
    sample = dice.permutation(built if len(built) else job.by_promise)[:200]
    cost = job.graph.cost[sample]
    ratios = abs(network.changes(sample)) / cost
    ratios = ratios[np.isfinite(ratios) & (ratios > 0)]
    usual = 0.1 * _rounded(network.routing_cost()) / job.budget
    return float(np.quantile(ratios, 0.1)) if len(ratios) else usual, float(cost.mean())


def run_chain(job: Job, flag: Flag | None = None) -> tuple[float, Array]:
    """Anneal until the deadline, the move limit or the flag. Returns the best cost and design."""
    flag = flag or pool_flag() or Event()
    dice, network = np.random.default_rng(job.seed), Network(job.graph, job.start)
    best = (_rounded(network.routing_cost()), network.built.copy())
    usual_price, typical_cost = _price_of_money(job, network, dice)
    price, made, coolings, began = usual_price, 0, 0, time.time()
    size = network.built.sum() + 2.0
    length, batch = size * min(60 * size, _MOVES_A_BUILT_PROJECT), 1

    def over() -> bool:
        is_proven = best[0] <= job.enough * (1 + 1e-9)
        return is_proven or made >= job.moves or time.time() >= job.deadline or flag.is_set()

    while not over():
        walk, first_move, first_time, cooled = _new_walk(job, network), made, time.time(), 0.0
        numbers = walk.numbers
        # Later coolings vary more: small, lumpy problems need far more heat than large ones.
        hot = _HOT * 2 ** dice.uniform(-1, min(0.5 + 1.5 * coolings, 5))
        cold = max(_COLD, hot / 30)
        stiffness = _STIFFNESS * 2 ** dice.uniform(0, min(coolings, 3))
        coolings += 1
        while cooled < 1 and not over():
            numbers[moves.TEMPERATURE] = usual_price * typical_cost * hot * (cold / hot) ** cooled
            numbers[moves.PRICE], numbers[moves.SPENT_SUM] = price, 0
            numbers[moves.STIFFNESS] = stiffness * usual_price / typical_cost
            draws = dice.random((int(min(_MOVES_A_STEP, job.moves - made)), moves.DRAWS_A_MOVE))
            for first in range(0, len(draws), batch):
                network.run(moves.anneal, walk, draws[first : first + batch])
                made += len(draws[first : first + batch])
                if over():
                    break
            # Large networks take their moves in small batches, to hear of Stop in time.
            batch = int(np.clip(0.1 * made / (time.time() - began + 1e-6), 1, _MOVES_A_STEP))
            excess = (numbers[moves.SPENT_SUM] / len(draws) - job.budget) / typical_cost
            price *= 1 + 0.01 * np.clip(excess + 0.05, -3, 3)
            cooled = max(
                (made - first_move) / min(length, job.moves - first_move),
                (time.time() - first_time) / max(job.deadline - first_time, 1e-6),
            )
        network.move_to(walk.best)
        for _ in forward(network, job.budget):
            if flag.is_set() or time.time() > job.deadline + 1:
                break
        cost = _rounded(network.routing_cost())
        if cost < best[0] and network.spent() <= job.budget:
            best = (cost, network.built.copy())
        network.move_to(best[1])
    return best


def search(
    graph: Graph,
    budget: float,
    start: Array,
    by_promise: Array,
    seed: int,
    limits: tuple[float, float],
    control: Control,
    bound: float = 0.0,
) -> Array:
    """The best design found from ``start`` within ``limits``: seconds, and moves in all.

    A design that meets the ``bound`` ends the search.
    """
    seconds, iterations = limits
    by_promise = by_promise[graph.cost[by_promise] <= budget - graph.spent(start & False)]
    if not len(by_promise) or control.stopped:
        return start
    chains = control.workers if iterations == np.inf else _REPEATABLE_CHAINS
    began, flag = time.time(), Event()
    pool: Executor
    # Compiled code releases the GIL; interpreted code needs processes to use several cores.
    if kernel_name() == "numba" or control.workers == 1 or seconds < 3 or iterations < 20_000:
        workers = control.workers if kernel_name() == "numba" else 1
        pool, given = ThreadPoolExecutor(workers), flag
        chains = workers if iterations == np.inf else chains
    else:
        pool = processes = Processes(min(chains, control.workers))
        chains = processes.size if iterations == np.inf else chains
        flag, given = processes.flag, None  # type: ignore[assignment]
    with pool:
        share = np.ceil(iterations / chains)
        futures = [
            pool.submit(
                run_chain,
                Job(graph, budget, start, by_promise, (seed, chain), began + seconds, share, bound),
                given,
            )
            for chain in range(chains)
        ]
        try:
            while (waiting := len(wait(futures, timeout=0.1).not_done)) and not control.stopped:
                if iterations == np.inf and waiting < chains and time.time() < began + seconds:
                    break
                done = max((time.time() - began) / seconds, 1 - waiting / chains)
                control.report(done, tr("Searching for a better design"))
        finally:
            flag.set()
        return min((future.result() for future in futures), key=lambda found: found[0])[1]
