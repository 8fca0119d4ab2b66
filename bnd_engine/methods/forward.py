"""The forward method, and Scott's backward method: both rescore every project at every step."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..model.problem import Array
from ..routing.operations import settled
from .network import Network


def _ratios(network: Network, projects: Array) -> Array:
    ratios = network.changes(projects) / network.graph.cost[projects]
    finite = np.isfinite(ratios)
    ratios[finite] = settled(ratios[finite])
    return ratios


def forward(network: Network, budget: float) -> Iterator[float]:
    """While a project fits and helps, add the one with the greatest fall in routing cost / cost.

    Yields the share of the budget spent after each.
    """
    graph = network.graph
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
