"""Katayama and Yurimoto's greedy 1: greedy 2's lazy queue with an approximate score.

The score is flow x (the shortest detour between the link's ends - its own cost) / design cost.
When a link is deleted, its flow moves to the detour.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...model.arrays import Array
from ...routing.detours import Detours, divert, find_detours, switch
from ...routing.jit import compilable
from ...routing.operations import Routes, drop, keep, settled, undo
from ...support.control import slices
from ..network import Network
from .queue import Queue, is_lowest, lowest_score, make_queue, put_back, take_first


@compilable
def _score(detours: Detours, project: int, cost: Array) -> float:
    switch(detours, project, False)
    rise = divert(detours, project, False)
    switch(detours, project, True)
    return settled(rise / cost[project]) if rise < np.inf else rise


def score_all(
    routes: Routes, detours: Detours, projects: Array, cost: Array, scores: Array
) -> None:
    for place in range(len(projects)):
        scores[place] = _score(detours, projects[place], cost)


def delete_by_detours(
    routes: Routes,
    detours: Detours,
    queue: Queue,
    built: Array,
    cost: Array,
    excess: float,
    steps: int,
) -> None:
    """Delete until ``excess`` is saved. The exact routes follow, to guard the access rules."""
    for _ in range(steps):
        if lowest_score(queue) == np.inf or excess <= 0:
            return
        rank = take_first(queue)
        project = queue.project[rank]
        score = _score(detours, project, cost)
        if score == np.inf or not is_lowest(queue, score, rank):
            put_back(queue, score, rank)
        elif drop(routes, project) == np.inf:
            undo(routes)
        else:
            keep(routes)
            switch(detours, project, False)
            divert(detours, project, True)
            built[project], excess = False, excess - cost[project]


class Greedy1:
    """One descent, which can be resumed for ever smaller budgets."""

    def __init__(self, network: Network) -> None:
        self.network, cost, is_compiled = network, network.graph.cost, network.evaluator.is_compiled
        self.detours = find_detours(network.graph, network.built, is_compiled)
        projects = np.flatnonzero(network.built)
        network.run(score_all, self.detours, projects, cost, scores := np.empty(len(projects)))
        self.queue = make_queue(projects, scores, cost, is_compiled)

    def descend(self, budget: float) -> Iterator[float]:
        """Delete until the budget holds or nothing more can go, yielding the share deleted."""
        network, queue = self.network, self.queue
        for steps in slices(first=64):
            if lowest_score(queue) == np.inf or (excess := network.spent() - budget) <= 0:
                return
            network.run(
                delete_by_detours,
                self.detours,
                queue,
                network.built,
                network.graph.cost,
                excess,
                steps,
            )
            yield 1 - network.built.sum() / len(queue.project)
