"""Today's links as a count sees them: by direction, and at a point along their line."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from pyproj import CRS

from ..model.alternatives import is_free_project
from ..model.arrays import FloatArray, IntArray
from ..model.carriageways import Carriageways
from ..model.frames import LEAST_TIME, link_shapes
from ..model.geometry import has_unit, local_crs, moved_to, on_earth
from ..model.junctions import first_copies, junction_ends
from ..model.link_pieces import LinkPieces, back_arcs, link_pieces
from ..model.problem import NO_LINK, Problem, is_on_a_link, open_arcs
from ..model.traffic import NO_ARC
from ..support.language import tr


class Side(NamedTuple):
    """One direction of a link. ``at`` is a share of the way along its line; None for all of it."""

    link: int
    is_back: bool
    at: float | None = None


class TodaysRoads:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        is_open = open_arcs(problem.project, is_free_project(problem))
        arcs = np.flatnonzero(is_open & is_on_a_link(problem))
        by_link = pd.Series(arcs).groupby(problem.link[arcs]).indices
        self._arcs = {int(link): arcs[positions] for link, positions in by_link.items()}

        self._first_copy = first_copies(problem)
        self._tail, self._head = junction_ends(problem)
        self._is_back = back_arcs(problem)

    def carrier_of(self, link: int) -> int:
        """What carries a link's traffic today: itself, the link that it widens, or ``NO_LINK``."""
        if link in self._arcs:
            return link

        problem = self.problem
        if problem.traffic is not None:
            widened = problem.traffic.replaces[problem.link == link]
            if (widened != NO_ARC).any():
                return int(problem.link[widened.max()])
        return NO_LINK

    def sides_of(self, link: int, at: float | None = None) -> list[Side]:
        """The directions in which a link is open."""
        directions = np.unique(self._is_back[self._arcs[link]])
        return [Side(link, is_back, at) for is_back in directions.tolist()]

    def arc_weights(self, side: Side) -> tuple[IntArray, FloatArray]:
        """The arcs whose flows, so weighted, give a side's: at its point, or as a mean along it."""
        arcs = self._arcs[side.link]
        arcs = arcs[self._is_back[arcs] == side.is_back]
        weights = np.zeros(len(arcs))
        for project in np.unique(self.problem.project[arcs]):  # A free road may run beside another.
            on_road = self.problem.project[arcs] == project
            pieces, piece_of_arc = np.unique(self._first_copy[arcs[on_road]], return_inverse=True)
            weights[on_road] = self._piece_weights(pieces, side.at)[piece_of_arc]
        return arcs, weights

    def _piece_weights(self, pieces: IntArray, at: float | None) -> FloatArray:
        """``pieces`` has an arc of each of one road's pieces, in one direction."""
        time = np.maximum(self.problem.time[pieces], LEAST_TIME)
        if at is None:
            return time / time.sum()

        start = self._pieces.start[self._pieces.of_arc[pieces]]
        last_begun = np.where(start <= at, start, -np.inf).argmax()
        return (np.arange(len(pieces)) == last_begun).astype(float)

    @cached_property
    def _pieces(self) -> LinkPieces:
        return link_pieces(self.problem)

    @cached_property
    def links_by_ends(self) -> dict[tuple[int, int], Side]:
        """The side that leads from one node to another, for the links that are in one piece."""
        sides: dict[tuple[int, int], Side] = {}
        for link, arcs in self._arcs.items():
            if len({*self._tail[arcs], *self._head[arcs]}) == 2:
                for arc in arcs:
                    ends = (int(self._tail[arc]), int(self._head[arc]))
                    sides.setdefault(ends, Side(link, bool(self._is_back[arc])))
        return sides

    def mirror_of(self, link: int) -> int | None:
        """The other row of a road that has a row for each direction."""
        arc = self._arcs[link][0]
        mirror = self.links_by_ends.get((int(self._head[arc]), int(self._tail[arc])))
        if mirror is None or mirror.link == link or len(self.sides_of(mirror.link)) > 1:
            return None
        return mirror.link

    def is_connector(self, link: int) -> bool:
        """Whether a link ends at a centroid, and so stands for local streets."""
        arcs = self._arcs[link]
        ends = np.append(self.problem.tail[arcs], self.problem.head[arcs])
        return bool(self.problem.no_through[ends].any())

    @cached_property
    def has_lines(self) -> bool:
        return bool(link_shapes(self.problem).notna().any())

    def shares_a_map_with(self, crs: CRS | None) -> bool:
        """Whether shapes in this CRS can be measured against the roads."""
        own = link_shapes(self.problem).crs
        is_comparable = crs == own or (on_earth(crs) and on_earth(own))
        return self.has_lines and has_unit(own) and is_comparable

    @cached_property
    def plane(self) -> CRS:
        return local_crs(link_shapes(self.problem), tr("The links"))

    @cached_property
    def carriageways(self) -> Carriageways:
        """Every link's line on the ``plane``; None for one that is not there today."""
        link = self.problem.link
        arcs = np.concatenate(list(self._arcs.values()))
        count = len(self.problem.link_ids)
        goes_along = np.bincount(link[arcs], ~self._is_back[arcs], count) > 0
        goes_back = np.bincount(link[arcs], self._is_back[arcs], count) > 0

        lines = moved_to(link_shapes(self.problem), self.plane, tr("The links")).to_numpy().copy()
        direction = goes_along.astype(int) - goes_back
        lines[~(goes_along | goes_back)] = None
        return Carriageways(lines, direction)
