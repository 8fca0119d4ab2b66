"""Opens whatever the user names: a path, ``path:layer``, or a data frame."""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Union

import pandas as pd

from ...model.errors import InputError, unreadable
from ...support.folders import composed, on_disk
from ...support.language import tr
from ..tables.context import Reading
from ..tables.table import Grid, Table, header_row, table_from_grid
from . import gmns, tntp, vector
from .sheets import read_sheet
from .text import check_file, parse_grid, read_text

Source = Union[str, "os.PathLike[str]", pd.DataFrame]


def locate(source: str | os.PathLike[str]) -> tuple[Path, str | None]:
    """The file, and the layer or sheet that follows a colon."""
    text = os.fspath(source)
    if not os.path.exists(whole := on_disk(Path(text))):
        for place, sign in enumerate(text):
            if sign == ":" and os.path.isfile(file := on_disk(Path(text[:place]))):
                return file, text[place + 1 :]
    return whole, None


def open_source(source: Source, what: str, reading: Reading) -> Table | Grid:
    """The input called ``what``: as a table, or as a grid if its header has yet to be found."""
    options, notes = reading.options, reading.findings.notes
    if isinstance(source, pd.DataFrame):
        return Table(options.labels.get(what, what), source.copy(), reading)
    path, part = locate(source)
    label = options.labels.get(what, composed(path.name))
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
                return tntp.Document(label, text).read_as(what, reading)
            grid = parse_grid(text, label)
    except OSError as error:
        raise unreadable(label, error) from error
    if not grid.rows:
        raise InputError(tr("{file} is empty.", file=label))
    return grid


def open_table(source: Source, what: str, roles: Iterable[str], reading: Reading) -> Table:
    """A node or link source as a table with at least one row."""
    opened = open_source(source, what, reading)
    if isinstance(opened, Grid):
        opened = table_from_grid(opened, header_row(opened, roles, reading)[0], reading)
    if not len(opened):
        raise InputError(tr("{file} is empty.", file=opened.label))
    opened.take_wkt(None)
    if opened.geometry is not None and opened.geometry.crs is None and reading.options.crs:
        opened.geometry = opened.geometry.set_crs(reading.options.crs)
    if what == "links" and gmns.is_gmns(opened):
        gmns.adapt(opened, None if isinstance(source, pd.DataFrame) else locate(source)[0].parent)
    return opened
