"""From a table of traffic counts to *sites*: each a count, and the arcs whose flow it measures."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from statistics import mean
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_matrix

from ..model.arrays import FloatArray, IntArray
from ..model.carriageways import heading_at
from ..model.columns import COUNT_ROLES, LINK_ROLES, NODE_ROLES
from ..model.errors import InputError
from ..model.geometry import moved_to, on_earth
from ..model.problem import Problem, facts_of
from ..reading.formats.sources import Source, open_table
from ..reading.places.nodes import positions
from ..reading.tables.context import Reading
from ..reading.tables.count_column import AGAINST, ALONG, BOTH, UNSTATED, Count, read_counts
from ..reading.tables.table import Table
from ..support.language import listing, tr
from .count_matching import Road, leave_out, match_rows, roads_of_links
from .todays_roads import Side, TodaysRoads

_COMPASS = {
    **dict.fromkeys(("n", "nb", "north", "northbound", "北行"), (0, 1)),
    **dict.fromkeys(("e", "eb", "east", "eastbound", "東行"), (1, 0)),
    **dict.fromkeys(("s", "sb", "south", "southbound", "南行"), (0, -1)),
    **dict.fromkeys(("w", "wb", "west", "westbound", "西行"), (-1, 0)),
}
_LEAST_COSINE = 0.3  # A road that runs almost due east has no side that is clearly northbound.
_FEW_REPEATS = 0.25  # If a greater share of the spots has several rows, that is the file's way.
_SAME_SPOT = 100  # Metres. Rows so close on one link are one counter, in other years or directions.


class Site(NamedTuple):
    sides: list[Side]
    vehicles: float


@dataclass(frozen=True)
class Sites:
    """``weights`` is by [site, arc], so ``weights @ flow`` is what each counter would show."""

    label: str  # Of the file.
    sides: list[list[Side]]
    count: FloatArray
    weights: csr_matrix

    @property
    def link(self) -> IntArray:
        """The link that stands for each site."""
        return np.array([sides[0].link for sides in self.sides], np.int64)


def read_sites(problem: Problem, counts: Source | None, reading: Reading) -> Sites:
    """Without ``counts``, the links' own column serves. Doubts go to the reading's findings."""
    roads = TodaysRoads(problem)
    if counts is None:
        table = Table(tr("The links"), problem.links, reading)
    else:
        table = _open_counts(counts, reading)

    counted = read_counts(table, facts_of(problem).periods.trips)
    reading.findings.raise_errors()
    rows = sorted({count.row for count in counted})
    if not rows and counts is not None:
        raise InputError(tr("{file}: all of its counts are empty or 0.", file=table.label))
    if counts is None:
        road_of_row = roads_of_links(roads, table, {row: row for row in rows})
    else:
        road_of_row = match_rows(roads, table, rows)

    matched = [count for count in counted if count.row in road_of_row]
    spots = [_of_the_last_year(spot, table) for spot in _by_spot(matched, road_of_row)]
    _warn_of_split_counts(spots, table)
    sites = [site for spot in spots for site in _sites_at(spot, road_of_row, roads, table)]
    if not sites:
        text = tr(
            "{file}: none of its {count} counts is on a road that carries trips in this study."
        )
        reasons = reading.findings.summary("warning")[:1]
        raise InputError(" ".join([text.format(file=table.label, count=len(rows)), *reasons]))

    _describe(table, len(sites), uncounted=len(table) - len(rows), counts=matched)
    vehicles = np.array([site.vehicles for site in sites])
    return Sites(table.label, [site.sides for site in sites], vehicles, _weights(sites, roads))


def _open_counts(counts: Source, reading: Reading) -> Table:
    table = open_table(counts, "counts", COUNT_ROLES | LINK_ROLES | NODE_ROLES, reading)
    table.may_lack_named_columns = True  # Most are named for the links or the places.
    if table.geometry is None:
        table.geometry = positions(table)

    crs = reading.findings.crs
    if table.geometry is not None and on_earth(crs) and on_earth(table.geometry.crs):
        table.locations = moved_to(table.geometry, crs, table.label).to_numpy()
    return table


def _by_spot(counts: list[Count], road_of_row: dict[int, Road]) -> list[list[Count]]:
    """The counts, in groups that were made at one place on one road."""
    spots: list[list[Count]] = []
    spots_by_links: dict[frozenset[int], list[list[Count]]] = defaultdict(list)
    for count in counts:
        road = road_of_row[count.row]
        sides = road.own + road.opposite if road.is_whole_road else road.own
        on_these_links = spots_by_links[frozenset(side.link for side in sides)]
        spot = next(
            (spot for spot in on_these_links if _is_same_spot(road, road_of_row[spot[0].row])), None
        )
        if spot is None:
            spot = []
            on_these_links.append(spot)
            spots.append(spot)
        spot.append(count)
    return spots


def _is_same_spot(road: Road, other: Road) -> bool:
    if road.point is None or other.point is None:
        return road.own == other.own
    return road.point.distance(other.point) <= _SAME_SPOT


def _of_the_last_year(counts: list[Count], table: Table) -> list[Count]:
    years = [count.year for count in counts if not np.isnan(count.year)]
    if not years:
        return counts

    for count in counts:
        if np.isnan(count.year):
            text = tr("it has no year, and the same spot has a count of {year:.0f}.")
            leave_out(table, "year", count.row, text.format(year=max(years)))
    return [count for count in counts if count.year == max(years)]


def _warn_of_split_counts(spots: list[list[Count]], table: Table) -> None:
    """Rows for lanes, vehicle classes or hours would pass for repeats, and be far too low."""
    repeated = [spot for spot in spots if len({count.direction for count in spot}) < len(spot)]
    if len(repeated) <= max(1, _FEW_REPEATS * len(spots)):
        return

    rows = [count.row for count in repeated[0]]
    differing = [name for name in table.frame if table.peek(name).iloc[rows].nunique() > 1]
    text = tr(
        "{file}: {count:,} spots have several rows, and each is taken as a whole count. If they "
        "are parts of one, such as lanes or kinds of vehicle, add them up. They differ in: {names}."
    )
    message = text.format(file=table.label, count=len(repeated), names=listing(differing) or "-")
    table.reading.findings.warn("repeats", message)


def _sites_at(
    counts: list[Count], road_of_row: dict[int, Road], roads: TodaysRoads, table: Table
) -> Iterator[Site]:
    """One spot's sites. Its two directions are added up, and repeats of one are averaged."""
    by_direction: dict[str, list[Count]] = defaultdict(list)
    for count in counts:
        by_direction[count.direction].append(count)
    vehicles = {word: mean(count.vehicles for count in same) for word, same in by_direction.items()}

    road = road_of_row[counts[0].row]
    whole = road.own + road.opposite
    if BOTH in vehicles:
        yield Site(whole, vehicles[BOTH])
    elif UNSTATED in vehicles:  # Repeats stay apart, so that they can be seen to disagree.
        sides = whole if road.is_whole_road else road.own
        yield from (Site(sides, count.vehicles) for count in by_direction[UNSTATED])
    elif len(vehicles) == 2:
        yield Site(whole, sum(vehicles.values()))
    elif len(vehicles) == 1 and (side := _side_named(counts[0].direction, road, roads)):
        yield Site([side], vehicles[counts[0].direction])
    else:
        text = tr('it is not clear which way "{direction}" is. Give both directions, or their sum.')
        leave_out(table, "direction", counts[0].row, text.format(direction=counts[0].direction))


def _side_named(direction: str, road: Road, roads: TodaysRoads) -> Side | None:
    """The side that a single direction means, if that can be told."""
    if len(road.own) == 1 and not road.is_whole_road:
        return road.own[0]
    if direction in (ALONG, AGAINST) and not road.is_whole_road:
        return next(side for side in road.own if side.is_back == (direction == AGAINST))

    sides = road.own + road.opposite
    if len(sides) == 1:
        return sides[0]
    if direction not in _COMPASS or road.point is None:
        return None

    for side in sides:
        along = heading_at(roads.carriageways.lines[side.link], road.point)
        heading = -along if side.is_back else along
        if heading @ _COMPASS[direction] > _LEAST_COSINE:
            return side
    return None


def _weights(sites: list[Site], roads: TodaysRoads) -> csr_matrix:
    rows = []
    columns = []
    values = []
    for number, site in enumerate(sites):
        for side in site.sides:
            arcs, weights = roads.arc_weights(side)
            rows.append(np.full(len(arcs), number))
            columns.append(arcs)
            values.append(weights)

    cells = (np.concatenate(rows), np.concatenate(columns))
    return csr_matrix((np.concatenate(values), cells), shape=(len(sites), len(roads.problem.tail)))


def _describe(table: Table, site_count: int, uncounted: int, counts: list[Count]) -> None:
    text = tr(
        "{file}: {sites:,} counted sites. Rows that are empty or 0, and so not counted: {rows:,}."
    )
    sentences = [text.format(file=table.label, sites=site_count, rows=uncounted)]

    years = {int(count.year) for count in counts if not np.isnan(count.year)}
    if len(years) > 1:
        text = tr("They are from {first} to {last}; each site's latest is used as it is.")
        sentences.append(text.format(first=min(years), last=max(years)))
    table.reading.findings.understood.append(" ".join(sentences))
