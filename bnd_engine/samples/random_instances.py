"""The paper's random instances: points in a square, every two of which may be linked."""

from __future__ import annotations

import numpy as np
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial.distance import pdist, squareform

from ..model.arrays import FloatArray
from ..model.errors import InputError
from ..model.limits import check_size
from ..model.problem import Problem
from ..support.language import tr

_SQUARE_SIDE = 100


def random_points(nodes: int, seed: int) -> FloatArray:
    """An (x, y) for each node, uniform in the square."""
    if nodes < 2 or seed < 0:
        raise InputError(tr("A random instance needs at least 2 nodes and a seed of 0 or more."))
    check_size(nodes, arcs=nodes * (nodes - 1), origins=nodes)
    return np.random.default_rng(seed).uniform(0, _SQUARE_SIDE, (nodes, 2))


def random_problem(nodes: int, seed: int = 0) -> tuple[Problem, float]:
    """Make an instance of the paper's family, on points in a 100 x 100 square.

    Every pair of points is a two-way link whose time and cost are its length, and an OD pair of
    demand 1.

    Parameters
    ----------
    nodes
        The number of points, 2 or more.
    seed
        The seed of their positions, 0 or more.

    Returns
    -------
    problem : Problem
        The instance. Its nodes and links have ids from 1.
    tree_cost : float
        The cost of its minimum spanning tree, which is the least budget that connects all demand.
    """
    length = pdist(random_points(nodes, seed))
    link_count = len(length)
    from_node, to_node = np.triu_indices(nodes, 1)  # The pairs in the order that pdist has them.

    # Link k has the arcs 2k, from its first node to its second, and 2k + 1, back.
    problem = Problem(
        tail=np.column_stack([from_node, to_node]).reshape(-1),
        head=np.column_stack([to_node, from_node]).reshape(-1),
        time=length.repeat(2),
        project=np.arange(link_count).repeat(2),
        cost=length,
        origin=from_node,
        destination=to_node,
        demand=np.ones(link_count),
        node_ids=tuple(str(node + 1) for node in range(nodes)),
        link_ids=tuple(str(link + 1) for link in range(link_count)),
    )
    tree = minimum_spanning_tree(squareform(length))
    return problem, float(tree.sum())
