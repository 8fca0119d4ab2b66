"""How much should we spend? The routing cost that each budget buys.

A *descent* starts with everything built and deletes projects one by one. A *pricer* works out the
routing cost of any design, and gives the bounds that make a curve exact.
"""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..methods.connect import cheapest_connection
from ..methods.network import Network
from ..methods.paper.greedy2 import Greedy2
from ..methods.preparation import prepare
from ..methods.proofs.free_flow_pricer import pricer_of
from ..methods.proofs.outer_approximation import Proof
from ..model.arrays import BoolArray, IntArray
from ..model.evaluator import Pricer
from ..model.options import FEW_PROJECTS
from ..model.problem import Problem
from ..routing.graph import Graph
from ..support.control import Control, Progress
from ..support.language import tr

_MAX_POINTS = 1000  # Enough for a chart.
_ROUNDING = 1e-9  # Budgets within this share of each other are the same.


def budget_curve(problem: Problem, *, progress: Progress | None = None) -> pd.DataFrame:
    """Find the routing cost of each budget, from the cheapest connected network to everything.

    With up to 14 candidates the curve is exact: each point is the best design for its budget and
    for all up to the next. Otherwise the points are the designs that one greedy 2 descent passes.
    Solving for a point's budget then gives that routing cost or, through the forward step, a lower
    one.

    Parameters
    ----------
    problem : Problem
    progress : callable, optional
        Called with the fraction done, from 0 to 1, and a text.

    Returns
    -------
    pandas.DataFrame
        A row for each point, by rising ``budget`` (in the unit of the projects' costs), with its
        ``routing_cost`` (demand x the cost of its route).
    """
    control = Control(progress)
    graph = prepare(problem, control).graph
    fullest_design = graph.fullest_design()

    has_few_candidates = graph.candidate.sum() <= FEW_PROJECTS
    if has_few_candidates:
        pricer = pricer_of(graph, control.workers)
        if pricer:
            return _exact_curve(graph, pricer, fullest_design, control)
    return _descent_curve(graph, fullest_design, control)


def _exact_curve(
    graph: Graph, pricer: Pricer, fullest_design: BoolArray, control: Control
) -> pd.DataFrame:
    """The designs that no cheaper one beats."""
    frontier = Proof(graph, pricer, budget=np.inf, start=fullest_design).frontier(control)
    routing_costs = {graph.design_cost(built): routing_cost for built, routing_cost in frontier}

    # The curve runs on to the cost of everything, even if the last projects save nothing.
    last_budget = max(graph.design_cost(fullest_design), *routing_costs)
    routing_costs.setdefault(last_budget, min(routing_costs.values()))
    return pd.DataFrame(sorted(routing_costs.items()), columns=["budget", "routing_cost"])


def _descent_curve(graph: Graph, fullest_design: BoolArray, control: Control) -> pd.DataFrame:
    """The designs that greedy 2 passes as it deletes all that it can."""
    network = Network(graph, fullest_design, control.workers)
    fullest_routing_cost = network.routing_cost()
    descent = Greedy2(network)
    control.run_steps(descent.descend(budget=0.0), tr("Removing the least useful links"))

    # The descent runs from the largest budget to the smallest, and the curve the other way.
    budget = descent.design_costs()[::-1]
    routing_cost = fullest_routing_cost + np.append(0, descent.rises.cumsum())[::-1]
    routing_cost[0] = network.routing_cost()

    if network.built.any():  # Deletion may have stopped above the cheapest connected network.
        cheapest = cheapest_connection(graph, budget=np.inf, hint=network.built)
        cheapest_routing_cost = Network(graph, cheapest.built).routing_cost()
        if cheapest.cost < budget[0] * (1 - _ROUNDING) and cheapest_routing_cost < np.inf:
            budget = np.append(cheapest.cost, budget)
            routing_cost = np.append(cheapest_routing_cost, routing_cost)

    # A budget need not be spent on roads that do harm.
    routing_cost = np.minimum.accumulate(routing_cost)

    kept = _points_to_keep(len(budget))
    return pd.DataFrame({"budget": budget[kept], "routing_cost": routing_cost[kept]})


def _points_to_keep(count: int) -> IntArray:
    """At most ``_MAX_POINTS`` of a curve's points: densest at its start, where it is steepest."""
    if count <= _MAX_POINTS:
        return np.arange(count)
    fractions = np.linspace(0, 1, _MAX_POINTS) ** 3
    return np.unique(np.rint(fractions * (count - 1)).astype(int))
