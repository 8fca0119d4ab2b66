"""Sees through the extra nodes and arcs that banned turns and access rules give a problem.

Routing needs a junction's several nodes, and a piece's several copies. Whatever shows a link to the
user needs the one junction and the one piece.
"""

from __future__ import annotations

import numpy as np
import pandas as pd

from .arrays import Array, IntArray
from .problem import Problem, facts_of


def junction_of_nodes(problem: Problem) -> IntArray:
    """For each node, the own node of the junction that it is a part of. Most are their own."""
    junction = np.arange(problem.node_count)
    part, whole = np.array(facts_of(problem).junction_parts, np.int64).reshape(-1, 2).T
    junction[part] = whole
    return junction


def junction_ends(problem: Problem) -> tuple[IntArray, IntArray]:
    """The junctions at each arc's tail and head."""
    junction = junction_of_nodes(problem)
    return junction[problem.tail], junction[problem.head]


def first_copies(problem: Problem) -> IntArray:
    """For each arc, the first that is the same direction of the same piece of road."""
    arcs = pd.Series(np.arange(len(problem.tail)))
    if not facts_of(problem).junction_parts:
        return arcs.to_numpy()

    same_road: list[Array] = [problem.link, problem.project, *junction_ends(problem), problem.time]
    if problem.traffic is not None:
        same_road.append(problem.traffic.reverse)  # The two ways round a loop have the same ends.
    return arcs.groupby(same_road).transform("first").to_numpy()
