"""Opens whatever the user names: a path, ``path:layer``, or a data frame."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, Union

import pandas as pd

from ...model.arrays import Array
from ...model.columns import LINK_ROLES, NODE_ROLES
from ...model.errors import InputError, unreadable
from ...support.folders import composed, on_disk
from ...support.language import tr
from ..tables.context import Reading
from ..tables.table import Grid, Table, header_row, table_from_grid
from . import aequilibrae, gmns, osm, osmnx, pgrouting, tntp, vector
from .archive import start_of, unpacked
from .osm_file import is_osm_file, read_ways
from .sheets import read_sheet
from .text import check_file, parse_grid, read_text

Source = Union[str, "os.PathLike[str]", pd.DataFrame]
_ROADS = ("links", "existing")
_LIKELY_LAYERS = dict.fromkeys(_ROADS, "links|edges|ways|lines|gis_osm_roads.*")


def locate(source: str | os.PathLike[str]) -> tuple[Path, str | None]:
    """The file, and the layer or sheet that follows a colon."""
    text = os.fspath(source)
    if os.path.isfile(project := Path(text, "project_database.sqlite")):  # AequilibraE's folder.
        return project, None
    if not os.path.exists(whole := on_disk(Path(text))):
        for place, sign in enumerate(text):
            if sign == ":" and os.path.isfile(file := on_disk(Path(text[:place]))):
                return file, text[place + 1 :]
    return whole, None


def _open_file(
    path: Path, part: str | None, what: str, label: str, reading: Reading
) -> Table | Grid:
    options, notes, start = reading.options, reading.findings.notes, start_of(path)
    if is_osm_file(start) and what in _ROADS:
        table = Table(
            label, read_ways(path, start, label, set(osm.road_classes(reading).index)), reading
        )
        table.roles["link_id"] = "osm_id"
        return table
    check_file(path)
    if start.lstrip(b"\xef\xbb\xbf \r\n")[:1] == b"<" and b"<graphml" in start:
        return Table(label, osmnx.read_graphml(path, label, nodes=what not in _ROADS), reading)
    if (
        path.suffix.lower() in vector.SUFFIXES
        or start.startswith(b"SQLite format")
        or is_osm_file(start)
    ):
        likely = _LIKELY_LAYERS.get(what, what)
        return Table(
            label, vector.read_layer(path, part, label, options.encoding, notes, likely), reading
        )
    sheet, how = (options.sheet, "--sheet") if what == "demand" else (None, "FILE:SHEET")
    if (grid := read_sheet(path, label, part or sheet, how, reading)) is not None:
        return grid
    text = read_text(path, label, options.encoding, notes)
    if path.suffix.lower() == ".tntp" or text.lstrip().upper().startswith("<NUMBER OF"):
        return tntp.Document(label, text).read_as(what, reading)
    return parse_grid(text, label)


def open_source(source: Source, what: str, reading: Reading) -> Table | Grid:
    """The input called ``what``: as a table, or as a grid if its header has yet to be found."""
    if isinstance(source, pd.DataFrame):
        return Table(reading.options.labels.get(what, what), source.copy(), reading)
    path, part = locate(source)
    label = reading.options.labels.get(what, composed(path.name))
    try:
        if not path.is_file():
            check_file(path)
        with unpacked(path, part, label) as content:
            opened = _open_file(*content, what, label, reading)
    except OSError as error:
        raise unreadable(label, error) from error
    if isinstance(opened, Grid) and not opened.rows:
        raise InputError(tr("{file} is empty.", file=label))
    return opened


def open_table(source: Source, what: str, roles: Iterable[str], reading: Reading) -> Table:
    """A node or link source as a table with at least one row."""
    opened = open_source(source, what, reading)
    if isinstance(opened, Grid):
        opened = table_from_grid(opened, header_row(opened, roles, reading)[0], reading)
    if not len(opened):
        raise InputError(tr("{file} is empty.", file=opened.label))
    opened.take_wkt(None)
    if opened.geometry is not None and opened.geometry.crs is None and reading.options.crs:
        opened.geometry = opened.geometry.set_crs(reading.options.crs)
    return opened


def open_roads(
    source: Source, what: str, reading: Reading, drawn: Callable[[Table], Array] | None
) -> Table:
    """A link table in plain terms, whichever tool wrote it.

    ``drawn`` finds the user's proposals among its rows. Without it they all are, and so are not
    taken for OpenStreetMap's, whatever columns they have.
    """
    table = open_table(source, what, LINK_ROLES, reading)
    table.lenient, path = True, None if isinstance(source, pd.DataFrame) else locate(source)[0]
    if table.conventions.model is None and gmns.is_gmns(table):
        gmns.adapt(table, path and path.parent)
    elif table.conventions.model is None:
        if osmnx.is_osmnx(table):
            osmnx.adapt(table)
        elif aequilibrae.is_aequilibrae(table):
            aequilibrae.adapt(table)
        elif pgrouting.is_pgrouting(table):
            pgrouting.adapt(table)
        if (
            table.conventions.exact
            and path
            and path.suffix.lower() in (".gpkg", ".sqlite")
            and "nodes" in vector.layer_names(path)
        ):
            table.conventions.nodes = lambda: open_table(
                f"{path}:nodes", "nodes", NODE_ROLES, reading
            )
        if drawn and osm.is_osm(table):
            osm.adapt(table, drawn(table))
        aequilibrae.adopt_direction(table)
    return table


def graph_tables(graph: Any, cost: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A networkx graph's nodes and links. An edge without the attribute ``cost`` exists."""
    edges = list(graph.edges(data=True))
    if "crs" in graph.graph and any("osmid" in data for *_, data in edges[:50]):
        nodes, links = osmnx.graph_frames(graph)
        links = links.assign(**{cost: links[cost].fillna(0)} if cost in links else {})
        return nodes, links.assign(directed=True) if graph.is_directed() else links
    directed = {"oneway": 1} if graph.is_directed() else {}
    rows = [
        {
            "id": number,
            cost: 0.0,
            "oneway": 0,
            **data,
            **directed,
            "from_id": str(tail),
            "to_id": str(head),
        }
        for number, (tail, head, data) in enumerate(edges, 1)
    ]
    return pd.DataFrame(
        [{**data, "id": str(node)} for node, data in graph.nodes(data=True)]
    ), pd.DataFrame(rows)
