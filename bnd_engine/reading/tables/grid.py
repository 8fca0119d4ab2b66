"""The raw cells of a sheet or text file, and where the table lies among them."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

from ...support.language import tr
from .cells import Cell, cell_text, is_footnote, is_total, looks_numeric
from .context import Reading
from .findings import Findings
from .units_row import units_in, with_unit

# Only titles and notes stand above a header, so a large file need not be searched throughout.
_ROWS_SEARCHED = 50
_COLUMNS_SEARCHED = 200
_LONGEST_QUOTATION = 60  # Characters of a footnote, enough to recognise it in a message.


@dataclass
class Grid:
    """Rows of cells, with the number that the user sees beside each row.

    ``label`` names the file in messages. ``separator`` splits a text file's cells.
    """

    label: str
    rows: list[list[Cell]]
    row_numbers: list[int]
    separator: str = ""
    name: str = ""  # That of a workbook's sheet, or of an OMX file's matrix.


class Header(NamedTuple):
    """A header's index among a grid's rows, and the roles that its cells name."""

    row: int
    roles: set[str]


def find_header(grid: Grid, roles: Iterable[str], reading: Reading) -> Header:
    """The row near the top whose cells name the most of these roles; failing that, the first."""
    wanted = list(roles)
    best = Header(0, set())
    for row, cells in enumerate(grid.rows[:_ROWS_SEARCHED]):
        headings = [cell.strip() for cell in cells[:_COLUMNS_SEARCHED] if isinstance(cell, str)]
        named = {role for role in wanted if reading.headings_for(role, headings)}
        if len(named) > len(best.roles):
            best = Header(row, named)
    return best


def frame_below(grid: Grid, header_row: int, findings: Findings) -> tuple[pd.DataFrame, list[int]]:
    """The data below a header, and the numbers of its rows.

    Empty rows, repeated headers, totals and notes at the end, and unnamed columns are left out.
    A row of units becomes part of the headings.
    """
    headings = [cell_text(cell) for cell in grid.rows[header_row]]
    while headings and not headings[-1]:
        headings.pop()
    width = len(headings)

    body = _body(grid, header_row)
    _drop_footer(body, width, findings)
    headings = _take_units_row(body, headings, findings)
    _report_long_rows(body, width, findings)

    padding: list[Cell] = [None] * width
    rows = [cells if len(cells) == width else (cells + padding)[:width] for cells in body.rows]
    frame = pd.DataFrame(rows, columns=headings, dtype=object)
    has_heading = [heading != "" for heading in headings]
    return frame.loc[:, has_heading], body.row_numbers


def _body(grid: Grid, header_row: int) -> Grid:
    """The rows below the header that are neither empty nor the header again."""
    header = grid.rows[header_row]
    first = header_row + 1
    body = Grid(grid.label, [], [], grid.separator)
    for cells, number in zip(grid.rows[first:], grid.row_numbers[first:]):
        if cells != header and any(map(cell_text, cells)):
            body.rows.append(cells)
            body.row_numbers.append(number)
    return body


def _drop_footer(body: Grid, width: int, findings: Findings) -> None:
    """Take the totals and notes off the end, and tell the user of each."""
    while body.rows:
        first, *rest = [text for text in map(cell_text, body.rows[-1]) if text]
        is_sum = is_total(first) and all(map(looks_numeric, rest))
        is_note = not rest and width > 1 and is_footnote(first)
        if not (is_sum or is_note):
            return

        body.rows.pop()
        number = body.row_numbers.pop()
        text = tr('{file}, row {row}: "{text}" is taken as a total or a note, and left out.')
        quotation = first[:_LONGEST_QUOTATION]
        findings.notes.append(text.format(file=body.label, row=number, text=quotation))


def _take_units_row(body: Grid, headings: list[str], findings: Findings) -> list[str]:
    """The headings, with units if the first row is one of units. That row is then taken off."""
    units = units_in(body.rows[0], body.rows[1:]) if body.rows else None
    if units is None:
        return headings

    body.rows.pop(0)
    number = body.row_numbers.pop(0)
    text = tr("{file}, row {row} is taken as a row of units: {units}.")
    stated = [f"{heading} [{unit}]" for heading, unit in zip(headings, units) if unit]
    findings.notes.append(text.format(file=body.label, row=number, units=", ".join(stated) or "-"))

    units += [""] * len(headings)  # The row may end early.
    return [with_unit(heading, unit) for heading, unit in zip(headings, units)]


def _report_long_rows(body: Grid, width: int, findings: Findings) -> None:
    for cells, number in zip(body.rows, body.row_numbers):
        if len(cells) > width and any(map(cell_text, cells[width:])):
            text = tr(
                "{file}, row {row}: it has more cells than the header. Put quotation marks round "
                "any value that contains the separator."
            )
            findings.error("row_width", text.format(file=body.label, row=number), group=body.label)
