"""Columns that have a unit, and perhaps a twin for the opposite direction."""

from __future__ import annotations

import re
import unicodedata

import numpy as np
import pandas as pd

from ...model.arrays import Array
from ...model.columns import MEASURES, plain_name
from ...model.units import SIZES, SPELLINGS, other_way, split_heading
from .table import Table

_SPEED = re.compile(r"(?<![\w:.-])(\d+(?:\.\d+)?)\s*(km/?h|kph|mph|knots)?(?![\w.])")
_IS_A_LIMIT = re.compile("maxspeed|limit|posted|制限|規制")
_WITH_UNIT = re.compile(r"(?i)\d\s*(km/?h|kph|mph)\W*$|^\[.*\]$")


def unit_of(table: Table, name: str, kind: str) -> str | None:
    """The user's word for it, else the format's, else the heading's."""
    chosen = getattr(table.reading.options, f"{kind}_unit", None)
    if table.units.get(name, "").endswith("!"):  # The format has worked it out.
        return table.units[name][:-1]
    return chosen or table.units.get(name) or split_heading(name, kind)[1]


def speeds_in(texts: pd.Series, size: float = 1.0) -> Array:
    """km/h from cells such as 50, "30 mph", "30|50" or "signals": the lowest number, if any."""

    def lowest(text: str) -> float:
        found = _SPEED.findall(unicodedata.normalize("NFKC", text).lower())
        sizes = [SIZES["speed"][SPELLINGS["speed"][plain_name(u)]] if u else size for _, u in found]
        speeds = [float(number) * own for (number, _), own in zip(found, sizes)]
        return min(filter(None, speeds), default=np.nan)

    codes, distinct = pd.factorize(texts)
    return np.array([*map(lowest, distinct), np.nan])[codes]


def _values(table: Table, name: str, role: str, required: Array | bool) -> Array:
    kind = MEASURES.get(role, "")
    unit = unit_of(table, name, kind) if kind else None
    size = SIZES[kind][unit] if unit else 1.0
    is_loose = kind == "speed" and (
        _IS_A_LIMIT.search(plain_name(name))
        or (
            table.frame[name].dtype.kind not in "iuf"
            and any(map(_WITH_UNIT.search, set(table.cells(name))))
        )
    )
    if is_loose:
        values = speeds_in(table.cells(name), size)
    else:
        values = size * table.numbers_in(name, required, "positive" if kind == "speed" else "zero")
    table.read[name] = f"{role} ({unit})" if unit else role
    return values


def measure(table: Table, role: str, required: Array | bool = False) -> Array:
    """A role's numbers in km, km/h or minutes.

    A column that names no unit is taken to be in those.
    """
    name = table.heading(role)
    return _values(table, name, role, required) if name else np.full(len(table), np.nan)


def twin_of(table: Table, role: str) -> str | None:
    """The column that has a role's values for the opposite direction."""
    if (reverse := f"reverse_{role}") in table.reading.options.columns or reverse in table.roles:
        return table.heading(reverse)
    return (name := table.heading(role)) and table.named(*other_way(name))


def both_ways(
    table: Table, role: str, required: Array | bool = False, mirrored: bool = True
) -> Array:
    """``measure`` as [row, direction]. If ``mirrored``, an empty direction takes the other's."""
    name, reverse, twin = table.heading(role), f"reverse_{role}", twin_of(table, role)
    if not (name and twin):
        return np.repeat(measure(table, role, required)[:, None], 2, axis=1)
    if (kind := MEASURES.get(role)) and not unit_of(table, twin, kind):
        table.units[twin] = unit_of(table, name, kind) or ""
    back = _values(table, twin, reverse, False)
    ahead = _values(table, name, role, required & np.isnan(back))
    both = np.column_stack([ahead, back])
    return np.where(np.isnan(both) & mirrored, both[:, ::-1], both)
