"""Columns that have a unit, and perhaps a twin for the opposite direction."""

from __future__ import annotations

import re
import unicodedata

import numpy as np
import pandas as pd

from ...model.arrays import BoolArray, FloatArray
from ...model.columns import QUANTITY_OF_ROLE, opposite_of, plain_name, read_heading
from ...model.units import UNIT_FACTORS, UNIT_SPELLINGS
from .cell_units import convert_cells
from .table import FIXED_UNIT, LowerLimit, Table

_SPEED = re.compile(r"(?<![\w:.-])(\d+(?:\.\d+)?)\s*(km/?h|kph|mph|knots)?(?![\w.])")
_NAMES_OF_A_LIMIT = ("maxspeed", "lim", "posted", "制限", "規制")
_ROLE_OF_KIND = {"length": "length_km", "speed": "speed", "time": "time"}
_WITH_UNIT = re.compile(r"(?i)\d\s*(km/?h|kph|mph)\W*$|^\[.*\]$")


def unit_of(table: Table, heading: str, kind: str) -> str | None:
    """A column's unit: the user's word for it, else the format's, else the heading's."""
    format_unit = table.units.get(heading, "")
    if format_unit.endswith(FIXED_UNIT):  # The format has worked the column out.
        return format_unit.removesuffix(FIXED_UNIT)
    user_unit = getattr(table.reading.options, f"{kind}_unit", None)
    return user_unit or format_unit or read_heading(heading, _ROLE_OF_KIND[kind]).unit


def speeds_in(texts: pd.Series, size: float = 1.0) -> FloatArray:
    """km/h from cells such as 50, "30 mph", "30|50" or "signals": the lowest above 0, if any.

    ``size`` is the km/h in a unit of those numbers that name none.
    """

    def lowest(text: str) -> float:
        speeds = []
        for number, unit in _SPEED.findall(unicodedata.normalize("NFKC", text).lower()):
            unit_size = (
                UNIT_FACTORS["speed"][UNIT_SPELLINGS["speed"][plain_name(unit)]] if unit else size
            )
            speeds.append(float(number) * unit_size)
        return min((speed for speed in speeds if speed > 0), default=np.nan)

    codes, distinct = pd.factorize(texts)
    return np.array([*map(lowest, distinct), np.nan])[codes]


def _holds_speeds_as_text(table: Table, heading: str) -> bool:
    """Whether a column is of speed limits, or has cells that name their unit."""
    if any(name in plain_name(heading) for name in _NAMES_OF_A_LIMIT):
        return True
    if table.frame[heading].dtype.kind in "iuf":
        return False
    return any(map(_WITH_UNIT.search, set(table.cells(heading))))


def _values(table: Table, heading: str, role: str, required: BoolArray | bool) -> FloatArray:
    kind = QUANTITY_OF_ROLE[role.removeprefix("reverse_")]
    unit = unit_of(table, heading, kind) if kind in UNIT_FACTORS else None
    size = UNIT_FACTORS[kind][unit] if unit else 1.0
    convert_cells(table, heading, kind, unit)

    if kind == "speed" and _holds_speeds_as_text(table, heading):
        values = speeds_in(table.cells(heading), size)
    else:
        least: LowerLimit = "positive" if kind == "speed" else "zero"
        values = size * table.numbers_in(heading, required, least)
    table.used_columns[heading] = f"{role} ({unit})" if unit else role
    return values


def read_measure(table: Table, role: str, required: BoolArray | bool = False) -> FloatArray:
    """A role's numbers in km, km/h or minutes.

    A column that names no unit is taken to be in those.
    """
    heading = table.heading(role)
    if not heading:
        return np.full(len(table), np.nan)
    return _values(table, heading, role, required)


def twin_of(table: Table, role: str) -> str | None:
    """The column that has a role's values for the opposite direction."""
    reverse_role = f"reverse_{role}"
    if reverse_role in table.reading.options.columns or reverse_role in table.roles:
        return table.heading(reverse_role)
    heading = table.heading(role)
    return opposite_of(heading, role, list(table.frame)) if heading else None


def both_ways(
    table: Table, role: str, required: BoolArray | bool = False, mirrored: bool = True
) -> FloatArray:
    """``read_measure`` as [row, direction]. If ``mirrored``, each fills the gaps of its twin."""
    heading = table.heading(role)
    twin = twin_of(table, role)
    if not (heading and twin):
        return np.repeat(read_measure(table, role, required)[:, None], 2, axis=1)

    kind = QUANTITY_OF_ROLE[role]
    if kind in UNIT_FACTORS and not unit_of(table, twin, kind):
        table.units[twin] = unit_of(table, heading, kind) or ""

    back = _values(table, twin, f"reverse_{role}", required=False)
    ahead = _values(table, heading, role, required=required & np.isnan(back))
    both = np.column_stack([ahead, back])
    if not mirrored:
        return both
    return np.where(np.isnan(both), both[:, ::-1], both)
