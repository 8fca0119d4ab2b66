"""The first design for each budget, by one of the paper's methods.

A *descent* starts with everything built and deletes projects. The order of deletion does not
depend on the budget, so one descent serves every budget, from the largest down. It can reach a
*dead end*: a design over the budget from which no project can be spared. The design is then grown
from the cheapest connected network.

With congestion or alternatives the graph has a *pricer*, which works out the routing cost of any
design. The later greedy 2 deletes a project, the more *promise* it has.
"""

from __future__ import annotations

import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..model.arrays import BoolArray, IntArray
from ..model.errors import InfeasibleBudget
from ..model.evaluator import Pricer
from ..model.scenario import allowance
from ..routing.graph import Graph
from ..support.control import Control
from ..support.language import figure, tr
from ..traffic.congested import CongestedRouting
from .connect import connected_design
from .network import Network
from .paper.backward import Backward
from .paper.forward import fill, forward
from .paper.greedy1 import Greedy1
from .paper.greedy2 import Greedy2
from .proofs.outer_approximation import acceptable_design
from .shortlist import DOUBT, estimating_pricer, plain_widenings, shortlist


@dataclass
class Design:
    """A method's answer for one budget. The search and the bound then update it in place."""

    built: BoolArray
    seconds: float = 0.0
    lower_bound: float | None = None
    notes: tuple[str, ...] = ()
    greedy2_cost: float | None = None  # The routing cost before any search.
    stopped: bool = False
    is_estimated: bool = False  # Whether its descent had to finish by estimates.
    is_cut_short: bool = False  # Whether the time limit ended its search.
    further_saving: float | None = None  # What more time might then add, by estimates.


class Descent(NamedTuple):
    """A design for each budget, and the candidates in reverse order of greedy 2's deletions."""

    designs: dict[float, Design]
    projects_by_promise: IntArray


def fullest_network(graph: Graph, workers: int) -> Network:
    """The network at which a descent starts: as much is built as may be."""
    return Network(graph, graph.fullest_design(), workers)


def descend(graph: Graph, budgets: Sequence[float], method: str, control: Control) -> Descent:
    """Run greedy2, greedy1 or backward once, and finish a design at each budget on the way."""
    pricer = estimating_pricer(graph) if method == "greedy2" else None
    if pricer is not None:
        return _descend_from_shortlists(graph, pricer, budgets, control)

    began = time.perf_counter()
    network = fullest_network(graph, control.workers)
    deleter = _start_method(method, network)
    descent_seconds = time.perf_counter() - began

    designs = {}
    for budget in sorted(budgets, reverse=True):
        began = time.perf_counter()
        control.run_steps(deleter.descend(allowance(budget)), tr("Removing the least useful links"))
        descent_seconds += time.perf_counter() - began

        began = time.perf_counter()
        design = _finish_design(network, budget)
        design.seconds = descent_seconds + time.perf_counter() - began
        design.is_estimated = bool(graph.pricer and graph.pricer.is_hurried)
        design.stopped = control.stopped and design.is_estimated
        designs[budget] = design

    projects_by_promise = np.flatnonzero(network.built)
    if isinstance(deleter, Greedy2):
        projects_by_promise = np.append(projects_by_promise, deleter.deleted[::-1])
    return Descent(designs, projects_by_promise)


def _descend_from_shortlists(
    graph: Graph, pricer: CongestedRouting, budgets: Sequence[float], control: Control
) -> Descent:
    """Each budget has a short descent of its own, and an equal share of the pricer's time."""
    designs = {}
    deadline = pricer.deadline
    for index, budget in enumerate(sorted(budgets)):
        began = time.perf_counter()
        pricer.deadline = began + (deadline - began) / (len(budgets) - index)
        network = Network(graph, shortlist(graph, pricer, allowance(budget)), control.workers)

        estimates = np.where(plain_widenings(graph, pricer), pricer.worth / DOUBT, np.nan)
        steps = Greedy2(network, estimates=estimates).descend(allowance(budget))
        control.share(index, len(budgets)).run_steps(steps, tr("Removing the least useful links"))

        design = _finish_design(network, budget)
        design.seconds = time.perf_counter() - began
        design.is_estimated = pricer.is_hurried
        design.stopped = control.stopped
        designs[budget] = design
    return Descent(designs, projects_by_promise=np.flatnonzero(graph.candidate))


def _start_method(method: str, network: Network) -> Greedy2 | Greedy1 | Backward:
    if method == "greedy2":
        return Greedy2(network)
    if method == "greedy1":
        return Greedy1(network)
    return Backward(network)


def _finish_design(network: Network, budget: float) -> Design:
    """Spend what deletion has left of the budget. The network ends as it was, to descend on."""
    reached = network.built.copy()
    if network.design_cost() <= allowance(budget):
        built = fill(network, allowance(budget))
        network.move_to(reached)
        return Design(built)

    built = grow(network.graph, budget, Control(workers=network.workers), hint=reached)
    note = tr(
        "Deleting links reached a dead end above this budget, so the design is grown "
        "from the cheapest connected network."
    )
    return Design(built, notes=(note,))


def grow_each(graph: Graph, budgets: Sequence[float], control: Control) -> dict[float, Design]:
    """A design for each budget by the forward method alone."""
    designs = {}
    for index, budget in enumerate(budgets):
        began = time.perf_counter()
        built = grow(graph, budget, control.share(index, len(budgets)))
        designs[budget] = Design(built, seconds=time.perf_counter() - began)
    return designs


def grow(graph: Graph, budget: float, control: Control, hint: BoolArray | None = None) -> BoolArray:
    """The forward method, from the cheapest connected network.

    ``hint`` is a design that is connected, though it may be over the budget.
    """
    network = Network(graph, connected_design(graph, budget, hint), control.workers)
    if graph.pricer and not _make_acceptable(network, graph.pricer, budget):
        text = tr(
            "No network within budget {budget} was found that keeps the access rules in traffic "
            "and takes only one of each set of alternatives."
        )
        cheapest_cost = budget if hint is None else graph.design_cost(hint)
        raise InfeasibleBudget(text.format(budget=figure(budget)), cheapest_cost)

    control.run_steps(forward(network, allowance(budget)), tr("Adding links"))
    return network.built


def _make_acceptable(network: Network, pricer: Pricer, budget: float) -> bool:
    """Move to a design that the pricer accepts, if this one is not. Returns whether it now is.

    The cheapest connected network is found at free flow, and without regard to alternatives.
    """
    if network.routing_cost() < np.inf:
        return True

    acceptable = acceptable_design(network.graph, pricer, allowance(budget))
    if acceptable is not None:
        network.move_to(acceptable)
    return network.routing_cost() < np.inf
