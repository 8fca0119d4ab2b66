"""Files that hold several grids, of which one is chosen."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from ...model.errors import InputError, unreadable
from ...model.limits import check_cells
from ...model.names import NameIndex
from ...support.language import listing, tr
from ..tables.context import Reading
from ..tables.table import Grid
from .omx import read_omx
from .workbook import read_xls, read_xlsx


def _choose(names: list[str], wanted: str | None, label: str, how: str) -> str:
    if wanted is None and len(names) == 1:
        return names[0]
    if wanted is None and names:
        text = tr("{file} has several sheets. Choose one with {how}: {names}.")
        raise InputError(text.format(file=label, how=how, names=listing(names, 50)))
    if found := NameIndex(names).find(wanted or ""):
        return names[found[0]]
    text = tr('{file} has no sheet "{wanted}". Its sheets: {names}.')
    raise InputError(text.format(file=label, wanted=wanted or "", names=listing(names, 50)))


def read_sheet(
    path: Path, label: str, sheet: str | None, how: str, reading: Reading
) -> Grid | None:
    """One sheet of a workbook or one matrix of an OMX file; None if the file is neither.

    ``how`` is the way that the user can choose among several.
    """
    with path.open("rb") as stream:
        start = stream.read(4)
    reader: dict[bytes, Callable[..., Any]] = {
        b"\xd0\xcf\x11\xe0": read_xls,
        b"PK\x03\x04": read_xlsx,
        b"\x89HDF": partial(read_omx, reading=reading),
    }
    if start not in reader:
        return None
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            name, rows = reader[start](path, label, lambda names: _choose(names, sheet, label, how))
    except InputError:
        raise
    except Exception as error:  # Each library has its own ways to fail on a damaged file.
        raise unreadable(label, error) from error
    check_cells(sum(map(len, rows)), label)
    filled = [
        place for place, row in enumerate(rows) if any(cell not in (None, "") for cell in row)
    ]
    return Grid(f"{label} [{name}]", [rows[place] for place in filled], [p + 1 for p in filled])
