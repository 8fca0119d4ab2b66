"""Links drawn straight onto the canvas, fast enough to follow a slider."""

from __future__ import annotations

from collections.abc import Sequence

from qgis.core import QgsFeatureRequest, QgsGeometry, QgsVectorLayer
from qgis.gui import QgsMapCanvas, QgsRubberBand
from qgis.PyQt.QtGui import QColor

_MM_PER_INCH = 25.4


def _candidate_shapes(links: QgsVectorLayer) -> dict[str, QgsGeometry]:
    request = QgsFeatureRequest().setFilterExpression('"candidate" = 1')
    return {feature["link_id"]: feature.geometry() for feature in links.getFeatures(request)}


class DesignSketch:
    """A design on the canvas, as one rubber band for each width of line."""

    def __init__(self, canvas: QgsMapCanvas) -> None:
        self.bands: list[QgsRubberBand] = []
        self._canvas = canvas
        self._shapes: dict[str, QgsGeometry] = {}

    def draw(
        self, links: QgsVectorLayer, link_ids: Sequence[str], widths: Sequence[float], colour: str
    ) -> None:
        """Draw these of a study's links, each at its width in mm, in place of the last sketch."""
        if not self.bands:  # While one sketch follows another, the shapes are read only once.
            self._shapes = _candidate_shapes(links)
        self.clear()

        shapes_by_width: dict[float, list[QgsGeometry]] = {width: [] for width in widths}
        for link_id, width in zip(link_ids, widths):
            if shape := self._shapes.get(link_id):
                shapes_by_width[width].append(shape)
        if not shapes_by_width:
            shapes_by_width[0.0] = []  # An empty design gets a band too, so the shapes are kept.

        for width in sorted(shapes_by_width):
            band = QgsRubberBand(self._canvas)
            band.setColor(QColor(colour))
            band.setWidth(self._pixels(width))
            band.setToGeometry(QgsGeometry.collectGeometry(shapes_by_width[width]), links)
            self.bands.append(band)

    def _pixels(self, millimetres: float) -> int:
        return max(1, round(millimetres * self._canvas.logicalDpiX() / _MM_PER_INCH))

    def clear(self) -> None:
        for band in self.bands:
            self._canvas.scene().removeItem(band)
        self.bands = []
