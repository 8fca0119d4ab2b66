"""Traffic counts, read and compared with the flow that the model puts on today's roads.

The fit of each count is its GEH statistic: sqrt(2 x (modelled - count)^2 / (modelled + count)),
on an hour's traffic. Below 5 is commonly taken for a good fit.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..methods.measure import measure_design
from ..model.alternatives import is_free_project
from ..model.arrays import BoolArray, FloatArray, IntArray
from ..model.columns import COUNT_ROLES, LINK_ROLES, NODE_ROLES
from ..model.errors import InputError
from ..model.frames import frame_of_links, link_flows, link_labels, link_shapes
from ..model.geometry import local_crs, moved_to, points_of
from ..model.junctions import junction_ends
from ..model.names import NameIndex
from ..model.options import PEAK_SHARE
from ..model.problem import EXISTS, NO_LINK, UNDECIDED, Problem, facts_of, open_arcs
from ..model.traffic import NO_ARC
from ..reading.formats.sources import Source, open_table
from ..reading.places.nodes import positions
from ..reading.tables.context import Reading, start_reading
from ..reading.tables.count_column import read_counts
from ..reading.tables.table import Table
from ..support.language import figure, tr

_SNAP_METRES = 50  # A counter stands beside its road, and neither is mapped exactly.
_BOTH_DIRECTIONS = ("", "0", "both")  # What a direction column says of a two-way total.
_LEAST_TRAFFIC = 1e-12  # Gives a GEH of 0, not 0 / 0, where nothing is counted or modelled.


def count_fit(problem: Problem, counts: Source | None = None, **options: Any) -> gpd.GeoDataFrame:
    """Compare counted traffic with the modelled flow, with nothing built.

    Parameters
    ----------
    problem
        The roads and their demand.
    counts
        A file or frame with a ``count`` for both directions together, in vehicles in the demand's
        period: at points, or by ``link_id``. With a ``direction`` column, a link's directions are
        added up. A heading such as ``AADT`` may name another period. By default the links' own
        ``count`` column is used.
    **options
        How to read ``counts``: the fields of ``ReadOptions``.

    Returns
    -------
    geopandas.GeoDataFrame
        A row for each count, with its link's ``link_id``, ``label`` and geometry. ``count`` and
        ``modelled`` are in vehicles in the demand's period, and ``geh`` is worked out on an hour's
        traffic. ``scale`` is the factor on all demand that fits best, by least squares, and
        ``scaled_geh`` is the GEH with that factor. ``attrs["warnings"]`` has any doubts about the
        heading of the counts.
    """
    reading = start_reading(**options)
    if counts is None:
        table = Table(tr("The links"), problem.links, reading)
        link, count = _counts_in_link_table(problem, table)
    else:
        table = _open_counts(counts, reading)
        link, count = _counts_in_own_table(problem, table)

    is_usable = _is_usable(link, count)
    link = link[is_usable]
    count = count[is_usable]

    modelled = _flows_today(problem)[link]
    if not modelled.any():
        text = tr(
            "{file}: none of its {count} counts is on a road that carries trips in this study."
        )
        raise InputError(text.format(file=table.label, count=figure(len(count))))
    fit = _fit_table(problem, link, count, modelled)
    fit.attrs["warnings"] = reading.findings.summary("warning")
    return fit


def _is_usable(link: IntArray, count: FloatArray) -> BoolArray:
    """Which rows have a link and a count. A missing count is NaN."""
    return (link != NO_LINK) & (count >= 0)


def _open_counts(counts: Source, reading: Reading) -> Table:
    table = open_table(counts, "counts", COUNT_ROLES | LINK_ROLES | NODE_ROLES, reading)
    if table.geometry is None:
        table.geometry = positions(table)
    return table


def _counts_in_link_table(problem: Problem, table: Table) -> tuple[IntArray, FloatArray]:
    """Each row's link today and its count, where the rows are the problem's own links."""
    count = read_counts(table, facts_of(problem).periods.trips)
    table.reading.findings.raise_errors()
    return _links_today(problem, np.arange(len(table))), count


def _counts_in_own_table(problem: Problem, table: Table) -> tuple[IntArray, FloatArray]:
    """Each row's link today and its count, where the rows must be matched to the links."""
    count = read_counts(table, facts_of(problem).periods.trips)
    is_counted = count >= 0  # A missing count is NaN.

    can_match_on_map = table.geometry is not None and link_shapes(problem).notna().any()
    if can_match_on_map and not table.heading_named("linkid"):
        link = _match_by_position(problem, table, is_counted)
    else:
        link = _match_by_id(problem, table, is_counted)
    table.reading.findings.raise_errors()

    link = _links_today(problem, link)
    for row in np.flatnonzero((link == NO_LINK) & is_counted):
        table.fault("unbuilt", row, tr("that road does not exist today."))

    direction_column = table.heading_named("direction", "dir", "方向")
    if direction_column:
        count = _add_up_directions(problem, table, link, count, table.cells(direction_column))
    table.reading.findings.raise_errors()
    return link, count


def _match_by_position(problem: Problem, table: Table, is_counted: BoolArray) -> IntArray:
    """The existing link nearest to each row's point."""
    shapes = link_shapes(problem)
    existing = np.unique(problem.link[problem.project == EXISTS])
    existing = existing[existing != NO_LINK]

    plane = local_crs(shapes, table.label)
    points = moved_to(points_of(table.geometry), plane, table.label).to_numpy()
    lines = moved_to(shapes.iloc[existing], plane, table.label).to_numpy()
    rows, nearest = shapely.STRtree(lines).query_nearest(
        points, max_distance=_SNAP_METRES, all_matches=False
    )

    link = np.full(len(table), NO_LINK)
    link[rows] = existing[nearest]
    for row in np.flatnonzero((link == NO_LINK) & is_counted):
        text = tr("no road lies within {metres} m of it.", metres=_SNAP_METRES)
        table.fault("position", row, text)
    return link


def _match_by_id(problem: Problem, table: Table, is_counted: BoolArray) -> IntArray:
    """The link that each row names. The layer of existing roads is searched first."""
    id_column = table.heading_named("linkid", "osmid")
    if id_column:
        table.roles["link_id"] = id_column
    table.require("link_id")

    index = NameIndex(problem.link_ids)
    link = np.full(len(table), NO_LINK)
    for row, link_id in enumerate(table.texts("link_id")):
        matches = index.find(f"existing:{link_id}") or index.find(link_id)
        if matches:
            link[row] = matches[0]
        elif is_counted[row]:
            table.fault("unknown_link", row, tr('"{value}" is not a link.', value=link_id))
    return link


def _links_today(problem: Problem, links: IntArray) -> IntArray:
    """What carries each of these links' traffic today: itself, the link it widens, or no link."""
    # NO_LINK is -1, so as an index it picks a spare last element.
    today = np.full(len(problem.link_ids) + 1, NO_LINK)
    if problem.traffic is not None:
        is_widening = problem.traffic.replaces > NO_ARC
        widened_arcs = problem.traffic.replaces[is_widening]
        today[problem.link[is_widening]] = problem.link[widened_arcs]

    existing = problem.link[open_arcs(problem.project, is_free_project(problem))]
    today[existing] = existing
    today[NO_LINK] = NO_LINK
    return today[links]


def _add_up_directions(
    problem: Problem, table: Table, link: IntArray, count: FloatArray, direction: pd.Series
) -> FloatArray:
    """The counts, with a link's counts by direction added up in its first row.

    The link's other rows become NaN. Several counts of one direction are averaged.
    """
    rows = pd.DataFrame({"link": link, "direction": direction.str.lower(), "count": count})
    is_by_direction = ~rows["direction"].isin(_BOTH_DIRECTIONS)
    rows = rows[_is_usable(link, count) & is_by_direction]

    totals = count.copy()
    for counted_link, link_rows in rows.groupby("link"):
        first_row = link_rows.index[0]
        if link_rows["direction"].nunique() < 2 and _is_two_way(problem, counted_link):
            text = tr("only one direction is counted. Give both, or their sum.")
            table.fault("direction", first_row, text)

        totals[link_rows.index] = np.nan
        totals[first_row] = link_rows.groupby("direction")["count"].mean().sum()
    return totals


def _is_two_way(problem: Problem, link: int) -> bool:
    on_link = problem.link == link
    tails, heads = junction_ends(problem)
    arcs = set(zip(tails[on_link], heads[on_link]))
    return any((head, tail) in arcs for tail, head in arcs)


def _flows_today(problem: Problem) -> FloatArray:
    """Each link's flow in both directions with nothing built, not even the forced projects."""
    unforced = replace(problem, forced=np.full(len(problem.cost), UNDECIDED))
    nothing_built = np.zeros(len(problem.cost), bool)
    today = measure_design(unforced, nothing_built, budget=0, method="", baseline=np.inf)
    on_expressway, on_general_road = link_flows(problem, today)
    return on_expressway + on_general_road


def _fit_table(
    problem: Problem, link: IntArray, count: FloatArray, modelled: FloatArray
) -> gpd.GeoDataFrame:
    hour_share = PEAK_SHARE if facts_of(problem).period == "day" else 1.0
    best_scale = float(modelled @ count / (modelled @ modelled))

    frame = frame_of_links(problem, link, {"label": link_labels(problem)})
    frame = frame.assign(
        count=count,
        modelled=modelled,
        geh=_geh(modelled, count, hour_share),
        scale=best_scale,
        scaled_geh=_geh(best_scale * modelled, count, hour_share),
    )
    # The geometry goes last.
    return frame[[*frame.columns.drop("geometry"), "geometry"]]


def _geh(flow: FloatArray, count: FloatArray, hour_share: float) -> FloatArray:
    """The GEH statistic, where ``hour_share`` of the flow and of the count falls in one hour."""
    total = np.maximum(flow + count, _LEAST_TRAFFIC)
    return np.sqrt(2 * hour_share * (flow - count) ** 2 / total)
