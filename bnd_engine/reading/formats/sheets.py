"""Files that hold several grids, of which one is chosen: Excel workbooks and OMX files."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path

from ...model.errors import InputError, unreadable
from ...model.limits import check_cells
from ...model.names import NameIndex
from ...support.language import listing, tr
from ..tables.context import Reading
from ..tables.grid import Grid
from .omx import read_omx
from .workbook import Sheet, read_xls, read_xlsx

_SHEETS_LISTED = 50


def read_sheet(
    path: Path, label: str, wanted: str | None, how_to_choose: str, reading: Reading
) -> Grid | None:
    """The ``wanted`` sheet of a workbook or matrix of an OMX file; None if the file is neither.

    ``how_to_choose`` tells the user, in a message, the way to name one of several.
    """
    readers: dict[bytes, Callable[..., Sheet]] = {
        b"\xd0\xcf\x11\xe0": read_xls,
        b"PK\x03\x04": read_xlsx,
        b"\x89HDF": partial(read_omx, reading=reading),
    }
    with path.open("rb") as stream:
        reader = readers.get(stream.read(4))
    if reader is None:
        return None

    choose = partial(_choose_sheet, wanted=wanted, label=label, how_to_choose=how_to_choose)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            sheet = reader(path, label, choose)
    except InputError:
        raise
    except Exception as error:  # Each library has its own ways to fail on a damaged file.
        raise unreadable(label, error) from error

    check_cells(sum(map(len, sheet.rows)), label)
    return _without_empty_rows(sheet, label)


def _choose_sheet(names: list[str], wanted: str | None, label: str, how_to_choose: str) -> str:
    """The wanted sheet's name as the file spells it, or that of the only sheet."""
    if wanted is None and len(names) == 1:
        return names[0]

    listed = listing(names, _SHEETS_LISTED)
    if wanted is None and names:
        text = tr("{file} has several sheets. Choose one with {how}: {names}.")
        raise InputError(text.format(file=label, how=how_to_choose, names=listed))

    if matches := NameIndex(names).find(wanted or ""):
        return names[matches[0]]
    text = tr('{file} has no sheet "{wanted}". Its sheets: {names}.')
    raise InputError(text.format(file=label, wanted=wanted or "", names=listed))


def _without_empty_rows(sheet: Sheet, label: str) -> Grid:
    grid = Grid(f"{label} [{sheet.name}]", [], [], name=sheet.name)
    for number, row in enumerate(sheet.rows, 1):
        if any(cell not in (None, "") for cell in row):
            grid.rows.append(row)
            grid.row_numbers.append(number)
    return grid
