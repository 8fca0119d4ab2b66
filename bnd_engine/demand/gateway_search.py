"""Proposes gateways where main roads leave the area, with volumes from the counts beside them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import geopandas as gpd
import numpy as np
import shapely

from ..model.frames import link_shapes
from ..model.problem import Problem, facts_of
from ..reading.formats.sources import Source
from ..reading.network.exits import Exit
from ..reading.tables.context import start_reading
from ..support.language import tr
from .count_sites import read_sites
from .gateways import MOTORWAY_THROUGH_SHARE, USUAL_THROUGH_SHARE
from .places import share_of_day

_Side = tuple[int, bool]  # A link, and whether against its line.


def find_gateways(
    problem: Problem, counts: Source | None = None, **options: Any
) -> gpd.GeoDataFrame:
    """Find where main roads leave the area. Some may be mere dead ends, so look at them on a map.

    Parameters
    ----------
    problem
        One that was read with modelled demand.
    counts
        As for ``count_fit``. A count on a gateway's road, within about 5 km and before the next
        main road, gives its volume.
    **options
        How to read ``counts``: the fields of ``ReadOptions``.

    Returns
    -------
    geopandas.GeoDataFrame
        A point for each gateway, with its ``id``, ``name``, ``gateway_volume`` (vehicles a day,
        both directions together; empty without a count) and ``through_share``. With the volumes
        filled in, it serves as the ``gateways`` of ``read_problem``.
    """
    facts = facts_of(problem)
    exits = [Exit(**fields) for fields in facts.exits]
    by_side: dict[_Side, float] = {}
    if counts is not None:
        sites = read_sites(problem, counts, start_reading(**options))
        for sides, vehicles in zip(sites.sides, sites.count / share_of_day(facts.period)):
            by_side |= {(side.link, side.is_back): vehicles / len(sides) for side in sides}

    numbered = list(enumerate(exits, start=1))
    columns = {
        "id": np.array([way.node_id or f"G{number}" for number, way in numbered], object),
        "name": np.array([_name(way, number) for number, way in numbered], object),
        "gateway_volume": np.array([_volume(way, by_side) for way in exits], float),
        "through_share": np.where(
            [way.is_motorway for way in exits], MOTORWAY_THROUGH_SHARE, USUAL_THROUGH_SHARE
        ),
    }
    points = gpd.GeoSeries(
        [shapely.Point(way.x, way.y) for way in exits], crs=link_shapes(problem).crs
    )
    return gpd.GeoDataFrame(columns, geometry=points)


def _name(way: Exit, number: int) -> str:
    name = tr("Gateway {number}", number=number)
    return f"{name} ({way.road})" if way.road else name


def _volume(way: Exit, by_side: dict[_Side, float]) -> float:
    """If only one direction is counted, the other is taken to be the same."""
    directions = [sides for sides in (way.inbound, way.outbound) if sides]
    counted = [vehicles for sides in directions if (vehicles := _outermost_count(sides, by_side))]
    return round(len(directions) * float(np.mean(counted))) if counted else np.nan


def _outermost_count(sides: Sequence[_Side], by_side: dict[_Side, float]) -> float | None:
    counts = (by_side.get((link, is_back)) for link, is_back in sides)
    return next((count for count in counts if count), None)
