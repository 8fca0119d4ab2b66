"""The record in which contraction passes arcs about."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..model.arrays import BoolArray, FloatArray, IntArray


class FixedArcs(NamedTuple):
    """Arcs that are open in every design."""

    tail: IntArray
    head: IntArray
    ticks: FloatArray  # The weight, in the graph's whole-number unit of cost.

    def take(self, selection: IntArray | BoolArray) -> FixedArcs:
        """Some of the arcs, by their numbers or by a mask."""
        return FixedArcs(self.tail[selection], self.head[selection], self.ticks[selection])

    def followed_by(self, more: FixedArcs) -> FixedArcs:
        """These arcs and then some more."""
        return FixedArcs(
            np.concatenate([self.tail, more.tail]),
            np.concatenate([self.head, more.head]),
            np.concatenate([self.ticks, more.ticks]),
        )

    def simplified(self, node_count: int) -> FixedArcs:
        """Sorted by tail and head, without loops, and with only the shortest of parallel arcs."""
        arcs = self.take(self.tail != self.head)
        if not len(arcs.tail):
            return arcs

        key = arcs.tail * node_count + arcs.head  # Parallel arcs share it.
        order = key.argsort()
        key_start = np.flatnonzero(np.diff(key[order], prepend=-1))
        shortest = np.minimum.reduceat(arcs.ticks[order], key_start)
        first_of_key = order[key_start]
        return FixedArcs(arcs.tail[first_of_key], arcs.head[first_of_key], shortest)
