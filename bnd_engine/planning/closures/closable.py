"""What is shut together: a row of the user's links, a stretch of a map, or all within a hazard.

A closure does not depend on the design. It has the arcs of today's road and of any upgrade.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ...model.arrays import IntArray, ObjectArray
from ...model.connectivity import connected_parts
from ...model.errors import InputError
from ...model.frames import link_labels, link_shapes
from ...model.geometry import moved_to
from ...model.junctions import junction_ends
from ...model.link_pieces import NO_PIECE, link_pieces, piece_lines
from ...model.problem import Problem, facts_of, find_links
from ...model.traffic import NO_ARC
from ...reading.formats.sources import Source, open_table
from ...reading.tables.context import start_reading
from ...support.language import tr

HAZARD_ID = "hazard"
_POLYGON = 2  # Its number of dimensions.


class Closure(NamedTuple):
    link_id: str
    label: str
    pieces: IntArray
    arcs: IntArray


class ClosableRoads:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._pieces = link_pieces(problem)
        self._labels = link_labels(problem)

        # A widening may have a row of its own. It is shut with the road that it widens.
        self._piece_of_arc = self._pieces.of_arc.copy()
        if problem.traffic is not None:
            replaces = problem.traffic.replaces
            is_widening = replaces != NO_ARC
            self._piece_of_arc[is_widening] = self._pieces.of_arc[replaces[is_widening]]

    @property
    def has_stretches(self) -> bool:
        """Whether the roads are OpenStreetMap's, whose ways begin and end anywhere."""
        return any("OpenStreetMap" in credit for credit in facts_of(self._problem).credits)

    def all(self) -> list[Closure]:
        """One for each stretch of today's roads, if they have stretches, and for each other row."""
        pieces = self._pieces
        group = pieces.link
        if self.has_stretches:
            group = np.where(pieces.exists, len(self._labels) + self._stretches(), group)

        arcs = np.flatnonzero(self._piece_of_arc != NO_PIECE)
        by_group = pd.Series(arcs).groupby(group[self._piece_of_arc[arcs]]).indices
        return [self._closure(arcs[positions]) for positions in by_group.values()]

    def _stretches(self) -> IntArray:
        """A number for each piece, which it shares with those that it meets at no junction."""
        problem = self._problem
        pieces = self._pieces
        piece_count = len(pieces.link)
        ends = np.append(pieces.first_junction, pieces.last_junction)
        degree = np.bincount(ends, minlength=problem.node_count)

        # Wherever trips begin or end is a junction too.
        tail, head = junction_ends(problem)
        is_connector = (pieces.of_arc == NO_PIECE) & (tail != head)
        degree[np.concatenate([head[is_connector], problem.origin, problem.destination])] = 0

        passing = np.flatnonzero(degree[ends] == 2)
        by_node = passing[ends[passing].argsort()]
        pieces_that_meet = by_node % piece_count  # ``ends`` lists each piece twice.
        one, other = pieces_that_meet.reshape(-1, 2).T
        both_exist = pieces.exists[one] & pieces.exists[other]
        return connected_parts(one[both_exist], other[both_exist], piece_count, strong=False)

    def rows(self, link_ids: Iterable[object]) -> list[Closure]:
        """One for each of these links, whole. Alternatives on one road share theirs."""
        problem = self._problem
        closures = {}
        for link_id, link in find_links(problem, link_ids):
            pieces = self._piece_of_arc[problem.link == link]
            if not len(pieces):
                raise InputError(tr("Link {link} is not in use in this study.", link=link_id))
            closure = self._closure(np.flatnonzero(np.isin(self._piece_of_arc, pieces)))
            closures[closure.arcs.tobytes()] = closure._replace(link_id=problem.link_ids[link])
        return list(closures.values())

    def within(self, hazard: Source) -> Closure:
        """All pieces of road that touch any of the hazard's polygons."""
        table = open_table(hazard, "hazard", (), start_reading())
        shapes = gpd.GeoSeries([]) if table.geometry is None else table.geometry.dropna()
        if not len(shapes) or (shapely.get_dimensions(shapes.to_numpy()) != _POLYGON).any():
            raise InputError(tr("{file} must hold polygons.", file=table.label))

        lines = link_shapes(self._problem)
        if lines.isna().all():
            raise InputError(tr("The study's roads have no lines to hold against a hazard."))
        areas = shapely.make_valid(moved_to(shapes, lines.crs, table.label).to_numpy())
        index = shapely.STRtree(areas)

        touching_links, _ = index.query(lines.to_numpy(), predicate="intersects")
        near = np.flatnonzero(np.isin(self._pieces.link, touching_links))
        touching, _ = index.query(self._lines_of(near), predicate="intersects")
        if not len(touching):
            text = tr("{file} covers none of the study's roads. Check its CRS.", file=table.label)
            raise InputError(text)

        closure = self._closure(np.flatnonzero(np.isin(self._piece_of_arc, near[touching])))
        return closure._replace(link_id=HAZARD_ID, label=table.label)

    def _closure(self, arcs: IntArray) -> Closure:
        """It is named after the link of its longest piece."""
        pieces = np.unique(self._piece_of_arc[arcs])
        link = self._pieces.link[pieces[self._pieces.extent[pieces].argmax()]]
        return Closure(self._problem.link_ids[link], self._labels[link], pieces, arcs)

    def _lines_of(self, pieces: IntArray) -> ObjectArray:
        return piece_lines(self._problem, self._pieces, pieces)

    def shapes(self, closures: Sequence[Closure]) -> gpd.GeoSeries:
        """Each closure's lines as one shape, or None."""
        shapes = np.full(len(closures), None)
        if closures:
            lines = self._lines_of(np.concatenate([closure.pieces for closure in closures]))
            owner = np.arange(len(closures)).repeat([len(closure.pieces) for closure in closures])
            parts, line = shapely.get_parts(lines, return_index=True)
            shapely.multilinestrings(parts, indices=owner[line], out=shapes)
        return gpd.GeoSeries(shapes, crs=link_shapes(self._problem).crs)
