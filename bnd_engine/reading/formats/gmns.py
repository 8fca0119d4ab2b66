"""GMNS networks: their directions, units and centroids, put in the plain model's columns.

A network of the General Modeling Network Specification is a folder of tables. Beside the links
may lie config.csv, with the units and the CRS, and geometry.csv, with the lines.
"""

from __future__ import annotations

import re
from pathlib import Path
from typing import NamedTuple

import geopandas as gpd
import numpy as np

from ...model.arrays import BoolArray, FloatArray
from ...model.columns import plain_name
from ...model.errors import InputError
from ...model.units import SIZES, SPELLINGS
from ...support.language import tr
from ..tables.cells import cell_text
from ..tables.context import Reading, parse_crs
from ..tables.measures import unit_of
from ..tables.table import Conventions, Least, Table, table_from_grid
from .text import parse_grid, read_text

_TYPICAL_NAMES = {"freespeed", "directed", "dirflag", "vdffftt"}
_NOT_CARS = {"walk", "pedestrian", "bike", "bicycle", "bus", "transit", "rail", "railway"}
# If the median link takes longer, lengths and speeds are not in the same unit.
_LONGEST_LIKELY_MINUTES = 120
# Stated times that are a thousandth of length / speed, to within this share, show metres.
_METRES_TOLERANCE = 0.01


class _Config(NamedTuple):
    """What config.csv says; "" where it is silent."""

    length_unit: str = ""
    speed_unit: str = ""
    crs: str = ""


def is_gmns(links: Table) -> bool:
    """Whether the links have GMNS's names. At free flow a time column makes them a plain table."""
    if links.heading("time") and not links.reading.options.congestion:
        return False
    names = {plain_name(heading) for heading in links.frame}
    return {"fromnodeid", "tonodeid"} <= names and bool(names & _TYPICAL_NAMES)


def adapt(links: Table, folder: Path | None) -> None:
    """Put a GMNS link table, which lies in ``folder``, in plain terms."""
    config = _read_config(folder, links.reading)
    _take_lines(links, folder)
    links.leave_out_closed_to_cars(_closed_to_cars(links))
    _set_times(links, config)
    _set_directions(links)
    if cost := links.heading("cost"):  # A link without a cost exists.
        links.frame[cost] = np.nan_to_num(links.numbers_in(cost, required=False, least="zero"))

    config_crs = None if links.reading.options.crs else _crs_of(config)
    crs = links.reading.options.crs or config_crs
    if crs and links.geometry is not None:
        links.geometry = links.geometry.set_crs(links.geometry.crs or parse_crs(crs))

    links.conventions = Conventions(
        model="plain",
        crs=config_crs,
        closed=_close_centroids,
        exact=True,
        costless=True,
        hourly=True,
    )
    # A capacity in GMNS is that of one lane.
    links.traits["lanes"] = np.nan_to_num(_numbers(links, "lanes"), nan=1.0)


def _numbers(
    table: Table, name: str, required: BoolArray | bool = False, least: Least = "zero"
) -> FloatArray:
    """The numbers in the column with this plain name; all NaN if there is none."""
    heading = table.named(name)
    if not heading:
        return np.full(len(table), np.nan)
    return table.numbers_in(heading, required, least)


# The files beside the links


def _table_beside(folder: Path | None, name: str, reading: Reading) -> Table | None:
    """The folder's table with this file name, in any case, if it has one."""
    if folder is None:
        return None
    path = next((path for path in folder.iterdir() if path.name.lower() == name), None)
    if path is None:
        return None

    text = read_text(path, path.name, reading.options.encoding, reading.findings.notes)
    grid = parse_grid(text, path.name)
    if len(grid.rows) < 2:
        raise InputError(tr("{file} is empty.", file=grid.label))
    return table_from_grid(grid, 0, reading)


def _read_config(folder: Path | None, reading: Reading) -> _Config:
    table = _table_beside(folder, "config.csv", reading)
    if table is None:
        return _Config()

    values = {plain_name(name): cell_text(cell) for name, cell in table.frame.iloc[0].items()}
    return _Config(
        length_unit=values.get("longlength", ""),
        speed_unit=values.get("speed", ""),
        crs=values.get("crs", ""),
    )


def _crs_of(config: _Config) -> str | None:
    if config.crs.isdigit():
        return f"EPSG:{config.crs}"
    return config.crs or None


def _take_lines(links: Table, folder: Path | None) -> None:
    """Give links without geometry their lines from geometry.csv."""
    link_key = links.named("geometryid")
    if not link_key or links.geometry is not None:
        return
    lines = _table_beside(folder, "geometry.csv", links.reading)
    if not lines or not lines.named("geometryid"):
        return

    lines.take_wkt()
    if lines.geometry is not None:
        line_by_id = dict(zip(lines.cells(lines.named("geometryid")), lines.geometry))
        links.geometry = gpd.GeoSeries([line_by_id.get(key) for key in links.cells(link_key)])


# The links


def _closed_to_cars(links: Table) -> BoolArray:
    """The links that allow only other modes, or have no lanes."""
    uses = links.cells(links.named("alloweduses")).str.lower()
    bars_cars = {cell: _lists_only_other_modes(cell) for cell in uses.unique()}
    is_barred = uses.map(bars_cars).to_numpy(bool)

    lanes = _numbers(links, "lanes")
    is_filled_in = np.nan_to_num(lanes).any() or len(links) < 2  # Zeros throughout say nothing.
    if not is_filled_in:
        return is_barred
    return is_barred | (lanes == 0)


def _lists_only_other_modes(allowed_uses: str) -> bool:
    modes = set(re.findall(r"[a-z]+", allowed_uses))
    return bool(modes) and modes <= _NOT_CARS


def _set_directions(links: Table) -> None:
    """Give the role ``oneway`` from the column directed, unless a column plays it already."""
    if links.heading("oneway"):
        return

    flag = links.cells(links.named("dirflag"))
    directed = links.cells(links.named("directed"))
    if links.named("directed"):
        one_way = directed.where(directed != "", "1")
    else:
        # dir_flag is the order of the shape's points. Only older files use its 0 for both ways.
        one_way = np.where(flag == "0", "0", "1").astype(object)
    links.give("oneway", "oneway", one_way)


def _set_times(links: Table, config: _Config) -> None:
    """Name the lengths and speeds where their units are known. Otherwise work out the minutes."""
    options = links.reading.options
    stated = _stated_minutes(links)
    needs_time = np.isnan(stated) & ~links.left_out

    length_heading = links.named("length")
    speed_heading = links.named("freespeed")
    has_units = bool(
        config.length_unit or config.speed_unit or (options.length_unit and options.speed_unit)
    )
    # With known units, a length can also be measured along the line.
    can_work_out_times = speed_heading and (length_heading or has_units)
    if needs_time.any() and not can_work_out_times:
        raise InputError(tr("{file}: GMNS links need length and free_speed.", file=links.label))

    speed = _free_speeds(links, required=needs_time)
    if has_units and speed_heading and not links.heading("time"):
        links.roles |= {"length_km": length_heading or "", "speed": speed_heading, "time": ""}
        length_unit = _unit(options.length_unit or config.length_unit, "length")
        links.units[length_heading or ""] = length_unit
        links.units[speed_heading] = _unit(options.speed_unit or config.speed_unit, "speed")
        links.traits["time"] = stated
        return

    # The units are not known, or a time column must be filled in.
    minutes = 60 * _numbers(links, "length", required=needs_time) / speed
    if np.isnan(stated).all():
        _assume_one_unit(links, minutes)
    else:
        minutes = _fill_in_stated(links, stated, minutes)
    links.give("time", "time", np.nan_to_num(minutes), unit="min")


def _stated_minutes(links: Table) -> FloatArray:
    """The links' times from a time column, or else from vdf_fftt; NaN where there is none."""
    free_flow_minutes = _numbers(links, "vdffftt")
    heading = links.heading("time")
    if not heading:
        return free_flow_minutes

    times = links.numbers_in(heading, required=False, least="zero")
    unit = unit_of(links, heading, "time") or "min"
    return times * SIZES["time"][unit]


def _free_speeds(links: Table, required: BoolArray) -> FloatArray:
    """The column free_speed, which may be 0 only on a link that is left out, such as a footway."""
    if heading := links.named("freespeed"):
        speed = links.numbers_in(heading, required=False, least="zero")
        links.frame[heading] = np.where(links.left_out & (speed == 0), np.nan, speed)
    return _numbers(links, "freespeed", required, least="positive")


def _unit(spelling: str, kind: str) -> str:
    """The usual name of a unit of length or speed."""
    if plain_name(spelling) not in SPELLINGS[kind]:
        text = tr('config.csv: the unit "{value}" is not understood. Use one of {units}.')
        raise InputError(text.format(value=spelling, units=", ".join(SIZES[kind])))
    return SPELLINGS[kind][plain_name(spelling)]


def _assume_one_unit(links: Table, minutes: FloatArray) -> None:
    """Say that lengths and speeds are taken to share a unit, unless the minutes belie it."""
    if np.median(np.nan_to_num(minutes)) > _LONGEST_LIKELY_MINUTES:
        text = tr(
            "{file}: length and free_speed seem to be in different units. Add a config.csv with "
            "long_length and speed."
        )
        raise InputError(text.format(file=links.label))

    text = tr("{file} has no config.csv: length and free_speed are taken to share one unit.")
    links.note(text.format(file=links.label))


def _fill_in_stated(links: Table, stated: FloatArray, computed: FloatArray) -> FloatArray:
    """The stated minutes, and for the rest those from length and speed, scaled to agree."""
    has_both = (stated > 0) & (computed > 0)
    scale = np.median(stated[has_both] / computed[has_both]) if has_both.any() else 1.0

    length_heading = links.named("length")
    if length_heading and abs(scale * 1000 - 1) < _METRES_TOLERANCE:
        links.roles["length_km"] = length_heading
        links.units[length_heading] = "m"

    links.note(tr("{file} has no config.csv: times are its vdf_fftt.", file=links.label))
    return np.where(np.isnan(stated), computed * scale, stated)


# The nodes


def _close_centroids(nodes: Table) -> BoolArray | bool:
    """Keep through traffic out of centroids, unless the nodes have a column for that."""
    if nodes.heading("no_through"):
        return False
    is_centroid = _find_centroids(nodes)
    if is_centroid is None:
        return False

    nodes.frame["no_through"] = is_centroid.astype(int)
    if is_centroid.any():
        text = tr("{file}: routes do not pass through its {count} zone centroids.")
        nodes.note(text.format(file=nodes.label, count=is_centroid.sum()))
    return is_centroid


def _find_centroids(nodes: Table) -> BoolArray | None:
    """The nodes that are marked as centroids, or else numbered as their zones; None if unclear."""
    if heading := nodes.named("nodetype"):
        node_types = [cell_text(cell).lower() for cell in nodes.frame[heading]]
        if "centroid" in node_types:
            return np.array(node_types) == "centroid"

    zones = np.array(nodes.texts("zone"))
    ids = np.array(nodes.texts("node_id"))
    has_zone = zones != ""
    # If most nodes have a zone, it is only the zone that they lie in.
    if has_zone.mean() >= 0.5 or (zones != ids)[has_zone].any():
        return None
    return has_zone
