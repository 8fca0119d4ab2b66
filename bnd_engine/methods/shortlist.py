"""Under congestion with many widenings, estimates spare most of greedy 2's equilibria.

The descent then starts from a *shortlist*: a design only a little over the budget, of the widenings
that look best. And each widening's first score is an estimate, so that only those near the margin
are ever tried.
"""

from __future__ import annotations

import numpy as np

from ..model.alternatives import has_alternative
from ..model.arrays import BoolArray
from ..routing.graph import Graph
from ..traffic.congested import CongestedRouting
from .tolerances import ranking_costs

_MANY_WIDENINGS = 40  # With fewer, trying them all takes hardly longer.
_ROUNDS = 6  # After each, the worths are estimated again, so that widenings can interact.
_SPARE_WIDENINGS = 30  # Beyond what the budget buys. The descent chooses among those at the margin.

# Estimates are shaded by this factor, on the side that has a doubtful project tried.
DOUBT = 1.3


def estimating_pricer(graph: Graph) -> CongestedRouting | None:
    """The graph's pricer, if the problem is one for estimates."""
    pricer = graph.pricer
    if not isinstance(pricer, CongestedRouting) or not pricer.problem.is_congested:
        return None
    has_many = plain_widenings(graph, pricer).sum() > _MANY_WIDENINGS
    return pricer if has_many and not pricer.problem.rules else None


def plain_widenings(graph: Graph, pricer: CongestedRouting) -> BoolArray:
    """The candidates that add no new road, and have no alternative."""
    return graph.candidate & pricer.estimator.only_widens & ~has_alternative(graph.groups)


def shortlist(graph: Graph, pricer: CongestedRouting, budget: float) -> BoolArray:
    """It has all other candidates too. The pricer is left with the widenings' estimated worths."""
    is_widening = plain_widenings(graph, pricer)
    built = graph.fullest_design() & ~is_widening
    money = budget - graph.committed_cost

    for done in range(_ROUNDS):
        worth = pricer.estimate_worth(built | graph.committed)
        left = np.flatnonzero(is_widening & ~built & (worth > 0) & (graph.cost <= money))
        best_first = left[np.argsort(-worth[left] / ranking_costs(graph.cost)[left], kind="stable")]

        money_left = money - graph.cost[built & is_widening].sum()
        affordable_count = graph.cost[best_first].cumsum().searchsorted(money_left, side="right")
        if done < _ROUNDS - 1:
            built[best_first[: affordable_count // (_ROUNDS - 1 - done)]] = True
        else:
            built[best_first[: affordable_count + _SPARE_WIDENINGS]] = True

    pricer.worth[is_widening] = pricer.estimate_worth(built | graph.committed)[is_widening]
    return built
