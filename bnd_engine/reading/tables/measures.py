"""Reads columns of numbers that have a unit, and perhaps a twin for the opposite direction.

A column's *heading* is its name in the file, and its *role* is what it means, such as
``general_speed``. Each role holds a *quantity*, such as speed. Lengths, speeds and times are
converted to the standard units: km, km/h and minutes. A column's *twin* has the same role's values
for the way back, as speed_ba has for speed_ab.
"""

from __future__ import annotations

import re
import unicodedata

import numpy as np
import pandas as pd

from ...model.arrays import BoolArray, FloatArray, fill_missing
from ...model.columns import QUANTITY_OF_ROLE, opposite_of, plain_name, read_heading
from ...model.units import UNIT_FACTORS, UNIT_SPELLINGS
from .cell_units import convert_cells
from .table import AllowedNumbers, Table

_ROLE_OF_QUANTITY = {"length": "length_km", "speed": "speed", "time": "time"}

# A number that stands alone, and its unit if any: 50, "30 mph", or each of "30|50". Not the 30 of
# "DE:zone30".
_SPEED = re.compile(r"(?<![\w:.-])(\d+(?:\.\d+)?)\s*(km/?h|kph|mph|knots)?(?![\w.])")
# Either of these in one cell shows that a column holds speed tags, and not just numbers.
_ENDS_IN_A_ROAD_UNIT = r"\d\s*(km/?h|kph|mph)\W*$"  # "30 mph"
_IS_A_LIST = r"^\[.*\]$"  # "['30', '50']", as OSMnx writes for a road made of several ways.
_SPEED_TAG = re.compile(f"{_ENDS_IN_A_ROAD_UNIT}|{_IS_A_LIST}", re.IGNORECASE)
_NAMES_OF_A_LIMIT = ("maxspeed", "lim", "posted", "制限", "規制")


def unit_of(table: Table, heading: str, quantity: str) -> str | None:
    """The unit of a column of lengths, speeds or times; None if nothing names one.

    A fixed unit comes first, then the user's option, the format's unit, and the heading's.
    """
    if heading in table.fixed_units:
        return table.fixed_units[heading]

    options = table.reading.options
    user_units = {
        "length": options.length_unit,
        "speed": options.speed_unit,
        "time": options.time_unit,
    }
    return (
        user_units[quantity]
        or table.units.get(heading)
        or read_heading(heading, _ROLE_OF_QUANTITY[quantity]).unit
    )


def allowed_numbers(quantity: str) -> AllowedNumbers:
    """A speed of 0 is a fault, but any other quantity may be 0."""
    return "positive" if quantity == "speed" else "non_negative"


def read_measure(table: Table, role: str, required: BoolArray | bool = False) -> FloatArray:
    """A role's numbers in the standard unit; all NaN if no column plays it.

    A column that names no unit is taken to be in the standard one. An empty cell is a fault in the
    rows where it is ``required``.
    """
    heading = table.heading(role)
    if not heading:
        return np.full(len(table), np.nan)
    return _read_column(table, heading, role, required)


def read_both_ways(table: Table, role: str, required: BoolArray | bool = False) -> FloatArray:
    """``read_measure`` by [row, direction]. An empty direction takes the value of the opposite."""
    heading = table.heading(role)
    twin = twin_of(table, role)
    if not (heading and twin):
        values = read_measure(table, role, required)
        return np.column_stack([values, values])

    _lend_unit_to_twin(table, heading, twin, QUANTITY_OF_ROLE[role])
    back = _read_column(table, twin, f"reverse_{role}", required=False)
    ahead = _read_column(table, heading, role, required=required & np.isnan(back))

    stated = np.column_stack([ahead, back])
    opposite = stated[:, ::-1]
    return fill_missing(stated, opposite)


def twin_of(table: Table, role: str) -> str | None:
    """The heading of the column that has a role's values for the opposite direction, if any."""
    reverse_role = f"reverse_{role}"
    if reverse_role in table.reading.options.columns or reverse_role in table.roles:
        return table.heading(reverse_role)
    heading = table.heading(role)
    return opposite_of(heading, role, list(table.frame)) if heading else None


def _lend_unit_to_twin(table: Table, heading: str, twin: str, quantity: str) -> None:
    """Record that a twin which names no unit has that of the column beside it."""
    if quantity in UNIT_FACTORS and not unit_of(table, twin, quantity):
        table.units[twin] = unit_of(table, heading, quantity) or ""


def _read_column(table: Table, heading: str, role: str, required: BoolArray | bool) -> FloatArray:
    """A column's numbers in the standard unit. The table records its role and its unit."""
    quantity = QUANTITY_OF_ROLE[role.removeprefix("reverse_")]
    unit = unit_of(table, heading, quantity) if quantity in UNIT_FACTORS else None
    factor = UNIT_FACTORS[quantity][unit] if unit else 1.0
    convert_cells(table, heading, quantity, unit)

    if quantity == "speed" and _holds_speed_tags(table, heading):
        values = parse_speed_tags(table.cells(heading), factor)
    else:
        values = factor * table.numbers_in(heading, required, allowed_numbers(quantity))

    table.used_columns[heading] = f"{role} ({unit})" if unit else role
    return values


# Speed tags: free text such as OpenStreetMap's maxspeed, in which a word is no fault


def _holds_speed_tags(table: Table, heading: str) -> bool:
    """Whether a column is headed as speed limits, or has a cell that is written like one."""
    if any(name in plain_name(heading) for name in _NAMES_OF_A_LIMIT):
        return True
    is_numeric = table.frame[heading].dtype.kind in "iuf"
    if is_numeric:
        return False
    return any(map(_SPEED_TAG.search, set(table.cells(heading))))


def parse_speed_tags(tags: pd.Series, bare_factor: float) -> FloatArray:
    """The km/h of cells such as 50, "30 mph" or "30|50"; NaN for one such as "signals".

    ``bare_factor`` converts the numbers that name no unit to km/h.
    """
    codes, distinct_tags = pd.factorize(tags)
    speeds = [_lowest_speed(tag, bare_factor) for tag in distinct_tags]
    speeds.append(np.nan)  # For the code -1 of a missing value.
    return np.array(speeds)[codes]


def _lowest_speed(tag: str, bare_factor: float) -> float:
    """The lowest km/h above 0 that a tag names, or NaN."""
    speeds = []
    for number, spelling in _SPEED.findall(unicodedata.normalize("NFKC", tag).lower()):
        factor = bare_factor
        if spelling:
            unit = UNIT_SPELLINGS["speed"][plain_name(spelling)]
            factor = UNIT_FACTORS["speed"][unit]
        speeds.append(float(number) * factor)
    return min((speed for speed in speeds if speed > 0), default=np.nan)
