"""What an OpenStreetMap file has besides roads: places, water and built-up land."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd

from ....model.errors import InputError, unreadable
from ....support.folders import scratch_folder
from ....support.language import listing, tr
from ...tables.context import Reading
from ...tables.table import Table
from ..archive import start_of
from ..text import read_text
from .files import is_pbf
from .pbf_file import read_with_gdal

# The people of a place that has no population, unless the file has enough of its kind to go by.
# Suburbs and quarters are left out, since their town's population has them already.
_USUAL_PEOPLE = {"city": 100_000, "town": 10_000, "village": 800, "hamlet": 100}
_ENOUGH_TO_GO_BY = 5

_RIVER_METRES = 15  # Wide, if it does not say. A stream needs only a culvert.
_STREET_METRES = 60  # A street with a row of houses on either side.

_GDAL_SETTINGS = """closed_ways_are_polygons=natural=water,landuse,waterway=riverbank
[points]
osm_id=yes
other_tags=no
attributes=name,place,population
[lines]
other_tags=no
attributes=waterway,natural,highway,width,tunnel
[multipolygons]
other_tags=no
attributes=natural,landuse,waterway
"""
_PLACES = "place IN ('city', 'town', 'village', 'hamlet')"
_LINES = (
    "(waterway IN ('river', 'canal') AND (tunnel IS NULL OR tunnel = 'no')) "
    "OR natural = 'coastline' OR highway IN ('residential', 'living_street', 'pedestrian')"
)
_AREAS = (
    "natural = 'water' OR waterway = 'riverbank' "
    "OR landuse IN ('reservoir', 'residential', 'commercial', 'industrial', 'retail')"
)

_XML_ELEMENT = re.compile(r"<(node|way|relation)\b(?:[^>]*/>|.*?</\1>)", re.DOTALL)
_DELETED = re.compile(r"""[^>]*\b(?:action=["']delete|visible=["']false)""")
# As in "12,345", "12 345" or "ca. 1200 (2011)". Only the first number counts.
_PEOPLE = re.compile(r"\d{1,3}(?:[,.'\s]\d{3})+(?!\d)|\d+")


def read_places(path: Path, label: str, reading: Reading) -> Table:
    """The cities, towns, villages and hamlets, each with a population."""
    with _for_gdal(path, label, reading) as file:
        places = read_with_gdal(file, _GDAL_SETTINGS, "points", _PLACES)
    if len(places) < 2:
        text = tr("{file} has fewer than two towns or villages. Give a layer of places.")
        raise InputError(text.format(file=label))

    people = places["population"].map(_people_in).astype(float)
    is_assumed = people.isna()
    by_kind = people.groupby(places["place"]).agg(["median", "count"])
    usual = by_kind["median"].where(by_kind["count"] >= _ENOUGH_TO_GO_BY).round()
    usual = usual.fillna(pd.Series(_USUAL_PEOPLE))
    places["population"] = people.fillna(places["place"].map(usual))
    places["assumed"] = is_assumed.astype(int)

    text = tr("{file}: its {count:,} places have {people:,.0f} people in all.")
    total = places["population"].sum()
    reading.findings.understood.append(text.format(file=label, count=len(places), people=total))
    if is_assumed.any():
        text = tr("{file}: {count:,} of {total:,} places have no population. Assumed: {figures}.")
        kinds = places["place"][is_assumed].unique()
        figures = listing([f"{kind} {usual[kind]:,.0f}" for kind in kinds])
        message = text.format(
            file=label, count=is_assumed.sum(), total=len(places), figures=figures
        )
        reading.findings.warn("assumed_population", message)

    return Table(label, places.rename(columns={"osm_id": "id", "place": "kind"}), reading)


def _people_in(value: object) -> float:
    number = _PEOPLE.search(value) if isinstance(value, str) else None
    return float(re.sub(r"\D", "", number[0])) if number else np.nan


def read_land_cover(path: Path, label: str, reading: Reading) -> gpd.GeoDataFrame:
    """Shapes whose ``cover`` is water, built_up or coast. A line has a ``width`` in metres.

    The sea lies to the right of a coast.
    """
    with _for_gdal(path, label, reading) as file:
        lines = read_with_gdal(file, _GDAL_SETTINGS, "lines", _LINES)
        areas = read_with_gdal(file, _GDAL_SETTINGS, "multipolygons", _AREAS)

    is_river = lines["waterway"].notna()
    tagged_width = pd.to_numeric(
        lines["width"].astype(object).str.removesuffix("m"), errors="coerce"
    )
    river_width = tagged_width.where(tagged_width > 0, _RIVER_METRES)
    lines["width"] = river_width.where(is_river, _STREET_METRES)
    is_coast = lines["natural"] == "coastline"
    lines["cover"] = np.select([is_coast, is_river], ["coast", "water"], "built_up")

    is_water = (areas["natural"] == "water") | areas["waterway"].notna()
    areas["cover"] = np.where(is_water | (areas["landuse"] == "reservoir"), "water", "built_up")
    areas["width"] = 0.0
    columns = ["cover", "width", "geometry"]
    return pd.concat([lines[columns], areas[columns]], ignore_index=True)


@contextmanager
def _for_gdal(path: Path, label: str, reading: Reading) -> Iterator[Path]:
    """The file or, for XML, a copy in UTF-8 with its nodes first, which Overpass does not write."""
    try:
        if is_pbf(start_of(path)):
            yield path
            return

        text = read_text(path, label, reading.options.encoding, [])
        elements = [match for match in _XML_ELEMENT.finditer(text) if not _DELETED.match(match[0])]
        elements.sort(key=lambda match: ("node", "way", "relation").index(match[1]))
        body = "\n".join(match[0] for match in elements)
        with scratch_folder() as folder:
            copy = Path(folder, "sorted.osm")
            copy.write_bytes(f'<?xml version="1.0"?>\n<osm version="0.6">\n{body}\n</osm>'.encode())
            yield copy
    except RuntimeError as error:
        raise unreadable(label, error) from error
