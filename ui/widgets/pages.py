"""Two levels of tabs that behave as one row of pages."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager

from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QTabWidget, QWidget


class GroupedTabs(QTabWidget):
    """An outer tab for each group, with an inner tab for each page, named by its ``title``.

    ``turned`` is emitted when the user, or ``turn_to``, changes the page.
    """

    turned = pyqtSignal()

    def __init__(self, groups: Mapping[str, Sequence[QWidget]]) -> None:
        super().__init__()
        self.pages: list[QWidget] = []
        self._group_of: dict[QWidget, QTabWidget] = {}
        self._is_quiet = False
        for title, pages in groups.items():
            self._add_group(title, pages)
        self.currentChanged.connect(self._announce_turn)

    def _add_group(self, title: str, pages: Sequence[QWidget]) -> None:
        group = QTabWidget()
        group.setDocumentMode(True)
        group.setTabBarAutoHide(True)
        for page in pages:
            group.addTab(page, page.title)
            self.pages.append(page)
            self._group_of[page] = group
        group.currentChanged.connect(self._announce_turn)
        self.addTab(group, title)

    def _announce_turn(self, *_: object) -> None:
        if not self._is_quiet:
            self.turned.emit()

    @contextmanager
    def _quiet(self) -> Iterator[None]:
        self._is_quiet = True
        try:
            yield
        finally:
            self._is_quiet = False

    def page(self) -> QWidget:
        """The page in view."""
        return self.currentWidget().currentWidget()

    def set_page_visible(self, page: QWidget, *, visible: bool) -> None:
        """Show or hide the tab of a page that only some studies have."""
        group = self._group_of[page]
        with self._quiet():
            group.setTabVisible(group.indexOf(page), visible)

    def turn_to(self, page: QWidget, *, quietly: bool = False) -> None:
        """Bring a page into view. Unless ``quietly``, a change of page emits ``turned`` once."""
        is_another = page is not self.page()
        group = self._group_of[page]
        with self._quiet():
            group.setCurrentWidget(page)
            self.setCurrentWidget(group)
        if is_another and not quietly:
            self.turned.emit()
