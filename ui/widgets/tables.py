"""A sortable table of result rows."""

from __future__ import annotations

import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

from qgis.PyQt.QtCore import QAbstractTableModel, QModelIndex, Qt
from qgis.PyQt.QtWidgets import QAbstractItemView, QTableView

from ...bnd_engine.output.headings import is_missing, show_cell, shown_columns

Row = dict[str, Any]
_ROWS_MEASURED = 20  # For the columns' widths. Each cell costs several calls into Python.


class _Rows(QAbstractTableModel):
    """Rows down and columns across or, if ``turned``, side by side under their names."""

    def __init__(
        self, rows: list[Row], columns: list[str], words: Mapping[str, str], turned: bool
    ) -> None:
        super().__init__()
        self.rows, self.words, self.turned = rows, words, turned
        self.key = columns[0] if columns else ""
        self.columns = columns[1:] if turned else columns

    def rowCount(self, parent: Any = None) -> int:
        return len(self.columns if self.turned else self.rows)

    def columnCount(self, parent: Any = None) -> int:
        return len(self.rows if self.turned else self.columns)

    def data(self, index: QModelIndex, role: int = 0) -> Any:
        row, column = (
            (index.column(), index.row()) if self.turned else (index.row(), index.column())
        )
        value = self.rows[row].get(self.columns[column])
        if role == Qt.ItemDataRole.TextAlignmentRole:
            left = isinstance(value, str) and not self.turned
            return int(
                (Qt.AlignmentFlag.AlignLeft if left else Qt.AlignmentFlag.AlignRight)
                | Qt.AlignmentFlag.AlignVCenter
            )
        is_text = role == Qt.ItemDataRole.DisplayRole
        return show_cell(self.columns[column], self.rows[row]) if is_text else None

    def headerData(self, place: int, orientation: Any, role: int = 0) -> Any:
        across = orientation == Qt.Orientation.Horizontal
        # A header asks for its old sections once more when the model is swapped.
        exists = place < (self.columnCount() if across else self.rowCount())
        if role != Qt.ItemDataRole.DisplayRole or not exists or not (across or self.turned):
            return None
        if across and self.turned:
            return textwrap.fill(show_cell(self.key, self.rows[place]), 8, break_long_words=False)
        words = self.words[self.columns[place]]
        return textwrap.fill(words, 17 if self.turned else 10, break_long_words=False)

    def sort(self, column: int, order: Any = Qt.SortOrder.AscendingOrder) -> None:
        def key(row: Row) -> tuple[bool, int, Any]:
            value = row[self.columns[column]]
            digits = len(value) if isinstance(value, str) and value.isdigit() else 0
            return (False, 0, 0) if is_missing(value) else (True, digits, value)

        if 0 <= column < len(self.columns):
            self.beginResetModel()
            self.rows.sort(key=key, reverse=order == Qt.SortOrder.DescendingOrder)
            self.endResetModel()


class ResultTable(QTableView):
    def __init__(self, kind: str, turned: bool = False, without: Sequence[str] = ()) -> None:
        super().__init__()
        self.kind, self.turned, self.without = kind, turned, without
        behaviour = QAbstractItemView.SelectionBehavior
        self.setSelectionBehavior(behaviour.SelectColumns if turned else behaviour.SelectRows)
        if turned:
            self.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self.setAlternatingRowColors(True)
        self.horizontalHeader().setHighlightSections(turned)
        self.verticalHeader().setHighlightSections(False)
        self.setHorizontalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
        self.setTabKeyNavigation(False)
        self.setWordWrap(False)
        self.horizontalHeader().setResizeContentsPrecision(_ROWS_MEASURED)
        self.verticalHeader().setVisible(turned)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().lineSpacing() + 6)
        self.horizontalHeader().setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        self.setSortingEnabled(not turned)
        self.fill([], {})

    def fill(self, rows: list[Row], words: Mapping[str, str]) -> None:
        columns = [name for name in shown_columns(self.kind, rows) if name not in self.without]
        self.content = _Rows(list(rows), columns, words, self.turned)
        self.horizontalHeader().setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        self.setModel(self.content)
        self.resizeColumnsToContents()
        if self.turned:
            self.resizeRowsToContents()

    def chosen(self) -> list[Row]:
        """The rows that are selected."""
        return [self.content.rows[index.row()] for index in self.selectionModel().selectedRows()]
