"""Text files, and the rows of delimited text such as CSV."""

from __future__ import annotations

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from ...model.errors import InputError
from ...model.limits import MAX_FILE_BYTES, check_cells
from ...support.language import tr
from ..tables.grid import Grid
from .encoding import SAMPLE_BYTES, decode, is_wide_text

# Formats that cannot be read, by the bytes that they start with.
_OTHER_FORMATS = {
    b"%PDF": "PDF",
    b"PAR1": "Parquet",
    b"ARROW1": "Arrow",
    b"\x89PNG": "PNG",
    b"\xff\xd8\xff": "JPEG",
    b"7z\xbc\xaf": "7-Zip",
    b"Rar!": "RAR",
    b"\x28\xb5\x2f\xfd": "Zstandard",
}
# Text has next to none of these. A file with more than one in so many bytes is binary.
_CONTROL_CODES = re.compile(rb"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_BYTES_PER_CONTROL_CODE = 100

_SEPARATORS = "\t;|,"  # The rarer in text first, since the first wins a tie.
# The separator is told from the start of a file, which may be very large.
_CHARACTERS_SAMPLED = 100_000
_ROWS_SAMPLED = 200
_LONGEST_CELL = 2**31 - 1  # The most that csv takes everywhere. Geometry as text makes long cells.


def check_file(path: Path, size: int | None = None) -> None:
    """Refuse a file that is missing or too large. ``size`` is that of its content, if packed."""
    if size is None:
        if not path.is_file():
            raise InputError(tr("{file}: there is no such file.", file=path))
        size = path.stat().st_size

    if size > MAX_FILE_BYTES:
        text = tr("{file}: {size:,.1f} GB of data is too much to read. The limit is {most:.0f} GB.")
        raise InputError(text.format(file=path.name, size=size / 1e9, most=MAX_FILE_BYTES / 1e9))


def read_text(path: Path, label: str, encoding: str | None, notes: list[str]) -> str:
    """The whole of a text file. If its encoding is guessed, a line is added to ``notes``."""
    check_file(path)
    data = path.read_bytes()
    _refuse_binary(data[:SAMPLE_BYTES], label)  # Or else the encoding would get the blame.

    text = decode(data, label, encoding, notes)
    if "\0" in text:
        raise InputError(tr("{file}: this is not a text file.", file=label))
    return text


def _refuse_binary(start: bytes, label: str) -> None:
    for signature, format_name in _OTHER_FORMATS.items():
        if start.startswith(signature):
            raise _not_text(label, format_name)

    control_codes = _CONTROL_CODES.findall(start.rstrip(b"\0"))
    if len(control_codes) > len(start) / _BYTES_PER_CONTROL_CODE and not is_wide_text(start):
        raise _not_text(label, tr("unknown"))


def _not_text(label: str, format_name: str) -> InputError:
    fault = tr("{file}: this is not a text file.", file=label)
    advice = tr("Its format ({kind}) cannot be read. Save it as CSV or GeoPackage.")
    return InputError(f"{fault} {advice.format(kind=format_name)}")


def parse_grid(text: str, label: str) -> Grid:
    """The rows of delimited text, whatever the separator. Empty rows are left out."""
    if declaration := re.match(r'"?sep=(.)"?\r?\n', text):  # Excel's way to name the separator.
        separator = declaration.group(1)
        text = text[declaration.end() :]
        first_line = 2
    else:
        separator = _guess_separator(text)
        first_line = 1
    check_cells(text.count(separator) + text.count("\n"), label)

    csv.field_size_limit(_LONGEST_CELL)
    grid = Grid(label, [], [], separator)
    for lines_before, row in _rows(text, separator):
        if any(row) and not row[0].startswith("```"):  # Pasted tables come fenced.
            grid.rows.append(row)
            grid.row_numbers.append(first_line + lines_before)

    # An open quotation swallows the rest of the file into the last row.
    if grid.rows and text.count('"') % 2 == 1 and any("\n" in cell for cell in grid.rows[-1]):
        message = tr("{file}, line {line}: a quotation mark is never closed.")
        raise InputError(message.format(file=label, line=grid.row_numbers[-1]))
    return grid


def _rows(text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    """Each row, with the count of the lines before it. A quoted cell may span several lines."""
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)
    lines_before = 0
    for row in reader:
        yield lines_before, row
        lines_before = reader.line_num


def _guess_separator(text: str) -> str:
    """The sign that parts the most lines into one same number of cells; a space if none does."""
    sample = text[:_CHARACTERS_SAMPLED]

    def rows_of_equal_width(separator: str) -> int:
        rows = islice(_rows(sample, separator), _ROWS_SAMPLED)
        widths = Counter(len(row) for _, row in rows if len(row) > 1)
        return max(widths.values(), default=0)

    best = max(_SEPARATORS, key=rows_of_equal_width)
    return best if rows_of_equal_width(best) else " "
