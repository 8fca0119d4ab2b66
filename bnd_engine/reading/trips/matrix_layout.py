"""Finds an OD matrix among a sheet's titles, headings, totals and notes.

The *header rows* label the destinations, and the *stub columns* at the left label the origins.
Each side may have codes, names or both, in either order::

    Trips in 2020
                    1       2               <- header rows
    code   name     Tokyo   Nagano  Total
    1      Tokyo    -       1200    1200
    2      Nagano   300     -       300
    Source: a survey

When in doubt a row or column is kept as trips, so that it is reported rather than lost.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...model.arrays import IntArray, ObjectArray
from ..tables.cells import is_footnote, is_total, looks_numeric

_ROWS_SEARCHED = 60  # Only titles and notes stand above the header.
_CELLS_SAMPLED = 300  # Enough to tell a line of names from a line of numbers.
# Stub columns beside the first. A header may have no cells above them.
_MOST_EXTRA_STUBS = 3
# A row that is this full, against the fullest, is no title and may be the header.
_WIDE_SHARE = 0.6
# A row that has more than this share of its cells in common with the header is the header again.
_REPEATED_SHARE = 0.8
_CODE_HEADING = re.compile(
    r"(?i)code|\b(id|no|zone|taz|origin|from)\b|コード|番号|ゾーン|[発的着]地"
)


class MatrixLayout(NamedTuple):
    """The indexes of a sheet's rows and columns that hold labels, and of those that hold trips."""

    header_rows: list[int]
    stub_columns: list[int]
    rows: list[int]
    columns: list[int]


def find_layout(text: ObjectArray, is_zone: Callable[[str], bool]) -> MatrixLayout | None:
    """Where the matrix lies in a sheet's texts; None if there is none.

    A header without a corner cell is moved one cell to the right, in ``text`` itself.
    """
    if text.shape[1] < 2:
        return None
    sheet = _Sheet(text, is_zone)
    headers = sheet.header_rows()
    if not headers:
        return None

    body = np.arange(headers[-1] + 1, len(text))
    data_rows = body[sheet.filled[body] > 1]  # A lone cell is a note.
    is_used = (text[np.append(data_rows, headers)] != "").any(axis=0)
    used_columns = np.flatnonzero(is_used)
    corner = text[headers[-1], used_columns[0]]
    if is_zone(corner):  # A row of a long table, not a header.
        return None

    stubs = sheet.stub_columns(headers, data_rows, used_columns)
    right_of_stubs = used_columns[used_columns > stubs[-1]].tolist()
    if not right_of_stubs:
        return None

    # Start from all that lies below the header and right of the stubs, and narrow that down.
    layout = MatrixLayout(headers, stubs, body.tolist(), right_of_stubs)
    layout = layout._replace(rows=sheet.rows_of_trips(layout))
    if not layout.rows:
        return None
    layout = layout._replace(columns=sheet.columns_of_trips(layout))
    return layout if layout.columns else None


def is_mostly_words(cells: ObjectArray) -> bool:
    """Whether a row or column holds names rather than numbers."""
    filled = [cell for cell in cells[:_CELLS_SAMPLED] if cell]
    words = [cell for cell in filled if not looks_numeric(cell)]
    return len(words) > len(filled) / 2


def _has_digits(cells: ObjectArray) -> bool:
    return any(re.search(r"\d", cell) for cell in cells)


class _Sheet:
    """A sheet's texts, and what can be told of its rows and columns from the known zones."""

    def __init__(self, text: ObjectArray, is_zone: Callable[[str], bool]) -> None:
        self.text = text
        self.is_zone = is_zone
        self.filled: IntArray = (text != "").sum(axis=1)  # Each row's count of cells with text.

    def _has_zone(self, labels: ObjectArray) -> bool:
        return any(map(self.is_zone, labels))

    def _has_total(self, labels: ObjectArray) -> bool:
        return any(is_total(label) and not self.is_zone(label) for label in labels)

    # The header

    def header_rows(self) -> list[int]:
        """The first wide row of zones, and the row of their codes or names next to it."""
        row = self._first_row_of_zones()
        if row is None:
            return []

        # The row's first few cells may be the headings of the stubs.
        zone_count = max(2, self.filled[row] - _MOST_EXTRA_STUBS)
        zone_columns = np.flatnonzero(self.text[row] != "")[-zone_count:]
        if row > 0 and self._could_label(row - 1, zone_columns):
            return [row - 1, row]
        if self._header_goes_on_below(row, zone_columns):
            return [row, row + 1]
        return [row]

    def _first_row_of_zones(self) -> int | None:
        height, width = self.text.shape
        fullest = self.filled.max()
        least_filled = max(1, min(fullest - _MOST_EXTRA_STUBS, _WIDE_SHARE * fullest))
        is_wide = self.filled[: min(_ROWS_SEARCHED, height - 1)] >= least_filled
        zones_needed = min(2, width - 1)

        for row in np.flatnonzero(is_wide).tolist():
            is_one_short = self.filled[row] == width - 1 and self.filled[row + 1] == width
            if is_one_short and self.is_zone(self.text[row, 0]):  # R writes no corner cell.
                self.text[row] = np.roll(self.text[row], 1)
            if sum(map(self.is_zone, self.text[row, 1:])) >= zones_needed:
                return row
        return None

    def _could_label(self, row: int, zone_columns: IntArray) -> bool:
        """Whether a row has a cell for at least half of the zones, and no two alike."""
        labels = [cell for cell in self.text[row, zone_columns] if cell]
        return len(set(labels)) == len(labels) and len(labels) >= len(zone_columns) / 2

    def _header_goes_on_below(self, row: int, zone_columns: IntArray) -> bool:
        """Whether the next row holds the zones' names or codes, and not the first trips."""
        first_data_row = row + 2
        if first_data_row >= len(self.text) or not self.filled[first_data_row]:
            return False
        if not self._could_label(row + 1, zone_columns):
            return False

        below = self.text[row + 1]
        stub = np.flatnonzero(self.text[first_data_row] != "")[0]
        if is_mostly_words(below[zone_columns]) and not self.is_zone(below[stub]):
            return True  # Names under codes.

        # Codes under names differ from a row of trips in having no zone at their left.
        if not is_mostly_words(self.text[row, zone_columns]) or self._has_zone(below[: stub + 1]):
            return False
        has_empty_corner = not any(below[: stub + 2])
        origin_labels = self.text[first_data_row:, stub : stub + _MOST_EXTRA_STUBS]
        return has_empty_corner or below[zone_columns[0]] in origin_labels

    # The stubs

    def stub_columns(self, headers: list[int], rows: IntArray, columns: IntArray) -> list[int]:
        """The first of these columns, and the columns of names or codes that follow it."""
        stubs = [int(columns[0])]
        for column in columns[1 : 1 + _MOST_EXTRA_STUBS].tolist():
            headings = self.text[headers, column]
            if self._has_zone(headings) or self._has_total(headings):
                break

            if is_mostly_words(self.text[rows, column]):
                stubs.append(column)
            elif self._holds_codes(column, stubs, headers, rows):
                # Any numbers further left were row numbers.
                stubs = [stub for stub in stubs if is_mostly_words(self.text[rows, stub])]
                stubs.append(column)
            else:
                break
        return stubs

    def _holds_codes(
        self, column: int, stubs: list[int], headers: list[int], rows: IntArray
    ) -> bool:
        """Whether a column of numbers beside the stubs has the origins' codes, and not trips."""
        numeric_stubs = [stub for stub in stubs if not is_mostly_words(self.text[rows, stub])]
        if self._is_headed_as_codes(column, headers):
            return not any(self._is_headed_as_codes(stub, headers) for stub in numeric_stubs)
        if numeric_stubs or any(self.text[headers, column]):
            return False

        # Without a heading it could be trips, unless every origin has its column elsewhere.
        origins = {cell for cell in self.text[rows, stubs[-1]] if self.is_zone(cell)}
        return len(headers) > 1 or origins <= set(self.text[headers].flat)

    def _is_headed_as_codes(self, column: int, headers: list[int]) -> bool:
        return bool(_CODE_HEADING.search(" ".join(self.text[headers, column])))

    # The trips

    def rows_of_trips(self, layout: MatrixLayout) -> list[int]:
        """The layout's rows that are a zone's, rather than a total, a note or the header again."""
        columns = np.array(layout.columns)
        header = self.text[layout.header_rows][:, columns]
        return [
            row
            for row in layout.rows
            if self._is_origin(self.text[row, layout.stub_columns], self.text[row, columns], header)
        ]

    def _is_origin(self, labels: ObjectArray, values: ObjectArray, header: ObjectArray) -> bool:
        if self._has_total(labels):
            return False
        if self._has_zone(labels):
            return True

        is_as_in_header = (values == header).any(axis=0)
        if is_as_in_header.mean() > _REPEATED_SHARE and not _has_digits(labels):
            return False
        is_note = is_footnote(labels[0]) and not all(values)
        return _has_digits(values) and not is_note

    def columns_of_trips(self, layout: MatrixLayout) -> list[int]:
        """The layout's columns that are a zone's, rather than a total, a note or a stub again."""
        return [column for column in layout.columns if self._is_destination(column, layout)]

    def _is_destination(self, column: int, layout: MatrixLayout) -> bool:
        headings = self.text[layout.header_rows, column]
        if self._has_zone(headings):
            return True

        values = self.text[layout.rows, column]
        stubs = (self.text[layout.rows, stub] for stub in layout.stub_columns)
        repeats_a_stub = any((values == stub).all() for stub in stubs)
        return _has_digits(values) and not repeats_a_stub and not self._has_total(headings)
