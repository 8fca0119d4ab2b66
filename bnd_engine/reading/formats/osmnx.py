"""OSMnx's edges: as layers, as GraphML, or from a graph in memory."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ...model.errors import require_package, unreadable
from ...model.geometry import lengths_km, on_earth
from ..tables.table import Table


def graph_frames(graph: Any) -> tuple[gpd.GeoDataFrame, gpd.GeoDataFrame]:
    """A graph's nodes and edges, as OSMnx would save them.

    Straight edges have no line of their own.
    """
    crs, places = graph.graph.get("crs"), dict(graph.nodes(data=True))
    nodes = pd.DataFrame([{**data, "osmid": str(node)} for node, data in places.items()])
    rows, lines = [], []
    for tail, head, data in graph.edges(data=True):
        ends = [
            (float(places[end]["x"]), float(places[end]["y"]))
            for end in (tail, head)
            if "x" in places[end]
        ]
        line = data.get("geometry") or (shapely.LineString(ends) if len(ends) == 2 else None)
        lines.append(shapely.from_wkt(line) if isinstance(line, str) else line)
        rows.append({"key": 0, **data, "u": str(tail), "v": str(head), "geometry": None})
    points = (
        shapely.points(nodes[["x", "y"]].astype(float)) if "x" in nodes else [None] * len(nodes)
    )
    return (
        gpd.GeoDataFrame(nodes.drop(columns="geometry", errors="ignore"), geometry=points, crs=crs),
        gpd.GeoDataFrame(
            pd.DataFrame(rows).drop(columns="geometry", errors="ignore"), geometry=lines, crs=crs
        ),
    )


def read_graphml(path: Path, label: str, nodes: bool) -> gpd.GeoDataFrame:
    networkx = require_package("networkx", label)
    try:
        graph = networkx.read_graphml(path, force_multigraph=True)
        frame = graph_frames(graph)[0 if nodes else 1]
    except (SyntaxError, ValueError, KeyError, networkx.NetworkXError) as error:
        raise unreadable(label, error) from error
    return frame if nodes or not graph.is_directed() else frame.assign(directed=True)


def is_osmnx(table: Table) -> bool:
    return bool(
        table.named("u") and table.named("v") and table.named("key", "osmid", "highway", "oneway")
    )


def _pair_up(table: Table, tail: pd.Series, head: pd.Series, one_way: pd.Series) -> pd.Series:
    """A directed graph has a two-way road twice. Make it one link, where the two agree."""
    alike = [
        pd.to_numeric(table.cells(table.named(*names)), errors="coerce").round(3).fillna(-1)
        for names in (["length"], ["speedkph"], ["traveltime"])
    ]
    ends = pd.DataFrame({"low": np.minimum(tail, head), "high": np.maximum(tail, head)})
    road = ends.groupby([ends["low"], ends["high"], one_way, *alike]).ngroup()
    back = (tail > head) | ((tail == head) & (road.groupby(road).cumcount() % 2 == 1))
    pair = [road, road.groupby([road, back]).cumcount()]
    twinned = (road.groupby(pair).transform("size") == 2) & ~one_way
    turned = pd.MultiIndex.from_arrays([head, tail]).isin(pd.MultiIndex.from_arrays([tail, head]))
    is_directed = table.named("directed") or (turned & (tail != head))[~one_way].mean() > 0.5
    if not is_directed:
        return one_way
    table.cells(table.named("directed"))
    table.keep(~(twinned & back).to_numpy())
    return (~twinned)[~(twinned & back)]


def _prefer_the_lines(table: Table) -> None:
    """OSMnx measures on a sphere.

    Where a line is the road's own, it gives what other sources do.
    """
    name, lines = table.named("length"), table.geometry
    if name and lines is not None and on_earth(lines.crs) and table.roles.get("length_km") == name:
        given, drawn = table.numbers_in(name, False, "zero") / 1000, lengths_km(lines, table.label)
        table.give(
            "length_km", "length_km", np.where(abs(drawn - given) < 0.01 * given, drawn, given)
        )
        table.units[table.roles["length_km"]] = "km!"


def adapt(table: Table) -> None:
    """In the undirected export, from and to give the direction of travel, and u and v do not."""
    undirected = table.named("from") and table.named("to")
    names = ("from", "to") if undirected else ("u", "v")
    for role, name in zip(("from_id", "to_id"), names):
        table.roles[role] = table.named(name) or ""
    one_way = table.cells(table.named("oneway")).str.lower().isin(["true", "yes", "1", "t"])
    if not undirected:
        tail, head = (table.cells(table.named(name)) for name in names)
        one_way = _pair_up(table, tail, head, one_way)
    table.give("oneway", "direction", one_way.astype(int))
    for role, name, unit in (("length_km", "length", "m"), ("time", "traveltime", "s")):
        if (heading := table.named(name)) and table.heading(role) in (None, heading):
            table.roles[role], table.units[heading] = heading, unit
            table.read[heading] = ""
    _prefer_the_lines(table)
    if table.heading("link_id") and table.cells(table.heading("link_id")).duplicated().any():
        table.roles["link_id"] = ""  # pyrosm's id is the way's, which several edges share.
    table.conventions.exact = table.conventions.own_ids = table.conventions.costless = True
