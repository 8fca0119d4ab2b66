"""Demand files to OD pairs of nodes.

A file gives trips between zones, as a long table or a matrix. A zone's label is matched to the id,
the zone or the name of the nodes, and its trips are shared among the nodes that it stands for.
"""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.sparse import coo_matrix, csr_matrix

from ...model.arrays import BoolArray, FloatArray, IntArray
from ...model.columns import DEMAND_ROLES
from ...model.errors import InputError
from ...model.names import NameIndex
from ...model.periods import Period
from ...support.language import figure, listing, tr
from ..formats.sources import Source, open_source
from ..tables.cells import cell_text, is_total, looks_numeric
from ..tables.context import Reading
from ..tables.findings import Findings
from ..tables.grid import Grid, Header, find_header
from ..tables.table import Table, missing_column, table_from_grid
from .long_table import has_both_ends, read_long_table
from .matrix import read_matrix
from .od import Axis, TripTable
from .trip_terms import as_titled

Matches = dict[str, list[int]]  # The nodes that each of a file's labels stands for.

_ATTRIBUTES = ("id", "zone", "name")  # Of nodes, in order of preference.
_UNKNOWN_ZONES_LISTED = 30
_NO_ZONE = ("0", "-1")  # What programs write for a node that is not a zone's.
_SIGNS_OF_AN_ATTRIBUTE = {"zone": "zone|taz|bezirk|ゾーン", "id": "node|knoten|ノード"}


@dataclass(frozen=True)
class Demand:
    """OD pairs of nodes, and the trips that are not routed: of unknown zones, or within a zone."""

    origin: IntArray
    destination: IntArray
    demand: FloatArray
    dropped: float = 0.0
    intrazonal: float = 0.0
    period: Period | None = None  # What the file says the trips are for.


class Zones:
    """Finds the nodes that a demand file's zones stand for.

    Each argument has an entry for each node. The nodes of one zone share its trips by weight.
    """

    def __init__(
        self, ids: list[str], zones: list[str], names: list[str], weights: FloatArray
    ) -> None:
        self.index = {"id": NameIndex(ids), "zone": NameIndex(zones), "name": NameIndex(names)}
        self.weights = weights
        self.has_names = any(zones) or any(names)
        self.zone_labels = set(zones) - {""}

    def knows(self, label: str) -> bool:
        """Whether a label is the id, the zone or the name of some node."""
        return bool(label) and any(index.find(label) for index in self.index.values())

    def hint(self, label: str) -> str:
        """A sentence that suggests what an unknown label meant, or nothing."""
        for attribute in reversed(_ATTRIBUTES):
            if hint := self.index[attribute].hint(label):
                return hint
        return ""

    def match(self, labels: set[str], file: str, reading: Reading, headed: str = "") -> Matches:
        """The nodes of those labels that have any.

        One attribute serves all of a file's numbers, since they could match another by accident.
        Words that it does not know may match the other attributes. ``headed`` is the attribute
        that the file's headings name, if they name one.
        """
        chosen = reading.options.zones_by
        attributes = (chosen,) if chosen else _ATTRIBUTES
        by_attribute = {attribute: self._match_by(attribute, labels) for attribute in attributes}
        best, *others = self._ranked(by_attribute, headed)
        matches = by_attribute[best]

        is_settled = best == headed
        for other in others:
            if (
                not is_settled
                and len(by_attribute[other]) == len(matches)
                and by_attribute[other] != matches
            ):
                text = tr(
                    "{file}: its zones match both the nodes' {used} and their {other}, "
                    "differently. {used} is used; --zones-by chooses."
                )
                reading.findings.warn("zones", text.format(file=file, used=best, other=other))

        for other in others:
            words = {
                label: nodes
                for label, nodes in by_attribute[other].items()
                if not looks_numeric(label)
            }
            matches = words | matches

        self._report_namesakes(matches, by_attribute.get("name", {}), file, reading.findings)
        return matches

    def _match_by(self, attribute: str, labels: set[str]) -> Matches:
        index = self.index[attribute]
        return {label: nodes for label in sorted(labels - {""}) if (nodes := index.find(label))}

    def _ranked(self, by_attribute: dict[str, Matches], headed: str) -> list[str]:
        """The attributes, the one that matches most labels first.

        The one that the headings name wins a tie. Failing that, the zone does if the file lists
        every zone, and zones are fewer than nodes.
        """
        by_zone = by_attribute.get("zone", {})
        if headed == "zone" and _are_centroids(by_attribute.get("id", {}), by_zone):
            headed = ""
        favourite = headed or ("zone" if self._are_all_zones(by_zone) else "id")

        attributes = sorted(by_attribute, key=lambda attribute: attribute != favourite)
        return sorted(attributes, key=lambda attribute: -len(by_attribute[attribute]))

    def _are_all_zones(self, by_zone: Matches) -> bool:
        """Whether these are all the zones that the nodes have, and fewer than the nodes."""
        unlisted_fillers = set(_NO_ZONE) - set(by_zone)
        zone_count = len(self.zone_labels - unlisted_fillers)
        return len(by_zone) == zone_count < len(self.weights)

    def _report_namesakes(
        self, matches: Matches, by_name: Matches, file: str, findings: Findings
    ) -> None:
        """Several nodes may share a zone's trips, but not just because they share a name."""
        for label, nodes in matches.items():
            are_namesakes = len(nodes) > 1 and nodes == by_name.get(label)
            if are_namesakes and nodes != self.index["zone"].find(label):
                text = tr(
                    '{file}: {count} nodes are called "{name}". Use ids, or give them a zone.'
                )
                findings.add("zones", text.format(file=file, count=len(nodes), name=label))


def _are_centroids(by_id: Matches, by_zone: Matches) -> bool:
    """Whether the node with a zone's number always lies in that zone, and so stands for it."""
    return all(by_id.get(label, [-1])[0] in nodes for label, nodes in by_zone.items())


class _MatchedAxis(NamedTuple):
    """A file's origins or its destinations, with the nodes of each; none for an unknown zone."""

    axis: Axis
    nodes: list[list[int]]

    @property
    def labels(self) -> list[str]:
        return [name or code for code, name in zip(self.axis.codes, self.axis.names)]

    @property
    def is_known(self) -> BoolArray:
        return np.array([bool(nodes) for nodes in self.nodes], bool)

    @property
    def is_sum(self) -> BoolArray:
        """Which labels are no zones, but stand for the total of the others."""
        zones = zip(self.labels, self.nodes)
        return np.array([not nodes and is_total(label) for label, nodes in zones], bool)


def read_demand(source: Source, zones: Zones, reading: Reading) -> Demand:
    """Read a long table or a matrix, and share each zone's trips among its nodes."""
    trips = _read_trip_table(source, zones, reading)
    origins, destinations = _match_axes(trips, zones, reading)

    is_known = origins.is_known[trips.origin] & destinations.is_known[trips.destination]
    is_sum = origins.is_sum[trips.origin] | destinations.is_sum[trips.destination]
    dropped = float(trips.demand[~is_known & ~is_sum].sum())
    if unknown := _unknown_zones(origins, destinations):
        _report_unknown_zones(unknown, dropped, trips.label, zones, reading)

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
    if not moves.any() and not reading.findings.failed:
        text = tr("{file} holds no demand between two different nodes.")
        raise InputError(text.format(file=trips.label))
    return Demand(
        pairs.row[moves], pairs.col[moves], pairs.data[moves], dropped, intrazonal, trips.period
    )


# A long table or a matrix?


def _read_trip_table(source: Source, zones: Zones, reading: Reading) -> TripTable:
    opened = open_source(source, "demand", reading)
    if isinstance(opened, Grid):
        return _read_grid(opened, zones, reading)

    if has_both_ends({role for role in DEMAND_ROLES if opened.heading(role)}):
        return read_long_table(opened)
    return _read_grid(_as_grid(opened, source, zones), zones, reading)


def _as_grid(table: Table, source: Source, zones: Zones) -> Grid:
    """A layer or a data frame that may be a matrix, with its headings as the first row."""
    frame = table.frame.drop(columns="fid", errors="ignore")
    if isinstance(source, pd.DataFrame) and zones.knows(cell_text(frame.columns[0])):
        frame.insert(0, "", source.index)  # Its origins are its index.
    rows = [list(frame.columns), *frame.to_numpy(object).tolist()]
    return Grid(table.label, rows, list(range(len(rows))))


def _read_grid(grid: Grid, zones: Zones, reading: Reading) -> TripTable:
    header = find_header(grid, DEMAND_ROLES, reading)
    if has_both_ends(header.roles) and "demand" in header.roles:
        return read_long_table(table_from_grid(grid, header.row, reading))
    if _is_meant_as_long(grid, header, reading):
        raise _incomplete_header(grid, header, reading)

    trips = read_matrix(grid, zones.knows, reading)
    if trips is None:
        raise _incomplete_header(grid, header, reading)
    if reading.options.demand_where:
        raise InputError(tr("{file} is a matrix, so it has no rows to choose.", file=grid.label))
    return as_titled(trips, grid, reading)


def _is_meant_as_long(grid: Grid, header: Header, reading: Reading) -> bool:
    """Whether a header names demand and one of the ends. A matrix too may have a column Total."""
    if "demand" not in header.roles or len(header.roles) < 2:
        return False
    demand_headings = reading.headings_for("demand", map(cell_text, grid.rows[header.row]))
    return not all(map(is_total, demand_headings))


def _incomplete_header(grid: Grid, header: Header, reading: Reading) -> InputError:
    """The error for a grid that is no matrix, and lacks a column of a long table."""
    absent = next(
        role
        for role in ("origin", "destination", "demand")
        if role not in header.roles and f"{role}_name" not in header.roles
    )
    headings = [cell_text(cell) for cell in grid.rows[header.row]]
    error = missing_column(grid.label, absent, headings, reading)
    if len(header.roles) >= 2:
        return error
    hint = tr("If it is a matrix, no row of it lists zones that match the nodes.")
    return InputError(f"{error} {hint}")


# From zones to nodes


def _match_axes(
    trips: TripTable, zones: Zones, reading: Reading
) -> tuple[_MatchedAxis, _MatchedAxis]:
    """The nodes of the origins and of the destinations. Names win over codes."""
    codes = trips.origins.codes + trips.destinations.codes
    names = trips.origins.names + trips.destinations.names
    by_code = zones.match(set(codes), trips.label, reading, _headed_attribute(trips))
    by_name = zones.match(set(names), trips.label, reading)

    named_codes = {(code, name) for code, name in zip(codes, names) if code and name}
    uses_names = bool(by_name) or (zones.has_names and reading.options.zones_by != "id")
    if named_codes and not uses_names:
        text = tr("{file}: the nodes have no matching names, so its codes are taken as node ids.")
        reading.findings.warn("codes", text.format(file=trips.label))
    if by_name:
        _report_conflicts(named_codes, by_code, by_name, trips.label, reading.findings)
    if uses_names:
        # A code that stands alone means what it means where it stands beside a name.
        by_code |= _meanings_of_codes(trips, named_codes, by_name, reading.findings)

    def nodes_of(code: str, name: str) -> list[int]:
        if name and (uses_names or not code):
            return by_name.get(name, [])
        return by_code.get(code, [])

    def matched(axis: Axis) -> _MatchedAxis:
        return _MatchedAxis(axis, list(map(nodes_of, axis.codes, axis.names)))

    return matched(trips.origins), matched(trips.destinations)


def _headed_attribute(trips: TripTable) -> str:
    """The attribute that the headings of both ends name, as o_zone_id does the zone; or ""."""
    headings = (trips.origins.heading.casefold(), trips.destinations.heading.casefold())
    named = [
        attribute
        for attribute, signs in _SIGNS_OF_AN_ATTRIBUTE.items()
        if all(re.search(signs, heading) for heading in headings)
    ]
    return named[0] if len(named) == 1 else ""


def _meanings_of_codes(
    trips: TripTable, named_codes: set[tuple[str, str]], by_name: Matches, findings: Findings
) -> Matches:
    """The nodes of each code's name. A code beside two places' names may not stand alone."""
    alone = {
        code
        for axis in (trips.origins, trips.destinations)
        for code, name in zip(axis.codes, axis.names)
        if not name
    }
    meanings: Matches = {}
    first_name: dict[str, str] = {}
    for code, name in sorted(named_codes):
        nodes = by_name.get(name, [])
        if not meanings.get(code):
            meanings[code] = nodes
            first_name[code] = name
        elif nodes and nodes != meanings[code] and code in alone:
            message = tr(
                '{file}: the code {code} stands for both "{one}" and "{other}", and also without '
                "a name. Give each of its rows a name.",
                file=trips.label,
                code=code,
                one=first_name[code],
                other=name,
            )
            findings.add("codes", message)
    return meanings


def _note_equal_shares(
    trips: TripTable,
    origins: _MatchedAxis,
    destinations: _MatchedAxis,
    zones: Zones,
    reading: Reading,
) -> None:
    """Say so where nothing tells how the several nodes of a zone share its trips."""
    nodes_of_label = dict(
        zip(origins.labels + destinations.labels, origins.nodes + destinations.nodes)
    )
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


def _report_conflicts(
    named_codes: set[tuple[str, str]],
    by_code: Matches,
    by_name: Matches,
    file: str,
    findings: Findings,
) -> None:
    """Warn of the zones whose code matches other nodes than their name does."""
    conflicts = [
        (code, name)
        for code, name in named_codes
        if code in by_code and by_code[code] != by_name.get(name)
    ]
    if conflicts:
        text = tr(
            "{file}: codes and names point to different nodes for {count} zones, such as {code} "
            '"{name}". The names are used.'
        )
        code, name = min(conflicts)
        findings.warn("codes", text.format(file=file, count=len(conflicts), code=code, name=name))


def _unknown_zones(*sides: _MatchedAxis) -> dict[str, str]:
    """The labels that match no node, each with where it is first written."""
    unknown: dict[str, str] = {}
    for side in sides:
        labels = side.labels
        for zone in np.flatnonzero(~side.is_known & ~side.is_sum).tolist():
            if labels[zone]:
                unknown.setdefault(labels[zone], side.axis.where(zone))
    return unknown


def _report_unknown_zones(
    unknown: dict[str, str], dropped: float, file: str, zones: Zones, reading: Reading
) -> None:
    names = listing(list(unknown), _UNKNOWN_ZONES_LISTED)
    trips = figure(dropped)
    if reading.options.drop_unknown_zones:
        text = tr("{file}: {trips} trips were dropped with the unknown zones {names}.")
        reading.findings.warn("dropped_zones", text.format(file=file, trips=trips, names=names))
        return

    first = next(iter(unknown))
    text = tr(
        "{where}: these zones match no node's id, zone or name: {names}.{hint} To leave out "
        "their {trips} trips, use --drop-unknown-zones."
    )
    message = text.format(where=unknown[first], names=names, hint=zones.hint(first), trips=trips)
    reading.findings.add("unknown_zone", message)


def _ends_are_alike(
    trips: TripTable, origins: _MatchedAxis, destinations: _MatchedAxis
) -> BoolArray:
    """Which entries have an origin and a destination that stand for the same nodes."""
    numbers: dict[tuple[int, ...], int] = {}

    def numbered(side: _MatchedAxis) -> IntArray:
        zones = [numbers.setdefault(tuple(nodes), len(numbers)) for nodes in side.nodes]
        return np.array(zones, int)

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
