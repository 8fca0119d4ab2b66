"""Lays the user's lines out on the terrain, and prices them."""

from __future__ import annotations

from typing import Any

import geopandas as gpd
import numpy as np
import shapely

from ..model.columns import LINK_ROLES
from ..model.errors import InputError
from ..model.frames import with_attributes
from ..model.geometry import has_unit, local_crs, moved_to
from ..reading.formats.sources import Source, open_table
from ..reading.tables.context import start_reading
from ..reading.tables.table import Table
from ..support.control import Control, Progress
from ..support.language import tr
from .alignment.surveyor import THOROUGH, Alignment, CannotBuild, Surveyor
from .road_table import road_table, warn_of_voids, with_remarks
from .survey import Survey, open_survey

_SHORTEST_ROAD = 1.0  # Metres.
_STALE_COLUMNS = ("saving", "saving_kept", "time")  # What a proposal had on its old line.


def align_roads(
    lines: Source,
    survey: Survey | None = None,
    *,
    as_drawn: bool = False,
    progress: Progress | None = None,
    **options: Any,
) -> gpd.GeoDataFrame:
    """Route each line between its ends within the steepest grade, and price it.

    Parameters
    ----------
    lines
        A file or frame of lines.
    survey
        The terrain and the prices. By default, flat ground at the default prices.
    as_drawn
        Whether to price each line as it lies, rather than seek the cheapest between its ends.
    progress : callable, optional
        Called with the fraction done, from 0 to 1, and a text.
    **options
        How to read the files: the fields of ``ReadOptions``.

    Returns
    -------
    geopandas.GeoDataFrame
        Candidate links, with the lines' own ``id`` and attributes. Each has its ``length_km``,
        ``cost`` in millions, ``speed`` in km/h and ``lanes``; the cost's parts ``cost_road``,
        ``cost_earthwork``, ``cost_tunnel``, ``cost_bridge`` and ``cost_land``; ``tunnel_km``,
        ``bridge_km``, ``max_grade`` in per cent, and its ``long_section`` as JSON.
        ``attrs["notes"]`` says what was assumed, and starts with the ``attrs["warnings"]``.

    Raises
    ------
    InputError
        If a line leaves the terrain, or no road can be built along it.
    """
    reading = start_reading(**options)
    table = open_table(lines, "lines", LINK_ROLES, reading)
    drawn = _lines_of(table)
    plane = local_crs(drawn, table.label)
    control = Control(progress)

    alignments = []
    with open_survey(survey or Survey(), plane, THOROUGH, reading) as surveyor:
        for row, line in enumerate(moved_to(drawn, plane, table.label)):
            control.report(row / len(drawn), tr("Laying out the roads"))
            try:
                alignments.append(_aligned(line, surveyor, as_drawn))
            except CannotBuild as error:
                table.fault("alignment", row, str(error))
    reading.findings.raise_errors()

    roads = _with_own_columns(
        road_table(alignments, surveyor.builder.prices.lanes, plane, drawn.crs), table
    )
    warn_of_voids(alignments, [str(road_id) for road_id in roads["id"]], reading.findings)
    return with_remarks(roads, reading.findings)


def _lines_of(table: Table) -> gpd.GeoSeries:
    """One flat line for each row."""
    if table.geometry is None or not (shapely.get_dimensions(table.geometry.to_numpy()) == 1).any():
        raise InputError(tr("{file}: links must be lines.", file=table.label))
    if not has_unit(table.geometry.crs):
        raise InputError(tr("{file} has no CRS. Give it with --crs.", file=table.label))
    if table.heading("link_id"):
        ids = table.ids("link_id")
        table.subject = lambda row: tr("link {id}", id=ids[row])

    lines = shapely.force_2d(table.geometry.to_numpy())
    is_multipart = shapely.get_type_id(lines) == shapely.GeometryType.MULTILINESTRING
    lines[is_multipart] = shapely.line_merge(lines[is_multipart], directed=True)
    is_one_line = shapely.get_type_id(lines) == shapely.GeometryType.LINESTRING
    for row in np.flatnonzero(~is_one_line | shapely.is_empty(lines)):
        table.fault("geometry", row, tr("it must be one unbroken line."))
    table.reading.findings.raise_errors()
    return gpd.GeoSeries(lines, crs=table.geometry.crs)


def _aligned(line: shapely.LineString, surveyor: Surveyor, as_drawn: bool) -> Alignment:
    start, end = shapely.get_coordinates(line)[[0, -1]]
    length = line.length if as_drawn else np.hypot(*(end - start))
    if length < _SHORTEST_ROAD:
        raise CannotBuild(tr("its two ends are at one point."))
    return surveyor.as_drawn(line) if as_drawn else surveyor.between(start, end)[0]


def _with_own_columns(roads: gpd.GeoDataFrame, table: Table) -> gpd.GeoDataFrame:
    """The user's id comes first. Their other figures are kept, unless an earlier run wrote them."""
    own = table.frame.copy()
    id_heading = table.heading("link_id")
    ids = own.pop(id_heading) if id_heading else np.arange(1, len(own) + 1)
    if "lanes" in own:
        roads["lanes"] = own.pop("lanes").fillna(roads["lanes"])
    if "long_section" in own:
        own = own.drop(columns=[*roads.columns, *_STALE_COLUMNS], errors="ignore")

    roads.insert(0, "id", ids)
    rows = np.arange(len(own))
    return with_attributes(roads, gpd.GeoDataFrame(own, geometry=roads.geometry), rows)
