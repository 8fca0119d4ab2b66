"""A few tabs, each with a few pages, that behave as one row of pages."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QTabWidget


class Pages(QTabWidget):
    """Each page has a ``title``.

    ``turned`` comes when the user, or ``turn_to``, changes the page.
    """

    turned = pyqtSignal()

    def __init__(self, groups: Mapping[str, Sequence[Any]]) -> None:
        super().__init__()
        self.pages, self._quiet = [page for pages in groups.values() for page in pages], False
        self._homes: dict[Any, QTabWidget] = {}
        for title, pages in groups.items():
            inner = QTabWidget()
            inner.setDocumentMode(True)
            inner.setTabBarAutoHide(True)
            for page in pages:
                inner.addTab(page, page.title)
                self._homes[page] = inner
            inner.currentChanged.connect(self._changed)
            self.addTab(inner, title)
        self.currentChanged.connect(self._changed)

    def _changed(self, *_: object) -> None:
        if not self._quiet:
            self.turned.emit()

    def page(self) -> Any:
        return self.currentWidget().currentWidget()

    def offer(self, page: Any, shown: bool) -> None:
        """Show or hide a page that only some studies have."""
        self._quiet = True
        self._homes[page].setTabVisible(self._homes[page].indexOf(page), shown)
        self._quiet = False

    def turn_to(self, page: Any, quietly: bool = False) -> None:
        is_new, self._quiet = page is not self.page(), True
        self._homes[page].setCurrentWidget(page)
        self.setCurrentWidget(self._homes[page])
        self._quiet = False
        if is_new and not quietly:
            self.turned.emit()
