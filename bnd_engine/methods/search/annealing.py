"""Simulated annealing from a good design, at free flow.

Each core runs a chain of its own (see ``chain.py``), and the best design of all is the answer.
"""

from __future__ import annotations

import time
from collections.abc import Callable
from concurrent.futures import Executor, Future, ThreadPoolExecutor, wait
from threading import Event
from typing import NamedTuple

import numpy as np

from ...model.arrays import BoolArray, IntArray
from ...routing.graph import Graph
from ...routing.kernel_choice import kernel_name
from ...support.control import Control, StopEvent
from ...support.language import tr
from ...support.parallel import WorkerPool
from ..solve_options import WorkLimit
from .chain import ChainJob, ChainResult, run_chain

# With an iteration limit the number of chains is fixed, so that any machine gives the same result.
_REPEATABLE_CHAINS = 4

# A shorter search is not worth the time that worker processes take to start.
_LEAST_FOR_PROCESSES = WorkLimit(seconds=3, iterations=20_000)

_REPORT_SECONDS = 0.1  # How often progress is reported and Stop is looked for.


class _Pool(NamedTuple):
    """The threads or processes in which the chains run."""

    executor: Executor
    size: int
    stop_chains: Callable[[], None]
    stop_event: StopEvent | None  # To pass to each chain. Processes inherit theirs.


def search(
    graph: Graph,
    budget: float,
    start: BoolArray,
    projects_by_promise: IntArray,
    *,
    seed: int,
    limit: WorkLimit,
    control: Control,
    lower_bound: float = 0.0,
) -> BoolArray:
    """The best design found from ``start``. One that meets the ``lower_bound`` ends the search.

    ``projects_by_promise`` lists the candidates, the likeliest to be built first. The limit's
    iterations are the moves of all chains together.
    """
    budget_left = budget - graph.committed_cost
    projects_by_promise = projects_by_promise[graph.cost[projects_by_promise] <= budget_left]
    if not len(projects_by_promise) or control.stopped:
        return start

    began = time.time()
    pool = _open_pool(limit, control.workers)
    chain_count = pool.size if limit.iterations == np.inf else _REPEATABLE_CHAINS
    with pool.executor:
        chains = []
        for number in range(chain_count):
            job = ChainJob(
                graph=graph,
                budget=budget,
                start=start,
                projects_by_promise=projects_by_promise,
                seed=(seed, number),
                deadline=began + limit.seconds,
                most_moves=np.ceil(limit.iterations / chain_count),
                lower_bound=lower_bound,
            )
            chains.append(pool.executor.submit(run_chain, job, pool.stop_event))

        try:
            _wait_for(chains, began, limit, control)
        finally:
            pool.stop_chains()
        results = [chain.result() for chain in chains]

    return min(results, key=lambda result: result.routing_cost).built


def _open_pool(limit: WorkLimit, workers: int) -> _Pool:
    """Compiled code releases the GIL; interpreted code needs processes to use several cores."""
    if kernel_name() == "numba":
        return _thread_pool(workers)

    least = _LEAST_FOR_PROCESSES
    if workers == 1 or limit.seconds < least.seconds or limit.iterations < least.iterations:
        return _thread_pool(size=1)

    if limit.iterations < np.inf:
        workers = min(workers, _REPEATABLE_CHAINS)
    processes = WorkerPool(workers)
    return _Pool(processes, processes.size, stop_chains=processes.stop_event.set, stop_event=None)


def _thread_pool(size: int) -> _Pool:
    stop_event = Event()
    return _Pool(ThreadPoolExecutor(size), size, stop_chains=stop_event.set, stop_event=stop_event)


def _wait_for(
    chains: list[Future[ChainResult]], began: float, limit: WorkLimit, control: Control
) -> None:
    """Report progress until all chains have ended, one has met the bound, or the user stops."""
    while True:
        running = len(wait(chains, timeout=_REPORT_SECONDS).not_done)
        if not running or control.stopped:
            return

        # Without an iteration limit, a chain ends early only if it has met the bound.
        has_ended_early = running < len(chains) and time.time() < began + limit.seconds
        if has_ended_early and limit.iterations == np.inf:
            return

        share_of_time = (time.time() - began) / limit.seconds
        share_of_chains = 1 - running / len(chains)
        control.report(max(share_of_time, share_of_chains), tr("Searching for a better design"))
