"""Projects of which at most one is built, and upgrades that are alternatives for one road."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ...model.alternatives import NO_GROUP
from ...model.arrays import IntArray, ObjectArray
from ...model.names import loose
from ...model.problem import EXISTS, NO_LINK
from ...support.language import tr
from ..links.link_values import LinkValues
from ..links.links import Links
from ..tables.cells import DASHES
from ..tables.directions import AGAINST, ALONG
from .arcs import Arcs
from .pieces import Pieces


def _cells(links: Links, role: str) -> pd.Series:
    return pd.concat([table.cells(table.heading(role)) for table in links.tables])


def alternative_names(links: Links) -> ObjectArray:
    """Each link's group of alternatives, or "". A dash or a 0 is no group."""
    cells = _cells(links, "alternative")
    group = {cell: loose(cell) for cell in cells.unique()}
    names = {cell: "" if cell in DASHES or name == "0" else name for cell, name in group.items()}
    return cells.map(names).to_numpy(object)


def alternative_groups(names: ObjectArray, arcs: Arcs, project_count: int) -> IntArray:
    """Each project's group, numbered from 0, or ``NO_GROUP``. Empty if no project has one."""
    bought = np.flatnonzero((arcs.project != EXISTS) & (arcs.link != NO_LINK))
    grouped = bought[names[arcs.link[bought]] != ""]
    if not len(grouped):
        return np.empty(0, np.int64)

    group_of_arc, _ = pd.factorize(names[arcs.link[grouped]])
    groups = np.full(project_count, NO_GROUP)
    groups[arcs.project[grouped]] = group_of_arc
    return groups


def merge_shared_roads(links: Links, values: LinkValues, pieces: Pieces) -> IntArray:
    """Alternative upgrades that are the same today, in ends, time and capacity, are of one road.

    That road is made to exist once. Returns, for each link, the link that stands for it today.
    """
    names = alternative_names(links)
    todays_link = np.arange(len(links.ids))
    upgrades = np.flatnonzero((names != "") & values.exists & values.is_buildable)
    if not len(upgrades):
        return todays_link

    capacity = _cells(links, "capacity").to_numpy()
    first_alike: dict[object, int] = {}
    first_with_ends: dict[object, int] = {}
    for link in upgrades.tolist():
        ends = (names[link], _node_pairs(pieces, link, values.direction[link]))
        times = sorted(f"{time:.5g}" for time in values.time_today[link])
        todays_link[link] = first_alike.setdefault((ends, *times, loose(capacity[link])), link)
        if todays_link[link] == link and first_with_ends.setdefault(ends, link) != link:
            message = tr(
                "Links {one} and {other} have the same ends but differ today, so they are taken "
                "as two roads.",
                one=links.title(first_with_ends[ends]),
                other=links.title(link),
            )
            links.reading.findings.warn("two_roads", message)

    values.time_today[todays_link != np.arange(len(todays_link))] = np.nan
    return todays_link


def _node_pairs(pieces: Pieces, link: int, direction: int) -> frozenset[tuple[int, int]]:
    """The tail and the head of each arc that a link will have."""
    tails = pieces.tail[pieces.link == link].tolist()
    heads = pieces.head[pieces.link == link].tolist()
    pairs: set[tuple[int, int]] = set()
    if direction != AGAINST:
        pairs.update(zip(tails, heads))
    if direction != ALONG:
        pairs.update(zip(heads, tails))
    return frozenset(pairs)
