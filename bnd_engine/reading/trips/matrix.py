"""Reads an OD matrix, with origins down its left side and destinations along its top."""

from __future__ import annotations

from collections.abc import Callable
from string import ascii_uppercase

import numpy as np

from ...model.arrays import FloatArray, ObjectArray
from ...model.errors import InputError
from ...support.language import tr
from ..tables.cells import UnclearNumber, cell_text, parse_numbers
from ..tables.context import Reading
from ..tables.grid import Grid
from .matrix_layout import MatrixLayout, find_layout, is_mostly_words
from .od import Axis, TripTable
from .orientation import as_oriented
from .titles import titles_above
from .trip_terms import as_described


def read_matrix(grid: Grid, is_zone: Callable[[str], bool], reading: Reading) -> TripTable | None:
    """The trips of the matrix in a grid; None if no row of it lists zones."""
    cells = _as_rectangle(grid)
    text = np.asarray(np.frompyfunc(cell_text, 1, 1)(cells))
    layout = find_layout(text, is_zone)
    if layout is None:
        return None

    header_rows, stub_columns, rows, columns = layout
    origins = _axis(
        [text[rows, stub] for stub in stub_columns],
        is_zone,
        where=lambda zone: _where(grid, rows[zone], stub_columns[-1]),
    )
    destinations = _axis(
        [text[header, columns] for header in header_rows],
        is_zone,
        where=lambda zone: _where(grid, header_rows[-1], columns[zone]),
    )

    origin, destination = np.divmod(np.arange(len(rows) * len(columns)), len(columns))
    demand = _demand(grid, cells, layout, reading)
    matrix = TripTable(grid.label, origins, destinations, origin, destination, demand)
    return _as_labelled(matrix, grid, text, layout, reading)


def _as_labelled(
    matrix: TripTable, grid: Grid, text: ObjectArray, layout: MatrixLayout, reading: Reading
) -> TripTable:
    """The matrix as its corner and its titles say that it is meant."""
    stubs = text[: layout.rows[0], layout.stub_columns]
    corner = stubs[layout.header_rows].ravel().tolist()
    above = text[: layout.header_rows[-1], layout.columns].ravel().tolist()
    matrix = as_oriented(matrix, corner, stubs.ravel().tolist(), above, reading.findings)

    titles = [*titles_above(grid, layout.header_rows[0]), *corner]
    return as_described(matrix, "", titles, reading)


def _as_rectangle(grid: Grid) -> ObjectArray:
    """The grid's cells, with short rows filled up."""
    width = max(map(len, grid.rows))
    cells = np.full((len(grid.rows), width), "", object)
    for row, row_cells in enumerate(grid.rows):
        cells[row, : len(row_cells)] = row_cells
    return cells


def _where(grid: Grid, row: int, column: int) -> str:
    """The file and the cell, as a message names them."""
    form = tr("{file}, row {row}, column {column}")
    return form.format(file=grid.label, row=grid.row_numbers[row], column=_column_letters(column))


def _column_letters(column: int) -> str:
    """A column as a spreadsheet names it: A for 0, AA for 26."""
    rounds, letter = divmod(column, len(ascii_uppercase))
    prefix = _column_letters(rounds - 1) if rounds else ""
    return prefix + ascii_uppercase[letter]


def _axis(
    label_lines: list[ObjectArray], is_zone: Callable[[str], bool], where: Callable[[int], str]
) -> Axis:
    """One side's zones. Of its lines of labels, the numbers are codes and the words are names."""

    def best_of(lines: list[ObjectArray]) -> list[str]:
        """The line with the most known zones. A tie goes to the one nearest to the trips."""
        if not lines:
            return [""] * len(label_lines[0])
        return list(max(reversed(lines), key=lambda line: sum(map(is_zone, line))))

    codes = best_of([line for line in label_lines if not is_mostly_words(line)])
    names = best_of([line for line in label_lines if is_mostly_words(line)])
    axis = Axis(codes, names, where)
    _check_labels(axis)
    return axis


def _check_labels(axis: Axis) -> None:
    """Refuse a zone that has no label, or the label of another."""
    seen = set()
    for zone, (code, name) in enumerate(zip(axis.codes, axis.names)):
        if not (code or name):
            raise InputError(tr("{where}: these trips have no zone.", where=axis.where(zone)))
        if (code, name) in seen:
            text = tr('{where}: the zone "{name}" appears twice on this side of the matrix.')
            raise InputError(text.format(where=axis.where(zone), name=name or code))
        seen.add((code, name))


def _demand(grid: Grid, cells: ObjectArray, layout: MatrixLayout, reading: Reading) -> FloatArray:
    """The matrix's trips, row by row. A dash, an empty cell and a faulty one count as 0."""
    block = cells[np.ix_(layout.rows, layout.columns)].reshape(-1)
    try:
        values, is_empty = parse_numbers(block, reading.decimal, grid.separator, dash=0.0)
    except UnclearNumber as error:
        raise InputError(f"{grid.label}: {error}") from None

    faults = (
        ("not_a_number", np.isnan(values) & ~is_empty, tr('{column} "{value}" is not a number.')),
        ("negative", values < 0, tr("{column} {value} is negative.")),
    )
    for kind, has_fault, text in faults:
        for entry in np.flatnonzero(has_fault).tolist():
            origin, destination = divmod(entry, len(layout.columns))
            where = _where(grid, layout.rows[origin], layout.columns[destination])
            message = text.format(column=tr("demand"), value=cell_text(block[entry]))
            reading.findings.error(kind, f"{where}: {message}", group=grid.label)

    if is_empty.any():
        text = tr("{file}: {count:,} empty cells of the matrix count as no demand.")
        reading.findings.notes.append(text.format(file=grid.label, count=is_empty.sum()))
    return np.where(values > 0, values, 0.0)
