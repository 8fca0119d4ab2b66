"""The forward method, and Scott's backward method: both rescore every project at every step."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...model.arrays import Array
from ...model.evaluator import Pricer
from ...model.problem import with_project
from ...routing.operations import settled
from ..network import Network


def _ratios(network: Network, projects: Array) -> Array:
    ratios = network.changes(projects) / network.graph.cost[projects]
    finite = np.isfinite(ratios)
    ratios[finite] = settled(ratios[finite])
    return ratios


def _forward_lazily(network: Network, pricer: Pricer, budget: float) -> Iterator[float]:
    """Where trials are dear, only the most promising step is rescored, as in greedy 2.

    A step may also change an alternative, or remove a project that has come to do harm.
    """
    graph, cost = network.graph, network.graph.cost
    gain, fresh = np.full(len(cost), np.inf), np.zeros(len(cost), bool)
    while not pricer.is_hurried:
        built = network.built
        held = np.bincount(graph.groups + 1, cost * built)[graph.groups + 1] * (graph.groups >= 0)
        extra = np.where(built, 0, cost - held)
        fits = graph.candidate & (extra <= max(budget - network.spent(), 0))
        ratio = np.where(fits, np.maximum(gain, 0) / np.maximum(extra, 1e-9 * cost.max()), -1)
        project = int(ratio.argmax())
        if ratio[project] <= 0:
            if not (stale := fits & ~fresh).any():
                return
            gain[stale] = np.inf
        elif not fresh[project]:
            gain[project], fresh[project] = -network.changes(np.array([project]))[0], True
            yield network.spent() / (budget or 1)
        else:
            changed = with_project(graph.groups, built, project)
            changed[project] = not built[project]
            network.move_to(changed)
            fresh[:], gain[project], fresh[project] = False, -gain[project], True


def forward(network: Network, budget: float) -> Iterator[float]:
    """While a project fits and helps, add the one with the greatest fall in routing cost / cost.

    Yields the share of the budget spent after each.
    """
    graph = network.graph
    if graph.pricer and graph.candidate.any():
        yield from _forward_lazily(network, graph.pricer, budget)
        return
    while True:
        fits = graph.candidate & ~network.built & (graph.cost <= budget - network.spent())
        projects = np.flatnonzero(fits)
        ratios = _ratios(network, projects)
        if not (ratios < 0).any():
            return
        network.changes(projects[[ratios.argmin()]], commit=True)
        yield network.spent() / budget


def fill(network: Network, budget: float) -> Array:
    """Run ``forward`` to its end, and return a copy of the design."""
    for _ in forward(network, budget):
        continue
    return network.built.copy()


class Backward:
    """Scott's method: delete the project with the lowest exact rise / cost, then rescore all."""

    def __init__(self, network: Network) -> None:
        self.network = network

    def descend(self, budget: float) -> Iterator[float]:
        """Delete until the budget holds or nothing more can go, yielding the share deleted."""
        network = self.network
        dearest_first = np.argsort(-network.graph.cost, kind="stable")
        while network.built.any():
            projects = dearest_first[network.built[dearest_first]]
            ratios = _ratios(network, projects)
            if ratios.min() == np.inf or (network.spent() <= budget and ratios.min() > 0):
                return
            network.changes(projects[[ratios.argmin()]], commit=True)
            yield 1 - len(projects) / len(dearest_first)
