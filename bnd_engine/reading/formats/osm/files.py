"""OpenStreetMap's own files, as a table of ways with the rules of their junctions.

Other ways are dropped while the file is read, so a region takes little more than the memory of its
roads.
"""

from __future__ import annotations

from pathlib import Path
from xml.parsers.expat import ExpatError

import geopandas as gpd

from ....model.errors import InputError, unreadable
from ....support.language import tr
from ...tables.context import Reading
from ...tables.junction_rules import JunctionRules
from ...tables.table import Table
from . import pbf_file
from .classes import road_classes
from .junctions import Junctions
from .xml_file import read_xml

_BYTE_ORDER_MARKS_AND_SPACES = b"\xef\xbb\xbf\xff\xfe \t\r\n"


def is_pbf(start: bytes) -> bool:
    return b"OSMHeader" in start[:40]


def is_osm_file(start: bytes) -> bool:
    """Whether a file that starts with these bytes is .osm.pbf, or .osm in any encoding."""
    text = start.replace(b"\0", b"").lstrip(_BYTE_ORDER_MARKS_AND_SPACES)
    return is_pbf(start) or (text.startswith(b"<") and b"<osm" in text)


def open_osm_file(path: Path, start: bytes, label: str, reading: Reading) -> Table:
    """The ways that may be roads, with a column for each tag that matters and occurs."""
    classes = set(road_classes(reading).index)
    try:
        if is_pbf(start):
            # First, so that its index of all nodes is freed before the ways take their memory.
            junctions = pbf_file.read_junctions(path)
            ways = pbf_file.read_ways(path, classes)
        else:
            ways, junctions = read_xml(path, classes, label, reading)
    except InputError:
        raise
    except (RuntimeError, ExpatError, ValueError, KeyError) as error:
        raise unreadable(label, error) from error

    table = Table(label, _without_empty_columns(ways), reading)
    table.roles["link_id"] = "osm_id"
    table.conventions.is_osm_download = True
    table.conventions.junction_rules = JunctionRules() if junctions is None else junctions.rules
    _say_what_is_not_applied(table, junctions)
    return table


def _without_empty_columns(ways: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    tag_columns = ways.columns.drop(["osm_id", "highway", "geometry"])
    return ways.drop(columns=[name for name in tag_columns if ways[name].isna().all()])


def _say_what_is_not_applied(table: Table, junctions: Junctions | None) -> None:
    if junctions is None:
        text = tr(
            "{file}: its turn restrictions and barriers were not read, so every turn is allowed. "
            "To read them, install the Python package osmium."
        )
        table.reading.findings.warn("junction_rules", text.format(file=table.label))
        return

    if junctions.incomplete_count:
        text = tr("{file}: turn restrictions whose junction is missing are left out: {count:,}.")
        table.note(text.format(file=table.label, count=junctions.incomplete_count))
    if junctions.timed_count:
        text = tr(
            "{file}: turn restrictions that hold only at some times are not applied: {count:,}."
        )
        table.note(text.format(file=table.label, count=junctions.timed_count))
