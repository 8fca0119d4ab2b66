"""Sums by group: of routes by their OD pair, or of arcs by their link."""

from __future__ import annotations

import numpy as np

from ..model.arrays import Array, FloatArray, IntArray


def sum_by(group: IntArray, values: FloatArray, group_count: int) -> FloatArray:
    """The sum of the values in each group. Groups are numbered from 0."""
    sums: Array = np.bincount(group, values, group_count)  # NumPy declares it as integers.
    return sums
