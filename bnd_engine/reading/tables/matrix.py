"""Finds an OD matrix among titles, code and name headings, totals and notes.

When in doubt a row or column is kept as trips, so that it is reported rather than lost.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...model.arrays import Array
from ...model.errors import InputError
from ...support.language import tr
from .cells import UnclearNumber, cell_text, is_footnote, is_total, looks_numeric, parse_numbers
from .context import Reading
from .table import Grid

_ROWS_SEARCHED = 60
_CODE_HEADING = re.compile(
    r"(?i)code|\b(id|no|zone|taz|origin|from)\b|コード|番号|ゾーン|[発的着]地"
)


@dataclass
class Axis:
    """The zones along one side: a code, a name or both for each, and where each is written."""

    codes: list[str]
    names: list[str]
    where: Callable[[int], str]


@dataclass
class Trips:
    """Demand between the zones of two axes, each entry by its place on them."""

    origins: Axis
    destinations: Axis
    origin: Array
    destination: Array
    demand: Array


def _wordy(cells: Array) -> bool:
    filled = [cell for cell in cells[:300] if cell]
    return sum(not looks_numeric(cell) for cell in filled) > len(filled) / 2


def _has_digits(cells: Array) -> bool:
    return any(re.search(r"\d", cell) for cell in cells)


def _column_name(column: int) -> str:
    return (_column_name(column // 26 - 1) if column >= 26 else "") + chr(65 + column % 26)


class _Sheet:
    def __init__(self, grid: Grid, is_zone: Callable[[str], bool], reading: Reading) -> None:
        self.grid, self.is_zone, self.reading = grid, is_zone, reading
        self.cells = np.full((len(grid.rows), max(map(len, grid.rows))), "", object)
        for row, given in enumerate(grid.rows):
            self.cells[row, : len(given)] = given
        self.text = np.frompyfunc(cell_text, 1, 1)(self.cells)

    def place(self, row: int, column: int) -> str:
        form = tr("{file}, row {row}, column {column}")
        return form.format(
            file=self.grid.label, row=self.grid.numbers[row], column=_column_name(column)
        )

    def any_zone(self, labels: Array) -> bool:
        return any(map(self.is_zone, labels))

    def summed(self, labels: Array) -> bool:
        return any(is_total(label) and not self.is_zone(label) for label in labels)

    def header_rows(self) -> list[int]:
        """The first wide row of zones, and the row of their codes or names next to it."""
        text, filled = self.text, (self.text != "").sum(axis=1)
        wide = filled >= max(1, min(filled.max() - 3, 0.6 * filled.max()))
        for row in np.flatnonzero(wide[: min(_ROWS_SEARCHED, len(text) - 1)]).tolist():
            if self.is_zone(text[row, 0]) and filled[row] + 1 == filled[row + 1] == text.shape[1]:
                text[row] = np.roll(text[row], 1)  # R writes no corner cell.
            if sum(map(self.is_zone, text[row, 1:])) >= min(2, text.shape[1] - 1):
                break
        else:
            return []
        labelled = np.flatnonzero(text[row] != "")[-max(2, filled[row] - 3) :]

        def could_label(other: int) -> bool:
            cells = [cell for cell in text[other, labelled] if cell]
            return len(set(cells)) == len(cells) >= len(labelled) / 2

        if row and could_label(row - 1):
            return [row - 1, row]
        if row + 2 < len(text) and filled[row + 2] and could_label(row + 1):
            below, left = text[row + 1], np.flatnonzero(text[row + 2] != "")[0]
            # Codes under names differ from a row of trips in having no zone at their left.
            codes = _wordy(text[row, labelled]) and not self.any_zone(below[: left + 1])
            listed = (
                not any(below[: left + 2]) or below[labelled[0]] in text[row + 2 :, left : left + 3]
            )
            if (_wordy(below[labelled]) and not self.is_zone(below[left])) or (codes and listed):
                return [row, row + 1]
        return [row]

    def stub_columns(self, headers: list[int], rows: Array, used: Array) -> list[int]:
        """The first column, and the columns of names or codes that follow it."""
        text, stubs = self.text, [int(used[0])]
        for column in used[1:4].tolist():
            heads, values = text[headers, column], text[rows, column]
            if self.any_zone(heads) or self.summed(heads):
                break
            if not _wordy(values):
                coded = [stub for stub in stubs if not _wordy(text[rows, stub])]
                titled = [
                    bool(_CODE_HEADING.search(" ".join(text[headers, c]))) for c in (*coded, column)
                ]
                origins = {cell for cell in text[rows, stubs[-1]] if self.is_zone(cell)}
                # Without a heading it could be trips, unless every origin has its column elsewhere.
                complete = len(headers) > 1 or origins <= set(text[headers].flat)
                spare = complete and not (coded or any(heads))
                if not (spare or (titled[-1] and not any(titled[:-1]))):
                    break
                stubs = [stub for stub in stubs if stub not in coded]  # Those were row numbers.
            stubs.append(column)
        return stubs

    def holds_trips(self, row: int, headers: list[int], stubs: list[int], columns: Array) -> bool:
        """Whether a row is a zone's, rather than a total, a note or the heading again."""
        labels, values = self.text[row, stubs], self.text[row, columns]
        if self.summed(labels) or self.any_zone(labels):
            return not self.summed(labels)
        repeats = (values == self.text[headers][:, columns]).any(axis=0).mean() > 0.8
        if repeats and not _has_digits(labels):
            return False
        return _has_digits(values) and not (is_footnote(labels[0]) and not all(values))

    def is_trips_column(
        self, column: int, headers: list[int], stubs: list[int], rows: list[int]
    ) -> bool:
        heads, values = self.text[headers, column], self.text[rows, column]
        if self.any_zone(heads):
            return True
        copy = any((values == self.text[rows, stub]).all() for stub in stubs)
        return _has_digits(values) and not (copy or self.summed(heads))

    def axis(self, lines: list[Array], where: Callable[[int], str]) -> Axis:
        """Of a side's heading lines, the numbers are codes and the words are names."""

        def best(found: list[Array]) -> list[str]:
            blank = np.full(len(lines[0]), "", object)
            return list(
                max(found[::-1], key=lambda line: sum(map(self.is_zone, line)), default=blank)
            )

        codes, names = (best([x for x in lines if _wordy(x) == kind]) for kind in (False, True))
        axis = Axis(codes, names, where)
        seen: dict[tuple[str, str], int] = {}
        for at, label in enumerate(zip(axis.codes, axis.names)):
            if not any(label):
                raise InputError(tr("{where}: these trips have no zone.", where=where(at)))
            if seen.setdefault(label, at) != at:
                message = tr('{where}: the zone "{name}" appears twice on this side of the matrix.')
                raise InputError(message.format(where=where(at), name=label[1] or label[0]))
        return axis

    def numbers(self, rows: list[int], columns: list[int]) -> Array:
        """The block's trips, row by row."""
        block, label = self.cells[np.ix_(rows, columns)].reshape(-1), self.grid.label
        try:
            values, empty = parse_numbers(
                block, self.reading.decimal, self.grid.separator, dash=0.0
            )
        except UnclearNumber as error:
            raise InputError(f"{label}: {error}") from None
        faults = (
            ("not_a_number", np.isnan(values) & ~empty, tr('{column} "{value}" is not a number.')),
            ("negative", values < 0, tr("{column} {value} is negative.")),
        )
        for kind, found, form in faults:
            for at in np.flatnonzero(found).tolist():
                cell = rows[at // len(columns)], columns[at % len(columns)]
                message = form.format(column=tr("demand"), value=self.text[cell])
                self.reading.findings.add(kind, f"{self.place(*cell)}: {message}", group=label)
        if empty.any():
            message = tr("{file}: {count:,} empty cells of the matrix count as no demand.")
            self.reading.findings.notes.append(message.format(file=label, count=empty.sum()))
        return np.where(values > 0, values, 0.0)


def read_matrix(grid: Grid, is_zone: Callable[[str], bool], reading: Reading) -> Trips | None:
    """The trips of a matrix with origins down its left side; None if no row lists zones."""
    sheet = _Sheet(grid, is_zone, reading)
    text = sheet.text
    if text.shape[1] < 2 or not (headers := sheet.header_rows()):
        return None
    body = np.arange(headers[-1] + 1, len(text))
    full = body[(text[body] != "").sum(axis=1) > 1]
    used = np.flatnonzero((text[np.append(full, headers)] != "").any(axis=0))
    if is_zone(text[headers[-1], used[0]]):  # A row of a long table, not a heading.
        return None
    stubs = sheet.stub_columns(headers, full, used)
    right = used[used > stubs[-1]]
    rows = [
        row for row in body.tolist() if len(right) and sheet.holds_trips(row, headers, stubs, right)
    ]
    columns = [c for c in right.tolist() if rows and sheet.is_trips_column(c, headers, stubs, rows)]
    if not columns:
        return None
    origins = sheet.axis(
        [text[rows, stub] for stub in stubs], lambda at: sheet.place(rows[at], stubs[-1])
    )
    destinations = sheet.axis(
        [text[row, columns] for row in headers], lambda at: sheet.place(headers[-1], columns[at])
    )
    origin, destination = np.divmod(np.arange(len(rows) * len(columns)), len(columns))
    return Trips(origins, destinations, origin, destination, sheet.numbers(rows, columns))
