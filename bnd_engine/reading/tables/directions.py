"""A link's direction of travel, coded as in the column ``oneway``."""

from __future__ import annotations

import numpy as np

from ...model.arrays import BoolArray, IntArray

BOTH_WAYS = 0
ALONG = 1  # Only from its line's start to its end.
AGAINST = -1  # Only from its line's end to its start.

# The two columns of an array by [link, direction]. They are positions, unlike the codes above.
FORWARD = 0  # Along the link's line.
BACKWARD = 1


def open_directions(direction: IntArray) -> BoolArray:
    """By [link, direction], whether it may be driven."""
    return np.column_stack([direction != AGAINST, direction != ALONG])


def direction_of(is_driven: BoolArray) -> IntArray:
    """The reverse of ``open_directions``, for links that may be driven at least one way."""
    along, against = is_driven.T
    return np.select([along & against, along], [BOTH_WAYS, ALONG], default=AGAINST)
