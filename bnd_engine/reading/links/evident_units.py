"""The unit of a speed whose heading names none, where the rest of the table shows it."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ...model.arrays import FloatArray
from ...model.units import UNIT_FACTORS
from ...support.language import tr
from ..tables.measures import unit_of
from ..tables.table import Table
from .map_scale import CLEAR_MAJORITY

_SPEED_ROLES = ("speed", "general_speed", "expressway_speed")
_LIMITS_STEP = 5  # Speed limits are multiples of this, in km/h or in mph.
_ROUNDING = 0.02  # The most km/h by which two decimals of a speed in m/s are out.


def settle_speed_units(table: Table) -> None:
    """Read bare speeds in another unit than km/h where that is likelier, and warn of it."""
    if table.is_openstreetmap:  # OpenStreetMap's bare speeds are km/h everywhere.
        return

    headings = [heading for heading in map(table.heading, _SPEED_ROLES) if heading]
    units = [unit_of(table, heading, "speed") for heading in headings]
    for heading, unit in zip(headings, units):
        speeds = pd.to_numeric(table.peek(heading), errors="coerce").dropna().to_numpy(float)
        if unit or not speeds.any():
            continue
        if _are_limits_in_metres_a_second(speeds):
            text = tr("{file}: {column} is read as m/s, since its values are round speeds then.")
            _read_as(table, heading, "m/s", text)
        elif "mph" in units or _has_lengths_in_miles(table):
            text = tr("{file}: {column} is read as mph, since other columns are in miles or feet.")
            _read_as(table, heading, "mph", text)


def _read_as(table: Table, heading: str, unit: str, reason: str) -> None:
    table.fixed_units[heading] = unit
    message = reason.format(file=table.label, column=heading)
    advice = tr("Name its unit in the heading, or with --speed-unit.")
    table.reading.findings.warn("unit", f"{message} {advice}")


def _has_lengths_in_miles(table: Table) -> bool:
    heading = table.heading("length_km")
    unit = unit_of(table, heading, "length") if heading else table.reading.options.length_unit
    return unit in ("mi", "ft")


def _are_limits_in_metres_a_second(speeds: FloatArray) -> bool:
    """Whether speeds such as 13.89 and 22.22 are odd as they stand, and round once converted."""
    if (speeds == speeds.round(1)).mean() > CLEAR_MAJORITY:
        return False

    def are_round(values: FloatArray) -> bool:
        miss = abs(values - _LIMITS_STEP * np.round(values / _LIMITS_STEP))
        return bool((miss < _ROUNDING).mean() > CLEAR_MAJORITY)

    kmh = speeds * UNIT_FACTORS["speed"]["m/s"]
    mile = UNIT_FACTORS["speed"]["mph"]
    return (are_round(kmh) or are_round(kmh / mile)) and not are_round(speeds / mile)
