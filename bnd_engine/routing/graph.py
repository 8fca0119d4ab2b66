"""A problem as the kernels see it: a plain directed graph with whole-number weights.

Three things are folded into the graph, so that no kernel or method needs to know of them:

* A zone that routes may not cross gets a second node, from which its outgoing arcs leave.
* Forced projects become existing arcs, or vanish.
* Access rules get a reversed copy of the network, weighted by time, with one origin a rule.

Weights are multiples of a tiny power of two, so path lengths add up exactly in any order.
That is why the kernels agree, and why they may compare distances for equality.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..model.arrays import Array
from ..model.evaluator import Evaluator, Pricer
from ..model.problem import EXISTS, Problem, alternatives, find_nodes, refuse_clashes, rivals
from ..support.language import tr

# A change of this many ticks is the rounding of the weights, not a longer route.
NOISE_TICKS = 32
ANY_DISTANCE = float(2**53)
_MOST_TABLE_NODES = 2000


@dataclass(frozen=True)
class Graph:
    """Arcs, and a table of origins x destinations with the demand and the longest route allowed."""

    node_count: int
    tail: Array
    head: Array
    ticks: Array
    project: Array
    tick: float
    slot_bits: int
    cost: Array
    candidate: Array
    committed: Array
    origins: Array
    destinations: Array
    demand: Array
    limit: Array
    groups: Array  # Of each project's alternatives, or -1.
    # Without one, routes are shortest paths: enough to tell whether a design is connected.
    evaluator: Callable[[Graph, Array, int], Evaluator] | None = None
    pricer: Pricer | None = None
    start: Array | None = None  # Where descents begin, if building the most breaks a rule.

    def chains(self) -> tuple[Array, Array]:
        """All candidates but the cheaper alternatives; and if any, each one's next cheaper."""
        grouped = np.flatnonzero(self.candidate & (self.groups >= 0))
        grouped = grouped[np.lexsort((self.cost[grouped], self.groups[grouped]))]
        same = np.diff(self.groups[grouped]) == 0
        most, heir = self.candidate.copy(), np.full(len(self.cost) * bool(same.any()), -1)
        most[grouped[:-1][same]], heir[grouped[1:][same]] = False, grouped[:-1][same]
        return most if self.start is None else self.start.copy(), heir

    def decided(self, built: Array, skipped: Array) -> Graph:
        """The graph in which some more candidates are forced in, and some ruled out."""
        kept = ~np.append(skipped, False)[self.project]
        project = np.where(np.append(built, False)[self.project], EXISTS, self.project)
        arcs = {"tail": self.tail, "head": self.head, "ticks": self.ticks, "project": project}
        left: dict[str, Any] = {name: values[kept] for name, values in arcs.items()}
        return replace(
            self,
            **left,
            candidate=self.candidate & ~built & ~skipped,
            committed=self.committed | built,
        )

    def spent(self, built: Array) -> float:
        """The design cost of these candidates and of the projects that are forced in."""
        return float(self.cost.take(np.flatnonzero(built | self.committed)).sum())

    @property
    def is_two_way(self) -> bool:
        """Whether arcs 2k and 2k + 1 are always each other's mirror image."""
        pairs = ((self.tail, self.head), (self.head, self.tail))
        same = ((self.ticks, self.ticks), (self.project, self.project))
        return all(np.array_equal(one[::2], other[1::2]) for one, other in pairs + same)

    @property
    def suits_a_table(self) -> bool:
        """Whether each project is one two-way link of some length, and most nodes are zones."""
        zones = max(len(self.origins), len(self.destinations))
        if self.node_count > min(_MOST_TABLE_NODES, 2 * zones):
            return False
        if self.has_limits or not self.is_two_way:
            return False
        bought = self.project[::2] != EXISTS
        links = np.bincount(self.project[::2][bought], minlength=len(self.cost))
        return bool((links[self.candidate] == 1).all() and self.ticks[::2][bought].all())

    def both_ways(self) -> Array:
        """The demand between every two nodes, both directions summed."""
        demand = np.zeros((self.node_count, self.node_count))
        demand[np.ix_(self.origins, self.destinations)] = self.demand
        return demand + demand.T

    @property
    def has_limits(self) -> bool:
        """Whether some pair has an access rule to keep."""
        return bool((self.limit < ANY_DISTANCE).any())


def departure_nodes(problem: Problem) -> tuple[Array, int]:
    """The node from which each node's arcs and trips leave, and the resulting node count."""
    leaves = np.arange(problem.node_count)
    zones = np.flatnonzero(problem.no_through)
    leaves[zones] = problem.node_count + np.arange(len(zones))
    return leaves, problem.node_count + len(zones)


def group_by(keys: Array, count: int) -> tuple[Array, Array]:
    """Positions sorted by key, and where each key's run starts among them."""
    narrow = keys.astype(np.uint16) if count < 2**16 else keys  # 16 bits get a radix sort.
    start = np.zeros(count + 1, np.int64)
    np.cumsum(np.bincount(keys, minlength=count), out=start[1:])
    return np.argsort(narrow, kind="stable"), start


def runs(end: Array, count: Array) -> Array:
    """The ``count`` whole numbers before each ``end``, run after run."""
    shift = (end - count.cumsum()).repeat(count)
    return shift + np.arange(len(shift))


def _numbered(nodes: Array, count: int) -> tuple[Array, Array]:
    present = np.bincount(nodes, minlength=count) > 0
    return np.flatnonzero(present), (np.cumsum(present) - 1)[nodes]


def build_graph(problem: Problem) -> Graph:
    """Turn a problem into the graph that is solved."""
    committed = (problem.forced > 0) | ((problem.cost == 0) & (problem.forced == 0))
    refuse_clashes(problem, committed)
    candidate = (problem.forced == 0) & ~committed & ~rivals(alternatives(problem), committed)
    leaves, count = departure_nodes(problem)
    kept = np.append(candidate | committed, True)[problem.project] & (problem.tail != problem.head)
    tail, head, weight = leaves[problem.tail[kept]], problem.head[kept], problem.weight[kept]
    project = problem.project[kept]
    project[np.append(committed, False)[project]] = EXISTS
    routed = (problem.demand > 0) & (problem.origin != problem.destination)
    origin, destination = leaves[problem.origin[routed]], problem.destination[routed]
    demand = problem.demand[routed]
    allowed = np.full(len(demand), np.inf)

    if problem.rules:
        shift, count = count, 2 * count
        tail, head = np.append(tail, head + shift), np.append(head, tail + shift)
        weight, project = np.append(weight, problem.time[kept]), np.tile(project, 2)
        for rule in problem.rules:
            where = tr("Access rule {name}", name=rule.name).strip()
            targets = np.unique(find_nodes(problem, rule.targets, where))
            places = np.setdiff1d(np.array(find_nodes(problem, rule.places, where), int), targets)
            tail = np.append(tail, np.full(len(targets), count))
            head = np.append(head, targets.astype(int) + shift)
            weight = np.append(weight, np.zeros(len(targets)))
            project = np.append(project, np.full(len(targets), EXISTS))
            origin = np.append(origin, np.full(len(places), count))
            destination = np.append(destination, leaves[places] + shift)
            demand = np.append(demand, np.zeros(len(places)))
            allowed = np.append(allowed, [rule.minutes / problem.minutes_per_unit] * len(places))
            count += 1

    # The compiled kernel keeps an arc's place in its node's list in the low bits of its weight.
    slot_bits = int(np.bincount(head, minlength=1).max() + 1).bit_length()
    longest_route = min(weight.sum(), weight.max(initial=0) * count) or 1.0
    tick = 2.0 ** (math.frexp(longest_route)[1] - min(51, 59 - slot_bits))
    origins, row = _numbered(origin, count)
    destinations, column = _numbered(destination, count)
    shape = (len(origins), len(destinations))
    cell = row * shape[1] + column
    limit = np.full(shape, np.inf)
    limit.reshape(-1)[cell] = np.minimum(np.floor(allowed / tick) + count, ANY_DISTANCE)
    table = np.bincount(cell, demand, shape[0] * shape[1]).reshape(shape).astype(float, copy=False)
    return Graph(
        node_count=count,
        tail=tail,
        head=head,
        ticks=np.rint(weight / tick),
        project=project,
        tick=tick,
        slot_bits=slot_bits,
        cost=problem.cost,
        candidate=candidate,
        committed=committed,
        origins=origins,
        destinations=destinations,
        demand=table,
        limit=limit,
        groups=alternatives(problem),
    )
