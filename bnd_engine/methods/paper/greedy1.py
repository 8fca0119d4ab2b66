"""Greedy 1: the steps of greedy 2 (see ``greedy2.py``), with an approximate score.

The score is flow x (the shortest detour between the link's ends - its own cost) / design cost.
When a link is deleted, its flow moves to the detour.

A *descent* is the series of deletions, and a *trial* is one rescoring of a project.

Source: N. Katayama and S. Yurimoto, "Greedy Algorithms for the Network Design Problem with a
Budget Constraint".
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...model.arrays import BoolArray, FloatArray, IntArray
from ...routing.detours import (
    Detours,
    detour_cost,
    find_detours,
    move_flow_to_detours,
    switch_project,
)
from ...routing.jit import compilable
from ...routing.operations import Routes, drop, keep, rounded_score, undo
from ...support.control import step_counts
from ..network import Network
from .queue import Queue, is_lowest, lowest_score, make_queue, put_back, take_first

_FIRST_SLICE = 64  # Trials before the first report of progress.


@compilable
def _score(detours: Detours, project: int, cost: FloatArray) -> float:
    """What the project's flow would lose on its detour / its cost. Infinity if there is none."""
    switch_project(detours, project, opening=False)
    rise = detour_cost(detours, project)
    switch_project(detours, project, opening=True)

    if rise < np.inf:
        return rounded_score(rise / cost[project])
    return rise


def score_all(
    routes: Routes, detours: Detours, projects: IntArray, cost: FloatArray, scores: FloatArray
) -> None:
    """Fill in the projects' scores. ``Network.run`` passes ``routes``, which is not needed."""
    for index in range(len(projects)):
        scores[index] = _score(detours, projects[index], cost)


def delete_by_detours(
    routes: Routes,
    detours: Detours,
    queue: Queue,
    built: BoolArray,
    cost: FloatArray,
    excess: float,
    steps: int,
) -> None:
    """Up to ``steps`` times, rescore the lowest project, and delete it if it still is lowest.

    ``excess`` is how far the design cost is over the budget.
    """
    for _ in range(steps):
        if lowest_score(queue) == np.inf or excess <= 0:
            return

        rank = take_first(queue)
        project = queue.project[rank]
        score = _score(detours, project, cost)
        if score == np.inf or not is_lowest(queue, score, rank):
            put_back(queue, score, rank)
            continue

        # Detours know nothing of the access rules, so the exact routes follow, to guard them.
        if drop(routes, project) == np.inf:
            undo(routes)
            continue

        keep(routes)
        switch_project(detours, project, opening=False)
        move_flow_to_detours(detours, project)
        built[project] = False
        excess -= cost[project]


class Greedy1:
    """One descent, which can be resumed for ever smaller budgets."""

    def __init__(self, network: Network) -> None:
        graph = network.graph
        is_compiled = network.evaluator.is_compiled
        self.network = network
        self._detours = find_detours(graph, network.built, is_compiled=is_compiled)

        projects = np.flatnonzero(network.built)
        scores = np.empty(len(projects))
        network.run(score_all, self._detours, projects, graph.cost, scores)
        self._queue = make_queue(projects, scores, graph.cost, is_compiled=is_compiled)

    def descend(self, budget: float) -> Iterator[float]:
        """Delete until the budget holds or nothing more can go, yielding the share deleted."""
        network = self.network
        queue = self._queue
        cost = network.graph.cost

        for steps in step_counts(first=_FIRST_SLICE):
            excess = network.design_cost() - budget
            if lowest_score(queue) == np.inf or excess <= 0:
                return
            network.run(delete_by_detours, self._detours, queue, network.built, cost, excess, steps)
            yield 1 - network.built.sum() / len(queue.project)
