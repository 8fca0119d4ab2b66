"""Where cars may go: on which ways and in which direction, and past which barriers."""

from __future__ import annotations

import re
from collections.abc import Mapping

import numpy as np

from ....model.arrays import BoolArray, IntArray
from .tags import ACCESS_KEYS, CONDITIONAL_ACCESS_KEYS, SIDES, Tags

# The higher, the stricter.
UNTAGGED = 0
OPEN = 1
ACCESS_ONLY = 2
CLOSED = 3

# Any other value, such as yes, permissive or designated, is open.
_CLOSED_VALUES = (
    *("no", "private", "permit", "agricultural", "forestry"),
    *("emergency", "military", "psv", "bus", "taxi"),
)
_ACCESS_ONLY_VALUES = ("destination", "customers", "delivery", "residents")
_LEVELS = dict.fromkeys(_CLOSED_VALUES, CLOSED) | dict.fromkeys(_ACCESS_ONLY_VALUES, ACCESS_ONLY)

# Without an access tag these stop cars. Gates, toll booths and cattle grids do not.
_SOLID_BARRIERS = (
    *("bollard", "block", "jersey_barrier", "cycle_barrier", "bus_trap"),
    *("planter", "chain", "fence", "wall", "guard_rail", "log", "debris", "sump_buster"),
    *("stile", "turnstile", "full-height_turnstile", "kissing_gate", "motorcycle_barrier"),
)


def _level(value: str) -> int:
    """In "private;delivery" either may pass. In OSMnx's list of several ways, each must be open."""
    ways = value.split(",") if value.startswith("[") else [value]
    levels = [[_LEVELS.get(word, OPEN) for word in re.findall(r"\w+", way)] for way in ways]
    return max(min(way, default=UNTAGGED) for way in levels)


def way_access(tags: Tags) -> IntArray:
    """The level of access by [way, direction]. The most specific tag that is present decides."""
    access = np.column_stack([_access_one_way(tags, side) for side in SIDES])
    for_emergencies = tags.is_any_of("service", "emergency_access")[:, None]
    access[for_emergencies & (access == UNTAGGED)] = CLOSED
    access[tags.is_any_of("smoothness", "impassable")] = CLOSED
    access[tags.is_any_of("impassable", "yes")] = CLOSED
    return access


def _access_one_way(tags: Tags, side: str) -> IntArray:
    access = np.asarray(UNTAGGED)
    for key in ACCESS_KEYS:
        for specific_key in (f"{key}:{side}", key):
            access = np.where(access == UNTAGGED, tags.read(specific_key, _level), access)
    return access


def has_car_access_tag(tags: Tags) -> BoolArray:
    """Which ways have an access tag that is about cars, and not about everyone."""
    return np.any([tags.read(key, bool) for key in ACCESS_KEYS if key != "access"], axis=0)


def has_timed_access(tags: Tags) -> BoolArray:
    """Which ways are open or closed only on some condition, such as the time or the season."""
    return np.any([tags.read(key, bool) for key in CONDITIONAL_ACCESS_KEYS], axis=0)


def barrier_access(tags: Mapping[str, str]) -> int:
    """The level of access at a node that is tagged as a barrier."""
    for key in ACCESS_KEYS:
        if tags.get(key):
            return _level(tags[key].lower())

    is_solid = any(kind.strip() in _SOLID_BARRIERS for kind in tags["barrier"].lower().split(";"))
    return CLOSED if is_solid or tags.get("locked") == "yes" else OPEN
