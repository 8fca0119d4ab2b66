"""A link's direction of travel: 1 along its line only, -1 against it only, 0 both ways."""

from __future__ import annotations

import numpy as np

from ...model.arrays import BoolArray, IntArray


def driven_sides(direction: IntArray) -> BoolArray:
    """By [link, side], whether it may be driven: side 0 is along its line, and 1 against it."""
    return np.column_stack([direction >= 0, direction <= 0])


def direction_of(is_driven: BoolArray) -> IntArray:
    """The reverse of ``driven_sides``, for links that may be driven at least one way."""
    along, against = is_driven.T
    return np.select([along & against, along], [0, 1], default=-1)
