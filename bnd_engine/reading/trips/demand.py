"""Demand files to OD pairs of nodes.

A file gives trips between zones, as a long table or a matrix. A zone's label is matched to the id,
the zone or the name of the nodes, and its trips are shared among the nodes that it stands for.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_matrix, csr_matrix

from ...model.arrays import BoolArray, FloatArray, IntArray
from ...model.errors import InputError
from ...model.periods import Period
from ...support.language import figure, tr
from ..formats.sources import Source
from ..tables.context import Reading
from .axes import MatchedAxis, match_axes, report_unknown_zones, unknown_zones
from .od import TripTable
from .trip_file import read_trip_table
from .zones import Zones


@dataclass(frozen=True)
class Demand:
    """OD pairs of nodes, and the trips that are not routed: of unknown zones, or within a zone."""

    origin: IntArray
    destination: IntArray
    demand: FloatArray
    dropped: float = 0.0
    intrazonal: float = 0.0
    period: Period | None = None  # What the file says the trips are for.


def read_demand(source: Source, zones: Zones, reading: Reading) -> Demand:
    """Read a long table or a matrix, and share each zone's trips among its nodes."""
    trips = read_trip_table(source, zones, reading)
    origins, destinations = match_axes(trips, zones, reading)

    is_known = origins.is_known[trips.origin] & destinations.is_known[trips.destination]
    is_total_row = origins.is_total_row[trips.origin] | destinations.is_total_row[trips.destination]
    dropped = float(trips.demand[~is_known & ~is_total_row].sum())
    if unknown := unknown_zones(origins, destinations):
        report_unknown_zones(unknown, dropped, trips.label, zones, reading)

    is_intrazonal = is_known & _ends_are_alike(trips, origins, destinations)
    intrazonal = float(trips.demand[is_intrazonal].sum())
    if intrazonal:
        text = tr("{file}: {trips} trips start and end in one zone, and are not routed.")
        reading.findings.notes.append(text.format(file=trips.label, trips=figure(intrazonal)))

    _note_equal_shares(trips, origins, destinations, zones, reading)
    is_routed = is_known & ~is_intrazonal & (trips.demand > 0)
    origin_shares = _shares(origins.nodes, zones.weights)
    destination_shares = _shares(destinations.nodes, zones.weights)
    between_nodes = origin_shares.T @ _between_zones(trips, is_routed) @ destination_shares
    pairs = between_nodes.tocsr().sorted_indices().tocoo()

    moves = (pairs.row != pairs.col) & (pairs.data > 0)
    if not moves.any() and not reading.findings.failed:  # An earlier fault may explain it.
        text = tr("{file} holds no demand between two different nodes.")
        raise InputError(text.format(file=trips.label))
    return Demand(
        pairs.row[moves], pairs.col[moves], pairs.data[moves], dropped, intrazonal, trips.period
    )


def _note_equal_shares(
    trips: TripTable,
    origins: MatchedAxis,
    destinations: MatchedAxis,
    zones: Zones,
    reading: Reading,
) -> None:
    """Say so where nothing tells how the several nodes of a zone share its trips."""
    nodes_of_label = dict(
        zip(origins.labels + destinations.labels, origins.nodes + destinations.nodes)
    )
    # A node weighs 1 where no weights are given.
    shared = [
        label
        for label, nodes in nodes_of_label.items()
        if len(nodes) > 1 and (zones.weights[nodes] == 1).all()
    ]
    if shared:
        text = tr(
            '{file}: {count:,} zones, such as "{name}", have several nodes, which share their '
            "trips equally. --column weight=NAME gives other shares."
        )
        reading.findings.notes.append(
            text.format(file=trips.label, count=len(shared), name=shared[0])
        )


def _ends_are_alike(trips: TripTable, origins: MatchedAxis, destinations: MatchedAxis) -> BoolArray:
    """Which entries have an origin and a destination that stand for the same nodes."""
    numbers: dict[tuple[int, ...], int] = {}

    def numbered(side: MatchedAxis) -> IntArray:
        set_numbers = [numbers.setdefault(tuple(nodes), len(numbers)) for nodes in side.nodes]
        return np.array(set_numbers, int)

    return numbered(origins)[trips.origin] == numbered(destinations)[trips.destination]


def _between_zones(trips: TripTable, is_routed: BoolArray) -> csr_matrix:
    """Origins x destinations: the sum of the entries that are routed."""
    shape = (len(trips.origins.codes), len(trips.destinations.codes))
    ends = (trips.origin[is_routed], trips.destination[is_routed])
    return coo_matrix((trips.demand[is_routed], ends), shape).tocsr()


def _shares(nodes_of_zones: list[list[int]], weights: FloatArray) -> csr_matrix:
    """Zones x nodes: the share of each zone's trips that each node takes."""
    zone_count = len(nodes_of_zones)
    zone = np.repeat(np.arange(zone_count), [len(nodes) for nodes in nodes_of_zones])
    node = np.array([node for nodes in nodes_of_zones for node in nodes], int)

    # A zone whose nodes all weigh nothing is shared equally.
    has_weight = np.bincount(zone, weights[node], zone_count) > 0
    weight = np.where(has_weight[zone], weights[node], 1.0)
    zone_weight = np.bincount(zone, weight, zone_count)
    share = weight / zone_weight[zone]
    return coo_matrix((share, (zone, node)), shape=(zone_count, len(weights))).tocsr()
