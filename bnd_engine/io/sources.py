"""Opens whatever the user names: a path, ``path:layer``, or a data frame."""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Union

import pandas as pd

from ..errors import InputError
from ..language import tr
from . import tntp, vector
from .reading import Reading
from .sheets import read_sheet
from .table import Table, header_row, table_from_grid
from .text import Grid, check_file, parse_grid, read_text

Source = Union[str, "os.PathLike[str]", pd.DataFrame]


def locate(source: str | os.PathLike[str]) -> tuple[Path, str | None]:
    """The file, and the layer or sheet that follows a colon."""
    text = os.fspath(source)
    if not os.path.exists(text):
        for place, sign in enumerate(text):
            if sign == ":" and os.path.isfile(text[:place]):
                return Path(text[:place]), text[place + 1 :]
    return Path(text), None


def open_source(source: Source, what: str, reading: Reading) -> Table | Grid | tntp.Document:
    """A layer as a table, a sheet or delimited text as a grid, or a TNTP document."""
    options, notes = reading.options, reading.findings.notes
    if isinstance(source, pd.DataFrame):
        return Table(options.labels.get(what, what), source.copy(), reading)
    path, part = locate(source)
    label = options.labels.get(what, path.name)
    try:
        check_file(path)
        if path.suffix.lower() in vector.SUFFIXES:
            return Table(
                label, vector.read_layer(path, part, label, options.encoding, notes), reading
            )
        sheet, how = (options.sheet, "--sheet") if what == "demand" else (None, "FILE:SHEET")
        grid = read_sheet(path, label, part or sheet, how)
        if grid is None:
            text = read_text(path, label, options.encoding, notes)
            if path.suffix.lower() == ".tntp" or text.lstrip().upper().startswith("<NUMBER OF"):
                return tntp.Document(label, text)
            grid = parse_grid(text, label)
    except OSError as error:
        reason = error.strerror or error
        raise InputError(
            tr("{file} cannot be read: {reason}", file=label, reason=reason)
        ) from error
    if not grid.rows:
        raise InputError(tr("{file} is empty.", file=label))
    return grid


def as_table(opened: Table | Grid | tntp.Document, roles: Iterable[str], reading: Reading) -> Table:
    """An opened node or link source as a table with at least one row."""
    if isinstance(opened, tntp.Document):
        opened = opened.grid()
    if isinstance(opened, Grid):
        opened = table_from_grid(opened, header_row(opened, roles, reading)[0], reading)
    if not len(opened):
        raise InputError(tr("{file} is empty.", file=opened.label))
    opened.take_wkt(None)
    if opened.geometry is not None and opened.geometry.crs is None and reading.options.crs:
        opened.geometry = opened.geometry.set_crs(reading.options.crs)
    return opened


def open_table(source: Source, what: str, roles: Iterable[str], reading: Reading) -> Table:
    """``open_source`` and ``as_table`` in one."""
    return as_table(open_source(source, what, reading), roles, reading)
