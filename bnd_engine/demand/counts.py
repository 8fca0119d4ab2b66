"""Traffic counts, read and held against the traffic that the study puts on today's roads."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..methods.measure import measure
from ..model.arrays import Array
from ..model.columns import COUNT_ROLES, LINK_ROLES, NODE_ROLES
from ..model.errors import InputError
from ..model.frames import link_flows, link_frame, link_labels, link_shapes
from ..model.geometry import local_crs, moved_to, points_of
from ..model.names import NameIndex
from ..model.options import PEAK_SHARE
from ..model.problem import EXISTS, Problem, open_arcs
from ..reading.formats.sources import Source, open_table
from ..reading.network.nodes import positions
from ..reading.tables.context import start_reading
from ..reading.tables.table import Table
from ..support.language import figure, tr

_METRES = 50


def _by_place(problem: Problem, table: Table, counted: Array) -> Array:
    shapes, roads = link_shapes(problem), np.unique(problem.link[problem.project == EXISTS])
    roads, plane = roads[roads >= 0], local_crs(shapes, table.label)
    points = moved_to(points_of(table.geometry), plane, table.label).to_numpy()
    lines = moved_to(shapes.iloc[roads], plane, table.label).to_numpy()
    row, found = shapely.STRtree(lines).query_nearest(points, _METRES, all_matches=False)
    link = np.full(len(table), -1)
    link[row] = roads[found]
    for row in np.flatnonzero((link < 0) & counted):
        table.fault("position", row, tr("no road lies within {metres} m of it.", metres=_METRES))
    return link


def _by_id(problem: Problem, table: Table, counted: Array) -> Array:
    index, link = NameIndex(problem.link_ids), np.full(len(table), -1)
    for row, name in enumerate(table.texts("link_id")):
        if found := index.find(f"existing:{name}") or index.find(name):
            link[row] = found[0]
        elif counted[row]:
            table.fault("unknown_link", row, tr('"{value}" is not a link.', value=name))
    return link


def _today(problem: Problem) -> Array:
    """For each link, the link that is its road today; -1 if there is none."""
    links, exists = (
        np.full(len(problem.link_ids) + 1, -1),
        open_arcs(problem.project, problem.cost == 0),
    )
    if problem.traffic:
        wider = problem.traffic.replaces >= 0
        links[problem.link[wider]] = problem.link[problem.traffic.replaces[wider]]
    links[problem.link[exists]] = problem.link[exists]
    return links[:-1]


def _both_directions(
    problem: Problem, table: Table, link: Array, count: Array, way: pd.Series
) -> Array:
    """Counts that are given by direction, added up in each link's first row."""
    rows = pd.DataFrame({"link": link, "way": way.str.lower(), "count": count})
    rows, total = (
        rows[(count >= 0) & (link >= 0) & ~rows["way"].isin(["", "0", "both"])],
        count.copy(),
    )
    for number, own in rows.groupby("link"):
        arcs = set(zip(problem.tail[problem.link == number], problem.head[problem.link == number]))
        if own["way"].nunique() < 1 + any(arc[::-1] in arcs for arc in arcs):
            table.fault(
                "direction",
                own.index[0],
                tr("only one direction is counted. Give both, or their sum."),
            )
        total[own.index], total[own.index[0]] = np.nan, own.groupby("way")["count"].mean().sum()
    return total


def count_fit(problem: Problem, counts: Source | None = None, **options: Any) -> gpd.GeoDataFrame:
    """Counted traffic beside the ``modelled``, with nothing built, and each link's ``geh``.

    ``counts`` has a ``count`` for both directions together, in the demand's period: at points, or
    by ``link_id``. Without it the links' own ``count`` column is used. GEH is worked out on an
    hour's traffic. ``scale`` is the factor on all demand that fits best, by least squares.
    """
    reading = start_reading(**options)
    if counts is None:
        table = Table(tr("The links"), problem.links, reading)
    else:
        table = open_table(counts, "counts", COUNT_ROLES | LINK_ROLES | NODE_ROLES, reading)
        table.geometry = positions(table) if table.geometry is None else table.geometry
    table.require("count")
    count = table.numbers("count", required=False)
    if counts is None:
        link = np.arange(len(table))
    elif (
        table.geometry is not None
        and link_shapes(problem).notna().any()
        and not table.named("linkid")
    ):
        link = _by_place(problem, table, count >= 0)
    else:
        table.roles |= {"link_id": name} if (name := table.named("linkid", "osmid")) else {}
        table.require("link_id")
        link = _by_id(problem, table, count >= 0)
    link = np.append(_today(problem), -1)[link]
    reading.findings.raise_errors()
    for row in np.flatnonzero((link < 0) & (count >= 0)) if counts is not None else ():
        table.fault("unbuilt", row, tr("that road does not exist today."))
    if counts is not None and (name := table.named("direction", "dir", "方向")):
        count = _both_directions(problem, table, link, count, table.cells(name))
    reading.findings.raise_errors()
    link, count = (values[(count >= 0) & (link >= 0)] for values in (link, count))
    unforced = replace(problem, forced=np.zeros(len(problem.cost)))
    today = measure(unforced, np.zeros(len(problem.cost), bool), 0, "", np.inf)
    modelled = np.add(*link_flows(problem, today))[link]
    if not modelled.any():
        text = tr(
            "{file}: none of its {count} counts is on a road that carries trips in this study."
        )
        raise InputError(text.format(file=table.label, count=figure(len(count))))
    hourly = PEAK_SHARE if problem.settings.get("period") == "day" else 1.0
    scale = float(modelled @ count / (modelled @ modelled))

    def geh(flow: Array) -> Array:
        return np.sqrt(2 * hourly * (flow - count) ** 2 / np.maximum(flow + count, 1e-12))

    frame = link_frame(problem, link, {"label": link_labels(problem)})
    figures = {"count": count, "modelled": modelled, "geh": geh(modelled), "scale": scale}
    frame = frame.assign(**figures, scaled_geh=geh(scale * modelled))
    return frame[[*frame.columns.drop("geometry"), "geometry"]]
