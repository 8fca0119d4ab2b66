"""A binary heap of nodes for compiled code. Its size is passed along, so it stays in a register."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..model.arrays import Array
from .jit import inlined

unsigned = np.uint64


class NodeHeap(NamedTuple):
    """Places count from 1; ``place`` is 0 for a node that is not in the heap."""

    key: Array
    node: Array
    place: Array


def node_heap(nodes: int) -> NodeHeap:
    """An empty heap for this many nodes."""
    return NodeHeap(
        np.zeros(nodes + 2, np.int64), np.zeros(nodes + 2, np.uint32), np.zeros(nodes, np.uint32)
    )


@inlined
def _put(heap: NodeHeap, place: int, node: int, key: int) -> None:
    heap.key[unsigned(place)], heap.node[unsigned(place)], heap.place[node] = key, node, place


@inlined
def push_node(heap: NodeHeap, size: int, node: int, key: int) -> int:
    """Insert a node or lower its key. Returns the new size."""
    place = int(np.int64(heap.place[node]))
    if place == 0:
        size += 1
        place = size
    while place > 1 and heap.key[unsigned(place >> 1)] > key:
        _put(heap, place, heap.node[unsigned(place >> 1)], heap.key[unsigned(place >> 1)])
        place >>= 1
    _put(heap, place, node, key)
    return size


@inlined
def pop_node(heap: NodeHeap, size: int) -> tuple[int, int]:
    """Take out the node with the lowest key. Returns it and the new size."""
    first, node, key = heap.node[1], heap.node[unsigned(size)], heap.key[unsigned(size)]
    place = 1
    while 2 * place < size:
        child = 2 * place
        child += heap.key[unsigned(child + 1)] < heap.key[unsigned(child)]
        if heap.key[unsigned(child)] >= key:
            break
        _put(heap, place, heap.node[unsigned(child)], heap.key[unsigned(child)])
        place = child
    _put(heap, place, node, key)
    heap.place[first] = 0
    return first, size - 1
