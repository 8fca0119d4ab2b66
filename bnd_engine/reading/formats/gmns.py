"""GMNS networks: their directions, units and centroids, put in the plain model's columns."""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np

from ...model.columns import plain_name
from ...model.errors import InputError
from ...model.problem import Array
from ...support.language import tr
from ..tables.cells import cell_text
from ..tables.context import Reading, parse_crs
from ..tables.table import Conventions, Table, table_from_grid
from .text import parse_grid, read_text

_MILE = 1.609344
_KM = {
    **dict.fromkeys(("km", "kilometer", "kilometre", "kilometers", "kilometres"), 1.0),
    **dict.fromkeys(("m", "meter", "metre", "meters", "metres"), 0.001),
    **dict.fromkeys(("mi", "mile", "miles"), _MILE),
    **dict.fromkeys(("ft", "foot", "feet"), 0.0003048),
}
_KM_AN_HOUR = {
    **dict.fromkeys(("kph", "kmh", "kmph", "kmhr", "kilometersperhour", "kilometerperhour"), 1.0),
    **dict.fromkeys(("mph", "mih", "milesperhour", "mileperhour"), _MILE),
    **dict.fromkeys(("ms", "mps", "meterspersecond"), 3.6),
}
_NOT_CARS = {"walk", "pedestrian", "bike", "bicycle", "bus", "transit", "rail", "railway"}
_LONGEST_LIKELY_MINUTES = 120


def _named(table: Table, name: str) -> str | None:
    return next((heading for heading in table.frame if plain_name(heading) == name), None)


def _numbers(table: Table, name: str, required: Array | bool = False, least: str = "zero") -> Array:
    heading = _named(table, name)
    return table.numbers_in(heading, required, least) if heading else np.full(len(table), np.nan)


def is_gmns(links: Table) -> bool:
    """Whether the links have GMNS's names, and neither of our models' own columns."""
    names = {plain_name(heading) for heading in links.frame}
    telling = names & {"freespeed", "directed", "dirflag", "vdffftt"}
    return bool({"fromnodeid", "tonodeid"} <= names and telling and not links.heading("time"))


def _read_config(folder: Path | None, reading: Reading) -> dict[str, str]:
    """The settings in the config.csv beside the links, if there is one."""
    found = [
        path for path in (folder.iterdir() if folder else ()) if path.name.lower() == "config.csv"
    ]
    if not found:
        return {}
    text = read_text(found[0], found[0].name, reading.options.encoding, reading.findings.notes)
    grid = parse_grid(text, found[0].name)
    if len(grid.rows) < 2:
        raise InputError(tr("{file} is empty.", file=grid.label))
    row = table_from_grid(grid, 0, reading).frame.iloc[0]
    return {plain_name(name): cell_text(value) for name, value in row.items()}


def _unit(config: dict[str, str], key: str, units: dict[str, float]) -> float:
    if plain_name(config.get(key, "")) not in units:
        text = tr('config.csv: the unit "{value}" is not understood. Use one of {units}.')
        raise InputError(text.format(value=config.get(key, ""), units=", ".join(units)))
    return units[plain_name(config[key])]


def _convert_links(links: Table, config: dict[str, str]) -> None:
    """Add ``time`` in minutes, ``oneway``, ``cost`` and, where the unit is known, ``length_km``."""
    notes, given = links.reading.findings.notes, _numbers(links, "vdffftt")
    if np.isnan(given).any() and not (_named(links, "length") and _named(links, "freespeed")):
        raise InputError(tr("{file}: GMNS links need length and free_speed.", file=links.label))
    length = _numbers(links, "length", np.isnan(given))
    speed = _numbers(links, "freespeed", np.isnan(given), "positive")
    minutes = 60 * length / speed
    if config.get("longlength") or config.get("speed"):
        km = _unit(config, "longlength", _KM)
        minutes *= km / _unit(config, "speed", _KM_AN_HOUR)
        minutes = np.where(np.isnan(minutes), given, minutes)
        links.frame["length_km"] = length * km
    elif not np.isnan(given).all():
        both = (given > 0) & (minutes > 0)
        ratio = np.median(given[both] / minutes[both]) if both.any() else 1.0
        minutes = np.where(np.isnan(given), minutes * ratio, given)
        if abs(ratio * 1000 - 1) < 0.01:
            links.frame["length_km"] = length / 1000
        notes.append(tr("{file} has no config.csv: times are its vdf_fftt.", file=links.label))
    elif np.median(np.nan_to_num(minutes)) > _LONGEST_LIKELY_MINUTES:
        text = tr(
            "{file}: length and free_speed seem to be in different units. Add a config.csv with "
            "long_length and speed."
        )
        raise InputError(text.format(file=links.label))
    else:
        text = tr("{file} has no config.csv: length and free_speed are taken to share one unit.")
        notes.append(text.format(file=links.label))
    links.frame["time"] = np.nan_to_num(minutes)
    if uses := _named(links, "alloweduses"):
        modes = [set(re.findall(r"[a-z]+", cell_text(cell).lower())) for cell in links.frame[uses]]
        links.left_out = np.array([bool(mode) and mode <= _NOT_CARS for mode in modes])
        if links.left_out.any():
            text = tr("{file}: {count:,} links that cars may not use are left out.")
            notes.append(text.format(file=links.label, count=links.left_out.sum()))
    if not links.heading("oneway"):
        directed = _named(links, "directed") or _named(links, "dirflag")
        cells = links.frame[directed] if directed else [""] * len(links)
        links.frame["oneway"] = [cell_text(cell) or "1" for cell in cells]
    if not links.heading("cost"):
        links.frame["cost"] = 0.0


def _centroids(nodes: Table) -> Array | bool:
    """Keep through traffic out of centroids, marked as such or numbered as their zones."""
    if nodes.heading("no_through"):
        return False
    kinds = nodes.frame[name] if (name := _named(nodes, "nodetype")) else []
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
    _convert_links(links, config)
    crs = None if links.reading.options.crs else config.get("crs") or None
    crs = f"EPSG:{crs}" if crs and crs.isdigit() else crs
    if crs and links.geometry is not None:
        links.geometry = links.geometry.set_crs(parse_crs(crs))
    links.conventions = Conventions("plain", crs, closed=_centroids)
