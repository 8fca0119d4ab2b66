"""Matches a demand file's two axes, its origins and its destinations, to nodes.

Each zone of an axis has a code, a name or both. Where the two disagree, the name wins.
"""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np

from ...model.arrays import BoolArray
from ...support.language import figure, listing, tr
from ..tables.cells import is_total
from ..tables.context import Reading
from ..tables.findings import Findings
from .od import Axis, TripTable
from .zones import Matches, Zones

_UNKNOWN_ZONES_LISTED = 30
_SIGNS_OF_AN_ATTRIBUTE = {"zone": "zone|taz|bezirk|ゾーン", "id": "node|knoten|ノード"}


class MatchedAxis(NamedTuple):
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
    def is_total_row(self) -> BoolArray:
        """Which labels are no zones, but stand for the total of the others."""
        zones = zip(self.labels, self.nodes)
        return np.array([not nodes and is_total(label) for label, nodes in zones], bool)


def match_axes(trips: TripTable, zones: Zones, reading: Reading) -> tuple[MatchedAxis, MatchedAxis]:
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

    def matched(axis: Axis) -> MatchedAxis:
        return MatchedAxis(axis, list(map(nodes_of, axis.codes, axis.names)))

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
            findings.error("codes", message)
    return meanings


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


def unknown_zones(*sides: MatchedAxis) -> dict[str, str]:
    """The labels that match no node, each with where it is first written."""
    unknown: dict[str, str] = {}
    for side in sides:
        labels = side.labels
        for zone in np.flatnonzero(~side.is_known & ~side.is_total_row).tolist():
            if labels[zone]:
                unknown.setdefault(labels[zone], side.axis.where(zone))
    return unknown


def report_unknown_zones(
    unknown: dict[str, str], dropped: float, file: str, zones: Zones, reading: Reading
) -> None:
    """An error, or a warning if the user has asked to leave out their ``dropped`` trips."""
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
    reading.findings.error("unknown_zone", message)
