"""Greedy 1's view of a network: the flow on each arc, and the shortest detour round a project.

The functions run either interpreted or compiled. Only the search for a detour differs: interpreted
code calls SciPy's Dijkstra, and compiled code has its own, which stops at the target.

Lengths are in *ticks*, the graph's whole-number unit of cost. A *slot* is an arc's place in the
lists of ``adjacency``.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from scipy.sparse.csgraph import dijkstra

from ..model.arrays import BoolArray, FloatArray, IntArray
from ..model.problem import open_arcs
from .adjacency import (
    Adjacency,
    ProjectArcs,
    list_arcs,
    list_project_arcs,
    open_slots,
    positions_of,
    switch_arc,
)
from .graph import Graph
from .heap import NodeHeap, node_heap, pop_node, push_node, start_at
from .jit import compilable, implements, inlined, unsigned
from .paths import ArcMatrix, WeightedArcs, walk
from .undo_log import UNREACHABLE


class Detours(NamedTuple):
    """The open arcs, and the flow on each.

    The weights in the lists and the matrix are a tick too high, so that no cycle is without length.
    """

    incoming: Adjacency
    outgoing: Adjacency
    matrix: Any  # An ``ArcMatrix`` if interpreted. Numba accepts none, and is given 0.
    tail: IntArray  # [arc]
    head: IntArray  # [arc]
    ticks: FloatArray  # [arc]
    cost_per_tick: float
    project_arcs: ProjectArcs
    flow: FloatArray  # [arc]
    distance: IntArray  # [node] From the start of the last detour that was sought.
    heap: NodeHeap


def find_detours(graph: Graph, built: BoolArray, *, is_compiled: bool) -> Detours:
    """A design's network, with every trip on its shortest route."""
    node_count = graph.node_count
    is_open = open_arcs(graph.project, built)
    flow = _shortest_route_flows(graph, is_open)
    weight = graph.ticks.astype(np.int64) + 1

    matrix: ArcMatrix | int = 0
    if not is_compiled:
        matrix = ArcMatrix(graph.tail, graph.head, graph.ticks + 1, is_open, node_count)

    return Detours(
        incoming=list_arcs(graph.head, graph.tail, weight, is_open, node_count),
        outgoing=list_arcs(graph.tail, graph.head, weight, is_open, node_count),
        matrix=matrix,
        tail=graph.tail,
        head=graph.head,
        ticks=graph.ticks,
        cost_per_tick=graph.cost_per_tick,
        project_arcs=list_project_arcs(graph),
        flow=flow,
        distance=np.empty(node_count, np.int64),
        heap=node_heap(node_count),
    )


def _shortest_route_flows(graph: Graph, is_open: BoolArray) -> FloatArray:
    """The flow on each arc if every trip takes its shortest route over the open arcs."""
    arcs = np.flatnonzero(is_open)
    rows, columns = graph.demand.nonzero()
    network = WeightedArcs(graph.tail[arcs], graph.head[arcs], graph.ticks[arcs], graph.node_count)
    steps = walk(network, graph.origins[rows], graph.destinations[columns])

    flow = np.zeros(len(graph.tail))
    for pairs, used in steps:
        demand = graph.demand[rows[pairs], columns[pairs]]
        np.add.at(flow, arcs[used], demand)
    return flow


@compilable
def switch_project(detours: Detours, project: int, opening: bool) -> None:
    """Open or close a project's arcs. No flow moves."""
    for position in positions_of(detours.project_arcs, project):
        arc = detours.project_arcs.arc[position]
        switch_arc(detours.incoming, detours.head[arc], arc, opening, slot_mask=0)
        switch_arc(detours.outgoing, detours.tail[arc], arc, opening, slot_mask=0)
        _switch_in_matrix(detours, arc, opening)


@compilable
def detour_cost(detours: Detours, project: int) -> float:
    """The rise in routing cost if the flow on each of a closed project's arcs took a detour.

    It is infinite if some flow has no detour.
    """
    rise = 0.0
    for position in positions_of(detours.project_arcs, project):
        closed_arc = detours.project_arcs.arc[position]
        flow = detours.flow[closed_arc]
        if flow <= 0:
            continue
        if not _search_detour(detours, closed_arc):
            return np.inf

        extra_ticks = -detours.ticks[closed_arc]
        node = detours.head[closed_arc]
        while detours.distance[node] > 0:  # Follow the detour backwards.
            arc = _last_arc(detours.incoming, detours.distance, node)
            extra_ticks += detours.ticks[arc]
            node = detours.tail[arc]
        rise += flow * extra_ticks * detours.cost_per_tick
    return rise


@compilable
def move_flow_to_detours(detours: Detours, project: int) -> None:
    """Add the flow on each of a closed project's arcs to its detour."""
    for position in positions_of(detours.project_arcs, project):
        closed_arc = detours.project_arcs.arc[position]
        flow = detours.flow[closed_arc]
        if flow <= 0:
            continue
        if not _search_detour(detours, closed_arc):
            return

        node = detours.head[closed_arc]
        while detours.distance[node] > 0:
            arc = _last_arc(detours.incoming, detours.distance, node)
            detours.flow[arc] += flow
            node = detours.tail[arc]


@compilable
def _search_detour(detours: Detours, closed_arc: int) -> bool:
    """Fill ``distance`` from a closed arc's tail. Returns whether its head can be reached."""
    head = detours.head[closed_arc]
    _find_distances(detours, detours.tail[closed_arc], head)
    return detours.distance[head] < UNREACHABLE


@inlined
def _last_arc(incoming: Adjacency, distance: IntArray, node: int) -> int:
    """The last arc of a shortest route to a node. Ties go to the lowest arc, in either kernel."""
    arc = len(incoming.arc)
    for slot in open_slots(incoming, node):
        if distance[incoming.neighbour[slot]] + incoming.weight[slot] == distance[node]:
            arc = min(arc, int(np.int64(incoming.arc[slot])))
    return arc


def _find_distances(detours: Detours, source: int, target: int) -> None:
    """Fill ``distance`` from the source: right at least for the target and all nodes nearer."""
    detours.distance[:] = np.minimum(dijkstra(detours.matrix.matrix, indices=source), UNREACHABLE)


@implements(_find_distances, Detours)
def _find_distances_compiled(detours: Detours, source: int, target: int) -> None:
    """Dijkstra's algorithm, which goes no farther than the target."""
    outgoing = detours.outgoing
    distance = detours.distance
    for node in range(unsigned(len(distance))):
        distance[node] = UNREACHABLE
    distance[source] = 0
    heap_size = start_at(detours.heap, source)

    while heap_size:  # To the end, since the next search needs an empty heap.
        node, heap_size = pop_node(detours.heap, heap_size)
        if distance[node] >= distance[target]:
            continue
        for slot in open_slots(outgoing, node):
            head = outgoing.neighbour[slot]
            to_head = distance[node] + outgoing.weight[slot]
            if to_head < min(distance[head], distance[target]):
                distance[head] = to_head
                heap_size = push_node(detours.heap, heap_size, head, to_head)


def _switch_in_matrix(detours: Detours, arc: int, opening: bool) -> None:
    """Keep SciPy's matrix in step with the lists."""
    detours.matrix.switch(arc, opening)


@implements(_switch_in_matrix, Detours)
def _switch_in_matrix_compiled(detours: Detours, arc: int, opening: bool) -> None:
    """Do nothing: compiled code has no matrix."""
