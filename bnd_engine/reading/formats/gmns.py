"""GMNS networks: their directions, units and centroids, put in the plain model's columns."""

from __future__ import annotations

import re
from pathlib import Path

import geopandas as gpd
import numpy as np

from ...model.arrays import Array
from ...model.columns import plain_name
from ...model.errors import InputError
from ...model.units import SIZES, SPELLINGS
from ...support.language import tr
from ..tables.cells import cell_text
from ..tables.context import Reading, parse_crs
from ..tables.measures import unit_of
from ..tables.table import Conventions, Table, table_from_grid
from .text import parse_grid, read_text

_NOT_CARS = {"walk", "pedestrian", "bike", "bicycle", "bus", "transit", "rail", "railway"}
_LONGEST_LIKELY_MINUTES = 120


def _numbers(table: Table, name: str, required: Array | bool = False, least: str = "zero") -> Array:
    heading = table.named(name)
    return table.numbers_in(heading, required, least) if heading else np.full(len(table), np.nan)


def is_gmns(links: Table) -> bool:
    """Whether the links have GMNS's names. At free flow a time column makes them a plain table."""
    names = {plain_name(heading) for heading in links.frame}
    telling = names & {"freespeed", "directed", "dirflag", "vdffftt"}
    is_ours = links.heading("time") and not links.reading.options.congestion
    return bool({"fromnodeid", "tonodeid"} <= names and telling and not is_ours)


def _beside(folder: Path | None, name: str, reading: Reading) -> Table | None:
    found = [path for path in (folder.iterdir() if folder else ()) if path.name.lower() == name]
    if not found:
        return None
    text = read_text(found[0], found[0].name, reading.options.encoding, reading.findings.notes)
    grid = parse_grid(text, found[0].name)
    if len(grid.rows) < 2:
        raise InputError(tr("{file} is empty.", file=grid.label))
    return table_from_grid(grid, 0, reading)


def _read_config(folder: Path | None, reading: Reading) -> dict[str, str]:
    """The settings in the config.csv beside the links, if there is one."""
    config = _beside(folder, "config.csv", reading)
    row = {} if config is None else config.frame.iloc[0]
    return {plain_name(name): cell_text(value) for name, value in row.items()}


def _unit(links: Table, config: dict[str, str], key: str, kind: str) -> str:
    given = getattr(links.reading.options, f"{kind}_unit") or config.get(key, "")
    if plain_name(given) not in SPELLINGS[kind]:
        text = tr('config.csv: the unit "{value}" is not understood. Use one of {units}.')
        raise InputError(text.format(value=given, units=", ".join(SIZES[kind])))
    return SPELLINGS[kind][plain_name(given)]


def _without_cars(links: Table) -> Array:
    uses = links.cells(links.named("alloweduses")).str.lower()
    modes = {cell: set(re.findall(r"[a-z]+", cell)) for cell in uses.unique()}
    barred = uses.map({cell: bool(mode) and mode <= _NOT_CARS for cell, mode in modes.items()})
    lanes = _numbers(links, "lanes")
    return barred.to_numpy(bool) | ((lanes == 0) & (np.nan_to_num(lanes).any() or len(links) < 2))


def _times(links: Table, config: dict[str, str]) -> None:
    """Name the lengths and speeds where their units are known. Otherwise work out the minutes."""
    used, given, options = ~links.left_out, _numbers(links, "vdffftt"), links.reading.options
    if own := links.heading("time"):
        given = (
            links.numbers_in(own, False, "zero")
            * SIZES["time"][unit_of(links, own, "time") or "min"]
        )
    length_name, speed_name = links.named("length"), links.named("freespeed")
    known = (
        config.get("longlength")
        or config.get("speed")
        or (options.length_unit and options.speed_unit)
    )
    if (np.isnan(given) & used).any() and not (speed_name and (length_name or known)):
        raise InputError(tr("{file}: GMNS links need length and free_speed.", file=links.label))
    if speed_name:  # A footway may have any speed, or none.
        speed = links.numbers_in(speed_name, False, "zero")
        links.frame[speed_name] = np.where(links.left_out & (speed == 0), np.nan, speed)
    speed = _numbers(links, "freespeed", np.isnan(given) & used, "positive")
    if known and speed_name and not own:
        links.roles |= {"length_km": length_name or "", "speed": speed_name, "time": ""}
        links.units[length_name or ""] = _unit(links, config, "longlength", "length")
        links.units[speed_name] = _unit(links, config, "speed", "speed")
        links.traits["time"] = given
        return
    length = _numbers(links, "length", np.isnan(given) & used)
    minutes = 60 * length / speed
    if not np.isnan(given).all():
        both = (given > 0) & (minutes > 0)
        ratio = np.median(given[both] / minutes[both]) if both.any() else 1.0
        minutes = np.where(np.isnan(given), minutes * ratio, given)
        if abs(ratio * 1000 - 1) < 0.01 and length_name:
            links.roles["length_km"], links.units[length_name] = length_name, "m"
        links.note(tr("{file} has no config.csv: times are its vdf_fftt.", file=links.label))
    elif np.median(np.nan_to_num(minutes)) > _LONGEST_LIKELY_MINUTES:
        text = tr(
            "{file}: length and free_speed seem to be in different units. Add a config.csv with "
            "long_length and speed."
        )
        raise InputError(text.format(file=links.label))
    else:
        text = tr("{file} has no config.csv: length and free_speed are taken to share one unit.")
        links.note(text.format(file=links.label))
    links.give("time", "time", np.nan_to_num(minutes))
    links.units[links.roles["time"]] = "min!"


def _convert_links(links: Table, config: dict[str, str]) -> None:
    links.left_out = _without_cars(links)
    if links.left_out.any():
        text = tr("{file}: {count:,} links that cars may not use are left out.")
        links.note(text.format(file=links.label, count=links.left_out.sum()))
    _times(links, config)
    if not links.heading("oneway"):
        # dir_flag is the order of the shape's points. Only older files use its 0 for both ways.
        flag, directed = (links.cells(links.named(name)) for name in ("dirflag", "directed"))
        older = "1" if links.named("directed") else np.where(flag == "0", "0", "1")
        links.give("oneway", "oneway", directed.where(directed != "", older))
    if cost := links.heading("cost"):
        links.frame[cost] = np.nan_to_num(links.numbers_in(cost, False, "zero"))


def _take_shapes(links: Table, folder: Path | None) -> None:
    """Lines may stand in a file of their own."""
    shapes = (
        links.named("geometryid")
        and links.geometry is None
        and _beside(folder, "geometry.csv", links.reading)
    )
    if shapes and shapes.named("geometryid"):
        shapes.take_wkt(None)
        if shapes.geometry is not None:
            lines = dict(zip(shapes.cells(shapes.named("geometryid")), shapes.geometry))
            links.geometry = gpd.GeoSeries(
                list(map(lines.get, links.cells(links.named("geometryid"))))
            )


def _centroids(nodes: Table) -> Array | bool:
    """Keep through traffic out of centroids, marked as such or numbered as their zones."""
    if nodes.heading("no_through"):
        return False
    kinds = nodes.frame[name] if (name := nodes.named("nodetype")) else []
    centroid = np.array([cell_text(kind).lower() == "centroid" for kind in kinds], bool)
    if not centroid.any():
        zones, ids = np.array(nodes.texts("zone")), np.array(nodes.texts("node_id"))
        centroid = zones != ""
        if centroid.mean() >= 0.5 or (zones != ids)[centroid].any():
            return False
    nodes.frame["no_through"] = centroid.astype(int)
    if centroid.any():
        text = tr("{file}: routes do not pass through its {count} zone centroids.")
        nodes.reading.findings.notes.append(text.format(file=nodes.label, count=centroid.sum()))
    return centroid


def adapt(links: Table, folder: Path | None) -> None:
    """Put a GMNS link table, which lies in ``folder``, in plain terms."""
    config = _read_config(folder, links.reading)
    _take_shapes(links, folder)
    _convert_links(links, config)
    crs = None if links.reading.options.crs else config.get("crs") or None
    crs = f"EPSG:{crs}" if crs and crs.isdigit() else crs
    if (named := crs or links.reading.options.crs) and links.geometry is not None:
        links.geometry = links.geometry.set_crs(links.geometry.crs or parse_crs(named))
    links.conventions = Conventions(
        "plain", crs, closed=_centroids, exact=True, costless=True, hourly=True
    )
    links.traits["lanes"] = np.nan_to_num(
        _numbers(links, "lanes"), nan=1.0
    )  # Capacity is a lane's.
