"""A table of result rows: sortable, or else transposed so that scenarios stand side by side."""

from __future__ import annotations

import textwrap
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from qgis.PyQt.QtCore import QAbstractTableModel, QModelIndex, Qt
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import QAbstractItemView, QHeaderView, QTableView

from ...bnd_engine.output.text.headings import Cell, format_cell, is_missing, shown_columns

Row = dict[str, Any]  # A row of one of the study's tables, by column name.

_ROWS_MEASURED = 20  # For the columns' widths. Each cell costs several calls into Python.
_ROW_PADDING = 6  # Pixels.
_LOSING_COLOUR = QColor(213, 94, 0, 50)  # Translucent, so that it suits light and dark themes.
_NO_COLUMN = -1  # As Qt has it.

# Headings wrap after so many characters, to keep the columns narrow.
_HEADING_WIDTH = 12
_TRANSPOSED_HEADING_WIDTH = 20
_TRANSPOSED_NAME_WIDTH = 10


def _wrapped(text: str, width: int) -> str:
    return textwrap.fill(text, width, break_long_words=False)


def _alignment(horizontal: Qt.AlignmentFlag) -> int:
    return int(horizontal | Qt.AlignmentFlag.AlignVCenter)


class _SortKey(NamedTuple):
    has_value: bool
    digit_count: int = 0
    value: float | str | None = 0


def _sort_key(value: float | str | None) -> _SortKey:
    """Missing values come first. Ids made of digits go by length, so that "9" precedes "10"."""
    if is_missing(value):
        return _SortKey(has_value=False)
    if isinstance(value, str) and value.isdigit():
        return _SortKey(has_value=True, digit_count=len(value), value=value)
    return _SortKey(has_value=True, value=value)


class _UprightModel(QAbstractTableModel):
    """Rows run down and columns across."""

    def __init__(self, rows: list[Row], columns: list[str], headings: Mapping[str, str]) -> None:
        super().__init__()
        self.rows = rows
        self._columns = columns
        self._headings = headings

    def rowCount(self, parent: QModelIndex | None = None) -> int:
        return len(self.rows)

    def columnCount(self, parent: QModelIndex | None = None) -> int:
        return len(self._columns)

    def data(self, index: QModelIndex, role: int = 0) -> str | int | QColor | None:
        row = self.rows[index.row()]
        column = self._columns[index.column()]
        if role == Qt.ItemDataRole.DisplayRole:
            return format_cell(column, row)
        if role == Qt.ItemDataRole.BackgroundRole and row.get("pays") == 0:
            return _LOSING_COLOUR
        if role != Qt.ItemDataRole.TextAlignmentRole:
            return None
        if isinstance(row.get(column), str):
            return _alignment(Qt.AlignmentFlag.AlignLeft)
        return _alignment(Qt.AlignmentFlag.AlignRight)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> str | None:
        if role != Qt.ItemDataRole.DisplayRole or orientation != Qt.Orientation.Horizontal:
            return None
        # A header asks for its old sections once more when the model is swapped.
        if section >= self.columnCount():
            return None
        return _wrapped(self._headings[self._columns[section]], _HEADING_WIDTH)

    def sort(self, column: int, order: Qt.SortOrder = Qt.SortOrder.AscendingOrder) -> None:
        if not 0 <= column < len(self._columns):
            return
        name = self._columns[column]
        is_descending = order == Qt.SortOrder.DescendingOrder
        self.beginResetModel()
        self.rows.sort(key=lambda row: _sort_key(row.get(name)), reverse=is_descending)
        self.endResetModel()


class _TransposedModel(QAbstractTableModel):
    """Rows stand side by side, each under the value of its first column."""

    def __init__(self, rows: list[Row], columns: list[str], headings: Mapping[str, str]) -> None:
        super().__init__()
        self.rows = rows
        self._name_column = columns[0] if columns else ""
        self._columns = columns[1:]
        self._headings = headings

    def rowCount(self, parent: QModelIndex | None = None) -> int:
        return len(self._columns)

    def columnCount(self, parent: QModelIndex | None = None) -> int:
        return len(self.rows)

    def data(self, index: QModelIndex, role: int = 0) -> str | int | None:
        if role == Qt.ItemDataRole.DisplayRole:
            return format_cell(self._columns[index.row()], self.rows[index.column()])
        if role == Qt.ItemDataRole.TextAlignmentRole:
            return _alignment(Qt.AlignmentFlag.AlignRight)
        return None

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> str | None:
        if role != Qt.ItemDataRole.DisplayRole:
            return None
        # A header asks for its old sections once more when the model is swapped.
        if orientation == Qt.Orientation.Horizontal and section < self.columnCount():
            name = format_cell(self._name_column, self.rows[section])
            return _wrapped(name, _TRANSPOSED_NAME_WIDTH)
        if orientation == Qt.Orientation.Vertical and section < self.rowCount():
            return _wrapped(self._headings[self._columns[section]], _TRANSPOSED_HEADING_WIDTH)
        return None


class ResultTable(QTableView):
    """Shows the rows of one ``kind`` of the study's tables, which decides the columns.

    ``content.rows`` are the rows in the order shown.
    """

    def __init__(self, kind: str, *, transposed: bool = False) -> None:
        super().__init__()
        self.kind = kind
        self._is_transposed = transposed

        if transposed:
            self.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectColumns)
            self.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        else:
            self.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.setAlternatingRowColors(True)
        self.setHorizontalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
        self.setTabKeyNavigation(False)
        self.setWordWrap(False)

        self.horizontalHeader().setHighlightSections(transposed)
        self.horizontalHeader().setResizeContentsPrecision(_ROWS_MEASURED)
        self.verticalHeader().setHighlightSections(False)
        self.verticalHeader().setVisible(transposed)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().lineSpacing() + _ROW_PADDING)

        self._clear_sorting()
        self.setSortingEnabled(not transposed)
        self.fill([], headings={})

    def _clear_sorting(self) -> None:
        self.horizontalHeader().setSortIndicator(_NO_COLUMN, Qt.SortOrder.AscendingOrder)

    def fill(
        self,
        rows: Sequence[Mapping[str, Cell]],
        headings: Mapping[str, str],
        *,
        hidden: Sequence[str] = (),
    ) -> None:
        """Show these rows in their own order, without the ``hidden`` columns."""
        columns = shown_columns(self.kind, rows, without=hidden)
        model_class = _TransposedModel if self._is_transposed else _UprightModel
        self.content = model_class([dict(row) for row in rows], columns, headings)
        self._clear_sorting()
        self.setModel(self.content)

        self.resizeColumnsToContents()
        if self._is_transposed:
            self.resizeRowsToContents()

    def fit_width(self) -> None:
        """Never scroll sideways: the first column takes the width that the others leave."""
        self.setSortingEnabled(False)  # Its arrows would widen every column.
        self.resizeColumnsToContents()
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        if self.content.columnCount():
            self.horizontalHeader().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)

    def fit_height(self, most_rows: int | None = None) -> None:
        """Be just as tall as the rows, or the first so many, with room for any scroll bar."""
        row_count = self.content.rowCount()
        if most_rows is not None:
            row_count = min(row_count, most_rows)

        rows_height = sum(self.rowHeight(row) for row in range(row_count))
        header_height = self.horizontalHeader().sizeHint().height()
        may_scroll = self.horizontalScrollBarPolicy() != Qt.ScrollBarPolicy.ScrollBarAlwaysOff
        scroll_bar_height = self.horizontalScrollBar().sizeHint().height() if may_scroll else 0
        self.setFixedHeight(header_height + rows_height + scroll_bar_height + 2 * self.frameWidth())

    def selected_rows(self) -> list[Row]:
        return [self.content.rows[index.row()] for index in self.selectionModel().selectedRows()]
