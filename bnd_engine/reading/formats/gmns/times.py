"""The travel times of GMNS links: as stated, or else length over free_speed.

The units should be in config.csv, but most networks come without. The map may then show them.
"""

from __future__ import annotations

from typing import NamedTuple

import geopandas as gpd
import numpy as np
import shapely

from ....model.arrays import BoolArray, FloatArray, IntArray, ObjectArray
from ....model.columns import plain_name, read_heading
from ....model.errors import InputError
from ....model.geometry import LONLAT, WINDING_ROAD, has_unit, lengths_km, points_of, straight_lines
from ....model.units import UNIT_FACTORS, UNIT_SPELLINGS
from ....support.language import figure, tr
from ...tables.cell_units import convert_cells
from ...tables.measures import allowed_numbers, read_measure, unit_of
from ...tables.table import Table
from .folder import Config

_USUAL_SPEED_UNIT = {"km": "km/h", "m": "km/h", "mi": "mph", "ft": "mph"}
# If the median link takes longer, lengths and speeds are not in the same unit, or may not be.
_LONGEST_LIKELY_MINUTES = 120
_LONGEST_USUAL_MINUTES = 20
# Stated times that are a thousandth of length / speed, to within this share, show metres.
_METRES_TOLERANCE = 0.01

_LINKS_SAMPLED = 3000  # A unit shows as well in these as in a million.
_LARGEST_DEGREES = (180, 90)
_SMALLEST_PROJECTED = 10_000  # Projected coordinates are larger; those of a sketch are not.


class _Columns(NamedTuple):
    """The headings of the lengths and the speeds; "" where there is none."""

    length: str
    speed: str


class _MapUnit(NamedTuple):
    """The unit in which the lengths fit the map. It is a guess if the map's own is not known."""

    name: str
    is_guess: bool = False


def set_times(
    links: Table, nodes: Table | None, config: Config, vdf_time: str | None, is_connector: BoolArray
) -> None:
    """Name the lengths and speeds where their units are known. Otherwise work out the minutes."""
    columns = _Columns(
        length=_column(links, "length_km", "length"), speed=_column(links, "speed", "freespeed")
    )
    _take_stated_units(links, columns, config)
    stated = _stated_minutes(links, vdf_time)
    has_no_speed = _clear_zero_speeds(links, columns.speed, links.is_left_out | is_connector)
    if links.heading("time") and not np.isnan(stated[~links.is_left_out]).any():
        return

    stated = np.where(is_connector & has_no_speed & np.isnan(stated), 0.0, stated)
    needs_time = np.isnan(stated) & ~links.is_left_out
    length_unit = unit_of(links, columns.length, "length")
    # With known units, a length can also be measured along the line.
    has_units = length_unit or unit_of(links, columns.speed, "speed")
    if needs_time.any() and not (columns.speed and (columns.length or has_units)):
        raise InputError(tr("{file}: GMNS links need length and free_speed.", file=links.label))

    map_unit = None
    if columns.length and not length_unit and not (stated > 0).any():
        map_unit = _unit_on_the_map(links, columns.length, nodes)
        length_unit = _take_small_unit(links, columns, map_unit)

    can_name_columns = length_unit or (has_units and not columns.length)
    if can_name_columns and columns.speed and not links.heading("time"):
        _name_columns(links, columns, length_unit)
        links.traits["time"] = stated
    else:
        _give_minutes(links, columns, stated, is_confirmed=map_unit is not None)


def _column(links: Table, role: str, usual_name: str) -> str:
    """GMNS's own column comes before others that suit the role, unless the user has chosen."""
    if role in links.reading.options.columns:
        return links.heading(role) or ""
    return links.heading_named(usual_name) or links.heading(role) or ""


def _take_stated_units(links: Table, columns: _Columns, config: Config) -> None:
    """The units of config.csv are for the columns that name none themselves."""
    stated = (
        (columns.length, "length", config.length_unit),
        (columns.speed, "speed", config.speed_unit),
    )
    for heading, quantity, spelling in stated:
        if spelling and not unit_of(links, heading, quantity):
            links.units[heading] = _unit(spelling, quantity)


def _unit(spelling: str, quantity: str) -> str:
    """The usual name of a unit of length or speed."""
    if plain_name(spelling) not in UNIT_SPELLINGS[quantity]:
        text = tr('config.csv: the unit "{value}" is not understood. Use one of {units}.')
        raise InputError(text.format(value=spelling, units=", ".join(UNIT_FACTORS[quantity])))
    return UNIT_SPELLINGS[quantity][plain_name(spelling)]


def _stated_minutes(links: Table, vdf_time: str | None) -> FloatArray:
    """From a time column, or else from the volume-delay function; NaN where there is none."""
    if not vdf_time:
        return read_measure(links, "time")
    if heading := links.heading("time"):
        links.roles["time"] = heading
        return read_measure(links, "time")

    unit = read_heading(vdf_time, "time").unit or "min"
    links.used_columns[vdf_time] = f"free-flow time ({unit})"
    times = links.numbers_in(vdf_time, required=False, allow="non_negative")
    return times * UNIT_FACTORS["time"][unit]


def _clear_zero_speeds(links: Table, heading: str, may_be_zero: BoolArray) -> BoolArray:
    """Empty the speeds of 0 that footways and connectors have. Gives the links without a speed."""
    cells = links.cells(heading or None)
    is_cleared = may_be_zero & cells.str.fullmatch("[0.,]+").to_numpy(bool)
    if is_cleared.any():
        links.frame[heading] = links.frame[heading].mask(is_cleared)
    return is_cleared | (cells == "").to_numpy()


def _name_columns(links: Table, columns: _Columns, length_unit: str | None) -> None:
    links.roles |= {"length_km": columns.length, "speed": columns.speed, "time": ""}
    if length_unit and not unit_of(links, columns.speed, "speed"):
        speed_unit = _USUAL_SPEED_UNIT[length_unit]
        links.units[columns.speed] = speed_unit
        text = tr("{file}: {column} is taken to be in {unit}. --speed-unit decides otherwise.")
        links.note(text.format(file=links.label, column=columns.speed, unit=speed_unit))


# Units that only the map shows


def _unit_on_the_map(links: Table, heading: str, nodes: Table | None) -> _MapUnit | None:
    """None if there is no map, or no unit in which the lengths fit it."""
    rows = np.arange(len(links))[:: 1 + len(links) // _LINKS_SAMPLED]
    lines = _drawn_lines(links, nodes, rows)
    if lines is None:
        return None

    crs = lines.crs if has_unit(lines.crs) else None
    coordinates = abs(shapely.get_coordinates(lines.to_numpy()))
    is_guess = False
    if crs is None and (coordinates <= _LARGEST_DEGREES).all():
        crs = LONLAT
    if crs is not None:
        drawn_km = lengths_km(lines.set_crs(crs, allow_override=True), links.label)
    elif coordinates.max() > _SMALLEST_PROJECTED:
        drawn_km = shapely.length(lines.to_numpy()) * UNIT_FACTORS["length"]["m"]
        is_guess = True  # They may be feet.
    else:
        return None

    length = links.numbers_in(heading, required=False, allow="non_negative")[rows]
    has_both = (length > 0) & (drawn_km > 0)
    if not has_both.any():
        return None
    ratio = np.median(length[has_both] / drawn_km[has_both])
    low, high = WINDING_ROAD
    fitting = (unit for unit, size in UNIT_FACTORS["length"].items() if low < ratio * size < high)
    return next((_MapUnit(unit, is_guess) for unit in fitting), None)


def _drawn_lines(links: Table, nodes: Table | None, rows: IntArray) -> gpd.GeoSeries | None:
    """Some links' lines, or else the straight ones between their nodes."""
    if links.geometry is not None:
        return links.geometry.iloc[rows]
    if nodes is None or nodes.geometry is None:
        return None

    point_by_id = dict(zip(nodes.cells(nodes.heading("node_id")), points_of(nodes.geometry)))

    def ends(role: str) -> ObjectArray:
        ids = links.cells(links.heading(role)).iloc[rows]
        return np.array([point_by_id.get(node) for node in ids], object)

    return gpd.GeoSeries(straight_lines(ends("from_id"), ends("to_id")), crs=nodes.geometry.crs)


def _take_small_unit(links: Table, columns: _Columns, map_unit: _MapUnit | None) -> str | None:
    """Take the lengths as metres or feet if they are. Miles and km are too alike to be told."""
    if map_unit is None or map_unit.name not in ("m", "ft"):
        return None

    links.units[columns.length] = map_unit.name
    words = {"m": tr("metres"), "ft": tr("feet")}
    text = tr(
        "{file}: {column} is read as {unit}, by the distances on the map. --length-unit decides "
        "otherwise."
    )
    message = text.format(file=links.label, column=columns.length, unit=words[map_unit.name])
    if map_unit.is_guess:
        links.reading.findings.warn("unit", message)
    else:
        links.note(message)
    return map_unit.name


# Minutes that are worked out here


def _give_minutes(links: Table, columns: _Columns, stated: FloatArray, is_confirmed: bool) -> None:
    """For lengths of no known unit, and for a time column that must be filled in.

    ``is_confirmed`` says that the map shows the lengths to be miles or km.
    """
    needs_time = np.isnan(stated) & ~links.is_left_out
    length = _numbers(links, columns.length, "length", needs_time)
    speed = _numbers(links, columns.speed, "speed", needs_time)
    minutes = 60 * length / speed

    if length_unit := unit_of(links, columns.length, "length"):
        speed_unit = unit_of(links, columns.speed, "speed") or _USUAL_SPEED_UNIT[length_unit]
        minutes *= UNIT_FACTORS["length"][length_unit] / UNIT_FACTORS["speed"][speed_unit]
    elif (stated > 0).any():
        minutes *= _scale_to_stated(links, columns.length, stated, minutes)
    elif needs_time.any():
        _assume_one_unit(links, minutes[needs_time], is_confirmed)

    minutes = np.where(np.isnan(stated), minutes, stated)
    links.add_column("time", "time", np.nan_to_num(minutes), unit="min")


def _numbers(links: Table, heading: str, quantity: str, required: BoolArray) -> FloatArray:
    if not heading:
        return np.full(len(links), np.nan)
    convert_cells(links, heading, quantity, unit_of(links, heading, quantity), keeps_tags=False)
    return links.numbers_in(heading, required, allow=allowed_numbers(quantity))


def _scale_to_stated(
    links: Table, length_heading: str, stated: FloatArray, computed: FloatArray
) -> float:
    """The factor that brings length / speed into line with the stated minutes."""
    has_both = (stated > 0) & (computed > 0)
    if not has_both.any():
        return 1.0

    scale = float(np.median(stated[has_both] / computed[has_both]))
    if abs(scale * 1000 - 1) < _METRES_TOLERANCE:
        links.roles["length_km"] = length_heading
        links.units[length_heading] = "m"
    return scale


def _assume_one_unit(links: Table, minutes: FloatArray, is_confirmed: bool) -> None:
    """Say that lengths and speeds are taken to share a unit, unless the minutes belie it."""
    typical = np.median(np.nan_to_num(minutes))
    if typical > _LONGEST_LIKELY_MINUTES and not is_confirmed:
        text = tr(
            "{file}: length and free_speed seem to be in different units. Add a config.csv with "
            "long_length and speed."
        )
        raise InputError(text.format(file=links.label))

    text = tr(
        "{file}: length and free_speed are taken to share one unit, for want of a config.csv."
    )
    links.note(text.format(file=links.label))
    if typical > _LONGEST_USUAL_MINUTES and not is_confirmed:
        text = tr(
            "{file}: a typical link takes {minutes} minutes, which is implausible in a town. If "
            "its lengths are metres, use --length-unit m."
        )
        links.reading.findings.warn("unit", text.format(file=links.label, minutes=figure(typical)))
