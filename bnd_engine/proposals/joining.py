"""Joins a point to the roads of a finished problem, at a junction that is there or a new one.

A problem keeps no positions for its junctions, so they are found along its links' lines: a link's
pieces are taken to divide its line as they divide its time. A *piece* is a link from one junction
to the next. A *share* is a position along a line or a piece, from 0 at its start to 1 at its end.
Where turns are banned, a junction consists of several nodes, its *parts*.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely
from numpy.typing import ArrayLike

from ..model.arrays import Array, BoolArray, FloatArray, IntArray, ObjectArray
from ..model.errors import InputError
from ..model.junctions import junction_of_nodes
from ..model.problem import NO_LINK, Problem, facts_of, is_on_a_link, open_arcs
from ..model.traffic import NO_ARC, PER_ARC
from ..support.language import figure, tr

# The fields of ``Problem`` that have a value for each arc. ``PER_ARC`` has those of ``Traffic``.
_ARC_FIELDS = ("tail", "head", "time", "weight", "project", "link", "length", "expressway")

# When an arc is cut, these fields are divided between its halves. The other fields are copied.
_DIVIDED_FIELDS = ("time", "weight", "length", "toll", "distance")

_LEAST_TIME = 1e-12  # Added to each piece, so that one that takes no time has a share too.
_FARTHEST_METRES = 1e9  # What a message says in place of an infinite distance.


class _Junctions(NamedTuple):
    """A link's nodes in the order of its line, and the share of the line before each."""

    nodes: list[int]
    shares: FloatArray


class Joiner:
    """A copy of a problem's ``arcs``, by field, which grows as pieces are cut at new junctions.

    ``lines`` has each link's line, in metres. Only the links that are open in the design ``built``
    can be joined.
    """

    def __init__(self, problem: Problem, lines: ObjectArray, built: BoolArray) -> None:
        self.arcs: dict[str, Array] = {name: getattr(problem, name).copy() for name in _ARC_FIELDS}
        if problem.traffic is not None:
            self.arcs |= {name: getattr(problem.traffic, name).copy() for name in PER_ARC}
        self.junction_of_node = junction_of_nodes(problem)
        self._has_turn_rules = bool(facts_of(problem).junction_parts)

        self._lines = lines
        is_open = open_arcs(problem.project, built) & is_on_a_link(problem)
        self._open_links = np.unique(problem.link[is_open])

    def join(self, point: shapely.Point, snap_metres: float) -> int:
        """The junction at which a point joins the nearest link. If none is near, one is cut."""
        link = self._nearest_link(point, snap_metres)
        line = self._lines[link]
        nodes, shares = self._junctions(link)

        junction_points = shapely.line_interpolate_point(line, shares, normalized=True)
        metres = shapely.distance(point, junction_points)
        if metres.min() <= snap_metres:
            return nodes[metres.argmin()]

        share_of_line = shapely.line_locate_point(line, point, normalized=True)
        after = int(np.clip(shares.searchsorted(share_of_line), 1, len(nodes) - 1))
        before = after - 1
        share_of_piece = (share_of_line - shares[before]) / (shares[after] - shares[before])
        return self._cut_piece(link, nodes[before], nodes[after], share_of_piece)

    def add_nodes(self, count: int, junction: int | None = None) -> IntArray:
        """Add nodes as parts of a junction. By default the first node stands for a new junction."""
        nodes = len(self.junction_of_node) + np.arange(count)
        if junction is None:
            junction = nodes[0]
        self.junction_of_node = np.append(self.junction_of_node, np.full(count, junction))
        return nodes

    def add_arcs(self, fields: dict[str, ArrayLike]) -> None:
        """Append arcs, one for each ``tail``. For another field, one value may serve all."""
        shape = np.shape(fields["tail"])
        self.arcs = {
            name: np.append(values, np.broadcast_to(fields[name], shape))
            for name, values in self.arcs.items()
        }

    def _ends(self) -> tuple[IntArray, IntArray]:
        """The junctions at each arc's tail and head."""
        return self.junction_of_node[self.arcs["tail"]], self.junction_of_node[self.arcs["head"]]

    def _nearest_link(self, point: shapely.Point, snap_metres: float) -> int:
        metres = shapely.distance(point, self._lines[self._open_links])
        metres = np.nan_to_num(metres, nan=np.inf)  # A link may have no line.
        least_metres = metres.min(initial=np.inf)
        if least_metres > snap_metres:
            text = tr("Draw from road to road: one end is {metres} m from the nearest.")
            raise InputError(text.format(metres=figure(round(min(least_metres, _FARTHEST_METRES)))))
        return self._open_links[metres.argmin()]

    def _junctions(self, link: int) -> _Junctions:
        nodes, shares = _chain_pieces(self._piece_times(link))

        # The chain may run against the line. The other links at its two ends tell which way.
        start, end = shapely.line_interpolate_point(self._lines[link], [0, 1], normalized=True)
        misfit_along = self._misfit(start, nodes[0], link) + self._misfit(end, nodes[-1], link)
        misfit_against = self._misfit(end, nodes[0], link) + self._misfit(start, nodes[-1], link)
        if misfit_along <= misfit_against:
            return _Junctions(nodes, shares)
        return _Junctions(nodes[::-1], 1 - shares[::-1])

    def _piece_times(self, link: int) -> dict[frozenset[int], float]:
        """The time of each of a link's pieces, by the nodes at its ends."""
        link_arcs = np.flatnonzero(self.arcs["link"] == link)

        # An upgrade doubles a link's arcs. Keep the existing arcs, whose project number is lowest.
        projects = self.arcs["project"][link_arcs]
        link_arcs = link_arcs[projects == projects.min()]

        times: dict[frozenset[int], float] = {}
        tail, head = self._ends()
        for arc in link_arcs:
            piece = frozenset((tail[arc], head[arc]))
            times.setdefault(piece, self.arcs["time"][arc])
        return times

    def _misfit(self, point: shapely.Point, node: int, link: int) -> float:
        """How badly a point fits a link's node: its summed distance from the other links there."""
        tail, head = self._ends()
        at_node = (tail == node) | (head == node)
        links = self.arcs["link"][at_node]
        other_links = links[(links != NO_LINK) & (links != link)]
        return float(np.nansum(shapely.distance(point, self._lines[other_links])))

    def _cut_piece(self, link: int, start: int, end: int, share: float) -> int:
        """Cut a link's piece at this share of the way from start to end. Returns the junction.

        Each of the piece's arcs is shortened to its first half. The second halves are new arcs.
        """
        first_halves = self._arcs_of_piece(link, start, end)
        second_halves = len(self.arcs["tail"]) + np.arange(len(first_halves))
        tail, _ = self._ends()
        first_share = np.where(tail[first_halves] == start, share, 1 - share)
        arcs = {name: np.append(values, values[first_halves]) for name, values in self.arcs.items()}

        nodes = self._nodes_at_a_cut(first_halves)
        arcs["head"][first_halves] = nodes
        arcs["tail"][second_halves] = nodes
        for name in arcs.keys() & _DIVIDED_FIELDS:
            arcs[name][first_halves] *= first_share
            arcs[name][second_halves] *= 1 - first_share

        if "replaces" in arcs:  # A widening's second half replaces the road's second half.
            replaces = arcs["replaces"]
            widenings = second_halves[replaces[second_halves] > NO_ARC]
            widened_positions = first_halves.searchsorted(replaces[widenings])
            replaces[widenings] = second_halves[widened_positions]

        self.arcs = arcs
        return self.junction_of_node[nodes[0]]

    def _nodes_at_a_cut(self, cut_arcs: IntArray) -> IntArray:
        """A new node for each arc. Where turns are banned, a cut must allow no U-turn."""
        if not self._has_turn_rules:
            return self.add_nodes(1).repeat(len(cut_arcs))

        # Arcs with the same tail and head, such as a road and its upgrade, share a node.
        ends = pd.MultiIndex.from_arrays([self.arcs["tail"][cut_arcs], self.arcs["head"][cut_arcs]])
        direction_of_arc, directions = pd.factorize(ends)
        return self.add_nodes(len(directions))[direction_of_arc]

    def _arcs_of_piece(self, link: int, start: int, end: int) -> IntArray:
        """A link's arcs between two nodes, the arcs that they widen, and all widenings of these."""
        tail, head = self._ends()
        is_between = np.isin(tail, (start, end)) & np.isin(head, (start, end))
        on_piece = is_between & (self.arcs["link"] == link)

        if "replaces" in self.arcs:  # Alternative widenings are other links of the same road.
            replaces = self.arcs["replaces"]
            is_widening = replaces > NO_ARC
            widened_arcs = replaces[on_piece & is_widening]
            on_piece[widened_arcs] = True
            widens_the_piece = is_widening & on_piece[replaces]
            on_piece |= widens_the_piece
        return np.flatnonzero(on_piece)


def _chain_pieces(piece_times: dict[frozenset[int], float]) -> _Junctions:
    """Put a link's pieces end to end, from either end. Their times set the shares."""
    pieces_at_node = pd.Series([node for piece in piece_times for node in piece]).value_counts()
    node = pieces_at_node.idxmin()  # An end of the link has only one piece.

    nodes = [node]
    times = [0.0]
    unused = dict(piece_times)
    while True:
        piece = next((piece for piece in unused if node in piece), None)
        if piece is None:
            return _Junctions(nodes, np.cumsum(times) / sum(times))

        node = min(piece - {node}, default=node)  # The far end; a loop has no other.
        nodes.append(node)
        times.append(unused.pop(piece) + _LEAST_TIME)
