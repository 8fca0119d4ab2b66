"""Lists of arcs for the kernels: the open arcs at each node, and the arcs of each project.

An arc is *open* if it exists or its project is built. A *slot* is its place in a list.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..model.arrays import Array, BoolArray, IndexArray, IntArray
from .graph import Graph
from .grouping import group_by
from .jit import inlined, unsigned


class Adjacency(NamedTuple):
    """The arcs that enter each node, or those that leave it. Each arc fills one slot.

    Node v's open arcs fill the slots from ``start[v]`` up to ``end[v]``, and its closed ones
    follow. So an arc is opened or closed in constant time, by one swap.
    """

    start: IndexArray  # [node]
    end: IndexArray  # [node]
    arc: IndexArray  # [slot]
    neighbour: IndexArray  # [slot] The node at the arc's far end.
    weight: Array  # [slot] Integers for compiled code, floats for the portable kernel.
    slot: IndexArray  # [arc]


def list_arcs(
    node: IntArray, neighbour: IntArray, weight: Array, is_open: BoolArray, node_count: int
) -> Adjacency:
    """List each arc under its ``node``: its head for incoming lists, its tail for outgoing ones."""
    # Each node has two groups: its open arcs, and then its closed ones.
    group = np.where(is_open, 2 * node, 2 * node + 1)
    arc, group_start = group_by(group, 2 * node_count)

    slot = np.empty(len(arc), np.uint32)
    slot[arc] = np.arange(len(arc))
    return Adjacency(
        start=group_start[::2].astype(np.uint32),
        end=group_start[1::2].astype(np.uint32),
        arc=arc.astype(np.uint32),
        neighbour=neighbour[arc].astype(np.uint32),
        weight=weight[arc],
        slot=slot,
    )


@inlined
def open_slots(lists: Adjacency, node: int) -> range:
    """The slots of a node's open arcs."""
    return range(unsigned(lists.start[node]), unsigned(lists.end[node]))


@inlined
def switch_arc(lists: Adjacency, node: int, arc: int, opening: bool, slot_mask: int) -> None:
    """Open or close an arc, by swapping it across the border between a node's open and closed arcs.

    The weights' bits in ``slot_mask`` belong to the slot and not to the arc, so they stay.
    """
    border = np.int64(lists.end[node])
    if opening:
        lists.end[node] = border + 1
    else:
        border -= 1
        lists.end[node] = border

    slot = lists.slot[arc]
    displaced_arc = lists.arc[border]
    lists.arc[slot] = displaced_arc
    lists.arc[border] = arc
    lists.slot[displaced_arc] = slot
    lists.slot[arc] = border
    lists.neighbour[slot], lists.neighbour[border] = lists.neighbour[border], lists.neighbour[slot]

    weight = lists.weight[slot]
    displaced_weight = lists.weight[border]
    lists.weight[slot] = (displaced_weight & ~slot_mask) | (weight & slot_mask)
    lists.weight[border] = (weight & ~slot_mask) | (displaced_weight & slot_mask)


class ProjectArcs(NamedTuple):
    """The arcs sorted by project: project p has those from ``start[p]`` up to ``start[p + 1]``."""

    arc: IntArray  # [position]
    start: IntArray  # [project]


def list_project_arcs(graph: Graph) -> ProjectArcs:
    """Sort a graph's arcs by project."""
    # Existing arcs, whose project is EXISTS (-1), make a first group that is skipped.
    arc, group_start = group_by(graph.project + 1, len(graph.cost) + 1)
    return ProjectArcs(arc, group_start[1:])


@inlined
def positions_of(project_arcs: ProjectArcs, project: int) -> range:
    """Where a project's arcs are in ``project_arcs.arc``."""
    return range(project_arcs.start[project], project_arcs.start[project + 1])
