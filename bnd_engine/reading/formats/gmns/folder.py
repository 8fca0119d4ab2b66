"""The tables that may lie beside a GMNS network's links."""

from __future__ import annotations

import re
from pathlib import Path
from typing import NamedTuple

import geopandas as gpd

from ....model.columns import plain_name
from ....model.errors import InputError
from ....support.language import tr
from ...tables.cells import DASHES, MISSING_WORDS, cell_text, half_width
from ...tables.context import Reading, parse_crs
from ...tables.grid import Grid
from ...tables.table import Table, table_from_grid
from ...tables.units_row import is_only_dashes
from ...tables.wkt import take_wkt
from ..text import parse_grid, read_text

_CONFIG_NAMES = {"datasetname", "longlength", "speed", "crs"}
_EPSG_CODE = re.compile(r"(\d+)[,. ]?(\d{3})(?:[.,]0)?")  # A spreadsheet may format it as a number.


class Config(NamedTuple):
    """What config.csv says; "" where it is silent."""

    length_unit: str = ""
    speed_unit: str = ""
    crs: str = ""


def read_config(folder: Path | None, reading: Reading) -> Config:
    grid = _grid_beside(folder, "config.csv", _CONFIG_NAMES, reading)
    if grid is None:
        return Config()
    header, *rows = grid.rows
    row = next((row for row in rows if not is_only_dashes(row)), None)
    if row is None:
        raise InputError(tr("{file} is empty.", file=grid.label))

    cells = zip(map(plain_name, header), map(cell_text, row))
    values = {name: cell for name, cell in cells if cell not in MISSING_WORDS | DASHES}
    return Config(
        length_unit=values.get("longlength", ""),
        speed_unit=values.get("speed", ""),
        crs=_usable_crs(values.get("crs", ""), grid.label, reading),
    )


def _usable_crs(cell: str, label: str, reading: Reading) -> str:
    """The CRS that a cell names; "" if it names none, or the user has named another."""
    if not cell or reading.options.crs:
        return ""

    code = _EPSG_CODE.fullmatch(half_width(cell))
    crs = f"EPSG:{code[1]}{code[2]}" if code else cell
    try:
        parse_crs(crs)
    except InputError:
        text = tr('{file}: its crs "{value}" is not understood, and not used. Name one with --crs.')
        reading.findings.warn("crs", text.format(file=label, value=cell))
        return ""
    return crs


def table_beside(folder: Path | None, name: str, key: str, reading: Reading) -> Table | None:
    """The folder's table with this file name, if it has one with the column ``key``."""
    grid = _grid_beside(folder, name, {key}, reading)
    return None if grid is None else table_from_grid(grid, header_row=0, reading=reading)


def take_lines(links: Table, folder: Path | None) -> None:
    """Give links without geometry their lines from geometry.csv."""
    link_key = links.heading_named("geometryid")
    if not link_key or links.geometry is not None:
        return
    lines = table_beside(folder, "geometry.csv", "geometryid", links.reading)
    if not lines:
        return

    take_wkt(lines)
    if lines.geometry is not None:
        line_by_id = dict(zip(lines.cells(lines.heading_named("geometryid")), lines.geometry))
        links.geometry = gpd.GeoSeries([line_by_id.get(key) for key in links.cells(link_key)])


def _grid_beside(folder: Path | None, name: str, keys: set[str], reading: Reading) -> Grid | None:
    """The file of this name, in any case, from the first row on that has one of the ``keys``."""
    if folder is None:
        return None
    path = next((path for path in folder.iterdir() if path.name.lower() == name), None)
    if path is None:
        return None

    text = read_text(path, path.name, reading.options.encoding, reading.findings.notes)
    grid = parse_grid(text, path.name)
    if not grid.rows:
        return None

    for row, cells in enumerate(grid.rows):
        if keys.intersection(map(plain_name, cells)):
            return Grid(grid.label, grid.rows[row:], grid.row_numbers[row:], grid.separator)

    text = tr("{file} has none of the columns that GMNS gives it, so it is not used.")
    reading.findings.warn("unused", text.format(file=grid.label))
    return None
