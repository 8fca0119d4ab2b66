"""Shows an SVG picture as large as there is room for."""

from __future__ import annotations

from qgis.PyQt.QtCore import QByteArray, QRectF, QSizeF, Qt
from qgis.PyQt.QtGui import QPainter, QPaintEvent
from qgis.PyQt.QtSvg import QSvgRenderer
from qgis.PyQt.QtWidgets import QWidget

_LEAST_HEIGHT = 130  # Pixels, at which its lettering can still be read.


class Picture(QWidget):
    """It is hidden while it has nothing to show."""

    def __init__(self, name: str) -> None:
        super().__init__()
        self._renderer = QSvgRenderer(self)
        self.setAccessibleName(name)
        self.setMinimumHeight(_LEAST_HEIGHT)
        self.hide()

    def show_svg(self, svg: str) -> None:
        self._renderer.load(QByteArray(svg.encode()))
        self.show()
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        size = QSizeF(self._renderer.defaultSize())
        size.scale(QSizeF(self.size()), Qt.AspectRatioMode.KeepAspectRatio)
        self._renderer.render(QPainter(self), QRectF(0, 0, size.width(), size.height()))
