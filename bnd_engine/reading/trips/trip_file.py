"""Opens a demand file, and tells whether it is a long table or a matrix."""

from __future__ import annotations

import pandas as pd

from ...model.columns import DEMAND_ROLES
from ...model.errors import InputError
from ...support.language import tr
from ..formats.sources import Source, open_source
from ..tables.cells import cell_text, is_total
from ..tables.context import Reading, missing_column
from ..tables.grid import Grid, Header, find_header
from ..tables.table import Table, table_from_grid
from .long_table import has_both_ends, read_long_table
from .matrix import read_matrix
from .od import TripTable
from .titles import titles_above
from .zones import Zones


def read_trip_table(source: Source, zones: Zones, reading: Reading) -> TripTable:
    opened = open_source(source, "demand", reading)
    if isinstance(opened, Grid):
        return _read_grid(opened, zones, reading)

    if has_both_ends({role for role in DEMAND_ROLES if opened.heading(role)}):
        return read_long_table(opened)
    return _read_grid(_as_grid(opened, source, zones), zones, reading)


def _as_grid(table: Table, source: Source, zones: Zones) -> Grid:
    """A layer or a data frame that may be a matrix, with its headings as the first row."""
    frame = table.frame.drop(columns="fid", errors="ignore")
    if isinstance(source, pd.DataFrame) and zones.knows(cell_text(frame.columns[0])):
        frame.insert(0, "", source.index)  # Its origins are its index.
    rows = [list(frame.columns), *frame.to_numpy(object).tolist()]
    return Grid(table.label, rows, list(range(len(rows))))


def _read_grid(grid: Grid, zones: Zones, reading: Reading) -> TripTable:
    header = find_header(grid, DEMAND_ROLES, reading)
    if has_both_ends(header.roles) and "demand" in header.roles:
        table = table_from_grid(grid, header.row, reading)
        return read_long_table(table, titles_above(grid, header.row))
    if _is_meant_as_long(grid, header, reading):
        raise _incomplete_header(grid, header, reading)

    trips = read_matrix(grid, zones.knows, reading)
    if trips is None:
        raise _incomplete_header(grid, header, reading)
    if reading.options.demand_where:
        raise InputError(tr("{file} is a matrix, so it has no rows to choose.", file=grid.label))
    return trips


def _is_meant_as_long(grid: Grid, header: Header, reading: Reading) -> bool:
    """Whether a header names demand and one of the ends. A matrix too may have a column Total."""
    if "demand" not in header.roles or len(header.roles) < 2:
        return False
    demand_headings = reading.headings_for("demand", map(cell_text, grid.rows[header.row]))
    return not all(map(is_total, demand_headings))


def _incomplete_header(grid: Grid, header: Header, reading: Reading) -> InputError:
    """The error for a grid that is no matrix, and lacks a column of a long table."""
    absent = next(
        role
        for role in ("origin", "destination", "demand")
        if role not in header.roles and f"{role}_name" not in header.roles
    )
    headings = [cell_text(cell) for cell in grid.rows[header.row]]
    error = missing_column(grid.label, absent, headings, reading)
    if len(header.roles) >= 2:
        return error
    hint = tr("If it is a matrix, no row of it lists zones that match the nodes.")
    return InputError(f"{error} {hint}")
