"""The multi-commodity flow model that the bound, the exact method and the rescue share.

Each OD pair gets its own copy of just the arcs that lie on a route no longer than its cap. Leaving
arcs out would overstate the optimum, so each pair also gets a bypass, always open, as long as the
shortest route that was left out. With it the model is a relaxation, however tight the caps are.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...model.arrays import Array
from ...model.problem import EXISTS
from ...routing.graph import Graph
from ...routing.paths import graph_matrix

_CELLS_AT_ONCE = 200_000


@dataclass(frozen=True)
class Pairs:
    """OD pairs, by their row and column in the graph's tables."""

    row: Array
    column: Array
    demand: Array

    def take(self, which: Array) -> Pairs:
        return Pairs(self.row[which], self.column[which], self.demand[which])

    def of(self, table: Array) -> Array:
        """Each pair's cell in an origins x destinations table."""
        return table[self.row, self.column]


def needed_pairs(graph: Graph) -> Pairs:
    """The pairs that need a route. On a two-way network, a pair stands for its reverse too."""
    row, column = np.isfinite(graph.limit).nonzero()
    pairs = Pairs(row, column, graph.demand[row, column])
    if not graph.is_two_way or graph.has_limits:
        return pairs
    ends = np.sort([graph.origins[row], graph.destinations[column]], axis=0)
    keys = ends[0] * graph.node_count + ends[1]
    _, first, group = np.unique(keys, return_index=True, return_inverse=True)
    return Pairs(row[first], column[first], np.bincount(group, pairs.demand))


@dataclass(frozen=True)
class Corridors:
    """Entries are copies of arcs, sorted by pair; each pair has its own nodes."""

    pairs: Pairs
    node_count: int
    source: Array
    sink: Array
    pair: Array
    tail: Array
    head: Array
    ticks: Array
    project: Array
    arc: Array  # -1 for a bypass


def corridors(
    graph: Graph,
    allowed: Array,
    pairs: Pairs,
    caps: Array,
    most: int,
    enough: Callable[[], bool] = bool,
) -> Corridors:
    """The model for as many of the first ``pairs`` as fit ``most`` entries, or until ``enough``."""
    usable = np.flatnonzero(np.append(allowed, True)[graph.project])
    tail, head, ticks = graph.tail[usable], graph.head[usable], graph.ticks[usable]
    origin, destination = graph.origins[pairs.row], graph.destinations[pairs.column]
    sources, source = np.unique(origin, return_inverse=True)
    sinks, sink = np.unique(destination, return_inverse=True)
    onward = graph_matrix(graph, allowed).distances(sources)
    backward = graph_matrix(graph, allowed, reverse=True).distances(sinks)
    step = max(1, _CELLS_AT_ONCE // max(len(usable), graph.node_count))
    found_pairs, found_arcs, found_exits = [np.empty(0, int)], [np.empty(0, int)], [np.empty(0)]
    count = 0
    for start in range(0, len(caps), step):
        share = slice(start, start + step)
        through = onward[source[share]].take(tail, axis=1) + ticks
        through += backward[sink[share]].take(head, axis=1)
        through[(head == origin[share, None]) | (tail == destination[share, None])] = np.inf
        inside = (through <= caps[share, None]) & (through < np.inf)
        fitting = int(np.searchsorted(inside.sum(axis=1).cumsum() + 1, most - count, "right"))
        pair, arc = inside[:fitting].nonzero()
        through[pair, arc] = np.inf
        found_pairs.append(pair + start)
        found_arcs.append(usable[arc])
        found_exits.append(through[:fitting].min(axis=1, initial=np.inf))
        count += len(pair) + fitting
        if fitting < len(inside) or enough():
            break

    pair, arc, exits = map(np.concatenate, (found_pairs, found_arcs, found_exits))
    kept, size = np.arange(len(exits), dtype=np.int64), graph.node_count
    bypassed = np.flatnonzero(exits < np.inf)
    pair = np.append(pair, bypassed).astype(np.int64)
    order = pair.argsort(kind="stable")
    pair = pair[order]
    tails = pair * size + np.append(graph.tail[arc], origin[bypassed])[order]
    heads = pair * size + np.append(graph.head[arc], destination[bypassed])[order]
    sources, sinks = kept * size + origin[kept], kept * size + destination[kept]
    nodes, number = np.unique(np.concatenate([sources, sinks, tails, heads]), return_inverse=True)
    sources, sinks, tails, heads = np.split(number, np.cumsum([len(kept), len(kept), len(pair)]))
    return Corridors(
        pairs=pairs.take(kept),
        node_count=len(nodes),
        source=sources.copy(),
        sink=sinks.copy(),
        pair=pair.astype(np.int32),
        tail=tails.astype(np.uint32),
        head=heads.astype(np.uint32),
        ticks=np.append(graph.ticks[arc], exits[bypassed])[order],
        project=np.append(graph.project[arc], np.full(len(bypassed), EXISTS))[order],
        arc=np.append(arc, np.full(len(bypassed), -1))[order].astype(np.int32),
    )
