"""Excel workbooks and OMX matrices as grids."""

from __future__ import annotations

import importlib
import warnings
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..language import listing, tr
from ..limits import check_cells
from ..names import NameIndex
from .text import Grid, check_file

_Choose = Callable[[list[str]], str]


def _library(name: str, label: str) -> Any:
    try:
        return importlib.import_module(name)
    except ImportError:
        text = tr("{file}: reading it needs the Python package {name}. Install it, or use CSV.")
        raise InputError(text.format(file=label, name=name)) from None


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


def _read_xls(path: Path, label: str, choose: _Choose) -> tuple[str, list[list[Any]]]:
    xlrd = _library("xlrd", label)
    with xlrd.open_workbook(file_contents=path.read_bytes(), logfile=_Silent()) as book:
        name = choose([page.name for page in book.sheets() if page.nrows])

        def value(cell: Any) -> Any:
            if cell.ctype == xlrd.XL_CELL_ERROR:  # Stored as a small number.
                return xlrd.error_text_from_code.get(cell.value, "#ERROR")
            if cell.ctype == xlrd.XL_CELL_DATE:
                return xlrd.xldate_as_datetime(cell.value, book.datemode)
            return cell.value

        return name, [list(map(value, row)) for row in book.sheet_by_name(name).get_rows()]


class _Silent:
    """xlrd would otherwise print to standard output, which is kept for JSON."""

    def write(self, text: str) -> None:
        return None


def _read_xlsx(path: Path, label: str, choose: _Choose) -> tuple[str, list[list[Any]]]:
    openpyxl = _library("openpyxl", label)
    with zipfile.ZipFile(path) as archive:
        check_file(path, sum(member.file_size for member in archive.infolist()))
    with path.open("rb") as stream:
        book, formulas = (
            openpyxl.load_workbook(stream, read_only=True, data_only=results)
            for results in (True, False)
        )
        for page in (*book.worksheets, *formulas.worksheets):
            page.reset_dimensions()  # Some programs write wrong ones.
        filled = [page.title for page in book.worksheets if any(map(any, page.values))]
        name = choose(filled)
        rows = [list(row) for row in book[name].values]
        if any(None in row for row in rows):  # A formula never calculated must not pass as empty.
            for row, written in zip(rows, formulas[name].iter_rows()):
                for place, cell in enumerate(written):
                    if row[place] is None and cell.data_type == "f" and '""' not in str(cell.value):
                        row[place] = str(cell.value)
        return name, rows


def _read_omx(path: Path, label: str, choose: _Choose) -> tuple[str, list[list[Any]]]:
    with _library("h5py", label).File(path, "r") as store:
        name = choose(list(store["data"]))
        matrix = store["data"][name]
        check_cells(matrix.size, label)
        lookups = [item[()].tolist() for item in store.get("lookup", {}).values()]
        axes = []
        for size in matrix.shape:
            fitting = [labels for labels in lookups if len(labels) == size]
            if any(labels != fitting[0] for labels in fitting):
                text = tr("{file} has several zone lookups that differ. Keep only one of {names}.")
                raise InputError(text.format(file=label, names=listing(list(store["lookup"]))))
            labels = fitting[0] if fitting else range(1, size + 1)
            axes.append([item.decode() if isinstance(item, bytes) else item for item in labels])
        body = [[origin, *row] for origin, row in zip(axes[0], matrix[()].tolist())]
        return name, [["", *axes[1]], *body]


def read_sheet(path: Path, label: str, sheet: str | None, how: str) -> Grid | None:
    """One sheet of a workbook or one matrix of an OMX file; None if the file is neither.

    ``how`` is the way that the user can choose among several.
    """
    with path.open("rb") as stream:
        start = stream.read(4)
    reader = {b"\xd0\xcf\x11\xe0": _read_xls, b"PK\x03\x04": _read_xlsx, b"\x89HDF": _read_omx}
    if start not in reader:
        return None
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            name, rows = reader[start](path, label, lambda names: _choose(names, sheet, label, how))
    except InputError:
        raise
    except Exception as error:  # Each library has its own ways to fail on a damaged file.
        raise InputError(tr("{file} cannot be read: {reason}", file=label, reason=error)) from error
    check_cells(sum(map(len, rows)), label)
    filled = [
        place for place, row in enumerate(rows) if any(cell not in (None, "") for cell in row)
    ]
    return Grid(f"{label} [{name}]", [rows[place] for place in filled], [p + 1 for p in filled])
