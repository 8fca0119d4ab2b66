"""Sorts items into groups that lie end to end in one array, as the arcs of each node do."""

from __future__ import annotations

import numpy as np

from ..model.arrays import IndexArray, IntArray


def group_by(keys: IndexArray, key_count: int) -> tuple[IntArray, IntArray]:
    """The items' numbers sorted by key, and where each key's group starts among them.

    The group of key k is ``order[start[k] : start[k + 1]]``.
    """
    start = np.zeros(key_count + 1, np.int64)
    np.cumsum(np.bincount(keys, minlength=key_count), out=start[1:])
    if key_count < 2**16:
        keys = keys.astype(np.uint16)  # 16 bits get a radix sort.
    order = np.argsort(keys, kind="stable")
    return order, start


def joined_ranges(end: IntArray, length: IntArray) -> IntArray:
    """``range(end - length, end)`` for each element, one after another."""
    shift = (end - length.cumsum()).repeat(length)
    return shift + np.arange(len(shift))
