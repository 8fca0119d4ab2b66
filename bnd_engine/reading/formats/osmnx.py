"""OSMnx's edges: as layers, as GraphML, or from a graph in memory."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ...model.errors import require_package, unreadable
from ...model.geometry import lengths_km, on_earth
from ..tables.table import Table

if TYPE_CHECKING:
    from networkx import Graph

# The two edges of a two-way road agree in these, to so many decimals.
_TWIN_MEASURES = ("length", "speedkph", "traveltime")
_TWIN_DECIMALS = 3
# The sphere and the ellipsoid differ by less than this share of a length.
_SPHERE_TOLERANCE = 0.01


class GraphFrames(NamedTuple):
    nodes: gpd.GeoDataFrame
    edges: gpd.GeoDataFrame


def graph_frames(graph: Graph) -> GraphFrames:
    """A graph's nodes and edges, as OSMnx would save them."""
    return GraphFrames(_node_frame(graph), _edge_frame(graph))


def _node_frame(graph: Graph) -> gpd.GeoDataFrame:
    nodes = pd.DataFrame([{**data, "osmid": str(node)} for node, data in graph.nodes(data=True)])
    if "x" in nodes:
        points = shapely.points(nodes[["x", "y"]].to_numpy(float))
    else:
        points = [None] * len(nodes)
    attributes = nodes.drop(columns="geometry", errors="ignore")
    return gpd.GeoDataFrame(attributes, geometry=points, crs=graph.graph.get("crs"))


def _edge_frame(graph: Graph) -> gpd.GeoDataFrame:
    nodes = dict(graph.nodes(data=True))
    rows = []
    lines = []
    for tail, head, data in graph.edges(data=True):
        rows.append({"key": 0, **data, "u": str(tail), "v": str(head), "geometry": None})

        ends = (nodes[tail], nodes[head])
        points = [(float(end["x"]), float(end["y"])) for end in ends if "x" in end]
        line = data.get("geometry")
        if not line:  # A straight edge has no line of its own.
            line = shapely.LineString(points) if len(points) == 2 else None
        lines.append(shapely.from_wkt(line) if isinstance(line, str) else line)

    attributes = pd.DataFrame(rows).drop(columns="geometry", errors="ignore")
    return gpd.GeoDataFrame(attributes, geometry=lines, crs=graph.graph.get("crs"))


def read_graphml(path: Path, label: str) -> GraphFrames:
    """The nodes and edges of a GraphML file."""
    networkx = require_package("networkx", label)
    try:
        graph = networkx.read_graphml(path, force_multigraph=True)
        frames = graph_frames(graph)
    except (SyntaxError, ValueError, KeyError, networkx.NetworkXError) as error:
        raise unreadable(label, error) from error

    if graph.is_directed():
        frames.edges["directed"] = True
    return frames


def is_osmnx(table: Table) -> bool:
    has_ends = table.heading_named("u") and table.heading_named("v")
    return bool(has_ends and table.heading_named("key", "osmid", "highway", "oneway"))


def adapt(table: Table) -> None:
    """Put a table of OSMnx's edges in plain terms."""
    _set_ends_and_directions(table)
    _claim_column(table, "length_km", table.heading_named("length"), unit="m")
    _claim_column(table, "time", table.heading_named("traveltime"), unit="s")
    _measure_lines_again(table)

    link_id = table.heading("link_id")
    if link_id and table.cells(link_id).duplicated().any():
        table.roles["link_id"] = ""  # pyrosm's id is the way's, which several edges share.

    table.conventions.meets_at_nodes_only = True
    table.conventions.has_internal_ids = True
    table.conventions.exists_without_cost = True


def _set_ends_and_directions(table: Table) -> None:
    # In the undirected export, from and to give the direction of travel, and u and v do not.
    is_undirected = table.heading_named("from") and table.heading_named("to")
    tail_name, head_name = ("from", "to") if is_undirected else ("u", "v")
    table.roles["from_id"] = table.heading_named(tail_name) or ""
    table.roles["to_id"] = table.heading_named(head_name) or ""

    one_way = table.cells(table.heading_named("oneway")).str.lower().isin(["true", "yes", "1", "t"])
    if not is_undirected:
        one_way = _merge_twins(table, one_way)
    table.add_column(
        "oneway", "direction", one_way.astype(int), source=table.heading_named("oneway")
    )


def _merge_twins(table: Table, one_way: pd.Series) -> pd.Series:
    """A directed graph has a two-way road twice. Make it one link, where the two edges agree.

    Returns which of the remaining rows are one-way.
    """
    tail = table.cells(table.heading_named("u"))
    head = table.cells(table.heading_named("v"))
    road = _number_roads(table, tail, head, one_way)
    if not (table.heading_named("directed") or _has_roads_twice(tail, head, one_way)):
        return one_way
    table.mark_used(table.heading_named("directed"))

    # A loop has the same ends both ways, so every second one is taken to run back.
    is_second_loop = (tail == head) & (road.groupby(road).cumcount() % 2 == 1)
    runs_back = (tail > head) | is_second_loop
    # Of parallel edges, the n-th that runs ahead is the twin of the n-th that runs back.
    rank = road.groupby([road, runs_back]).cumcount()
    has_twin = (road.groupby([road, rank]).transform("size") == 2) & ~one_way

    is_kept = ~(has_twin & runs_back)
    table.keep(is_kept.to_numpy())
    return ~has_twin[is_kept]


def _number_roads(table: Table, tail: pd.Series, head: pd.Series, one_way: pd.Series) -> pd.Series:
    """A number for each edge, shared by those that differ in nothing but their direction."""
    ends = pd.DataFrame({"low": np.minimum(tail, head), "high": np.maximum(tail, head)})
    keys = [ends["low"], ends["high"], one_way]
    for name in _TWIN_MEASURES:
        values = pd.to_numeric(table.cells(table.heading_named(name)), errors="coerce")
        keys.append(values.round(_TWIN_DECIMALS).fillna(-1))  # Grouping would drop NaN.
    return ends.groupby(keys).ngroup()


def _has_roads_twice(tail: pd.Series, head: pd.Series, one_way: pd.Series) -> bool:
    """Whether most edges of two-way roads have an edge that runs the other way."""
    edges = pd.MultiIndex.from_arrays([tail, head])
    has_reverse = pd.MultiIndex.from_arrays([head, tail]).isin(edges) & (tail != head)
    return has_reverse[~one_way].mean() > 0.5


def _claim_column(table: Table, role: str, heading: str | None, unit: str) -> None:
    """Give a role to one of OSMnx's columns, unless another column plays it."""
    if heading and table.heading(role) in (None, heading):
        table.roles[role] = heading
        table.units[heading] = unit
        table.used_columns[heading] = ""


def _measure_lines_again(table: Table) -> None:
    """Measure on the ellipsoid, as for all other sources, what OSMnx measured on a sphere.

    A line that is far from its stated length is not the road's own, and the stated length stays.
    """
    heading = table.heading_named("length")
    if not heading or table.roles.get("length_km") != heading:
        return
    if table.geometry is None or not on_earth(table.geometry.crs):
        return

    stated = table.numbers_in(heading, required=False, allow="non_negative") / 1000
    measured = lengths_km(table.geometry, table.label)
    agrees = abs(measured - stated) < _SPHERE_TOLERANCE * stated
    length = np.where(agrees, measured, stated)
    table.add_column("length_km", "length_km", length, unit="km", source=heading)
