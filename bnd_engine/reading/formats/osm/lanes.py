"""The lanes that cars have in each direction."""

from __future__ import annotations

import math
import re

import numpy as np

from ....model.arrays import BoolArray, FloatArray
from .tags import SIDES, Tags

_SINGLE_TRACK = 0.5  # Each direction's part of a road that has one lane in all.


def car_lanes(tags: Tags, is_two_way: BoolArray) -> FloatArray:
    """By [way, direction], without turning lanes and bus lanes. NaN where no tag gives them."""
    centre_lanes = np.nan_to_num(tags.read("lanes:both_ways", _count))
    total = tags.read("lanes", _count) - centre_lanes
    lanes = _by_direction(tags, "lanes", total, is_two_way)

    # Both keys may count the same lanes.
    for_buses = np.fmax(
        _by_direction(tags, "lanes:psv", tags.read("lanes:psv", _count), is_two_way),
        _by_direction(tags, "lanes:bus", tags.read("lanes:bus", _count), is_two_way),
    )

    # A direction that is open to cars has room for them, whatever the tags add up to.
    fewest = np.where(is_two_way & (total <= 1), _SINGLE_TRACK, 1)[:, None]
    return np.maximum(lanes - np.nan_to_num(for_buses), fewest)


def _by_direction(tags: Tags, key: str, total: FloatArray, is_two_way: BoolArray) -> FloatArray:
    """A direction's own tag, else what the other direction leaves, else its part of the total."""
    stated = np.column_stack([tags.read(f"{key}:{side}", _count) for side in SIDES])
    left_over = np.maximum(total[:, None] - stated[:, ::-1], 0)
    even_share = np.where(is_two_way, total / 2, total)[:, None]
    return np.where(np.isnan(stated), np.where(np.isnan(left_over), even_share, left_over), stated)


def _count(value: str) -> float:
    """The lowest number above 0, as OSMnx gives a list for a road of several ways."""
    numbers = map(float, re.findall(r"\d+(?:\.\d+)?", value))
    return min((number for number in numbers if number > 0), default=math.nan)
