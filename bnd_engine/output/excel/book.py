"""An xlsx file of plainly formatted sheets, whose formulas come with their values.

openpyxl is optional, so it is imported only once a book is made.
"""

from __future__ import annotations

import io
import re
import zipfile
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, NamedTuple, Union

from ...model.errors import require_package
from ..text.headings import is_missing

if TYPE_CHECKING:
    from openpyxl.cell import Cell
    from openpyxl.worksheet.worksheet import Worksheet

# Excel's number formats.
WHOLE_FORMAT = "#,##0"
RATIO_FORMAT = "0.00"
SHARE_FORMAT = "0.0%"
FINE_SHARE_FORMAT = "0.00%"

_HEADING_FILL = "DDE8F0"
_INPUT_COLOUR = "0000FF"  # By custom, blue marks the cells that may be changed.
_TEXT_WIDTH = 36  # In characters.
_NUMBER_WIDTH = 21

# The control characters, but for tab, line feed and carriage return.
_ILLEGAL_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f]")

# A sheet inside the xlsx archive: xl/worksheets/sheet2.xml.
_SHEET_FILE = re.compile(r"xl/worksheets/sheet(?P<number>\d+)\.xml")

# A formula as openpyxl writes it, with an empty value: <c r="E2"><f>C2-D2</f><v/>.
_FORMULA_WITHOUT_VALUE = re.compile(
    r'(?P<formula><c r="(?P<address>\w+)"[^>]*><f>[^<]*</f>)(?:<v ?/>|<v></v>)'
)


class Formula(NamedTuple):
    """A formula, less its "=", and its value for viewers that do not calculate.

    Excel's protected view is such a viewer.
    """

    text: str
    value: float
    number_format: str = WHOLE_FORMAT


class Allowed(NamedTuple):
    """The numbers that may be typed into a cell."""

    least: float
    most: float
    is_whole: bool = False


CellValue = Union[Formula, str, float, None]


class Book:
    """A workbook in memory. ``file_name`` is for the message if openpyxl is not installed."""

    def __init__(self, file_name: str) -> None:
        self._openpyxl = require_package("openpyxl", file_name)
        self._workbook = self._openpyxl.Workbook()
        self._workbook.remove(self._workbook.active)
        self._formula_values: dict[tuple[int, str], float] = {}  # By sheet number and address.

    def add_sheet(
        self,
        title: str,
        headings: Sequence[str],
        rows: Iterable[Sequence[CellValue]],
        number_formats: Sequence[str | None] = (),
    ) -> Worksheet:
        """Add a table. A number in a column without a format gets one that suits its size."""
        sheet = self._workbook.create_sheet(title)
        all_rows: list[Sequence[CellValue]] = [headings, *rows]
        for row_number, row in enumerate(all_rows, start=1):
            for column, value in enumerate(row):
                number_format = number_formats[column] if number_formats else None
                self._fill(sheet.cell(row_number, column + 1), value, number_format)

        self._format_columns(sheet)
        _set_up_page(sheet)
        return sheet

    def make_input(self, cell: Cell, allowed: Allowed) -> None:
        """Mark a cell as one that may be changed, even if its sheet is locked."""
        from openpyxl.worksheet.datavalidation import DataValidation

        cell.font = self._openpyxl.styles.Font(color=_INPUT_COLOUR)
        cell.protection = self._openpyxl.styles.Protection(locked=False)
        check = DataValidation(
            type="whole" if allowed.is_whole else "decimal",
            operator="between",
            formula1=repr(allowed.least),
            formula2=repr(allowed.most),
            showErrorMessage=True,
        )
        check.add(cell)
        cell.parent.add_data_validation(check)

    def lock(self, sheet: Worksheet) -> None:
        """Guard all but the inputs against change. There is no password."""
        sheet.protection.sheet = True
        sheet.protection.formatColumns = False  # False allows it.

    def name_cell(self, cell: Cell, name: str) -> None:
        """Give a cell a name for use in formulas."""
        address = f"'{cell.parent.title}'!${cell.column_letter}${cell.row}"
        definition = self._openpyxl.workbook.defined_name.DefinedName(name, attr_text=address)
        names = self._workbook.defined_names
        if hasattr(names, "append"):  # Before openpyxl 3.1.
            names.append(definition)
        else:
            names.add(definition)

    def wrap_text(self, sheet: Worksheet, width: int) -> None:
        """Wrap the lines of a sheet that has one column, at this many characters."""
        sheet.column_dimensions["A"].width = width
        for (cell,) in sheet.iter_rows():
            cell.alignment = self._openpyxl.styles.Alignment(wrap_text=True)

    def to_bytes(self) -> bytes:
        """The file. openpyxl cannot store a formula's value, so values are put in afterwards."""
        without_values = io.BytesIO()
        self._workbook.save(without_values)

        with_values = io.BytesIO()
        with (
            zipfile.ZipFile(without_values) as source,
            zipfile.ZipFile(with_values, "w", zipfile.ZIP_DEFLATED) as target,
        ):
            for name in source.namelist():
                content = source.read(name)
                sheet = _SHEET_FILE.fullmatch(name)
                if sheet:
                    content = self._with_values(content.decode(), int(sheet["number"])).encode()
                target.writestr(name, content)
        return with_values.getvalue()

    def _with_values(self, sheet_xml: str, sheet_number: int) -> str:
        def with_value(cell: re.Match[str]) -> str:
            value = float(self._formula_values[sheet_number, cell["address"]])
            return cell.group() if is_missing(value) else f"{cell['formula']}<v>{value!r}</v>"

        return _FORMULA_WITHOUT_VALUE.sub(with_value, sheet_xml)

    def _fill(self, cell: Cell, value: CellValue, number_format: str | None) -> None:
        """Fill a cell of the newest sheet."""
        if isinstance(value, Formula):
            cell.value = f"={value.text}"
            cell.number_format = value.number_format
            sheet_number = len(self._workbook.worksheets)
            self._formula_values[sheet_number, cell.coordinate] = value.value
        elif isinstance(value, str):
            cell.value = _ILLEGAL_IN_XML.sub(" ", value)
            cell.data_type = "s"  # Never a formula, even if it starts with "=".
        elif value is not None and not is_missing(value):
            cell.value = value
            cell.number_format = number_format or _format_for_size(value)

    def _format_columns(self, sheet: Worksheet) -> None:
        """Style each heading, and size its column, by whether the cell below it is text."""
        styles = self._openpyxl.styles
        heading_row = sheet[1]
        for heading in heading_row:
            is_text = sheet.cell(row=2, column=heading.column).data_type == "s"
            side = "left" if is_text else "right"
            heading.font = styles.Font(bold=True)
            heading.fill = styles.PatternFill("solid", fgColor=_HEADING_FILL)
            heading.alignment = styles.Alignment(side, wrap_text=True)

            width = _TEXT_WIDTH if is_text else _NUMBER_WIDTH
            sheet.column_dimensions[heading.column_letter].width = width


def _format_for_size(number: float) -> str:
    if abs(number) >= 1000:
        return WHOLE_FORMAT
    return "General" if number % 1 == 0 else "0.00##"


def _set_up_page(sheet: Worksheet) -> None:
    """Keep the first row and column in view, and print one A4 page wide."""
    sheet.freeze_panes = "B2"
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    sheet.page_setup.orientation = "landscape"
    sheet.page_setup.fitToHeight = 0  # As many pages as it takes.
    sheet.page_setup.paperSize = sheet.PAPERSIZE_A4
