"""The network as a driver meets it: legs, and the paths along them that are banned.

A *leg* is one direction of a piece or a connector. An upgrade's arc and today's arc share a leg.
"""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from ....model.arrays import Array, BoolArray, IntArray
from ....model.problem import EXISTS
from ..arcs import Arcs

Path = tuple[int, ...]  # Legs, in the order in which they are driven.


def opposite(leg: int) -> int:
    """The two directions of piece p are the legs 2p and 2p + 1."""
    return leg ^ 1


class _Grouped:
    """Legs by a number of theirs, such as their tail."""

    def __init__(self, legs: IntArray, group: IntArray, group_count: int) -> None:
        order = np.argsort(group, kind="stable")
        # Unlike arrays, memory views give plain numbers, and give them quickly.
        self._legs = legs[order].data
        self._first = group[order].searchsorted(np.arange(group_count + 1)).data

    def __getitem__(self, group: int) -> list[int]:
        return self._legs[self._first[group] : self._first[group + 1]].tolist()


class Legs:
    """The ``link``, ``head`` and ``time`` of each leg, and the legs at each node and of each link.

    A leg ``is_open`` if it has any arc, ``exists`` if it has one today, and ``is_through`` if
    through traffic may use it today. Only such a leg has a time.
    """

    def __init__(self, arcs: Arcs, is_for_through_traffic: BoolArray, node_count: int) -> None:
        piece_count = arcs.leg.max() // 2 + 1

        def by_leg(values: Array, among: BoolArray | slice = slice(None)) -> Array:
            spread = np.zeros(2 * piece_count, values.dtype)
            spread[arcs.leg[among]] = values[among]
            return spread

        every_arc = np.ones(len(arcs.leg), bool)
        self.is_open = by_leg(every_arc)
        self.exists = by_leg(every_arc, arcs.project == EXISTS)
        self.is_through = by_leg(every_arc, is_for_through_traffic)
        self.link = by_leg(arcs.link)
        self.head = by_leg(arcs.head).data
        self.time = by_leg(arcs.time, is_for_through_traffic).data

        tail = by_leg(arcs.tail)
        legs = np.flatnonzero(self.is_open)
        through_legs = np.flatnonzero(self.is_through)
        self.leaving = _Grouped(legs, tail[legs], node_count)
        self.through_legs_leaving = _Grouped(through_legs, tail[through_legs], node_count)
        self._by_link = legs[np.argsort(self.link[legs], kind="stable")]
        self._sorted_links = self.link[self._by_link]

    def after(self, leg: int) -> list[int]:
        """The legs that start where this one ends."""
        return self.leaving[self.head[leg]]

    def of_link(self, link: int) -> list[int]:
        """All legs of a link."""
        first, end = self._sorted_links.searchsorted([link, link + 1])
        return self._by_link[first:end].tolist()


class BannedPaths:
    """Paths of two or more legs that no route may contain.

    A driver's *state* is as much of the way just driven as still matters: the last leg or, partway
    along a longer banned path, the legs of it so far.
    """

    def __init__(self, paths: Iterable[Path]) -> None:
        self.paths = set(paths)
        self._starts = {path[:end] for path in self.paths for end in range(2, len(path))}
        self._first_legs = {path[0] for path in self.paths}

    def steps(self, state: Path, onward_legs: list[int]) -> list[Path]:
        """The states that a driver may go on to, by these legs."""
        if state[0] not in self._first_legs:  # As nearly everywhere, no ban is under way.
            return [(leg,) for leg in onward_legs]
        steps = [self._step(state, leg) for leg in onward_legs]
        return [step for step in steps if step is not None]

    def _step(self, state: Path, leg: int) -> Path | None:
        """The state after driving on by this leg; None if that is banned."""
        driven = (*state, leg)
        endings = [driven[start:] for start in range(len(state))]
        if not self.paths.isdisjoint(endings):
            return None
        for ending in endings:
            if ending in self._starts:
                return ending
        return (leg,)
