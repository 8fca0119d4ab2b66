"""The manual, in a window of its own. Its pages come with the plugin, so it works offline."""

from __future__ import annotations

import re
from pathlib import Path

from qgis.PyQt.QtCore import Qt, QUrl
from qgis.PyQt.QtGui import QDesktopServices, QImage, QTextCursor, QTextDocument
from qgis.PyQt.QtWidgets import QDialog, QTextBrowser, QWidget

from ..bnd_engine.support.language import language, tr
from .settings import PLUGIN_FOLDER, PLUGIN_NAME
from .widgets.fields import STRETCH, button, hbox, vbox

_CONTENTS = PLUGIN_FOLDER / "README.md"
_PICTURE = re.compile(r"!\[[^]]*\]\((?P<path>[^)]+)\)")  # As Markdown has it.

# In pixels.
_WINDOW_SIZE = (860, 680)
_PICTURE_WIDTH = 780
_PAGE_MARGIN = 16


class HelpWindow(QDialog):
    """Opens at the tutorial or, in Japanese, at the quick start."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle(f"{PLUGIN_NAME}: {tr('Help')}")
        self._visited: list[Path] = []  # The page in view is the last.

        self.browser = QTextBrowser()
        self.browser.setOpenLinks(False)
        self.browser.anchorClicked.connect(self._follow)
        self.back = button(tr("Back"), self._go_back)
        self.contents = button(tr("All pages"), lambda: self.open_page(_CONTENTS, "manual"))
        buttons = hbox(self.back, self.contents, STRETCH, button(tr("Close"), self.close))
        vbox(self.browser, buttons, on=self, margin=10)
        self.resize(*_WINDOW_SIZE)

    def show(self) -> None:
        super().show()
        if not self._visited:
            first_page = "quick-start-ja.md" if language() == "ja" else "tutorial.md"
            self.open_page(PLUGIN_FOLDER / "docs" / first_page)

    def open_page(self, page: Path, anchor: str = "") -> None:
        """Show a page, from the heading with this anchor if one is given."""
        self._visited.append(page)
        self.back.setEnabled(len(self._visited) > 1)
        self.browser.setDocument(_document_of(page, parent=self.browser))
        if anchor:
            self._scroll_to(anchor)

    def _go_back(self) -> None:
        self._visited.pop()
        self.open_page(self._visited.pop())

    def _follow(self, link: QUrl) -> None:
        if not link.isRelative():
            QDesktopServices.openUrl(link)
            return

        page = self._visited[-1]
        target = (page.parent / link.path()).resolve() if link.path() else page
        if target.suffix == ".md" and target.is_file():
            self.open_page(target, link.fragment())

    def _scroll_to(self, anchor: str) -> None:
        block = self.browser.document().begin()
        while block.isValid():
            if block.blockFormat().headingLevel() and _anchor_of(block.text()) == anchor:
                # Coming from the end puts the heading at the top of the view.
                self.browser.moveCursor(QTextCursor.MoveOperation.End)
                self.browser.setTextCursor(QTextCursor(block))
                return
            block = block.next()


def _document_of(page: Path, parent: QWidget) -> QTextDocument:
    """A page with its pictures, which are shrunk to fit the window."""
    text = page.read_text(encoding="utf-8")
    document = QTextDocument(parent)
    document.setDefaultFont(parent.font())
    document.setMarkdown(text)
    document.setDocumentMargin(_PAGE_MARGIN)

    for match in _PICTURE.finditer(text):
        picture = QImage(str(page.parent / match["path"]))
        if picture.width() > _PICTURE_WIDTH:
            smooth = Qt.TransformationMode.SmoothTransformation
            picture = picture.scaledToWidth(_PICTURE_WIDTH, smooth)
        document.addResource(QTextDocument.ResourceType.ImageResource, QUrl(match["path"]), picture)
    return document


def _anchor_of(heading: str) -> str:
    """What a link calls a heading: "Solver set-up" is "solver-set-up"."""
    return re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-")
