"""How much should we spend?"""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..methods.connect import cheapest_connection
from ..methods.greedy2 import Greedy2
from ..methods.network import Network
from ..methods.solver import prepare
from ..model.problem import Problem
from ..support.control import Control, Progress
from ..support.language import tr

_MOST_POINTS = 1000


def budget_curve(problem: Problem, *, progress: Progress | None = None) -> pd.DataFrame:
    """``routing_cost`` against ``budget``, from the cheapest connected network to everything.

    The points are the designs that one greedy 2 descent passes. Solving for a point's budget gives
    that routing cost or, through the forward step, a lower one.
    """
    control = Control(progress)
    graph, _ = prepare(problem, control)
    network = Network(graph, graph.candidate, control.workers)
    cost, descent = network.routing_cost(), Greedy2(network)
    control.follow(descent.descend(0.0), tr("Removing the least useful links"))
    count = descent.ledger.size[0]
    deleted, rise = descent.ledger.deleted[:count], descent.ledger.rise[:count]
    budget = network.spent() + np.append(0, graph.cost[deleted[::-1]].cumsum())
    routing = cost + np.append(0, rise.cumsum())[::-1]
    routing[0] = network.routing_cost()
    if network.built.any():  # Deletion may have stopped above the cheapest connected network.
        least = cheapest_connection(graph, np.inf, network.built)
        if least.cost < budget[0] * (1 - 1e-9):
            first = Network(graph, least.built).routing_cost()
            budget, routing = np.append(least.cost, budget), np.append(first, routing)
    rows = np.arange(len(budget))
    if len(rows) > _MOST_POINTS:  # The curve is steepest at its start.
        rows = np.unique(
            np.rint(np.linspace(0, 1, _MOST_POINTS) ** 3 * (len(rows) - 1)).astype(int)
        )
    return pd.DataFrame({"budget": budget[rows], "routing_cost": routing[rows]})
