"""The forward method, with which each of Katayama and Yurimoto's methods ends.

While a project fits the budget and helps, add the one with the greatest fall in routing cost / its
cost. At free flow every project is rescored at every step. A pricer's trials are too dear for
that, so it rescores only the most promising project, as greedy 2 does.

A *pricer* works out the routing cost of any design, as congestion and alternatives need. Each
*trial* of a project then takes a whole assignment.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...model.alternatives import sum_over_alternatives, with_project
from ...model.arrays import BoolArray, FloatArray, IntArray
from ...model.evaluator import Pricer
from ...routing.graph import Graph
from ...routing.operations import rounded_score
from ..network import Network
from ..shortlist import DOUBT, estimating_pricer
from ..tolerances import ranking_costs, token_cost


def forward(network: Network, budget: float) -> Iterator[float]:
    """Add projects while one fits and helps. Yields the share of the budget that is spent."""
    graph = network.graph
    if graph.pricer and graph.candidate.any():
        return _forward_lazily(network, graph.pricer, budget)
    return _forward_rescoring_all(network, budget)


def fill(network: Network, budget: float) -> BoolArray:
    """Run ``forward`` to its end, and return a copy of the design."""
    for _ in forward(network, budget):
        continue
    return network.built.copy()


def change_per_cost(network: Network, projects: IntArray) -> FloatArray:
    """Each project's score: the change in routing cost if it is dropped or added / its cost."""
    scores = network.changes(projects) / ranking_costs(network.graph.cost)[projects]
    is_finite = np.isfinite(scores)
    scores[is_finite] = rounded_score(scores[is_finite])
    return scores


def _forward_rescoring_all(network: Network, budget: float) -> Iterator[float]:
    graph = network.graph
    while True:
        fits = graph.cost <= budget - network.design_cost()
        projects = np.flatnonzero(graph.candidate & ~network.built & fits)
        scores = change_per_cost(network, projects)
        if not (scores < 0).any():
            return

        network.flip(projects[scores.argmin()])
        yield network.design_cost() / budget


def _forward_lazily(network: Network, pricer: Pricer, budget: float) -> Iterator[float]:
    """Rescore the most promising step, and take it if it still is.

    A step adds a project, puts one in place of its alternative, or removes one that has come to do
    harm.
    """
    graph = network.graph
    least_cost = token_cost(graph.cost)
    gain = np.full(len(graph.cost), np.inf)  # What each step saved when it was last tried.
    is_fresh = np.zeros(len(graph.cost), bool)  # Whether that was on the present design.

    has_estimates = estimating_pricer(graph) is not None
    if has_estimates:
        guess = DOUBT * np.where(network.built, -pricer.worth, pricer.worth)
        gain = np.where(np.isnan(guess), gain, guess)

    while True:
        step_cost = _step_costs(graph, network.built)
        fits = graph.candidate & (step_cost <= max(budget - network.design_cost(), 0))
        gain_per_cost = np.maximum(gain, 0) / np.maximum(step_cost, least_cost)
        scores = np.where(fits, gain_per_cost, -np.inf)
        project = int(scores.argmax())

        if scores[project] <= 0:
            # No step seems to help, but that is sure only for the steps tried on this design.
            is_stale = fits & ~is_fresh
            if has_estimates or not is_stale.any():
                return
            gain[is_stale] = np.inf
        elif not is_fresh[project]:
            (change,) = network.changes(np.array([project]))
            gain[project] = -change
            is_fresh[project] = True
            yield network.design_cost() / budget if budget else network.design_cost()
        else:
            _take_step(network, project)
            is_fresh[:] = False
            # Taking the step back would lose just what it gained.
            gain[project] = -gain[project]
            is_fresh[project] = True


def _step_costs(graph: Graph, built: BoolArray) -> FloatArray:
    """What adding each project costs, less the alternative that it replaces. Removal is free."""
    refund = sum_over_alternatives(graph.groups, np.where(built, graph.cost, 0))
    return np.where(built, 0, graph.cost - refund)


def _take_step(network: Network, project: int) -> None:
    """Remove the project if it is built, or else build it in place of its alternative."""
    design = with_project(network.graph.groups, network.built, project)
    design[project] = not network.built[project]
    network.move_to(design)
