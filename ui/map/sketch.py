"""Links drawn straight onto the canvas, fast enough to follow a slider."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from qgis.core import QgsFeatureRequest, QgsGeometry, QgsVectorLayer
from qgis.gui import QgsRubberBand
from qgis.PyQt.QtGui import QColor


class Sketch:
    def __init__(self, canvas: Any) -> None:
        self.canvas = canvas
        self.bands: list[QgsRubberBand] = []
        self._shapes: dict[str, QgsGeometry] = {}

    def draw(
        self, links: QgsVectorLayer, ids: Sequence[str], widths: Sequence[float], colour: str
    ) -> None:
        """Draw these of a study's links, each at its width in mm."""
        if not self.bands:
            request = QgsFeatureRequest().setFilterExpression('"candidate" = 1')
            self._shapes = {item["link_id"]: item.geometry() for item in links.getFeatures(request)}
        self.clear()
        for width in sorted(set(widths)) or [0.0]:
            shapes = [self._shapes.get(name) for name, own in zip(ids, widths) if own == width]
            band = QgsRubberBand(self.canvas)
            band.setColor(QColor(colour))
            band.setWidth(max(1, round(width * self.canvas.logicalDpiX() / 25.4)))
            band.setToGeometry(QgsGeometry.collectGeometry(list(filter(None, shapes))), links)
            self.bands.append(band)

    def clear(self) -> None:
        for band in self.bands:
            self.canvas.scene().removeItem(band)
        self.bands = []
