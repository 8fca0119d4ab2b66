"""What a check found and understood: as a list, and on the map."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsPointXY, QgsProject
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import QListWidget, QListWidgetItem, QWidget

from ...bnd_engine.support.language import tr
from ..map.scratch import scratch_layer
from ..map.view import OWNED, zoom_to
from ..solver.request import in_dialog_words
from ..widgets.fields import column, plain_label

_CLOSE_SCALE = 5000


class FindingsList(QWidget):
    """Faults first, then what was understood, then lesser notes. Choosing a fault zooms to it."""

    def __init__(self, iface: Any) -> None:
        super().__init__()
        self.iface, self._layers = iface, dict[str, str]()
        self.summary, self.list = plain_label(""), QListWidget()
        self.list.setWordWrap(True)
        self.list.setAlternatingRowColors(True)
        self.list.setFixedHeight(8 * self.fontMetrics().lineSpacing())
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.currentRowChanged.connect(self._zoom)
        self._places: list[tuple[float, float] | None] = []
        column(self.summary, self.list, on=self)
        self.hide()

    def clear(self) -> None:
        """Hide the list, and take its layers off the map."""
        QgsProject.instance().removeMapLayers(list(self._layers.values()))
        self._layers, self._places = {}, []
        self.list.clear()
        self.hide()

    def _draw(self, path: Path, table: str, title: str) -> None:
        project, layer = QgsProject.instance(), scratch_layer(path, table, title)
        layer.setCustomProperty(OWNED, True)
        layer.setCustomProperty("skipMemoryLayersCheck", 1)
        is_first = not project.mapLayers()
        project.layerTreeRoot().insertLayer(0, project.addMapLayer(layer, False))
        self._layers[table] = layer.id()
        if is_first:
            zoom_to(self.iface, layer)

    def _add(self, text: str, is_grave: bool = False, place: Any = None) -> None:
        item = QListWidgetItem(in_dialog_words(text), self.list)
        if is_grave:
            item.setBackground(QColor(230, 159, 0, 60))
        self._places.append(place)

    def show_findings(self, path: Path, data: dict[str, Any]) -> None:
        """List what ``bnd check`` found, and draw it in place of the last."""
        self.clear()
        words = {"error": tr("Error"), "warning": tr("Warning")}
        for item in (item for item in data["findings"] if item["severity"] in words):
            place = None if item["x"] is None else (item["x"], item["y"])
            self._add(f"{words[item['severity']]}: {item['message']}", True, place)
        for text in data["understood"]:
            self._add(text)
        for item in (item for item in data["findings"] if item["severity"] not in words):
            self._add(tr("Note: {text}", text=item["message"]))
        if data["drawn"]:
            self._draw(path, "bnd_understood", tr("Roads as understood"))
        text = tr(
            "Errors: {errors}. Warnings: {warnings}.",
            **{k: data[k] for k in ("errors", "warnings")},
        )
        if any(self._places):
            self._draw(path, "bnd_findings", tr("Input faults"))
            text += " " + tr("Click one to see its place.")
        faulty = data["errors"] or data["warnings"]
        self.summary.setText(text if faulty else tr("No faults were found. This is what was read:"))
        self.show()

    def _zoom(self, row: int) -> None:
        """Put the place in the middle of the widest strip of map that the dialog leaves free."""
        layer, canvas = (
            QgsProject.instance().mapLayer(self._layers.get("bnd_findings", "")),
            self.iface.mapCanvas(),
        )
        if layer is None or not 0 <= row < len(self._places) or not (place := self._places[row]):
            return
        canvas.zoomScale(min(canvas.scale(), _CLOSE_SCALE))
        left = canvas.mapFromGlobal(self.window().frameGeometry().topLeft()).x()
        width, right = canvas.width(), left + self.window().frameGeometry().width()
        free = (0, min(left, width)) if left > width - right else (max(right, 0), width)
        point = canvas.mapSettings().layerToMapCoordinates(layer, QgsPointXY(*place))
        shift = (width - sum(free)) / 2 * canvas.mapUnitsPerPixel() if free[1] - free[0] > 40 else 0
        canvas.setCenter(QgsPointXY(point.x() + shift, point.y()))
        canvas.refresh()
