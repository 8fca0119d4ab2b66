"""A map tool that draws one line: click its points, and right-click or double-click to end."""

from __future__ import annotations

from collections.abc import Callable

from qgis.core import QgsGeometry, QgsPointXY
from qgis.gui import QgsMapCanvas, QgsMapMouseEvent, QgsMapTool, QgsRubberBand
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor, QKeyEvent

_COLOUR = "#cc79a7"
_WIDTH_PIXELS = 4


class LineTool(QgsMapTool):
    """Hands each finished line, in the map's CRS, to ``on_drawn``.

    The line stays on the map until Escape is pressed, or the next is begun.
    """

    def __init__(self, canvas: QgsMapCanvas, on_drawn: Callable[[QgsGeometry], None]) -> None:
        super().__init__(canvas)
        self._on_drawn = on_drawn
        self._points: list[QgsPointXY] = []
        self._band = QgsRubberBand(canvas)
        self._band.setColor(QColor(_COLOUR))
        self._band.setWidth(_WIDTH_PIXELS)
        self.setCursor(Qt.CursorShape.CrossCursor)

    def remove(self) -> None:
        """Take the tool and its line off the map for good."""
        self.canvas().unsetMapTool(self)
        self.canvas().scene().removeItem(self._band)

    def canvasMoveEvent(self, event: QgsMapMouseEvent) -> None:
        if self._points:
            self._show_line([*self._points, event.mapPoint()])

    def canvasPressEvent(self, event: QgsMapMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self._points.append(event.mapPoint())
            self._show_line([*self._points, event.mapPoint()])
        else:
            self._finish()

    def canvasDoubleClickEvent(self, event: QgsMapMouseEvent) -> None:
        self._finish()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self._points = []
            self._band.reset()

    def _show_line(self, points: list[QgsPointXY]) -> None:
        self._band.setToGeometry(QgsGeometry.fromPolylineXY(points), None)

    def _finish(self) -> None:
        points = self._points
        self._points = []
        self._show_line(points)
        if len(points) > 1:
            self._on_drawn(QgsGeometry.fromPolylineXY(points))
