"""Finds the road on which each row of a table of counts was counted.

A row that matches no road is named in a warning, and left out. It is never moved to another.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from ..model.carriageways import are_opposed, heading_at
from ..model.geometry import moved_to, points_of
from ..model.names import NameIndex
from ..model.problem import NO_LINK
from ..reading.links.links import EXISTING_PREFIX
from ..reading.tables.table import Table
from ..support.language import tr
from .todays_roads import Side, TodaysRoads

# In metres.
_SNAP = 50  # A counter stands beside its road, and neither is mapped exactly.
_EQUALLY_NEAR = 2
_OFF_ITS_LINK = 300  # A link that is drawn straight may be far from its road.
_STAGGER = 1000  # The counters of a road's two carriageways may stand so far apart.

_MOST = 0.5  # If so many points have a partner on the other carriageway, that is the file's way.
_CROSSING_COSINE = 0.85  # Lines that meet at over about 30 degrees are different roads.


class Road(NamedTuple):
    """Where a row was counted: the sides of its own link, and of the road's other carriageway.

    A row that ``is_whole_road`` counts both of those, unless it names a direction.
    """

    own: list[Side]
    opposite: list[Side]
    point: shapely.Point | None  # On the plane.
    is_whole_road: bool = False


def match_rows(roads: TodaysRoads, table: Table, rows: Sequence[int]) -> dict[int, Road]:
    """The road of each of these rows that has one: by link id, else by nodes, else by position."""
    has_named_ids = "link_id" in table.reading.options.columns and table.heading("link_id")
    if has_named_ids or table.heading_named("linkid", "osmid"):
        return _match_by_id(roads, table, rows)
    if table.geometry is not None and roads.has_lines:
        return _match_by_position(roads, table, rows)
    if ends := _end_columns(table):
        return _match_by_ends(roads, table, rows, ends)
    return _match_by_id(roads, table, rows)


def roads_of_links(roads: TodaysRoads, table: Table, links: dict[int, int]) -> dict[int, Road]:
    """The road of each row, given its link."""
    matched = {}
    for row, link in links.items():
        carrier = roads.carrier_of(link)
        if carrier == NO_LINK:
            leave_out(table, "unbuilt", row, tr("that road does not exist today."))
            continue

        line = roads.carriageways.lines[carrier] if roads.has_lines else None
        middle = line.interpolate(0.5, normalized=True) if line else None
        own = roads.sides_of(carrier)
        matched[row] = Road(own, _opposite_sides(roads, own, middle), middle)
    return matched


def leave_out(table: Table, kind: str, row: int, reason: str) -> None:
    """Each such count has a line of its own, so that none goes unnamed."""
    message = f"{reason} {tr('This count is left out.')}"
    table.fault(kind, row, message, group=str(row), severity="warning")


def _match_by_id(roads: TodaysRoads, table: Table, rows: Sequence[int]) -> dict[int, Road]:
    """The layer of existing roads is searched first."""
    if id_column := table.heading_named("linkid", "osmid"):
        table.roles["link_id"] = id_column
    table.require("link_id")

    index = NameIndex(roads.problem.link_ids)
    ids = table.texts("link_id")
    links = {}
    for row in rows:
        if found := index.find(EXISTING_PREFIX + ids[row]) or index.find(ids[row]):
            links[row] = found[0]
        else:
            leave_out(table, "unknown_link", row, tr('"{value}" is not a link.', value=ids[row]))
    return roads_of_links(roads, table, _near_their_links(roads, table, links))


def _near_their_links(roads: TodaysRoads, table: Table, links: dict[int, int]) -> dict[int, int]:
    """A counter's own number may pass for a link's id. Its position, if it has one, shows that."""
    if table.geometry is None or not roads.shares_a_map_with(table.geometry.crs):
        return links

    shapes = moved_to(table.geometry, roads.plane, table.label).to_numpy()
    near = {}
    for row, link in links.items():
        metres = shapely.distance(shapes[row], roads.carriageways.lines[link])
        if metres > _OFF_ITS_LINK:
            text = tr("it lies {metres:,.0f} m from the link that it names.", metres=metres)
            leave_out(table, "off_link", row, text)
        else:
            near[row] = link
    return near


def _end_columns(table: Table) -> tuple[str, str] | None:
    start = table.heading("from_id") or table.heading_named("a")
    end = table.heading("to_id") or table.heading_named("b")
    return (start, end) if start and end else None


def _match_by_ends(
    roads: TodaysRoads, table: Table, rows: Sequence[int], columns: tuple[str, str]
) -> dict[int, Road]:
    """A row is for its own direction if the table lists the way back too, and else for both."""
    index = NameIndex(roads.problem.node_ids)
    names = list(zip(*(table.cells(column) for column in columns)))
    listed = set(names)

    matched = {}
    for row in rows:
        start, end = names[row]
        tail, head = (next(iter(index.find(name)), -1) for name in (start, end))
        side = roads.links_by_ends.get((tail, head))
        if side is None:
            leave_out(
                table, "unknown_link", row, tr('"{value}" is not a link.', value=f"{start}-{end}")
            )
        else:
            own = [side] if (end, start) in listed else roads.sides_of(side.link)
            matched[row] = Road(own, _opposite_sides(roads, own, point=None), point=None)
    return matched


def _match_by_position(roads: TodaysRoads, table: Table, rows: Sequence[int]) -> dict[int, Road]:
    shapes = moved_to(table.geometry, roads.plane, table.label)
    points = points_of(shapes).to_numpy().copy()
    is_line = shapely.get_dimensions(shapes.to_numpy()) == 1
    points[is_line] = shapely.line_interpolate_point(
        shapes.to_numpy()[is_line], 0.5, normalized=True
    )

    matched = {}
    for row in rows:
        link = _link_at(roads, table, row, points[row])
        if link is not None:
            at = roads.carriageways.lines[link].project(points[row], normalized=True)
            on_the_road = roads.carriageways.lines[link].interpolate(at, normalized=True)
            own = roads.sides_of(link, at)
            opposite = _opposite_sides(roads, own, on_the_road)
            matched[row] = Road(own, opposite, on_the_road, is_whole_road=True)
    return _with_carriageways_apart_if_so_counted(roads, table, matched)


def _link_at(roads: TodaysRoads, table: Table, row: int, point: shapely.Point | None) -> int | None:
    """The link nearest to a row's point. A centroid's connector serves only if no road is near."""
    if point is None:
        leave_out(table, "position", row, tr("it has no position."))
        return None

    links, distances = roads.carriageways.near(point, _SNAP)
    is_road = np.array([not roads.is_connector(link) for link in links], bool)
    if is_road.any():
        links = links[is_road]
        distances = distances[is_road]
    if not len(links):
        leave_out(table, "position", row, tr("no road lies within {metres} m of it.", metres=_SNAP))
        return None

    lines = roads.carriageways.lines[links[distances <= distances[0] + _EQUALLY_NEAR]]
    headings = np.array([heading_at(line, point) for line in lines])
    if (np.abs(headings[1:] @ headings[0]) < _CROSSING_COSINE).any():
        leave_out(table, "position", row, tr("it is as near to one road as to another."))
        return None
    return int(links[0])


def _opposite_sides(roads: TodaysRoads, own: list[Side], point: shapely.Point | None) -> list[Side]:
    """For a one-way link, the way back: the road's other row, or its other carriageway."""
    link, _, at = own[0]
    if len(roads.sides_of(link)) > 1:
        return []

    opposite = roads.mirror_of(link)
    if opposite is None and point is not None:
        opposite = roads.carriageways.opposite(link, point)
    if opposite is None:
        return []

    if at is not None:
        at = roads.carriageways.lines[opposite].project(point, normalized=True)
    return roads.sides_of(opposite, at)


def _with_carriageways_apart_if_so_counted(
    roads: TodaysRoads, table: Table, matched: dict[int, Road]
) -> dict[int, Road]:
    """A point on a divided road counts both carriageways, unless the file has one for each."""
    divided = {row: road for row, road in matched.items() if _is_divided(roads, road)}
    if not divided:
        return matched

    points = np.array([road.point for road in divided.values()])
    headings = [
        roads.carriageways.travel_heading(road.own[0].link, road.point) for road in divided.values()
    ]
    has_partner = [
        any(
            are_opposed(heading, headings[other])
            for other in np.flatnonzero(shapely.distance(point, points) <= _STAGGER)
        )
        for point, heading in zip(points, headings)
    ]

    understood = table.reading.findings.understood
    if np.mean(has_partner) < _MOST:
        text = tr("{file}: a point on a divided road is taken to count both carriageways.")
        understood.append(text.format(file=table.label))
        return matched

    text = tr("{file}: a point on a divided road is taken to count its own carriageway.")
    understood.append(text.format(file=table.label))
    return matched | {row: road._replace(is_whole_road=False) for row, road in divided.items()}


def _is_divided(roads: TodaysRoads, road: Road) -> bool:
    """Whether the way back has a line of its own, and not only a row."""
    lines = roads.carriageways.lines
    return any(lines[side.link].distance(road.point) > _EQUALLY_NEAR for side in road.opposite)
