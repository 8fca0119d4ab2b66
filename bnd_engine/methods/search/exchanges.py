"""Local search for a pricer: exchanges that look best by the projects' worths come first."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from ...model.arrays import Array
from ...model.evaluator import Pricer
from ...model.problem import clashes
from ...routing.graph import Graph

_NEAR_THE_MARGIN = 24


def _sets(projects: Array, cost: Array, worth: Array) -> tuple[Array, Array, Array]:
    """Sets of none, one or two of these projects, filled up with -1, and their cost and worth."""
    pairs = np.array([(-1, -1), *combinations([-1, *projects], 2)])
    return pairs, np.append(cost, 0)[pairs].sum(axis=1), np.append(worth, 0)[pairs].sum(axis=1)


def exchanges(graph: Graph, pricer: Pricer, built: Array, budget: float) -> Iterator[Array]:
    """Designs that drop up to two projects and add up to two, the likeliest gain first.

    Worths mislead where projects stand in for each other, so every other one is a plain swap.
    """
    worth, cost = np.nan_to_num(pricer.worth), graph.cost
    order = np.argsort(worth / np.where(cost > 0, cost, 1), kind="stable")
    order = order[graph.candidate[order]]
    leaving, freed, lost = _sets(order[built[order]][:_NEAR_THE_MARGIN], cost, worth)
    entering, spent, won = _sets(order[~built[order]][::-1][:_NEAR_THE_MARGIN], cost, worth)
    out, into = (spent - freed[:, None] <= budget - graph.spent(built)).nonzero()
    ranked = np.argsort(lost[out] - won[into], kind="stable")
    plain = ((leaving[out, 0] < 0) & (entering[into, 0] < 0))[ranked]
    turn = np.where(plain, plain.cumsum(), (~plain).cumsum())
    for move in ranked[np.argsort(turn, kind="stable")]:
        design = np.append(built, False)
        design[leaving[out[move]]], design[entering[into[move]]] = False, True
        if not len(clashes(graph.groups, design[:-1])):
            yield design[:-1]
