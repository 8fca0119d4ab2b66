"""Excel workbooks, old and new."""

from __future__ import annotations

import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ...model.errors import require_package
from .text import check_file


def read_xls(path: Path, label: str, choose: Callable[..., str]) -> tuple[str, list[list[Any]]]:
    xlrd = require_package("xlrd", label)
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


def read_xlsx(path: Path, label: str, choose: Callable[..., str]) -> tuple[str, list[list[Any]]]:
    openpyxl = require_package("openpyxl", label)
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
