"""Local search for a pricer, whose trials are dear: the order in which to try exchanges.

An *exchange* drops up to two projects and adds up to two. Its gain is guessed from each project's
last known worth, and the exchanges that look best come first.

A *pricer* works out the routing cost of any design. A *trial* of one design takes it a whole
assignment. A project's *worth* is the routing cost that it saves.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ...model.alternatives import clashes
from ...model.arrays import BoolArray, FloatArray, IntArray
from ...model.evaluator import Pricer
from ...routing.graph import Graph
from ..tolerances import ranking_costs

# Only so many of the weakest built projects, and of the strongest others, take part.
# The exchanges grow with the fourth power of this number.
_NEAR_THE_MARGIN = 24

_NO_PROJECT = -1


class _Bundles(NamedTuple):
    """Sets of none, one or two projects, with the cost and the worth of each set."""

    projects: IntArray  # Two columns. ``_NO_PROJECT`` fills a smaller set from the left.
    cost: FloatArray
    worth: FloatArray

    @property
    def has_at_most_one(self) -> BoolArray:
        return self.projects[:, 0] == _NO_PROJECT


def exchanges(graph: Graph, pricer: Pricer, built: BoolArray, budget: float) -> Iterator[BoolArray]:
    """The designs within the budget that are one exchange away, the likeliest gain first."""
    worth = np.nan_to_num(pricer.worth)
    worth_per_cost = worth / ranking_costs(graph.cost)
    weakest_first = np.argsort(worth_per_cost, kind="stable")
    weakest_first = weakest_first[graph.candidate[weakest_first]]

    weakest_built = weakest_first[built[weakest_first]]
    strongest_unbuilt = weakest_first[~built[weakest_first]][::-1]
    leaving = _bundles(weakest_built[:_NEAR_THE_MARGIN], graph.cost, worth)
    entering = _bundles(strongest_unbuilt[:_NEAR_THE_MARGIN], graph.cost, worth)

    for dropped, added in _ranked(leaving, entering, budget - graph.design_cost(built)):
        design = built.copy()
        design[dropped[dropped != _NO_PROJECT]] = False
        design[added[added != _NO_PROJECT]] = True
        if not len(clashes(graph.groups, design)):
            yield design


def _bundles(projects: IntArray, cost: FloatArray, worth: FloatArray) -> _Bundles:
    empty = (_NO_PROJECT, _NO_PROJECT)
    members = np.array([empty, *combinations([_NO_PROJECT, *projects], 2)])
    # As an index, ``_NO_PROJECT`` picks the zero that is appended.
    return _Bundles(
        projects=members,
        cost=np.append(cost, 0)[members].sum(axis=1),
        worth=np.append(worth, 0)[members].sum(axis=1),
    )


def _ranked(
    leaving: _Bundles, entering: _Bundles, budget_left: float
) -> Iterator[tuple[IntArray, IntArray]]:
    """The projects that each affordable exchange drops and adds, in the order to try them."""
    extra_cost = entering.cost - leaving.cost[:, None]
    dropped, added = (extra_cost <= budget_left).nonzero()
    guessed_loss = leaving.worth[dropped] - entering.worth[added]
    best_first = np.argsort(guessed_loss, kind="stable")

    # Worths mislead where projects stand in for each other. So *plain* exchanges, of at most one
    # project each way, take turns with the larger ones.
    is_plain = leaving.has_at_most_one[dropped] & entering.has_at_most_one[added]
    is_plain = is_plain[best_first]
    rank_in_its_kind = np.where(is_plain, is_plain.cumsum(), (~is_plain).cumsum())
    for exchange in best_first[np.argsort(rank_in_its_kind, kind="stable")]:
        yield leaving.projects[dropped[exchange]], entering.projects[added[exchange]]
