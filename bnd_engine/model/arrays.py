"""Names for the kinds of NumPy array, so that a signature says what its arrays hold."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.float64]
IntArray = NDArray[np.int64]
IndexArray = NDArray[np.integer]  # Of any width. Compiled code mostly keeps indexes in 32 bits.
BoolArray = NDArray[np.bool_]
ObjectArray = NDArray[np.object_]  # Texts, or shapely's geometries.
Array = NDArray[Any]  # Only where several kinds really are accepted.


def not_given() -> Array:
    """The default of a record's optional array: an empty one, which the record then fills in."""
    return np.empty(0)


def sum_by(group: IntArray, values: FloatArray, group_count: int) -> FloatArray:
    """The sum of the values in each group. Groups are numbered from 0."""
    sums = np.bincount(group, values, group_count)
    return sums.astype(np.float64, copy=False)  # Without any values, NumPy gives integers.


def fill_missing(*choices: FloatArray | float) -> FloatArray:
    """For each entry, the first of the choices that is not NaN there."""
    values = np.asarray(choices[0])
    for choice in choices[1:]:
        values = np.where(np.isnan(values), choice, values)
    return values
