"""A binary heap of nodes for compiled code. Its size is passed along, so it stays in a register."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..model.arrays import IndexArray, IntArray
from .jit import inlined, unsigned

_ABSENT = 0
_TOP = 1


class NodeHeap(NamedTuple):
    """Positions count from 1, so the children of position p are at 2p and 2p + 1."""

    key: IntArray  # [position]
    node: IndexArray  # [position]
    position: IndexArray  # [node], or _ABSENT


def node_heap(node_count: int) -> NodeHeap:
    """An empty heap for this many nodes."""
    return NodeHeap(
        key=np.zeros(node_count + 2, np.int64),
        node=np.zeros(node_count + 2, np.uint32),
        position=np.zeros(node_count, np.uint32),
    )


@inlined
def push_node(heap: NodeHeap, size: int, node: int, key: int) -> int:
    """Insert a node or lower its key. Returns the new size."""
    position = int(np.int64(heap.position[node]))
    if position == _ABSENT:
        size += 1
        position = size

    while position > _TOP:
        parent = position >> 1
        if heap.key[unsigned(parent)] <= key:
            break
        _put(heap, position, heap.node[unsigned(parent)], heap.key[unsigned(parent)])
        position = parent

    _put(heap, position, node, key)
    return size


@inlined
def start_at(heap: NodeHeap, origin: int) -> int:
    """Put a search's origin in an empty heap. Returns the new size."""
    return push_node(heap, size=0, node=origin, key=0)


@inlined
def pop_node(heap: NodeHeap, size: int) -> tuple[int, int]:
    """Take out the node with the lowest key. Returns it and the new size."""
    lowest_node = heap.node[_TOP]

    # The last node sinks from the top until neither child has a lower key.
    last_node = heap.node[unsigned(size)]
    last_key = heap.key[unsigned(size)]
    position = _TOP
    while 2 * position < size:
        left = 2 * position
        is_right_lower = heap.key[unsigned(left + 1)] < heap.key[unsigned(left)]
        child = left + int(is_right_lower)  # A branch here could not be predicted.
        if heap.key[unsigned(child)] >= last_key:
            break
        _put(heap, position, heap.node[unsigned(child)], heap.key[unsigned(child)])
        position = child

    _put(heap, position, last_node, last_key)
    heap.position[lowest_node] = _ABSENT
    return lowest_node, size - 1


@inlined
def _put(heap: NodeHeap, position: int, node: int, key: int) -> None:
    heap.key[unsigned(position)] = key
    heap.node[unsigned(position)] = node
    heap.position[node] = position
