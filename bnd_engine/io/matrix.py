"""Finds an OD matrix among titles, code and name headings, totals and notes."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from ..language import tr
from ..problem import Array
from .cells import UnclearNumber, cell_text, is_total, looks_numeric, parse_numbers
from .reading import Reading
from .text import Grid

_ROWS_SEARCHED = 60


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


def _axis(lines: list[Array], where: Callable[[int], str], is_zone: Callable[[str], bool]) -> Axis:
    """Of a side's heading lines, the numbers are codes and the words are names."""

    def best(found: list[Array]) -> list[str]:
        if not found:
            return [""] * len(lines[0])
        return list(max(reversed(found), key=lambda line: sum(map(is_zone, line))))

    return Axis(
        best([x for x in lines if not _wordy(x)]), best([x for x in lines if _wordy(x)]), where
    )


def _header_rows(text: Array, is_zone: Callable[[str], bool]) -> list[int]:
    filled = (text != "").sum(axis=1)
    wide = filled >= max(1, min(filled.max() - 3, 0.6 * filled.max()))
    for row in np.flatnonzero(wide[:_ROWS_SEARCHED]).tolist():
        if sum(map(is_zone, text[row, 1:])) >= min(2, text.shape[1] - 1):
            break
    else:
        return []
    labelled = np.flatnonzero(text[row] != "")[-max(2, filled[row] - 3) :]
    rows = [row]
    if row and (text[row - 1, labelled] != "").mean() >= 0.5:
        rows.insert(0, row - 1)
    elif row + 2 < len(text) and (text[row + 1, labelled] != "").mean() >= 0.5:
        below = text[row + 1]
        # Codes under names differ from a row of trips in having no zone at their left.
        stub = [cell for cell in below[: np.flatnonzero(text[row + 2] != "")[0] + 1] if cell]
        unlabelled = not stub or (_wordy(np.array(stub)) and not is_zone(stub[-1]))
        codes = (
            _wordy(text[row, labelled])
            and unlabelled
            and len(set(below[labelled])) == len(labelled)
        )
        if _wordy(below[labelled]) or (
            codes and (not stub or below[labelled[0]] in text[row + 2 :, :3])
        ):
            rows.append(row + 1)
    return rows


def _column_name(column: int) -> str:
    return (_column_name(column // 26 - 1) if column >= 26 else "") + chr(65 + column % 26)


def read_matrix(grid: Grid, is_zone: Callable[[str], bool], reading: Reading) -> Trips | None:
    """The trips of a matrix with origins down its left side; None if no row lists zones."""
    width, findings = max(map(len, grid.rows)), reading.findings
    cells = np.full((len(grid.rows), width), "", object)
    for row, given in enumerate(grid.rows):
        cells[row, : len(given)] = given
    text = np.frompyfunc(cell_text, 1, 1)(cells)
    headers = _header_rows(text, is_zone) if width > 1 else []
    if not headers or headers[-1] + 1 == len(text):
        return None

    def place(row: int, column: int) -> str:
        form = tr("{file}, row {row}, column {column}")
        return form.format(file=grid.label, row=grid.numbers[row], column=_column_name(column))

    def summed(labels: Array) -> bool:
        return any(is_total(label) and not is_zone(label) for label in labels)

    body = np.arange(headers[-1] + 1, len(text))
    full = body[(text[body] != "").sum(axis=1) > 1]
    used = np.flatnonzero((text[np.append(full, headers)] != "").any(axis=0))
    if is_zone(text[headers[-1], used[0]]):  # No corner cell: a row of a long table, not a heading.
        return None
    stubs = [used[0]]
    for column in used[1:4]:
        heads = text[headers, column]
        # Up to the first zone heading, columns of words or without a heading are labels too.
        distinct = len(set(text[full, column])) > 0.8 * len(full)
        worded = not _wordy(text[headers[-1], used[len(stubs) + 1 :]]) and len(headers) == 1
        labels = (
            _wordy(text[full, column]) or not any(heads) or (worded and _wordy(heads) and distinct)
        )
        if any(map(is_zone, heads)) or summed(heads) or not labels:
            break
        stubs.append(column)

    columns = used[len(stubs) :]
    repeated = [
        (text[row, columns] == text[head, columns]).all() for row in body for head in headers
    ]
    is_header = np.reshape(repeated, (len(body), len(headers))).any(axis=1)
    rows = []
    for row, header_like in zip(body.tolist(), np.ravel(is_header)):
        labels = text[row, stubs]
        zoned = any(map(is_zone, labels))
        copied = (text[row, columns][:, None] == text[headers][:, columns].T).any(
            axis=1
        ).mean() > 0.8
        if summed(labels) or (not zoned and (header_like or copied)):
            continue
        if zoned or any(cell and looks_numeric(cell) for cell in text[row, columns]):
            rows.append(row)
    if not rows:
        return None
    kept = []
    for column in columns:
        heads, values = text[headers, column], text[rows, column]
        copy = any((values == text[rows, stub]).all() for stub in stubs)
        if any(map(is_zone, heads)) or not (summed(heads) or copy or _wordy(values)):
            kept += [column] if any(heads) or any(values) else []
    if not kept:
        return None

    origins = _axis(
        [text[rows, stub] for stub in stubs], lambda at: place(rows[at], stubs[-1]), is_zone
    )
    destinations = _axis(
        [text[head, kept] for head in headers], lambda at: place(headers[-1], kept[at]), is_zone
    )
    for axis in (origins, destinations):
        seen: dict[tuple[str, str], int] = {}
        for at, label in enumerate(zip(axis.codes, axis.names)):
            if not any(label):
                raise InputError(tr("{where}: these trips have no zone.", where=axis.where(at)))
            if seen.setdefault(label, at) != at:
                message = tr('{where}: the zone "{name}" appears twice on this side of the matrix.')
                raise InputError(message.format(where=axis.where(at), name=label[1] or label[0]))

    block = cells[np.ix_(rows, kept)].reshape(-1)
    try:
        values, empty = parse_numbers(block, reading.decimal, grid.separator, dash=0.0)
    except UnclearNumber as error:
        raise InputError(f"{grid.label}: {error}") from None
    for at in np.flatnonzero((np.isnan(values) & ~empty) | (values < 0)).tolist():
        row, column = rows[at // len(kept)], kept[at % len(kept)]
        negative = values[at] < 0
        form = (
            tr("{column} {value} is negative.")
            if negative
            else tr('{column} "{value}" is not a number.')
        )
        message = (
            f"{place(row, column)}: {form.format(column=tr('demand'), value=text[row, column])}"
        )
        findings.add("negative" if negative else "not_a_number", message, group=grid.label)
    if empty.any():
        message = tr("{file}: {count:,} empty cells of the matrix count as no demand.")
        findings.notes.append(message.format(file=grid.label, count=empty.sum()))
    origin, destination = np.divmod(np.arange(len(block)), len(kept))
    return Trips(origins, destinations, origin, destination, np.where(values > 0, values, 0.0))
