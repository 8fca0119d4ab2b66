"""Scott's backward method, which Katayama and Yurimoto's greedy methods speed up.

1. Build everything.
2. Score every project: the exact rise in routing cost without it / its cost.
3. Delete the project with the lowest score. Go to 2 until the budget holds.
4. Spend what is left with the forward method (``descent.py`` takes this step for each budget).

As in greedy 2, deletion goes on within the budget while it costs no time.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..network import Network
from .forward import change_per_cost


class Backward:
    """One descent, which can be resumed for ever smaller budgets."""

    def __init__(self, network: Network) -> None:
        self.network = network

    def descend(self, budget: float) -> Iterator[float]:
        """Delete until the budget holds or nothing more can go, yielding the share deleted."""
        network = self.network
        # Dearer project first, so that ties free the most money.
        dearest_first = np.argsort(-network.graph.cost, kind="stable")

        while network.built.any():
            projects = dearest_first[network.built[dearest_first]]
            scores = change_per_cost(network, projects)
            lowest = scores.min()
            if lowest == np.inf:  # Every project is needed to serve the demand.
                return
            if network.design_cost() <= budget and lowest > 0:
                return

            network.flip(projects[scores.argmin()])
            yield 1 - len(projects) / len(dearest_first)
