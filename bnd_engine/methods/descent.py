"""One descent serves every budget: the order of deletion does not depend on the budget."""

from __future__ import annotations

import time
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..model.arrays import Array
from ..model.errors import InfeasibleBudget
from ..model.scenario import allowance
from ..routing.graph import Graph
from ..support.control import Control
from ..support.language import figure, tr
from .connect import cheapest_connection
from .network import Network
from .paper.forward import Backward, forward
from .paper.greedy1 import Greedy1
from .paper.greedy2 import Greedy2
from .proofs.outer_approximation import acceptable_design


@dataclass
class Design:
    """A method's answer: the candidates built, the time taken, and a bound if it proves one."""

    built: Array
    seconds: float = 0.0
    lower_bound: float | None = None
    notes: tuple[str, ...] = ()
    greedy2_cost: float | None = None
    stopped: bool = False


def connected_design(graph: Graph, budget: float, hint: Array | None = None) -> Array:
    """A design within the budget that serves all demand, or the reason why there is none."""
    committed = graph.spent(np.zeros_like(graph.candidate))
    if committed > allowance(budget):
        text = tr("Budget {budget} does not pay for the links forced in, which cost {cost}.")
        text = text.format(budget=figure(budget), cost=figure(committed))
        raise InfeasibleBudget(text, committed, proven=True)
    found = cheapest_connection(graph, allowance(budget), hint)
    if found.cost <= allowance(budget):
        return found.built
    if found.proven:
        text = tr(
            "Budget {budget} cannot connect all demand: the cheapest connected network costs "
            "{cost} (proven)."
        )
    else:
        text = tr(
            "No network within budget {budget} was found that connects all demand: the cheapest "
            "known one costs {cost} (not proven to be the cheapest)."
        )
    # Rounded up, so that the figure works when it is typed in as the budget.
    cost = np.ceil(found.cost * 100 - 1e-9) / 100 if found.cost >= 1 else found.cost
    text = text.format(budget=figure(budget), cost=figure(cost))
    if graph.has_limits:
        text += " " + tr("That includes keeping the access rules.")
    raise InfeasibleBudget(text, found.cost, found.proven)


def grow(graph: Graph, budget: float, control: Control, hint: Array | None = None) -> Array:
    """The forward method, from the cheapest connected network."""
    network = Network(graph, connected_design(graph, budget, hint), control.workers)
    if graph.pricer and network.routing_cost() == np.inf:
        found = acceptable_design(graph, graph.pricer, allowance(budget))
        network.move_to(network.built if found is None else found)
    if graph.pricer and network.routing_cost() == np.inf:
        text = tr(
            "No network within budget {budget} was found that keeps the access rules in traffic "
            "and takes only one of each set of alternatives."
        )
        known = budget if hint is None else graph.spent(hint)
        raise InfeasibleBudget(text.format(budget=figure(budget)), known)
    control.follow(forward(network, allowance(budget)), tr("Adding links"))
    return network.built


def descend(
    graph: Graph, budgets: Sequence[float], method: str, control: Control
) -> tuple[dict[float, Design], Array]:
    """A design for each budget, and the candidates in reverse order of deletion."""
    began = time.perf_counter()
    network = Network(graph, graph.chains()[0], control.workers)
    descent: Greedy1 | Greedy2 | Backward
    if method == "greedy2":
        descent = Greedy2(network)
    else:
        descent = Greedy1(network) if method == "greedy1" else Backward(network)
    shared, designs = time.perf_counter() - began, {}
    for budget in sorted(budgets, reverse=True):
        began = time.perf_counter()
        control.follow(descent.descend(allowance(budget)), tr("Removing the least useful links"))
        shared += time.perf_counter() - began

        began, reached = time.perf_counter(), network.built.copy()
        quiet = Control(workers=control.workers)
        notes: tuple[str, ...] = ()
        if network.spent() <= allowance(budget):
            quiet.follow(forward(network, allowance(budget)), "")
            built = network.built.copy()
            network.move_to(reached)
        else:
            built = grow(graph, budget, quiet, hint=reached)
            text = tr(
                "Deleting links reached a dead end above this budget, so the design is grown "
                "from the cheapest connected network."
            )
            notes = (text,)
        designs[budget] = Design(built, shared + time.perf_counter() - began, notes=notes)
        designs[budget].stopped = bool(graph.pricer and graph.pricer.is_hurried)
    deleted = descent.deleted if isinstance(descent, Greedy2) else np.empty(0, np.int64)
    return designs, np.append(np.flatnonzero(network.built), deleted[::-1])
