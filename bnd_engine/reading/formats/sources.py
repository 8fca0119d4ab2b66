"""Opens whatever the user names: a path, ``path:layer``, or a data frame.

This is the folder's only door. An ``input_name`` says which input a source is, such as "nodes",
"links", "existing" or "demand". It picks the layer in a file that has several.
"""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Union

import geopandas as gpd
import pandas as pd

from ...model.arrays import BoolArray
from ...model.columns import LINK_ROLES, NODE_ROLES
from ...model.errors import InputError, unreadable
from ...support.folders import composed_name, on_disk
from ...support.language import tr
from ..tables.cell_units import adopt_units_of_cells
from ..tables.context import Reading
from ..tables.grid import Grid, find_header
from ..tables.money import read_money
from ..tables.table import Table, table_from_grid
from ..tables.wkt import take_wkt
from . import aequilibrae, matsim, osmnx, pgrouting, sketches, tntp, vector
from .archive import LayerPath, start_of, unpacked
from .gmns import layer as gmns
from .osm import features
from .osm import layer as osm
from .osm.files import is_osm_file, open_osm_file
from .sheets import read_sheet
from .text import check_file, parse_grid, read_text

if TYPE_CHECKING:
    from networkx import Graph

Source = Union[str, "os.PathLike[str]", pd.DataFrame]

_LINK_INPUTS = ("links", "existing")
_PLACE_INPUTS = ("nodes", "zones")
# A pattern for the layer that is meant in a file of several, unless that is the input's own name.
_USUAL_LAYER_NAMES = {
    **dict.fromkeys(_LINK_INPUTS, "links|edges|ways|lines|gis_osm_roads.*"),
    "counts": "counts|bnd_assignment",
    "gateways": "gateways|bnd_gateways",
}
_EDGES_SAMPLED = 50  # For the attribute osmid, which shows that a graph is OSMnx's.


def open_source(source: Source, input_name: str, reading: Reading) -> Table | Grid:
    """A source as a table, or as a grid if its header has yet to be found."""
    labels = reading.options.labels
    if isinstance(source, pd.DataFrame):
        return Table(labels.get(input_name, input_name), source.copy(), reading)

    file = _locate(source)
    label = labels.get(input_name, composed_name(file.path.name))
    try:
        if not file.path.is_file():
            check_file(file.path)
        with unpacked(file, label) as content:
            opened = _open_file(content, input_name, label, reading)
    except OSError as error:
        raise unreadable(label, error) from error

    if isinstance(opened, Grid) and not opened.rows:
        raise InputError(tr("{file} is empty.", file=label))
    return opened


def open_table(source: Source, input_name: str, roles: Iterable[str], reading: Reading) -> Table:
    """A source as a table with at least one row. Its header is the row that names most roles."""
    table = open_source(source, input_name, reading)
    if isinstance(table, Grid):
        header = find_header(table, roles, reading)
        table = table_from_grid(table, header.row, reading)
    if len(table) == 0:
        raise InputError(tr("{file} is empty.", file=table.label))

    take_wkt(table)
    if table.geometry is not None and table.geometry.crs is None and reading.options.crs:
        table.geometry = table.geometry.set_crs(reading.options.crs)
    return table


def open_link_table(
    source: Source,
    input_name: str,
    reading: Reading,
    *,
    find_user_added: Callable[[Table], BoolArray] | None,
) -> Table:
    """A link table with the usual roles, whichever tool wrote it.

    ``find_user_added`` finds the user's proposals among its rows. Without it they all are, and so
    are not taken for OpenStreetMap's, whatever columns they have.
    """
    table = open_table(source, input_name, LINK_ROLES, reading)
    table.may_lack_named_columns = True
    read_money(table)
    adopt_units_of_cells(table)
    if table.conventions.required_model is not None:  # TNTP's reader has left nothing to do.
        return table

    if sketches.is_sketched(table):
        sketches.adapt(table)
        return table

    path = None if isinstance(source, pd.DataFrame) else _locate(source).path
    if gmns.is_gmns(table):
        gmns.adapt(table, folder=path.parent if path else None)
        return table

    if osmnx.is_osmnx(table):
        osmnx.adapt(table)
    elif aequilibrae.is_aequilibrae(table):
        aequilibrae.adapt(table)
    elif pgrouting.is_pgrouting(table):
        pgrouting.adapt(table)
    elif matsim.is_matsim(table):
        matsim.adapt(table)

    if table.conventions.meets_at_nodes_only and path and _has_node_layer(path):
        table.conventions.nodes = lambda: open_table(f"{path}:nodes", "nodes", NODE_ROLES, reading)
    if find_user_added and osm.is_osm(table):
        osm.adapt(table, find_user_added(table))
    aequilibrae.adopt_direction(table)
    return table


def read_land_cover(source: str | os.PathLike[str], reading: Reading) -> gpd.GeoDataFrame:
    """An OpenStreetMap file's shapes, each with its ``cover`` and its ``width`` in metres."""
    file = _locate(source)
    label = composed_name(file.path.name)
    try:
        with unpacked(file, label) as content:
            if not is_osm_file(start_of(content.path)):
                raise InputError(tr("{file} is not an OpenStreetMap file.", file=label))
            return features.read_land_cover(content.path, label, reading)
    except OSError as error:
        raise unreadable(label, error) from error


def lane_capacities(reading: Reading) -> pd.Series:
    """What a lane carries in an hour, by OpenStreetMap's road class."""
    return osm.road_classes(reading)["lane_capacity"]


def _has_node_layer(path: Path) -> bool:
    return path.suffix.lower() in (".gpkg", ".sqlite") and "nodes" in vector.layer_names(path)


def _locate(source: str | os.PathLike[str]) -> LayerPath:
    """The file, and the layer or sheet that follows a colon."""
    text = os.fspath(source)
    aequilibrae_project = Path(text, "project_database.sqlite")
    if os.path.isfile(aequilibrae_project):
        return LayerPath(aequilibrae_project, layer=None)

    whole = on_disk(Path(text))
    if os.path.exists(whole):
        return LayerPath(whole, layer=None)

    # A drive, a file's name and a layer's name may all hold colons, so each one is tried.
    colons = [position for position, character in enumerate(text) if character == ":"]
    for colon in colons:
        path = on_disk(Path(text[:colon]))
        if os.path.isfile(path):
            return LayerPath(path, text[colon + 1 :])
    return LayerPath(whole, layer=None)


def _open_file(file: LayerPath, input_name: str, label: str, reading: Reading) -> Table | Grid:
    """Tell an uncompressed file's format by its first bytes or its suffix, and read it."""
    path = file.path
    start = start_of(path)
    holds_links = input_name in _LINK_INPUTS

    # Of an OpenStreetMap file only the roads are kept, so it may be of any size.
    if holds_links and is_osm_file(start):
        return open_osm_file(path, start, label, reading)
    if input_name in _PLACE_INPUTS and is_osm_file(start) and file.layer is None:
        return features.read_places(path, label, reading)
    check_file(path)

    if _is_graphml(start):
        frames = osmnx.read_graphml(path, label)
        return Table(label, frames.edges if holds_links else frames.nodes, reading)

    if vector.is_vector_file(path, start) or is_osm_file(start):
        usual_names = _USUAL_LAYER_NAMES.get(input_name, input_name)
        return Table(label, vector.read_layer(file, usual_names, label, reading), reading)

    if input_name == "demand":
        grid = read_sheet(path, label, file.layer or reading.options.sheet, "--sheet", reading)
    else:
        grid = read_sheet(path, label, file.layer or None, "FILE:SHEET", reading)
    if grid is not None:
        return grid
    return _open_text_file(path, input_name, label, reading)


def _is_graphml(start: bytes) -> bool:
    is_xml = start.lstrip(b"\xef\xbb\xbf \r\n").startswith(b"<")  # After any byte order mark.
    return is_xml and b"<graphml" in start


def _open_text_file(path: Path, input_name: str, label: str, reading: Reading) -> Table | Grid:
    text = read_text(path, label, reading.options.encoding, reading.findings.notes)
    if not tntp.is_tntp(path, text):
        return parse_grid(text, label)

    document = tntp.Document(label, text)
    if input_name in _LINK_INPUTS:
        return document.links(reading)
    if input_name == "demand":
        return document.trips(reading)
    return document.nodes(reading)


def graph_tables(graph: Graph, cost: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A networkx graph's nodes and links. An edge without the attribute ``cost`` exists."""
    first_edges = islice(graph.edges(data=True), _EDGES_SAMPLED)
    if "crs" in graph.graph and any("osmid" in data for _, _, data in first_edges):
        nodes, links = osmnx.graph_frames(graph)
        if cost in links:
            links[cost] = links[cost].fillna(0)
        if graph.is_directed():
            links["directed"] = True
        return nodes, links

    node_rows = [{**data, "id": str(node)} for node, data in graph.nodes(data=True)]
    link_rows = []
    for number, (tail, head, data) in enumerate(graph.edges(data=True), 1):
        row = {"id": number, cost: 0.0, "oneway": 0, **data}
        if graph.is_directed():
            row["oneway"] = 1
        row["from_id"] = str(tail)
        row["to_id"] = str(head)
        link_rows.append(row)
    return pd.DataFrame(node_rows), pd.DataFrame(link_rows)
