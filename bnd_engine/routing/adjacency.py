"""Lists of the open arcs at each node, which both kernels edit in constant time."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..model.arrays import Array
from .graph import group_by
from .jit import inlined


class Adjacency(NamedTuple):
    """Node v's open arcs fill the slots from ``start[v]`` up to ``end[v]``; closed ones follow."""

    start: Array
    end: Array
    arc: Array
    other: Array
    weight: Array
    slot: Array


def adjacency(own: Array, other: Array, weight: Array, is_open: Array, count: int) -> Adjacency:
    """List each arc under its ``own`` end."""
    order, start = group_by(2 * own + ~is_open, 2 * count)
    slot = np.empty(len(order), np.uint32)
    slot[order] = np.arange(len(order))
    # Unsigned indices spare compiled code the test for counting from the end.
    start = start.astype(np.uint32)
    arc, ends = order.astype(np.uint32), other[order].astype(np.uint32)
    return Adjacency(start[::2].copy(), start[1::2].copy(), arc, ends, weight[order], slot)


@inlined
def move_arc(lists: Adjacency, node: int, arc: int, opening: bool, mask: int) -> None:
    """Swap an arc across the border between a node's open and closed arcs."""
    border = np.int64(lists.end[node]) - (0 if opening else 1)
    lists.end[node] = border + (1 if opening else 0)
    slot, neighbour = lists.slot[arc], lists.arc[border]
    lists.arc[slot], lists.arc[border] = neighbour, arc
    lists.slot[neighbour], lists.slot[arc] = slot, border
    lists.other[slot], lists.other[border] = lists.other[border], lists.other[slot]
    own, theirs = lists.weight[slot], lists.weight[border]
    lists.weight[slot] = (theirs & ~mask) | (own & mask)
    lists.weight[border] = (own & ~mask) | (theirs & mask)


def project_arcs(project: Array, count: int) -> tuple[Array, Array]:
    """The arcs sorted by project, and where each project's run starts."""
    order, start = group_by(project + 1, count + 1)
    return order, start[1:]
