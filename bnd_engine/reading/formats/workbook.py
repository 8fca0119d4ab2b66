"""Excel workbooks, old and new."""

from __future__ import annotations

import io
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from ...model.errors import require_package
from ..tables.cells import Cell
from .text import check_file

if TYPE_CHECKING:
    from openpyxl.worksheet.worksheet import Worksheet


class Sheet(NamedTuple):
    """One sheet's name and all its rows, the empty ones too."""

    name: str
    rows: list[list[Cell]]


def read_xls(path: Path, label: str, choose: Callable[[list[str]], str]) -> Sheet:
    """The sheet of an old workbook that ``choose`` picks from the names of those with cells."""
    xlrd = require_package("xlrd", label)
    log = io.StringIO()  # xlrd would otherwise print to standard output, which is kept for JSON.
    with xlrd.open_workbook(file_contents=path.read_bytes(), logfile=log) as book:
        name = choose([sheet.name for sheet in book.sheets() if sheet.nrows])

        def value_of(cell: Cell) -> Cell:
            if cell.ctype == xlrd.XL_CELL_ERROR:  # Stored as a small number.
                return xlrd.error_text_from_code.get(cell.value, "#ERROR")
            if cell.ctype == xlrd.XL_CELL_DATE:
                return xlrd.xldate_as_datetime(cell.value, book.datemode)
            return cell.value

        rows = [list(map(value_of, row)) for row in book.sheet_by_name(name).get_rows()]
    return Sheet(name, rows)


def read_xlsx(path: Path, label: str, choose: Callable[[list[str]], str]) -> Sheet:
    """The sheet of a new workbook that ``choose`` picks from the names of those with cells."""
    openpyxl = require_package("openpyxl", label)
    with zipfile.ZipFile(path) as archive:
        check_file(path, sum(member.file_size for member in archive.infolist()))

    with path.open("rb") as stream:
        results = openpyxl.load_workbook(stream, read_only=True, data_only=True)
        formulas = openpyxl.load_workbook(stream, read_only=True, data_only=False)
        for sheet in (*results.worksheets, *formulas.worksheets):
            sheet.reset_dimensions()  # Some programs write wrong ones.

        name = choose([sheet.title for sheet in results.worksheets if any(map(any, sheet.values))])
        rows = [list(row) for row in results[name].values]
        if any(None in row for row in rows):
            _show_uncalculated_formulas(rows, formulas[name])
    return Sheet(name, rows)


def _show_uncalculated_formulas(rows: list[list[Cell]], formulas: Worksheet) -> None:
    """Put the text of a formula that was never calculated in its cell, lest it pass as empty."""
    for row, formula_row in zip(rows, formulas.iter_rows()):
        for column, cell in enumerate(formula_row):
            has_no_result = row[column] is None and cell.data_type == "f"
            # A formula with "" in it may truly have an empty result.
            if has_no_result and '""' not in str(cell.value):
                row[column] = str(cell.value)
