"""How fast cars go: speed limits, bad surfaces and ferries' timetables. Speeds are in km/h.

The national limits and the speeds on bad surfaces follow OSRM's car profile.
"""

from __future__ import annotations

import math
import re

import numpy as np
import pandas as pd

from ....model.arrays import BoolArray, FloatArray
from ....model.geometry import has_unit, lengths_km
from ....model.units import UNIT_FACTORS
from ...tables.measures import parse_speed_tags
from ...tables.table import Table
from .tags import SIDES, Tags

_MPH = UNIT_FACTORS["speed"]["mph"]
_NATIONAL_CODE = re.compile(r"\b([a-z]{2}(?:-[a-z]+)?):([a-z_]+):?(\d*)")  # DE:rural, DE:zone30
_WALKING_PACE = 7
_USUAL_LIMITS = {"living_street": 20, "urban": 50, "rural": 90, "trunk": 110, "motorway": 130}
_BRITISH_LIMITS = {"nsl_single": 60 * _MPH, "nsl_dual": 70 * _MPH, "motorway": 70 * _MPH}
_NATIONAL_LIMITS: dict[str, dict[str, float]] = {
    "at": {"living_street": _WALKING_PACE, "rural": 100, "trunk": 100},
    "be": {"motorway": 120},
    "be-bru": {"urban": 30, "rural": 70},
    "be-vlg": {"rural": 70},
    "bg": {"motorway": 140},
    "by": {"urban": 60, "motorway": 110},
    "ca-on": {"rural": 80},
    "ch": {"rural": 80, "trunk": 100, "motorway": 120},
    "de": {"living_street": _WALKING_PACE, "rural": 100, "motorway": math.nan},
    "dk": {"rural": 80},
    "es": {"trunk": 90},
    "fr": {"rural": 80},
    "gb": _BRITISH_LIMITS,
    "nl": {"rural": 80, "trunk": 100},
    "no": {"rural": 80, "motorway": 110},
    "ph": {"urban": 40, "rural": 80, "motorway": 100},
    "pl": {"rural": 100, "trunk": 120, "expressway": 120, "motorway": 140},
    "ro": {"trunk": 100},
    "ru": {"urban": 60, "motorway": 110},
    "uk": _BRITISH_LIMITS,
    "za": {"urban": 60, "rural": 100},
}

# Paved streets, cobbled ones too, are driven at their limit unless their smoothness is bad.
_SURFACE_SPEEDS = {
    **dict.fromkeys(("compacted", "fine_gravel"), 80),
    **dict.fromkeys(("unpaved", "gravel", "pebblestone", "ground", "dirt", "grass"), 40),
    "clay": 30,
    **dict.fromkeys(("earth", "stone", "rocky", "sand"), 20),
    "mud": 10,
}
_SMOOTHNESS_SPEEDS = {
    "intermediate": 80,
    "bad": 40,
    "very_bad": 20,
    "horrible": 10,
    "very_horrible": 5,
}

_NUMBER = r"(\d+(?:\.\d+)?)"
# Days, hours, minutes and seconds, as ISO 8601 has them (p1dt2h) or as people do (1h30min).
_DURATION_WITH_UNITS = re.compile(
    rf"p?(?:{_NUMBER}d(?:ays?)?)?t?(?:{_NUMBER}h(?:rs?|ours?)?)?"
    rf"(?:{_NUMBER}m(?:ins?|inutes?)?)?(?:{_NUMBER}s)?"
)
_CLOCK_DURATION = re.compile(r"(\d+):(\d\d?)(?::(\d\d?))?")  # 0:45 or 1:05:00


def has_sided_or_coded_limits(tags: Tags) -> bool:
    """Whether the limits say more than the plain numbers of ``maxspeed`` do."""
    is_sided = any(tags.read(f"maxspeed:{side}", bool).any() for side in SIDES)
    return is_sided or bool(np.isfinite(_limits_by_code(tags)).any())


def speed_limits(table: Table, unit: str) -> FloatArray:
    """By [way, direction]; NaN where there is none. ``unit`` is that of bare numbers."""
    tags = Tags(table)

    def limit(key: str) -> FloatArray:
        in_figures = parse_speed_tags(table.cells(tags.heading(key)), UNIT_FACTORS["speed"][unit])
        return np.fmin(in_figures, tags.read(key, _national_limit))

    by_side = np.column_stack([limit(f"maxspeed:{side}") for side in SIDES])
    both_ways = limit("maxspeed")
    both_ways = np.where(np.isnan(both_ways), _limits_by_code(tags), both_ways)
    return np.where(np.isnan(by_side), both_ways[:, None], by_side)


def _limits_by_code(tags: Tags) -> FloatArray:
    """The code stands in ``maxspeed`` or, where that is missing, in a tag beside it."""
    beside = np.fmin(
        tags.read("maxspeed:type", _national_limit), tags.read("source:maxspeed", _national_limit)
    )
    return np.where(tags.read("maxspeed", bool), tags.read("maxspeed", _national_limit), beside)


def _national_limit(value: str) -> float:
    """The limit that a code such as DE:rural stands for; NaN if there is none."""
    if value == "walk":
        return float(_WALKING_PACE)
    code = _NATIONAL_CODE.search(value)
    if code is None:
        return math.nan

    country, kind_of_road, number = code.groups()
    if number:
        to_kmh = _MPH if country in ("gb", "uk") else 1
        limit = float(number) * to_kmh
        return limit if limit > 0 else math.nan
    limits = {**_USUAL_LIMITS, **_NATIONAL_LIMITS.get(country, {})}
    return float(limits.get(kind_of_road, math.nan))


def top_speeds(tags: Tags) -> FloatArray:
    """The most that each way's surface allows, whatever its limit; infinite for a good one."""
    by_surface = tags.read("surface", lambda value: _SURFACE_SPEEDS.get(value, math.inf))
    by_smoothness = tags.read("smoothness", lambda value: _SMOOTHNESS_SPEEDS.get(value, math.inf))
    return np.minimum(by_surface, by_smoothness).astype(float)


def timetable_speeds(table: Table, has_timetable: BoolArray) -> FloatArray:
    """The speed at which a ferry or a shuttle train takes its ``duration``; else NaN."""
    speed = np.full(len(table), np.nan)
    minutes = Tags(table).read("duration", _minutes)
    rows = np.flatnonzero(has_timetable & (minutes > 0))
    if not len(rows) or table.geometry is None or not has_unit(table.geometry.crs):
        return speed

    # The duration is for the whole way, which a layer may have split into several rows.
    way = table.cells(table.heading_named("osmid", "wayid", "id")).to_numpy()[rows]
    way = np.where(way == "", [f"row {row}" for row in rows], way)
    km = pd.Series(lengths_km(table.geometry.iloc[rows], table.label))
    speed[rows] = 60 * km.groupby(way).transform("sum") / minutes[rows]
    return speed


def _minutes(duration: str) -> float:
    """From 45, 00:45, 1:05:00, PT45M or 1h 30min; NaN from anything else."""
    if re.fullmatch(_NUMBER, duration):
        return float(duration)

    if clock := _CLOCK_DURATION.fullmatch(duration):
        hours, minutes, seconds = map(float, clock.groups("0"))
        return 60 * hours + minutes + seconds / 60

    if with_units := _DURATION_WITH_UNITS.fullmatch(duration.replace(" ", "")):
        days, hours, minutes, seconds = map(float, with_units.groups("0"))
        return 60 * (24 * days + hours) + minutes + seconds / 60
    return math.nan
