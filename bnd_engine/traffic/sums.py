"""Sums by group: of routes by their OD pair, or of arcs by their link."""

from __future__ import annotations

import numpy as np

from ..model.arrays import FloatArray, IntArray


def sum_by(group: IntArray, values: FloatArray, group_count: int) -> FloatArray:
    """The sum of the values in each group. Groups are numbered from 0."""
    sums = np.bincount(group, values, group_count)
    return sums.astype(np.float64, copy=False)  # Without any values, NumPy gives integers.
