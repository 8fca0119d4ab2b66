"""A map tool that draws one line: click its points, and right-click or double-click to end."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from qgis.core import QgsGeometry
from qgis.gui import QgsMapTool, QgsRubberBand
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor


class Pen(QgsMapTool):
    """The line stays on the map until it is cleared, or the next is begun."""

    def __init__(self, canvas: Any, drawn: Callable[[QgsGeometry], None]) -> None:
        super().__init__(canvas)
        self.drawn, self.points, self.band = drawn, list[Any](), QgsRubberBand(canvas)
        self.band.setColor(QColor("#cc79a7"))
        self.band.setWidth(4)
        self.setCursor(Qt.CursorShape.CrossCursor)

    def _trace(self, *more: Any) -> None:
        self.band.setToGeometry(QgsGeometry.fromPolylineXY([*self.points, *more]), None)

    def clear(self) -> None:
        self.points = []
        self.band.reset()

    def remove(self) -> None:
        self.canvas().unsetMapTool(self)
        self.canvas().scene().removeItem(self.band)

    def canvasMoveEvent(self, event: Any) -> None:
        if self.points:
            self._trace(event.mapPoint())

    def canvasPressEvent(self, event: Any) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self.points.append(event.mapPoint())
            self._trace(event.mapPoint())
        else:
            self.canvasDoubleClickEvent(event)

    def canvasDoubleClickEvent(self, event: Any) -> None:
        self._trace()
        points, self.points = self.points, []
        if len(points) > 1:
            self.drawn(QgsGeometry.fromPolylineXY(points))

    def keyPressEvent(self, event: Any) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self.clear()
