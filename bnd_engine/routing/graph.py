"""A problem as the kernels see it: a plain directed graph with whole-number weights.

Three things are folded into the graph, so that no kernel or method needs to know of them:

* A zone that routes may not cross gets a second node, from which its outgoing arcs leave.
* Forced projects become existing arcs, or vanish.
* Access rules get a reversed copy of the network, weighted by time, with one origin a rule.

Weights are multiples of a tiny power of two, the *tick*, so path lengths add up exactly in any
order. That is why the kernels agree, and why they may compare distances for equality.

The graph also carries what the methods route with. An *evaluator* keeps one design's routing cost
current, and a *pricer* works out that of any design. A *descent* is a method that starts with
everything built and deletes projects.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..model.alternatives import (
    alternatives,
    committed_projects,
    has_alternative,
    has_built_alternative,
    refuse_clashes,
)
from ..model.arrays import BoolArray, FloatArray, IntArray
from ..model.evaluator import Evaluator, Pricer
from ..model.lookup import find_nodes
from ..model.problem import EXISTS, AccessRule, Problem, is_undecided, open_arcs
from ..support.language import tr

NOISE_TICKS = 32  # A change of this many ticks is the rounding of the weights, not a longer route.
ANY_DISTANCE = float(2**53)  # The limit of a pair that needs a route, however long.
NO_SUBSTITUTE = -1  # For a project that has no cheaper alternative.

# The bits that a route's length may take: as a float, which adds whole numbers exactly below
# 2 ** 53; and with the slot bits as an integer, which must stay well below
# ``undo_log.UNREACHABLE``.
FLOAT_BITS = 51
INTEGER_BITS = 59

_MOST_TABLE_NODES = 2000  # A table grows with the square of the nodes, and filling it the cube.


@dataclass(frozen=True)
class Graph:
    """Arcs, and a table of origins x destinations with the demand and the longest route allowed.

    A design, here always called ``built``, says which of the candidates are built.
    """

    node_count: int

    # For each arc.
    tail: IntArray
    head: IntArray
    ticks: FloatArray  # Its weight, a whole number.
    project: IntArray  # Or EXISTS.

    cost_per_tick: float  # In the unit of the problem's weights.
    slot_bits: int  # See ``count_slot_bits``.

    # For each project.
    cost: FloatArray
    candidate: BoolArray  # Still to be decided.
    committed: BoolArray  # Forced in, or free. Its arcs exist.

    # The table of OD pairs.
    origins: IntArray  # The node of each row.
    destinations: IntArray  # The node of each column.
    demand: FloatArray
    limit: FloatArray  # In ticks; or ANY_DISTANCE; or infinity, if the pair needs no route.

    groups: IntArray  # Each project's group of alternatives, or -1.

    # Makes what keeps one design's routing cost current. If None, routes are shortest paths,
    # which is enough to tell whether a design is connected.
    evaluator: Callable[[Graph, BoolArray, int], Evaluator] | None = None
    # Works out any design's routing cost. Only congestion and alternatives need one.
    pricer: Pricer | None = None
    start: BoolArray | None = None  # Where descents begin, if building the most breaks a rule.

    def fullest_design(self) -> BoolArray:
        """Where descents begin: ``start``, or every candidate that has no dearer alternative."""
        if self.start is not None:
            return self.start.copy()

        cheaper, _ = self._successive_alternatives()
        fullest = self.candidate.copy()
        fullest[cheaper] = False
        return fullest

    def substitutes(self) -> IntArray:
        """Each project's next cheaper alternative, or ``NO_SUBSTITUTE``. Empty if none has one."""
        cheaper, dearer = self._successive_alternatives()
        if not len(cheaper):
            return np.empty(0, np.int64)

        substitute = np.full(len(self.cost), NO_SUBSTITUTE)
        substitute[dearer] = cheaper
        return substitute

    def _successive_alternatives(self) -> tuple[IntArray, IntArray]:
        """The candidates that have a dearer alternative, and for each the next dearer one."""
        grouped = np.flatnonzero(self.candidate & has_alternative(self.groups))
        by_group_and_cost = grouped[np.lexsort((self.cost[grouped], self.groups[grouped]))]
        shares_group_with_next = np.diff(self.groups[by_group_and_cost]) == 0
        cheaper = by_group_and_cost[:-1][shares_group_with_next]
        dearer = by_group_and_cost[1:][shares_group_with_next]
        return cheaper, dearer

    def with_decisions(self, built: BoolArray, skipped: BoolArray) -> Graph:
        """The graph in which some more candidates are forced in, and some ruled out."""
        is_kept = open_arcs(self.project, ~skipped)
        project = np.where(open_arcs(self.project, built), EXISTS, self.project)
        return replace(
            self,
            tail=self.tail[is_kept],
            head=self.head[is_kept],
            ticks=self.ticks[is_kept],
            project=project[is_kept],
            candidate=self.candidate & ~built & ~skipped,
            committed=self.committed | built,
        )

    def design_cost(self, built: BoolArray) -> float:
        """The design cost of these candidates and of the projects that are forced in."""
        return float(self.cost.take(np.flatnonzero(built | self.committed)).sum())

    def demand_both_ways(self) -> FloatArray:
        """The demand between every two nodes, both directions summed."""
        demand = np.zeros((self.node_count, self.node_count))
        demand[np.ix_(self.origins, self.destinations)] = self.demand
        return demand + demand.T

    @property
    def committed_cost(self) -> float:
        """The design cost of the projects that are forced in."""
        return self.design_cost(self.committed)

    @property
    def has_limits(self) -> bool:
        """Whether some pair has an access rule to keep."""
        return bool(is_access_limit(self.limit).any())

    @property
    def is_two_way(self) -> bool:
        """Whether arcs 2k and 2k + 1 are always each other's mirror image."""
        return (
            np.array_equal(self.tail[::2], self.head[1::2])
            and np.array_equal(self.head[::2], self.tail[1::2])
            and np.array_equal(self.ticks[::2], self.ticks[1::2])
            and np.array_equal(self.project[::2], self.project[1::2])
        )

    @property
    def suits_a_table(self) -> bool:
        """Whether each project is one two-way link of some length, and most nodes are zones."""
        zone_count = max(len(self.origins), len(self.destinations))
        if self.node_count > min(_MOST_TABLE_NODES, 2 * zone_count):
            return False
        if self.has_limits or not self.is_two_way:
            return False

        link_project = self.project[::2]
        is_candidate = link_project != EXISTS
        links_per_project = np.bincount(link_project[is_candidate], minlength=len(self.cost))
        are_single = (links_per_project[self.candidate] == 1).all()
        have_length = self.ticks[::2][is_candidate].all()
        return bool(are_single and have_length)


def is_access_limit(limit: FloatArray) -> BoolArray:
    """Which of these values of ``Graph.limit`` come from an access rule."""
    return limit < ANY_DISTANCE


class _Draft(NamedTuple):
    """A graph under construction, still in the problem's units."""

    node_count: int

    # For each arc.
    tail: IntArray
    head: IntArray
    weight: FloatArray
    project: IntArray

    # For each OD pair.
    origin: IntArray
    destination: IntArray
    demand: FloatArray
    limit: FloatArray


def build_graph(problem: Problem) -> Graph:
    """Turn a problem into the graph that is solved."""
    committed = committed_projects(problem)
    refuse_clashes(problem, committed)
    groups = alternatives(problem)
    candidate = is_undecided(problem) & ~committed & ~has_built_alternative(groups, committed)

    is_usable = open_arcs(problem.project, candidate | committed) & (problem.tail != problem.head)
    draft = _draft(problem, is_usable, committed)
    if problem.rules:
        draft = _with_access_rules(draft, problem, problem.time[is_usable])

    slot_bits = count_slot_bits(draft.head)
    tick = _finest_tick(draft, slot_bits)
    origins, destinations, demand, limit = _pair_tables(draft, tick)
    return Graph(
        node_count=draft.node_count,
        tail=draft.tail,
        head=draft.head,
        ticks=np.rint(draft.weight / tick),
        project=draft.project,
        cost_per_tick=tick,
        slot_bits=slot_bits,
        cost=problem.cost,
        candidate=candidate,
        committed=committed,
        origins=origins,
        destinations=destinations,
        demand=demand,
        limit=limit,
        groups=groups,
    )


def _draft(problem: Problem, is_usable: BoolArray, committed: BoolArray) -> _Draft:
    """The usable arcs, and the OD pairs that need a route."""
    departure, node_count = departure_nodes(problem)
    project = problem.project[is_usable]
    project[open_arcs(project, committed)] = EXISTS
    is_routed = (problem.demand > 0) & (problem.origin != problem.destination)
    return _Draft(
        node_count=node_count,
        tail=departure[problem.tail[is_usable]],
        head=problem.head[is_usable],
        weight=problem.weight[is_usable],
        project=project,
        origin=departure[problem.origin[is_routed]],
        destination=problem.destination[is_routed],
        demand=problem.demand[is_routed],
        limit=np.full(np.count_nonzero(is_routed), np.inf),
    )


def _with_access_rules(draft: _Draft, problem: Problem, arc_time: FloatArray) -> _Draft:
    """Add a reversed copy of the network, and on it an origin for each access rule.

    That origin has an arc of no length to each of the rule's targets. So its distance to a zone
    is the zone's time to the nearest target, and the rule is a limit on an OD pair without demand.
    """
    departure, _ = departure_nodes(problem)
    to_copy = draft.node_count  # Added to a node, it gives that node in the copy.
    draft = draft._replace(
        node_count=2 * draft.node_count,
        tail=np.append(draft.tail, draft.head + to_copy),
        head=np.append(draft.head, draft.tail + to_copy),
        weight=np.append(draft.weight, arc_time),
        project=np.tile(draft.project, 2),
    )

    for rule in problem.rules:
        label = tr("Access rule {name}", name=rule.name).strip()
        zones, targets = rule_nodes(problem, rule, label)
        rule_origin = draft.node_count
        allowed_time = rule.minutes / problem.minutes_per_unit
        draft = _Draft(
            node_count=draft.node_count + 1,
            tail=np.append(draft.tail, np.full(len(targets), rule_origin)),
            head=np.append(draft.head, targets + to_copy),
            weight=np.append(draft.weight, np.zeros(len(targets))),
            project=np.append(draft.project, np.full(len(targets), EXISTS)),
            origin=np.append(draft.origin, np.full(len(zones), rule_origin)),
            destination=np.append(draft.destination, departure[zones] + to_copy),
            demand=np.append(draft.demand, np.zeros(len(zones))),
            limit=np.append(draft.limit, np.full(len(zones), allowed_time)),
        )
    return draft


def _finest_tick(draft: _Draft, slot_bits: int) -> float:
    """The smallest power of two in which the longest possible route still adds up exactly."""
    longest_route = min(draft.weight.sum(), draft.weight.max(initial=0) * draft.node_count)
    if longest_route == 0:
        longest_route = 1.0
    _, exponent = math.frexp(longest_route)
    return 2.0 ** (exponent - min(FLOAT_BITS, INTEGER_BITS - slot_bits))


def _pair_tables(draft: _Draft, tick: float) -> tuple[IntArray, IntArray, FloatArray, FloatArray]:
    """The graph's ``origins``, ``destinations``, ``demand`` and ``limit``."""
    origins, row = _distinct_nodes(draft.origin, draft.node_count)
    destinations, column = _distinct_nodes(draft.destination, draft.node_count)
    shape = (len(origins), len(destinations))
    cell = row * len(destinations) + column

    # Rounding may lengthen each of a route's arcs, so a limit gets a spare tick for each node.
    limit = np.full(shape, np.inf)
    limit_ticks = np.floor(draft.limit / tick) + draft.node_count
    limit.reshape(-1)[cell] = np.minimum(limit_ticks, ANY_DISTANCE)

    demand = np.bincount(cell, draft.demand, minlength=limit.size).reshape(shape)
    return origins, destinations, demand.astype(float, copy=False), limit


def _distinct_nodes(nodes: IntArray, node_count: int) -> tuple[IntArray, IntArray]:
    """As ``np.unique`` with ``return_inverse``, but without sorting the many OD pairs."""
    is_present = np.bincount(nodes, minlength=node_count) > 0
    rank = np.cumsum(is_present) - 1
    return np.flatnonzero(is_present), rank[nodes]


def count_slot_bits(head: IntArray) -> int:
    """The bits that number the arcs into any one node. ``numba_trees`` appends them to weights."""
    most_incoming = np.bincount(head, minlength=1).max()
    return int(most_incoming + 1).bit_length()


def departure_nodes(problem: Problem) -> tuple[IntArray, int]:
    """The node from which each node's arcs and trips leave, and the resulting node count.

    It is the node itself, except for a zone that routes may not cross.
    """
    departure = np.arange(problem.node_count)
    closed_zones = np.flatnonzero(problem.no_through)
    departure[closed_zones] = problem.node_count + np.arange(len(closed_zones))
    return departure, problem.node_count + len(closed_zones)


def rule_nodes(problem: Problem, rule: AccessRule, label: str) -> tuple[IntArray, IntArray]:
    """An access rule's zones that are not targets too, and its targets. Errors use the label."""
    targets = np.unique(np.array(find_nodes(problem, rule.targets, label), int))
    zones = np.array(find_nodes(problem, rule.places, label), int)
    return np.setdiff1d(zones, targets), targets
