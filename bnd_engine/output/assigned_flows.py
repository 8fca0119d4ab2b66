"""Reads back the flows that ``bnd assign`` has written, so that counts can be held against them."""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple

import geopandas as gpd
import numpy as np

from ..model.arrays import FloatArray
from ..model.problem import EXISTS, Problem, with_facts
from .storage.database import open_for_reading, table_names

ASSIGNMENT_TABLE = "bnd_assignment"


class AssignedFlows(NamedTuple):
    """The file has no nodes, so each link of ``roads`` stands alone. ``flow`` is by arc."""

    roads: Problem
    flow: FloatArray


def holds_only_flows(path: str) -> bool:
    """Whether a file has an assignment, and no study."""
    if not Path(path).is_file():
        return False
    with open_for_reading(Path(path)) as database:
        tables = table_names(database)
    return ASSIGNMENT_TABLE in tables and "scenarios" not in tables


def read_assigned_flows(path: str) -> AssignedFlows:
    links = gpd.GeoDataFrame(gpd.read_file(path, layer=ASSIGNMENT_TABLE))
    if "geometry" not in links:
        links = links.set_geometry([None] * len(links))

    time = links[["time_ab", "time_ba"]].to_numpy(float)
    flow = links[["flow_ab", "flow_ba"]].to_numpy(float)
    is_open = ~np.isnan(time)
    link, is_back = np.nonzero(is_open)
    no_nodes = np.empty(0, np.int64)
    roads = Problem(
        tail=2 * link + is_back,
        head=2 * link + 1 - is_back,
        time=time[is_open],
        project=np.full(len(link), EXISTS),
        cost=np.empty(0),
        origin=no_nodes,
        destination=no_nodes,
        demand=np.empty(0),
        link=link,
        link_ids=tuple(links["link_id"]),
        links=links[["geometry"]],
    )

    period = links["period"].iloc[0] if "period" in links else None
    only_back = np.flatnonzero(~is_open[:, 0]).tolist()
    roads = with_facts(roads, period=period or None, links_against_line=only_back)
    return AssignedFlows(roads, flow[is_open])
