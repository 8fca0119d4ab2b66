"""The paper's random instances."""

from __future__ import annotations

import numpy as np
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial.distance import pdist, squareform

from ..model.arrays import Array
from ..model.errors import InputError
from ..model.limits import check_size
from ..model.problem import Problem
from ..support.language import tr


def random_points(nodes: int, seed: int) -> Array:
    """Points uniform in a 100 x 100 square."""
    if nodes < 2 or seed < 0:
        raise InputError(tr("A random instance needs at least 2 nodes and a seed of 0 or more."))
    check_size(nodes, nodes * (nodes - 1), nodes)
    return np.random.default_rng(seed).uniform(0, 100, (nodes, 2))


def random_problem(nodes: int, seed: int = 0) -> tuple[Problem, float]:
    """An instance of the paper's family, and the cost of its minimum spanning tree.

    Every pair of points is a two-way link whose time and cost are its length, and an OD pair of
    demand 1.
    """
    length = pdist(random_points(nodes, seed))
    one, other = np.triu_indices(nodes, 1)
    problem = Problem(
        tail=np.column_stack([one, other]).reshape(-1),
        head=np.column_stack([other, one]).reshape(-1),
        time=length.repeat(2),
        project=np.arange(len(length)).repeat(2),
        cost=length,
        origin=one,
        destination=other,
        demand=np.ones(len(length)),
        node_ids=tuple(str(node + 1) for node in range(nodes)),
        link_ids=tuple(str(link + 1) for link in range(len(length))),
    )
    return problem, float(minimum_spanning_tree(squareform(length)).sum())
