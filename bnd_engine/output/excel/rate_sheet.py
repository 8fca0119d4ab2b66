"""The rate of return as formulas. Excel's IRR gives up when an edit moves it far from its guess.

The sheet does what ``planning/cash_flow.py`` does, in x = log(1 + rate), with a column for each
scenario. Its first rows have the net present value at each x of column A. The next row has the last
x after which that value falls to 0. Each row below halves the step in which the root lies.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ...model.arrays import FloatArray
from ...planning.cash_flow import LOG_RATES
from ...support.language import tr
from .book import Book, CellValue, Formula

if TYPE_CHECKING:
    from openpyxl.worksheet.worksheet import Worksheet

_HALVINGS = 36  # They narrow a step of 0.05 to 1e-12.
_STEPS = [float(LOG_RATES[1] - LOG_RATES[0]) / 2**count for count in range(1, _HALVINGS + 1)]

_FIRST_ROW = 2  # Below the headings.
_LAST_GRID_ROW = _FIRST_ROW + len(LOG_RATES) - 1
_CROSSING_ROW = _LAST_GRID_ROW + 1

_NO_CROSSING = -1  # Below every x of the grid.
_FINE_FORMAT = "0.000000"


class RateSearch(NamedTuple):
    """One scenario's column. ``net_cells`` and ``year_cells`` refer to its cash flow."""

    title: str
    column: int  # From 0, which is the column of x.
    net_cells: str
    year_cells: str
    net: FloatArray

    def result_formula(self) -> str:
        """The rate of return, for another sheet; an empty text if there is none."""
        cells = f"'{_title()}'!{self._letter}"
        root = f"{cells}{_CROSSING_ROW + _HALVINGS}"
        return f'IF({cells}{_CROSSING_ROW}>{_NO_CROSSING},EXP({root})-1,"")'

    def cells(self) -> Iterator[Formula]:
        """The column, from the top."""
        npvs = np.array([self._npv(x) for x in LOG_RATES])
        for row, npv in enumerate(npvs, start=_FIRST_ROW):
            yield Formula(self._npv_formula(f"A{row}"), npv)

        falls = (npvs[:-1] > 0) & (npvs[1:] <= 0)
        root = LOG_RATES[:-1][falls].max(initial=_NO_CROSSING)
        yield Formula(self._crossing_formula(), root, _FINE_FORMAT)

        for row, step in enumerate(_STEPS, start=_CROSSING_ROW + 1):
            if self._npv(root + step) > 0:
                root += step
            above = f"{self._letter}{row - 1}"
            npv_further_on = self._npv_formula(f"({above}+A{row})")
            yield Formula(f"{above}+IF({npv_further_on}>0,A{row},0)", root, _FINE_FORMAT)

    @property
    def _letter(self) -> str:
        from openpyxl.utils import get_column_letter

        return get_column_letter(self.column + 1)

    def _npv(self, x: float) -> float:
        return float(self.net @ np.exp(-x * np.arange(len(self.net))))

    def _npv_formula(self, x: str) -> str:
        return f"SUMPRODUCT({self.net_cells}*EXP(-{x}*{self.year_cells}))"

    def _crossing_formula(self) -> str:
        before = f"{self._letter}{_FIRST_ROW}:{self._letter}{_LAST_GRID_ROW - 1}"
        after = f"{self._letter}{_FIRST_ROW + 1}:{self._letter}{_LAST_GRID_ROW}"
        # Raised above 0, so that the rows without a crossing, which give 0, are the least.
        raised_x = f"A{_FIRST_ROW}:A{_LAST_GRID_ROW - 1}+{-_NO_CROSSING}"
        return f"SUMPRODUCT(MAX(({before}>0)*({after}<=0)*({raised_x})))-{-_NO_CROSSING}"


def add_rate_sheet(book: Book, searches: Sequence[RateSearch]) -> Worksheet:
    """Add the sheet. It is hidden, since it only serves the summary."""
    first_column: list[CellValue] = [*LOG_RATES.tolist(), None, *_STEPS]
    rows = zip(first_column, *(search.cells() for search in searches))
    sheet = book.add_sheet(_title(), ["x", *(search.title for search in searches)], rows)
    sheet.sheet_state = "hidden"
    return sheet


def _title() -> str:
    return tr("Rate of return")
