"""Finds a one-way street that forces a long detour on heavy traffic: most likely a map's fault.

Each suspect is opened against its direction in thought. A trip from o to d could then enter it at
its end v and leave it at its start u, which saves d(o, d) - d(o, v) - t - d(u, d). So two trees
for each zone judge all suspects at once. On a large network only the busiest zones are used.

Today's links are taken as they are drawn, without any rules at their junctions. Times are minutes.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from ..model.arrays import BoolArray, FloatArray, IntArray, ObjectArray
from ..model.connectivity import connected_parts
from ..model.problem import Problem, facts_of
from ..model.words import per_period
from ..reading.network.build import Network
from ..support.language import amount, tr

_LONG_DETOUR = 1.5  # Minutes. Going round a city block takes less.
_TIMES_ITS_LENGTH = 2  # A way round that is not even so much longer is an ordinary second road.
_HEAVY_TRIPS = 0.01  # Of the trips between the zones that are used.
_FEWEST_TRIPS = 200  # Fewer are not heavy traffic, even for one hour on one lane.
_HEAVY_HOURS = 0.002  # Of those trips' time.
_LEAST_HOURS = 5.0  # Less would not be worth anyone's look at the map.
# The way back round a dual carriageway, a gyratory or a pair of streets is itself one-way, for at
# least this share of its time.
_ONE_WAY_SYSTEM = 0.25

# Limits that keep the check to a small part of the time that reading takes.
_ARCS_SEARCHED = 500_000  # Zones x arcs.
_FEWEST_ZONES = 5
_MOST_ZONES = 60
_MOST_TRIED = 12  # Suspects whose way back is looked at.


class _Roads(NamedTuple):
    """Today's arcs. An arc into a node that routes may not cross ends at its ``arrival`` node."""

    link: IntArray
    tail: IntArray
    head: IntArray
    minutes: FloatArray
    is_one_way: BoolArray  # No arc leads straight back.
    arrival: IntArray
    matrix: csr_matrix


class _Suspects(NamedTuple):
    """One-way stretches of road from ``start`` to ``end``, each with its longest arc's link."""

    link: IntArray
    start: IntArray
    end: IntArray
    minutes: FloatArray

    def joined(self, other: _Suspects) -> _Suspects:
        return _Suspects(
            link=np.append(self.link, other.link),
            start=np.append(self.start, other.start),
            end=np.append(self.end, other.end),
            minutes=np.append(self.minutes, other.minutes),
        )


class _Trees(NamedTuple):
    """Minutes between some zones, and from and to the suspects."""

    between: FloatArray  # [origin, destination]
    to_end: FloatArray  # [origin, suspect]
    from_start: FloatArray  # [destination, suspect]


def report_wrong_ways(problem: Problem, network: Network) -> None:
    """Warn of the one-way streets that cost the trips most, if they cost much."""
    values = network.values
    # A network with neither lengths nor names is no map, and its times may be in any unit.
    is_a_map = (values.length > 0).any() or values.name.any()
    if not is_a_map or not values.direction[values.exists].any():
        return

    roads = _todays_roads(network)
    suspects = _suspects(roads, values.name)
    if not len(suspects.link):
        return

    zone_count = np.clip(_ARCS_SEARCHED // len(roads.link), _FEWEST_ZONES, _MOST_ZONES)
    zones, trips = _busiest_zones(problem, int(zone_count))
    trees = _grow_trees(roads, suspects, _nodes_of(zones, network))
    is_routed = np.isfinite(trees.between) & np.isfinite(trees.between.T)
    trips = np.where(is_routed, trips, 0.0)
    between = np.where(is_routed, trees.between, 0.0)
    least_loss = max(_HEAVY_HOURS * (trips * between).sum(), 60 * _LEAST_HOURS)
    fewest_diverted = max(_HEAVY_TRIPS * trips.sum(), _FEWEST_TRIPS)

    def detours(suspect: int) -> FloatArray:
        return _long_detours(between, trees, suspect, suspects.minutes[suspect])

    losses = {suspect: (trips * detours(suspect)).sum() for suspect in _short_cuts(trees, suspects)}
    worst_first = sorted(losses, key=losses.__getitem__, reverse=True)
    for suspect in worst_first[:_MOST_TRIED]:
        detour = detours(suspect)
        diverted = trips[detour > 0].sum()
        loss = (trips * detour).sum()
        if loss < least_loss or diverted < fewest_diverted:
            continue
        if not _is_part_of_a_system(roads, suspects.start[suspect], suspects.end[suspect]):
            _warn(problem, network, int(suspects.link[suspect]), diverted, loss)
            trips = np.where(detour > 0, 0.0, trips)  # No second street is blamed for them.


def _todays_roads(network: Network) -> _Roads:
    pieces = network.layout.pieces
    values = network.values
    exists = values.exists[pieces.link]
    is_driven_along, is_driven_against = values.is_driven[pieces.link].T
    ahead = np.flatnonzero(exists & is_driven_along)
    back = np.flatnonzero(exists & is_driven_against)

    piece = np.append(ahead, back)
    link = pieces.link[piece]
    tail = np.append(pieces.tail[ahead], pieces.head[back])
    head = np.append(pieces.head[ahead], pieces.tail[back])
    side = np.repeat([0, 1], [len(ahead), len(back)])
    minutes = values.time_today[link, side] * pieces.share[piece] * network.links.minutes_per_unit

    is_closed = network.layout.no_through
    is_one_way = values.is_one_way[link] & ~is_closed[tail] & ~is_closed[head]
    arcs = np.flatnonzero(is_one_way)
    # An arc with another beside it that runs back is half of a two-way road. A pair of nodes is
    # compared as one number.
    ways_back = pd.Series(head[arcs] * len(is_closed) + tail[arcs])
    is_one_way[arcs] = ~ways_back.isin(tail[arcs] * len(is_closed) + head[arcs])

    node_count = len(is_closed) + is_closed.sum()
    arrival = np.arange(len(is_closed))
    arrival[is_closed] = np.arange(len(is_closed), node_count)
    matrix = _matrix(tail, arrival[head], minutes, node_count)
    return _Roads(link, tail, head, minutes, is_one_way, arrival, matrix)


def _matrix(tail: IntArray, head: IntArray, minutes: FloatArray, node_count: int) -> csr_matrix:
    """Built row by row, as SciPy would otherwise add parallel arcs up."""
    order = np.argsort(tail, kind="stable")
    row_starts = np.append(0, np.bincount(tail, minlength=node_count).cumsum())
    parts = (minutes[order], head[order].astype(np.int32), row_starts.astype(np.int32))
    return csr_matrix(parts, shape=(node_count, node_count))


def _suspects(roads: _Roads, name_of_link: ObjectArray) -> _Suspects:
    """Each one-way arc, and each run of them along one road. A one-way ring is no suspect."""
    arcs = np.flatnonzero(roads.is_one_way)
    ring = connected_parts(roads.tail[arcs], roads.head[arcs], len(roads.arrival), strong=True)
    is_on_a_ring = ring[roads.tail[arcs]] == ring[roads.head[arcs]]
    arcs = arcs[~is_on_a_ring]
    single = _Suspects(roads.link[arcs], roads.tail[arcs], roads.head[arcs], roads.minutes[arcs])

    road, _ = pd.factorize(name_of_link[single.link])
    return single.joined(_runs(single, single.link)).joined(_runs(single, road))


def _runs(arcs: _Suspects, group: IntArray) -> _Suspects:
    """The chains of two or more arcs that follow each other within a group, with no fork."""
    starts = pd.DataFrame({"group": group, "node": arcs.start}).reset_index(names="after")
    ends = pd.DataFrame({"group": group, "node": arcs.end}).reset_index(names="before")
    key = ["group", "node"]
    steps = starts.drop_duplicates(key, keep=False).merge(ends.drop_duplicates(key, keep=False))
    before = steps["before"].to_numpy()
    after = steps["after"].to_numpy()

    run = connected_parts(before, after, len(group))
    first = np.setdiff1d(before, after)
    last = np.setdiff1d(after, before)
    first = first[np.argsort(run[first])]
    last = last[np.argsort(run[last])]
    longest = pd.Series(arcs.minutes).groupby(run).idxmax().to_numpy(np.int64)[run[first]]
    minutes = np.bincount(run, arcs.minutes)[run[first]]
    return _Suspects(arcs.link[longest], arcs.start[first], arcs.end[last], minutes)


def _busiest_zones(problem: Problem, count: int) -> tuple[IntArray, FloatArray]:
    """So many of the problem's nodes, and the matrix of the trips among them."""
    leaving = np.bincount(problem.origin, problem.demand, problem.node_count)
    arriving = np.bincount(problem.destination, problem.demand, problem.node_count)
    zones = pd.Series(leaving + arriving).loc[lambda trips: trips > 0].nlargest(count).index

    origin = zones.get_indexer(problem.origin)
    destination = zones.get_indexer(problem.destination)
    is_among = (origin >= 0) & (destination >= 0)
    trips = np.zeros((len(zones), len(zones)))
    np.add.at(trips, (origin[is_among], destination[is_among]), problem.demand[is_among])
    return zones.to_numpy(), trips


def _nodes_of(zones: IntArray, network: Network) -> IntArray:
    """The layout's node at which each zone lies, or at which one of its connectors ends."""
    if network.connectors is None:
        return zones
    node = np.zeros(len(network.zones.ids), np.int64)
    node[network.connectors.zone] = network.connectors.node
    return node[zones]


def _grow_trees(roads: _Roads, suspects: _Suspects, nodes: IntArray) -> _Trees:
    between = np.empty((len(nodes), len(nodes)))
    to_end = np.empty((len(nodes), len(suspects.link)))
    from_start = np.empty_like(to_end)

    backward = roads.matrix.T.tocsr()
    for zone, node in enumerate(nodes):
        from_zone = dijkstra(roads.matrix, indices=node)
        between[zone] = from_zone[roads.arrival[nodes]]
        to_end[zone] = from_zone[suspects.end]
        from_start[zone] = dijkstra(backward, indices=roads.arrival[node])[suspects.start]
    return _Trees(between, to_end, from_start)


def _short_cuts(trees: _Trees, suspects: _Suspects) -> list[int]:
    """The suspects that would spare some trip a long detour."""
    is_short_cut = np.zeros(len(suspects.link), bool)
    for between, to_end in zip(trees.between, trees.to_end):
        time_to_beat = np.where(np.isfinite(between), between - _LONG_DETOUR, 0.0)
        through = to_end + suspects.minutes + trees.from_start
        is_short_cut |= (through <= time_to_beat[:, None]).any(axis=0)
    return np.flatnonzero(is_short_cut).tolist()


def _long_detours(between: FloatArray, trees: _Trees, suspect: int, minutes: float) -> FloatArray:
    """What each pair would save, if that is much and its way home is much shorter too."""
    through = trees.to_end[:, suspect, None] + minutes + trees.from_start[:, suspect]
    saving = between - through
    is_long = saving >= max(_LONG_DETOUR, _TIMES_ITS_LENGTH * minutes)
    is_one_sided = between - between.T >= _LONG_DETOUR
    return np.where(is_long & is_one_sided, saving, 0.0)


def _is_part_of_a_system(roads: _Roads, start: int, end: int) -> bool:
    """Whether the way from a stretch's end back to its start is largely one-way too."""
    minutes, parent = dijkstra(roads.matrix, indices=end, return_predecessors=True)
    if np.isinf(minutes[start]):
        return False

    is_on_the_way = np.zeros(len(parent), bool)
    node = start
    while node != end:
        is_on_the_way[node] = True
        node = parent[node]
    is_driven = is_on_the_way[roads.head] & (parent[roads.head] == roads.tail)
    one_way_minutes = roads.minutes[is_driven & roads.is_one_way].sum()
    return bool(one_way_minutes >= _ONE_WAY_SYSTEM * minutes[start])


def _warn(problem: Problem, network: Network, link: int, trips: float, minutes: float) -> None:
    hours = tr("{hours} hours", hours=amount(minutes / 60))
    message = tr(
        "it is one-way, which sends {trips} trips on a detour of about {minutes:.0f} minutes and "
        "costs at least {hours}. If it is drawn backwards or open both ways, correct it, or any "
        "proposal beside it will look too good.",
        trips=amount(round(trips)),
        minutes=minutes / trips,
        hours=per_period(hours, facts_of(problem)),
    )
    table, row = network.links.row_of(link)
    table.warn("wrong_way", row, message)
