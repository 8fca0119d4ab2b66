"""OpenStreetMap's own files, as a layer of ways with a column for each tag that matters.

Other ways are dropped while the file is read, so a region takes only the memory of its roads.
"""

from __future__ import annotations

import warnings
from array import array
from collections.abc import Collection
from pathlib import Path
from typing import Any
from xml.parsers import expat

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import shapely
from pyogrio import errors

from ...model.errors import unreadable
from ...model.geometry import LONLAT
from ...support.folders import scratch_folder
from .osm import TAGS
from .vector import for_gdal


def is_osm_file(start: bytes) -> bool:
    return b"OSMHeader" in start[:40] or (
        start.lstrip(b"\xef\xbb\xbf \r\n")[:1] == b"<" and b"<osm" in start
    )


def _read_pbf(path: Path, classes: Collection[str]) -> gpd.GeoDataFrame:
    plain = (name for name in classes if name.replace("_", "").isalnum())
    wanted = "route = 'ferry' OR highway IN ('" + "', '".join(plain) + "')"
    with scratch_folder() as folder, for_gdal(path) as source, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        settings = Path(folder, "osmconf.ini")
        settings.write_text(
            "closed_ways_are_polygons=none\nattribute_name_laundering=yes\n"
            f"[lines]\nosm_id=yes\nother_tags=no\nattributes={','.join(TAGS)}\n"
        )
        before = pyogrio.get_gdal_config_option("CPL_TMPDIR")
        pyogrio.set_gdal_config_options({"CPL_TMPDIR": folder})  # Else it uses the working folder.
        options = {"layer": "lines", "where": wanted, "CONFIG_FILE": str(settings)}
        try:
            try:
                return pyogrio.read_dataframe(source, **options)
            except (
                errors.FeatureError,
                errors.DataLayerError,
            ):  # The quick index needs sorted ids.
                return pyogrio.read_dataframe(source, USE_CUSTOM_INDEXING="NO", **options)
        finally:
            pyogrio.set_gdal_config_options({"CPL_TMPDIR": before})


class _Xml:
    """GDAL finds no ways in what Overpass writes by default, where nodes come after them."""

    def __init__(self, classes: Collection[str]) -> None:
        self.classes, self.ways = classes, list[dict[str, str]]()
        self.nodes, self.places, self.refs, self.owners = (
            array("q"),
            array("d"),
            array("q"),
            array("q"),
        )
        self.way: dict[str, str] | None = None
        self.first = 0

    def begin(self, name: str, given: dict[str, str]) -> None:
        if name in ("node", "nd") and "lon" in given:
            self.nodes.append(int(given.get("id") or given["ref"]))
            self.places.extend((float(given["lon"]), float(given["lat"])))
        if name == "way":
            gone = given.get("action") == "delete" or given.get("visible") == "false"
            self.way, self.first = None if gone else {"osm_id": given["id"]}, len(self.refs)
        elif self.way is not None and name == "nd":
            self.refs.append(int(given["ref"]))
        elif self.way is not None and name == "tag" and given["k"] in TAGS:
            self.way[given["k"].replace(":", "_")] = given["v"]

    def end(self, name: str) -> None:
        if name == "way" and (way := self.way) is not None:
            if way.get("highway") in self.classes or way.get("route") == "ferry":
                self.owners.extend([len(self.ways)] * (len(self.refs) - self.first))
                self.ways.append(way)
            else:
                del self.refs[self.first :]
            self.way = None

    def frame(self) -> gpd.GeoDataFrame:
        known, first = np.unique(np.array(self.nodes, np.int64), return_index=True)
        place, owner = (
            pd.Index(known).get_indexer(np.array(self.refs, np.int64)),
            np.array(self.owners, np.int64),
        )
        place, owner = place[place >= 0], owner[place >= 0]  # An extract cuts ways at its edge.
        drawn = np.bincount(owner, minlength=len(self.ways)) > 1
        points = np.array(self.places).reshape(-1, 2)[first[place[drawn[owner]]]]
        lines = (
            shapely.linestrings(points, indices=pd.factorize(owner[drawn[owner]])[0])
            if drawn.any()
            else []
        )
        names = ["osm_id", *(tag.replace(":", "_") for tag in TAGS)]
        table = pd.DataFrame(self.ways, columns=names, dtype=object)[drawn].reset_index(drop=True)
        return gpd.GeoDataFrame(table, geometry=gpd.GeoSeries(lines, crs=LONLAT))


def _no_entities(*_: Any) -> None:
    raise ValueError("<!ENTITY>")


def read_ways(path: Path, start: bytes, label: str, classes: Collection[str]) -> gpd.GeoDataFrame:
    """The ferries, and the roads of these classes."""
    try:
        if b"OSMHeader" in start[:40]:
            ways = _read_pbf(path, classes)
        else:
            reader, parser = _Xml(classes), expat.ParserCreate()
            parser.StartElementHandler, parser.EndElementHandler = reader.begin, reader.end
            parser.EntityDeclHandler = _no_entities
            with path.open("rb") as stream:
                parser.ParseFile(stream)
            ways = reader.frame()
    except (RuntimeError, expat.ExpatError, ValueError, KeyError) as error:
        raise unreadable(label, error) from error
    unused = [name for name in ways.columns if ways[name].isna().all()]
    return ways.drop(
        columns=[name for name in unused if name not in ("osm_id", "highway", "geometry")]
    )
