"""Pieces of links to arcs and projects.

The paper models a corridor as an expressway beside a general road that reaches the far end through
a dummy node and a dummy link, only so that no two links share both ends. Parallel arcs are allowed
here, so the solver gets the general road as one arc. The routes and costs are the same.
"""

from __future__ import annotations

from dataclasses import dataclass, fields, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...model.arrays import BoolArray, FloatArray, IntArray
from ...model.errors import InputError
from ...model.problem import EXISTS, FORCED_IN, NO_LINK, RULED_OUT, UNDECIDED
from ...support.language import tr
from ..links.link_values import LinkValues
from .pieces import Pieces

TURN = -1  # The leg of a turn.


@dataclass
class Connectors:
    """Each ties a ``zone`` to a ``node`` of the layout. Its ``time`` is in the study's unit.

    ``ends`` is by [connector, end, axis], in the links' CRS.
    """

    zone: IntArray
    node: IntArray
    time: FloatArray
    km: FloatArray
    ends: FloatArray


class Projects(NamedTuple):
    """Each link's project, or ``EXISTS``; and each project's cost, and whether it is forced."""

    of_link: IntArray
    cost: FloatArray
    forced: IntArray


@dataclass
class Arcs:
    """The arcs of a ``Problem``, while they are put together.

    A ``reverse`` arc runs against its link. ``share`` is its part of its link's length. Its
    ``leg`` is twice the number of its piece or connector, and one more if it runs against that.
    """

    tail: IntArray
    head: IntArray
    time: FloatArray
    project: IntArray
    link: IntArray
    length: FloatArray
    expressway: BoolArray
    reverse: BoolArray
    share: FloatArray
    leg: IntArray

    @property
    def is_todays_road(self) -> BoolArray:
        """Which arcs are part of a link, and exist without being built."""
        return (self.link != NO_LINK) & (self.project == EXISTS)

    def take(self, indices: IntArray) -> Arcs:
        """Only these arcs."""
        return Arcs(*(getattr(self, item.name)[indices] for item in fields(self)))

    def between(self, tail: IntArray, head: IntArray) -> Arcs:
        """The same arcs with other ends."""
        return replace(self, tail=tail, head=head)

    def joined(self, other: Arcs) -> Arcs:
        """These arcs, followed by the others."""
        names = [item.name for item in fields(self)]
        return Arcs(*(np.append(getattr(self, name), getattr(other, name)) for name in names))


def make_projects(values: LinkValues) -> Projects:
    """Candidates that share a project name are one project, and any other is its own."""
    candidates = np.flatnonzero(values.is_buildable)
    names = values.project[candidates]
    name_number, _ = pd.factorize(names)
    unique_number = len(names) + np.arange(len(names))  # Beyond the numbers of the names.
    project, _ = pd.factorize(np.where(names == "", unique_number, name_number))

    forced_in = np.bincount(project, values.is_forced_in[candidates]) > 0
    ruled_out = np.bincount(project, values.is_ruled_out[candidates]) > 0
    is_contradictory = forced_in & ruled_out
    if is_contradictory.any():
        name = names[is_contradictory[project]][0]
        raise InputError(tr('Project "{name}" has links forced in and links ruled out.', name=name))

    of_link = np.full(len(values.cost), EXISTS)
    of_link[candidates] = project
    cost = np.bincount(project, values.cost[candidates]).astype(float)
    forced = np.select([ruled_out, forced_in], [RULED_OUT, FORCED_IN], default=UNDECIDED)
    return Projects(of_link, cost, forced)


def make_arcs(values: LinkValues, pieces: Pieces, projects: Projects) -> Arcs:
    """Today's arcs, then the buildable ones. A two-way piece's arcs follow each other."""
    existing = np.flatnonzero(values.exists[pieces.link])
    buildable = np.flatnonzero(values.is_buildable[pieces.link])
    piece = np.append(existing, buildable).repeat(2)
    is_built = np.arange(len(piece)) >= 2 * len(existing)
    reverse = np.arange(len(piece)) % 2 == 1

    is_allowed = values.is_driven[pieces.link[piece], reverse.astype(int)]
    piece = piece[is_allowed]
    is_built = is_built[is_allowed]
    reverse = reverse[is_allowed]

    link = pieces.link[piece]
    share = pieces.share[piece]
    side = reverse.astype(int)
    link_time = np.where(is_built, values.time_built[link, side], values.time_today[link, side])
    return Arcs(
        tail=np.where(reverse, pieces.head[piece], pieces.tail[piece]),
        head=np.where(reverse, pieces.tail[piece], pieces.head[piece]),
        time=link_time * share,
        project=np.where(is_built, projects.of_link[link], EXISTS),
        link=link,
        length=values.length[link] * share,
        expressway=np.where(is_built, values.builds_expressway[link], values.is_expressway[link]),
        reverse=reverse,
        share=share,
        leg=2 * piece + side,
    )


def turn_arcs(tail: IntArray, head: IntArray) -> Arcs:
    """Arcs that are part of no link, and take no time."""
    count = len(tail)
    return Arcs(
        tail=tail,
        head=head,
        time=np.zeros(count),
        project=np.full(count, EXISTS),
        link=np.full(count, NO_LINK),
        length=np.zeros(count),
        expressway=np.zeros(count, bool),
        reverse=np.zeros(count, bool),
        share=np.zeros(count),
        leg=np.full(count, TURN),
    )


def with_connectors(arcs: Arcs, connectors: Connectors, zone_count: int) -> Arcs:
    """The zones become the first nodes, tied both ways to the nodes of the roads."""
    roads = arcs.between(arcs.tail + zone_count, arcs.head + zone_count)
    node = connectors.node + zone_count
    tail = np.column_stack([connectors.zone, node]).reshape(-1)
    head = np.column_stack([node, connectors.zone]).reshape(-1)
    piece_count = arcs.leg.max() // 2 + 1
    both_ways = replace(
        turn_arcs(tail, head),
        time=connectors.time.repeat(2),
        length=connectors.km.repeat(2),
        leg=2 * piece_count + np.arange(len(tail)),
    )
    return roads.joined(both_ways)
