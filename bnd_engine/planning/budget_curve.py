"""How much should we spend?"""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..methods.connect import cheapest_connection
from ..methods.network import Network
from ..methods.paper.greedy2 import Greedy2
from ..methods.proofs.free_flow_pricer import pricer_of
from ..methods.proofs.outer_approximation import Proof
from ..methods.solver import prepare
from ..model.options import FEW
from ..model.problem import Problem
from ..support.control import Control, Progress
from ..support.language import tr

_MOST_POINTS = 1000


def budget_curve(problem: Problem, *, progress: Progress | None = None) -> pd.DataFrame:
    """``routing_cost`` against ``budget``, from the cheapest connected network to everything.

    With up to 14 candidates it is exact: each point is the best design for its budget and for all
    up to the next. Otherwise the points are the designs that one greedy 2 descent passes. Solving
    for a point's budget then gives that routing cost or, through the forward step, a lower one.
    """
    control = Control(progress)
    graph = prepare(problem, control)[0]
    most = graph.chains()[0]
    if graph.candidate.sum() <= FEW and (pricer := pricer_of(graph, control.workers)):
        found = Proof(graph, pricer, np.inf, most).frontier(control)
        points = {graph.spent(built): cost for built, cost in found}
        points.setdefault(max(graph.spent(most), *points), min(points.values()))
        return pd.DataFrame(sorted(points.items()), columns=["budget", "routing_cost"])
    network = Network(graph, most, control.workers)
    cost, descent = network.routing_cost(), Greedy2(network)
    control.follow(descent.descend(0.0), tr("Removing the least useful links"))
    budget, rise = descent.spending()[::-1], descent.ledger.rise[: len(descent.deleted)]
    routing = cost + np.append(0, rise.cumsum())[::-1]
    routing[0] = network.routing_cost()
    if network.built.any():  # Deletion may have stopped above the cheapest connected network.
        least = cheapest_connection(graph, np.inf, network.built)
        first = Network(graph, least.built).routing_cost()
        if least.cost < budget[0] * (1 - 1e-9) and first < np.inf:
            budget, routing = np.append(least.cost, budget), np.append(first, routing)
    routing = np.minimum.accumulate(routing)  # A budget need not be spent on roads that do harm.
    rows = np.arange(len(budget))
    if len(rows) > _MOST_POINTS:  # The curve is steepest at its start.
        rows = np.unique(
            np.rint(np.linspace(0, 1, _MOST_POINTS) ** 3 * (len(rows) - 1)).astype(int)
        )
    return pd.DataFrame({"budget": budget[rows], "routing_cost": routing[rows]})
