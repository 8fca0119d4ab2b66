"""The list of input faults, and the layer of their places."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsPointXY, QgsProject
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QListWidget, QListWidgetItem, QWidget

from ...bnd_engine.support.language import tr
from ..map.scratch import scratch_layer
from ..map.view import OWNED
from ..solver.request import in_dialog_words
from ..widgets.fields import column, plain_label

_CLOSE_SCALE = 5000


class FindingsList(QWidget):
    """Choosing a fault zooms to it."""

    def __init__(self, iface: Any) -> None:
        super().__init__()
        self.iface, self._layer_id = iface, ""
        self.summary, self.list = plain_label(""), QListWidget()
        self.list.setWordWrap(True)
        self.list.setAlternatingRowColors(True)
        self.list.setFixedHeight(8 * self.fontMetrics().lineSpacing())
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.currentRowChanged.connect(self._zoom)
        self._places: list[tuple[float | None, float | None]] = []
        column(self.summary, self.list, on=self)
        self.hide()

    def show_findings(self, path: Path, data: dict[str, Any]) -> None:
        """List what ``bnd check`` found, and put its layer on the map in place of the last one."""
        project = QgsProject.instance()
        project.removeMapLayer(self._layer_id)
        self.list.clear()
        self._places = [(item["x"], item["y"]) for item in data["findings"]]
        words = {"error": tr("Error"), "warning": tr("Warning"), "note": tr("Note")}
        for item in data["findings"]:
            QListWidgetItem(
                f"{words[item['severity']]}: {in_dialog_words(item['message'])}", self.list
            )
        text = tr(
            "Errors: {errors}. Warnings: {warnings}.",
            errors=data["errors"],
            warnings=data["warnings"],
        )
        if any(x is not None for x, _ in self._places):
            layer = scratch_layer(path, "bnd_findings", tr("Input faults"))
            layer.setCustomProperty(OWNED, True)
            layer.setCustomProperty("skipMemoryLayersCheck", 1)
            project.layerTreeRoot().insertLayer(0, project.addMapLayer(layer, False))
            self._layer_id = layer.id()
            text += " " + tr("Click one to see its place.")
        self.summary.setText(
            text if data["errors"] or data["warnings"] else tr("No faults were found.")
        )
        self.list.setVisible(bool(self._places))
        self.show()

    def _zoom(self, place: int) -> None:
        layer, canvas = QgsProject.instance().mapLayer(self._layer_id), self.iface.mapCanvas()
        if layer is not None and place >= 0 and self._places[place][0] is not None:
            canvas.setCenter(
                canvas.mapSettings().layerToMapCoordinates(layer, QgsPointXY(*self._places[place]))
            )
            canvas.zoomScale(min(canvas.scale(), _CLOSE_SCALE))
            canvas.refresh()
