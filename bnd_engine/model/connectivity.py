"""Which nodes hang together."""

from __future__ import annotations

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import breadth_first_order, connected_components

from .arrays import BoolArray, IntArray


def connected_parts(
    tail: IntArray, head: IntArray, node_count: int, strong: bool = False
) -> IntArray:
    """Number the parts that arcs join; with ``strong``, those in which all reach each other."""
    arcs = coo_matrix((np.ones(len(tail), bool), (tail, head)), shape=(node_count, node_count))
    connection = "strong" if strong else "weak"
    _, part = connected_components(arcs, directed=strong, connection=connection)
    return part.astype(np.int64)  # SciPy's 32 bits would overflow in a product.


def reachable(tail: IntArray, head: IntArray, is_source: BoolArray) -> BoolArray:
    """Which nodes can be reached along these arcs from any source, the sources among them."""
    root = len(is_source)  # One more node, with an arc to each source.
    sources = np.flatnonzero(is_source)
    tail = np.append(tail, np.full(len(sources), root))
    head = np.append(head, sources)
    arcs = coo_matrix((np.ones(len(tail), bool), (tail, head)), shape=(root + 1, root + 1))

    is_reached = np.zeros(root + 1, bool)
    is_reached[breadth_first_order(arcs.tocsr(), root, return_predecessors=False)] = True
    return is_reached[:root]
