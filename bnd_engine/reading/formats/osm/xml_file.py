"""The text format, .osm.

GDAL and pyosmium need the nodes before the ways, which is not how Overpass writes them by default.
"""

from __future__ import annotations

import re
from array import array
from collections.abc import Collection
from pathlib import Path
from xml.parsers import expat

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ....model.geometry import LONLAT
from ...tables.context import Reading
from ...tables.junction_rules import LonLat
from ..archive import start_of
from ..text import read_text
from .classes import TIMETABLED_CLASSES
from .junctions import Junctions, Member
from .tags import KEYS, column_name

_COLUMNS = {key: column_name(key) for key in KEYS}
_DECLARED_ENCODING = re.compile(rb"<\?xml[^>]*encoding=[\"']([\w-]+)")


def read_xml(
    path: Path, classes: Collection[str], label: str, reading: Reading
) -> tuple[gpd.GeoDataFrame, Junctions]:
    """The ways of these classes, and the barriers and turn restrictions."""
    document = _Document(classes)
    try:
        with path.open("rb") as stream:
            document.parser().ParseFile(stream)
    except (expat.ExpatError, ValueError, LookupError):
        # An editor may have saved it in another encoding than it declares, or in one that expat
        # does not know. Any other fault is met again.
        encoding = reading.options.encoding or _declared_encoding(path)
        document = _Document(classes)
        document.parser().Parse(read_text(path, label, encoding, reading.findings.notes), True)
    return document.finish()


def _declared_encoding(path: Path) -> str | None:
    """UTF-8 is no clue, since the declaration stays when an editor saves in another encoding."""
    declaration = _DECLARED_ENCODING.search(start_of(path))
    if declaration is None or declaration[1].lower().startswith(b"utf"):
        return None
    return declaration[1].decode()


def _refuse_entities(*declaration: object) -> None:
    raise expat.ExpatError("<!ENTITY>")


class _Document:
    """What has been parsed so far. Other ways are dropped at once, to save memory."""

    def __init__(self, classes: Collection[str]) -> None:
        self._classes = classes
        self._junctions = Junctions()
        self._ways: list[dict[str, str]] = []

        self._node_ids = array("q")
        self._coordinates = array("d")  # Longitude and latitude by turns.
        self._vertex_ids = array("q")  # The nodes of the kept ways, and then of the open one.
        self._vertex_ways = array("q")

        # The node, way or relation that is open.
        self._attributes: dict[str, str] = {}
        self._tags: dict[str, str] = {}
        self._members: list[Member] = []

    def parser(self) -> expat.XMLParserType:
        parser = expat.ParserCreate()
        parser.StartElementHandler = self._start
        parser.EndElementHandler = self._end
        parser.EntityDeclHandler = _refuse_entities
        return parser

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        if name == "nd":
            if "ref" in attributes:  # Overpass draws a relation's members without their ids.
                self._vertex_ids.append(int(attributes["ref"]))
                if "lon" in attributes:
                    self._add_node(attributes["ref"], attributes)
        elif name == "tag":
            self._tags[attributes["k"]] = attributes["v"]
        elif name == "node":
            self._attributes = attributes
            if "lon" in attributes:
                self._add_node(attributes["id"], attributes)
        elif name == "member":
            role = attributes.get("role", "")
            self._members.append(Member(attributes["type"][:1], int(attributes["ref"]), role))
        elif name in ("way", "relation"):
            self._attributes = attributes

    def _add_node(self, node_id: str, attributes: dict[str, str]) -> None:
        self._node_ids.append(int(node_id))
        self._coordinates.extend((float(attributes["lon"]), float(attributes["lat"])))

    def _end(self, name: str) -> None:
        if name in ("nd", "tag", "member") or (name == "node" and not self._tags):
            return

        attributes = self._attributes
        is_deleted = attributes.get("action") == "delete" or attributes.get("visible") == "false"
        if not is_deleted:
            self._keep_if_wanted(name, attributes, self._tags)
        del self._vertex_ids[len(self._vertex_ways) :]
        self._tags = {}
        self._members = []

    def _keep_if_wanted(self, name: str, attributes: dict[str, str], tags: dict[str, str]) -> None:
        if name == "way" and (
            tags.get("highway") in self._classes or tags.get("route") in TIMETABLED_CLASSES
        ):
            vertex_count = len(self._vertex_ids) - len(self._vertex_ways)
            self._vertex_ways.extend([len(self._ways)] * vertex_count)
            columns = {_COLUMNS[key]: value for key, value in tags.items() if key in _COLUMNS}
            self._ways.append({"osm_id": attributes["id"], **columns})
        elif name == "node" and "barrier" in tags and "lon" in attributes:
            self._junctions.add_barrier(tags, (float(attributes["lon"]), float(attributes["lat"])))
        elif name == "relation":
            self._junctions.add_relation(tags, self._members)

    def finish(self) -> tuple[gpd.GeoDataFrame, Junctions]:
        """The ways with their lines, and the junctions."""
        node_ids, first_mention = np.unique(np.array(self._node_ids, np.int64), return_index=True)
        nodes = pd.Index(node_ids)
        coordinates = np.frombuffer(self._coordinates, float).reshape(-1, 2)

        def point_of(node: int) -> LonLat | None:
            if node not in nodes:
                return None
            lon, lat = coordinates[first_mention[nodes.get_loc(node)]]
            return lon, lat

        self._junctions.finish(point_of)

        # An extract cuts ways at its edge, and may leave too little of one to draw.
        node = nodes.get_indexer(np.array(self._vertex_ids, np.int64))
        way = np.array(self._vertex_ways, np.int64)
        is_drawn = np.bincount(way[node >= 0], minlength=len(self._ways)) > 1
        is_kept = (node >= 0) & is_drawn[way]
        lines = np.empty(0, object)
        if is_kept.any():
            points = coordinates[first_mention[node[is_kept]]]
            lines = shapely.linestrings(points, indices=pd.factorize(way[is_kept])[0])

        present = {"highway"}.union(*self._ways)
        columns = ["osm_id", *(name for name in _COLUMNS.values() if name in present)]
        table = pd.DataFrame(self._ways, columns=columns, dtype=object)[is_drawn]
        geometry = gpd.GeoSeries(lines, crs=LONLAT)
        return gpd.GeoDataFrame(table.reset_index(drop=True), geometry=geometry), self._junctions
