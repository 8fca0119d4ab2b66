"""Keeps through traffic off the streets that are for access only.

Such a street serves only a trip that cannot otherwise start or end. So it is taken out of the
network. A zone that cannot then get to the public roads has a way out on a copy of the streets
around it, which nothing but zones leads into. Likewise it has a way in on a second copy, which
leads to nothing but zones.
"""

from __future__ import annotations

import numpy as np
import pandas as pd

from ....model.arrays import BoolArray, IntArray
from ....model.connectivity import connected_parts, reachable
from ....model.problem import EXISTS
from ..arcs import Arcs
from .splitting import Rewired


def close_to_through_traffic(
    network: Rewired, is_access_only: BoolArray, zone_count: int
) -> Rewired:
    """``is_access_only`` is by arc. The zones are the first nodes, and no route may cross one."""
    arcs, junction = network
    node_count = len(junction)
    exists = arcs.project == EXISTS

    # Each part in which one can drive there and back is on its own, such as an island.
    part = connected_parts(arcs.tail[exists], arcs.head[exists], node_count, strong=True)
    is_street = exists & (np.minimum(arcs.tail, arcs.head) >= zone_count)
    is_street &= part[arcs.tail] == part[arcs.head]
    is_public = is_street & ~is_access_only
    core = _cores(arcs, is_public, part)

    leaving = _shut_in_nodes(arcs, is_street, is_public, core, zone_count)
    ways_out = _copy_of_ways_out(arcs, leaving, node_count, zone_count)

    # The ways in are the ways out of the same network, driven backwards.
    backwards = arcs.between(arcs.head, arcs.tail)
    entering = _shut_in_nodes(backwards, is_street, is_public, core, zone_count)
    ways_in = _copy_of_ways_out(backwards, entering, node_count + len(leaving), zone_count)
    ways_in = ways_in.between(ways_in.head, ways_in.tail)

    public = arcs.take(np.flatnonzero(~is_access_only))
    junction = np.concatenate([junction, junction[leaving], junction[entering]])
    return Rewired(public.joined(ways_out).joined(ways_in), junction)


def _cores(arcs: Arcs, is_public: BoolArray, part: IntArray) -> BoolArray:
    """In each part, the largest group of nodes that all reach each other by public roads."""
    group = connected_parts(arcs.tail[is_public], arcs.head[is_public], len(part), strong=True)
    within_a_group = is_public & (group[arcs.tail] == group[arcs.head])
    size = np.bincount(group[arcs.tail[within_a_group]], minlength=len(part))
    node_of_largest = pd.Series(size[group]).groupby(part).idxmax().to_numpy()
    return np.isin(group, group[node_of_largest]) & (size[group] > 0)


def _shut_in_nodes(
    arcs: Arcs, is_street: BoolArray, is_public: BoolArray, core: BoolArray, zone_count: int
) -> IntArray:
    """The nodes that trips pass from their zone, before public roads can take them to a core."""
    is_free = reachable(arcs.head[is_public], arcs.tail[is_public], core)

    is_at_a_zone = np.zeros(len(core), bool)
    is_at_a_zone[arcs.head[arcs.tail < zone_count]] = True
    inside = is_street & ~is_free[arcs.tail] & ~is_free[arcs.head]
    return np.flatnonzero(reachable(arcs.tail[inside], arcs.head[inside], is_at_a_zone & ~is_free))


def _copy_of_ways_out(arcs: Arcs, shut_in: IntArray, first_copy: int, zone_count: int) -> Arcs:
    """The arcs that leave these nodes or lead to them from a zone, on copies of the nodes."""
    copy_of = np.arange(first_copy)
    copy_of[shut_in] = first_copy + np.arange(len(shut_in))

    is_from_a_zone = (arcs.tail < zone_count) & np.isin(arcs.head, shut_in)
    copies = arcs.take(np.flatnonzero(np.isin(arcs.tail, shut_in) | is_from_a_zone))
    return copies.between(copy_of[copies.tail], copy_of[copies.head])
