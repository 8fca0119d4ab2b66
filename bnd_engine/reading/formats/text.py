"""Bytes to text, and delimited text to rows."""

from __future__ import annotations

import codecs
import csv
import io
import re
from collections import Counter
from itertools import islice
from pathlib import Path
from typing import Any

from ...model.errors import InputError
from ...model.limits import MAX_FILE_BYTES, check_cells
from ...support.language import tr
from ..tables.table import Grid

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)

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


def check_file(path: Path, size: int | None = None) -> None:
    """Refuse a file that is missing or too large to read."""
    if size is None and not path.is_file():
        raise InputError(tr("{file}: there is no such file.", file=path))
    size = path.stat().st_size if size is None else size
    if size > MAX_FILE_BYTES:
        text = tr("{file}: {size:,.1f} GB of data is too much to read. The limit is {most:.0f} GB.")
        raise InputError(text.format(file=path.name, size=size / 1e9, most=MAX_FILE_BYTES / 1e9))


def _decoded(data: bytes, encoding: str) -> str | None:
    try:
        return data.decode(encoding)
    except UnicodeError:
        return None


def _reads_as_japanese(text: str) -> bool:
    """Mostly kana and everyday kanji, and not lone signs inside Latin words."""
    wide = Counter(re.findall(r"[^\x00-\x7f]", text))
    codes = {sign: sign.encode("cp932", "replace") for sign in wide}
    everyday = sum(wide[sign] for sign, code in codes.items() if b"\x81" < code <= b"\x98\x72")
    lone = len(re.findall(r"(?<=[a-zA-Z])[^\x00-\x7f](?![^\x00-\x7f])", text))
    return everyday >= 0.7 * sum(wide.values()) and lone < 0.5 * sum(wide.values())


def detect_encoding(data: bytes, label: str) -> tuple[str, bool]:
    """The encoding of unlabelled bytes, and whether it is a guess."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding, False
    start = data[:4000]
    if start.count(0) > len(start) / 8:
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be", False
    if _decoded(data, "utf-8") is not None:
        return "utf-8", False
    mended = data.decode("utf-8", "replace")
    if len(re.findall("[^\x00-\x7f]", mended)) > 4 * mended.count("\ufffd"):
        return "utf-8", False  # Damaged UTF-8: decoding it will name the line.
    for encoding in ("cp932", "euc_jp"):
        text = _decoded(data, encoding)
        if text is not None and _reads_as_japanese(text):
            return encoding, True
    # Western text has its accents one or two at a time; other scripts come in long runs.
    if _decoded(data, "cp1252") is not None and not re.search(rb"[\x80-\xff]{3}", data):
        return "cp1252", True
    text = tr(
        "{file}: the text is not UTF-8, and its encoding cannot be told. Name it with --encoding, "
        "such as cp932 or cp1251, or save the file as UTF-8."
    )
    raise InputError(text.format(file=label))


def decode(data: bytes, label: str, encoding: str | None, notes: list[str]) -> str:
    """Text from bytes. A named encoding is for files that do not show their own."""
    marked = data.startswith(tuple(mark for mark, _ in _MARKS))
    if not encoding or marked or (b"\0" not in data and _decoded(data, "utf-8") is not None):
        encoding, guessed = detect_encoding(data, label)
        if guessed:
            text = tr("{file} was read as {encoding}. If names look wrong, set the encoding.")
            notes.append(text.format(file=label, encoding=encoding))
    try:
        return data.decode(encoding).lstrip("\ufeff").rstrip("\x1a\0")
    except LookupError:
        raise InputError(tr('"{encoding}" is not an encoding.', encoding=encoding)) from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        text = tr("{file}, line {line}: the text is not valid {encoding}.")
        raise InputError(text.format(file=label, line=line, encoding=encoding)) from None


def _refuse_binary(start: bytes, label: str) -> None:
    """Before any guess at an encoding, which would then get the blame."""
    kind = next((name for mark, name in _OTHER_FORMATS.items() if start.startswith(mark)), None)
    # In UTF-16 without a mark, the zeros keep to every other byte.
    zeros = sorted([start[::2].count(0), start[1::2].count(0)])
    is_wide = start.startswith(tuple(mark for mark, _ in _MARKS if mark != codecs.BOM_UTF8))
    is_wide |= zeros[1] > len(start) / 8 and zeros[0] < zeros[1] / 4
    controls = len(re.findall(rb"[\x00-\x08\x0e-\x19\x1c-\x1f]", start.rstrip(b"\0")))
    if kind or (not is_wide and controls > len(start) / 100):
        text = tr("{file}: this is not a text file.", file=label) + " "
        advice = tr("Its format ({kind}) cannot be read. Save it as CSV or GeoPackage.")
        raise InputError(text + advice.format(kind=kind or tr("unknown")))


def read_text(path: Path, label: str, encoding: str | None, notes: list[str]) -> str:
    """The whole of a text file."""
    check_file(path)
    data = path.read_bytes()
    _refuse_binary(data[:4000], label)
    text = decode(data, label, encoding, notes)
    if "\0" in text:
        raise InputError(tr("{file}: this is not a text file.", file=label))
    return text


def _reader(text: str, separator: str) -> Any:
    stream = io.StringIO(text, newline="")
    return csv.reader(stream, delimiter=separator, skipinitialspace=True)


def _separator(text: str) -> str:
    """The sign that parts most lines into one same number of cells; ties go to the rarer sign."""

    def evenness(separator: str) -> int:
        rows = islice(_reader(text[:100_000], separator), 200)
        return max(Counter(len(row) for row in rows if len(row) > 1).values(), default=0)

    best = max("\t;|,", key=evenness)
    return best if evenness(best) else " "


def parse_grid(text: str, label: str) -> Grid:
    """Rows of text cells, whatever the separator."""
    skipped = 0
    if declared := re.match(r'"?sep=(.)"?\r?\n', text):
        text, skipped = text[declared.end() :], 1
    separator = declared.group(1) if declared else _separator(text)
    check_cells(text.count(separator) + text.count("\n"), label)
    csv.field_size_limit(2**31 - 1)  # Geometry as text makes long cells.
    grid = Grid(label, [], [], separator)
    reader, line = _reader(text, separator), 1
    for row in reader:
        if any(row) and not row[0].startswith("```"):  # Pasted tables come fenced.
            grid.rows.append(row)
            grid.numbers.append(line + skipped)
        line = reader.line_num + 1
    if grid.rows and text.count('"') % 2 and any("\n" in cell for cell in grid.rows[-1]):
        message = tr("{file}, line {line}: a quotation mark is never closed.")
        raise InputError(message.format(file=label, line=grid.numbers[-1]))
    return grid
