"""Links to arcs and projects.

The paper models a corridor as an expressway beside a general road that reaches the far end through
a dummy node and a dummy link, only so that no two links share both ends. Parallel arcs are allowed
here, so the solver gets the general road as one arc. The routes and costs are the same.
"""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from ...model.arrays import Array
from ...model.errors import InputError
from ...model.problem import EXISTS
from ...support.language import tr
from .link_values import Roads
from .topology import Pieces


def _projects(roads: Roads) -> tuple[Array, Array, Array]:
    """Each link's project, and each project's cost and force."""
    bought = np.flatnonzero(roads.buildable)
    names = roads.project[bought]
    group = np.where(names == "", len(names) + np.arange(len(names)), pd.factorize(names)[0])
    number = pd.factorize(group)[0]
    project = np.full(len(roads.cost), EXISTS)
    project[bought] = number
    inside, outside = (np.bincount(number, roads.force[bought] == sign) > 0 for sign in (1, -1))
    if (inside & outside).any():
        name = names[(inside & outside)[number]][0]
        raise InputError(tr('Project "{name}" has links forced in and links ruled out.', name=name))
    return project, np.bincount(number, roads.cost[bought]), inside.astype(int) - outside


def make_arcs(roads: Roads, pieces: Pieces) -> dict[str, Any]:
    """A problem's fields for these links, and ``ways``: each arc's direction and share of its link.

    The two arcs of a two-way road follow each other.
    """
    project, cost, forced = _projects(roads)
    today, built = (np.flatnonzero(kind[pieces.link]) for kind in (roads.exists, roads.buildable))
    piece = np.append(today, built).repeat(2)
    is_built, reverse = np.arange(len(piece)) >= 2 * len(today), np.arange(len(piece)) % 2 == 1
    allowed = roads.direction[pieces.link[piece]] != np.where(reverse, 1, -1)
    piece, is_built, reverse = piece[allowed], is_built[allowed], reverse[allowed]
    link, share, way = pieces.link[piece], pieces.share[piece], reverse.astype(int)
    return {
        "tail": np.where(reverse, pieces.head[piece], pieces.tail[piece]),
        "head": np.where(reverse, pieces.tail[piece], pieces.head[piece]),
        "time": np.where(is_built, roads.time_built[link, way], roads.time_now[link, way]) * share,
        "project": np.where(is_built, project[link], EXISTS),
        "link": link,
        "length": roads.length[link] * share,
        "expressway": is_built | roads.expressway_now[link],
        "ways": (reverse, share),
        "cost": cost,
        "forced": forced,
    }


def add_connectors(
    arcs: dict[str, Any], zones: Array, nodes: Array, time: Array, km: Array
) -> None:
    """Tie zones to nodes, both ways."""
    arcs["tail"] = np.append(arcs["tail"], np.column_stack([zones, nodes]))
    arcs["head"] = np.append(arcs["head"], np.column_stack([nodes, zones]))
    values: dict[str, Any] = {
        "time": time,
        "length": km,
        "project": EXISTS,
        "link": -1,
        "expressway": False,
    }
    for name, value in values.items():
        arcs[name] = np.append(arcs[name], np.broadcast_to(value, len(zones)).repeat(2))
