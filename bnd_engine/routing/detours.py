"""Greedy 1's view of a network: the flow on each arc, and the shortest detour round a project."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from scipy.sparse.csgraph import dijkstra

from ..model.arrays import Array
from ..model.problem import open_arcs
from .adjacency import Adjacency, adjacency, move_arc, project_arcs
from .graph import Graph
from .heap import NodeHeap, node_heap, pop_node, push_node
from .jit import compilable, implements
from .paths import ArcMatrix, walk
from .undo_log import FAR

unsigned: Any = np.uint64


class Detours(NamedTuple):
    """The lists' weights are a tick too high, so that no cycle is without length."""

    incoming: Adjacency
    outgoing: Adjacency
    tail: Array
    head: Array
    ticks: Array
    arcs: Array
    first_arc: Array
    flow: Array
    distance: Array
    heap: NodeHeap
    matrix: Any  # For the portable kernel; 0 otherwise.
    tick: float


def find_detours(graph: Graph, built: Array, is_compiled: bool) -> Detours:
    is_open, count = open_arcs(graph.project, built), graph.node_count
    (rows, columns), flow, arcs = (
        graph.demand.nonzero(),
        np.zeros(len(graph.tail)),
        np.flatnonzero(is_open),
    )
    roads = (graph.tail[arcs], graph.head[arcs], graph.ticks[arcs], count)
    for pairs, used in walk(*roads, graph.origins[rows], graph.destinations[columns]):
        np.add.at(flow, arcs[used], graph.demand[rows[pairs], columns[pairs]])
    weight = graph.ticks.astype(np.int64) + 1
    return Detours(
        adjacency(graph.head, graph.tail, weight, is_open, count),
        adjacency(graph.tail, graph.head, weight, is_open, count),
        *(graph.tail, graph.head, graph.ticks, *project_arcs(graph.project, len(graph.cost))),
        flow=flow,
        distance=np.empty(count, np.int64),
        heap=node_heap(count),
        matrix=0
        if is_compiled
        else ArcMatrix(graph.tail, graph.head, graph.ticks + 1, is_open, count),
        tick=graph.tick,
    )


def _measure(detours: Detours, source: int, target: int) -> None:
    """Distances from the source: right at least for the target, and for all nodes nearer."""
    detours.distance[:] = np.minimum(dijkstra(detours.matrix.matrix, indices=source), FAR)


@implements(_measure, Detours)
def _measure_compiled(detours: Detours, source: int, target: int) -> None:
    lists, distance = detours.outgoing, detours.distance
    for node in range(unsigned(len(distance))):
        distance[node] = FAR
    distance[source] = 0
    size = push_node(detours.heap, 0, source, 0)
    while size:
        node, size = pop_node(detours.heap, size)
        if distance[node] < distance[target]:
            for slot in range(unsigned(lists.start[node]), unsigned(lists.end[node])):
                head, length = lists.other[slot], distance[node] + lists.weight[slot]
                if length < min(distance[head], distance[target]):
                    distance[head] = length
                    size = push_node(detours.heap, size, head, length)


def _mirror(detours: Detours, arc: int, opening: bool) -> None:
    detours.matrix.switch(arc, opening)


@implements(_mirror, Detours)
def _mirror_compiled(detours: Detours, arc: int, opening: bool) -> None:
    return None


@compilable
def switch(detours: Detours, project: int, opening: bool) -> None:
    for place in range(detours.first_arc[project], detours.first_arc[project + 1]):
        arc = detours.arcs[place]
        move_arc(detours.incoming, detours.head[arc], arc, opening, 0)
        move_arc(detours.outgoing, detours.tail[arc], arc, opening, 0)
        _mirror(detours, arc, opening)


@compilable
def divert(detours: Detours, project: int, moving: bool) -> float:
    """What the flow on a closed project's arcs loses by their detours; if ``moving``, it goes."""
    lists, distance, rise = detours.incoming, detours.distance, 0.0
    for place in range(detours.first_arc[project], detours.first_arc[project + 1]):
        own = detours.arcs[place]
        flow, node, length = detours.flow[own], detours.head[own], -detours.ticks[own]
        if flow <= 0:
            continue
        _measure(detours, detours.tail[own], node)
        if distance[node] >= FAR:
            return np.inf
        while distance[node] > 0:
            arc = len(detours.tail)  # Of equal detours the one by the first arc, in either kernel.
            for slot in range(unsigned(lists.start[node]), unsigned(lists.end[node])):
                if distance[lists.other[slot]] + lists.weight[slot] == distance[node]:
                    arc = min(arc, int(np.int64(lists.arc[slot])))
            detours.flow[arc] += flow * moving
            node, length = detours.tail[arc], length + detours.ticks[arc]
        rise += flow * length * detours.tick
    return rise
