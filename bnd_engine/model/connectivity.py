"""Which nodes hang together."""

from __future__ import annotations

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

from .arrays import IntArray


def connected_parts(
    tail: IntArray, head: IntArray, node_count: int, strong: bool = False
) -> IntArray:
    """Number the parts that arcs join; with ``strong``, those in which all reach each other."""
    arcs = coo_matrix((np.ones(len(tail), bool), (tail, head)), shape=(node_count, node_count))
    connection = "strong" if strong else "weak"
    _, part = connected_components(arcs, directed=strong, connection=connection)
    return part.astype(np.int64)  # SciPy's 32 bits would overflow in a product.
