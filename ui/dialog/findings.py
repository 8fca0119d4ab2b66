"""What a check found and understood: as a list, and on the map."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsPointXY, QgsProject
from qgis.gui import QgisInterface, QgsMapCanvas
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import QListWidget, QListWidgetItem, QWidget

from ...bnd_engine.support.language import tr
from ..map.scratch import scratch_layer
from ..map.view import PLUGIN_LAYER_PROPERTY, zoom_to
from ..solver.labels import flags_to_labels
from ..solver.outcome import Json
from ..widgets.fields import plain_label, vbox

_ROADS_TABLE = "bnd_understood"
_FAULTS_TABLE = "bnd_findings"
_LIST_LINES = 8  # The list's height is fixed, so that the form keeps the rest of the dialog.
_FAULT_COLOUR = QColor(230, 159, 0, 60)  # Translucent, so that it suits light and dark themes.
_CLOSE_SCALE = 5000  # 1:5,000 shows single junctions.
_NARROW_STRIP = 40  # Pixels. A strip of map no wider than this is too narrow to show a fault in.


class FindingsList(QWidget):
    """Faults first, then what was understood, then lesser notes. Choosing a fault zooms to it."""

    def __init__(self, iface: QgisInterface) -> None:
        super().__init__()
        self.iface = iface
        self._layer_ids: dict[str, str] = {}  # By table.
        self._points: dict[int, QgsPointXY] = {}  # By row of the list, for faults that have one.

        self.summary = plain_label("")
        self.list = QListWidget()
        self.list.setWordWrap(True)
        self.list.setAlternatingRowColors(True)
        self.list.setFixedHeight(_LIST_LINES * self.fontMetrics().lineSpacing())
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.currentRowChanged.connect(self._zoom_to_fault)
        vbox(self.summary, self.list, on=self)
        self.hide()

    def clear(self) -> None:
        """Hide the list, and take its layers off the map."""
        QgsProject.instance().removeMapLayers(list(self._layer_ids.values()))
        self._layer_ids = {}
        self._points = {}
        self.list.clear()
        self.hide()

    def show_findings(self, path: Path, report: Json) -> None:
        """List the report of ``bnd check``, and draw the file it wrote, in place of the last."""
        self.clear()
        self._fill_list(report)
        has_roads_table = report["drawn"]
        if has_roads_table:
            self._draw(path, _ROADS_TABLE, tr("Roads as understood"))
        if self._points:
            self._draw(path, _FAULTS_TABLE, tr("Input faults"))
        self.summary.setText(self._summary_text(report["errors"], report["warnings"]))
        self.show()

    def _fill_list(self, report: Json) -> None:
        fault_labels = {"error": tr("Error"), "warning": tr("Warning")}
        faults = [finding for finding in report["findings"] if finding["severity"] in fault_labels]
        notes = [
            finding for finding in report["findings"] if finding["severity"] not in fault_labels
        ]

        for row, fault in enumerate(faults):
            item = self._add_item(f"{fault_labels[fault['severity']]}: {fault['message']}")
            item.setBackground(_FAULT_COLOUR)
            if fault["x"] is not None:
                self._points[row] = QgsPointXY(fault["x"], fault["y"])
        for text in report["understood"]:
            self._add_item(text)
        for note in notes:
            self._add_item(tr("Note: {text}", text=note["message"]))

    def _add_item(self, text: str) -> QListWidgetItem:
        return QListWidgetItem(flags_to_labels(text), self.list)

    def _summary_text(self, errors: int, warnings: int) -> str:
        if not errors and not warnings:
            return tr("No faults were found. This is what was read:")
        text = tr("Errors: {errors}. Warnings: {warnings}.", errors=errors, warnings=warnings)
        if self._points:
            text += " " + tr("Click one to see its place.")
        return text

    def _draw(self, path: Path, table: str, title: str) -> None:
        """Put a table of the check's file on top of the map."""
        layer = scratch_layer(path, table, title)
        layer.setCustomProperty(PLUGIN_LAYER_PROPERTY, True)
        layer.setCustomProperty("skipMemoryLayersCheck", 1)  # QGIS need not offer to save it.

        project = QgsProject.instance()
        was_empty = not project.mapLayers()
        project.addMapLayer(layer, addToLegend=False)
        project.layerTreeRoot().insertLayer(0, layer)
        self._layer_ids[table] = layer.id()
        if was_empty:
            zoom_to(self.iface, layer)

    def _zoom_to_fault(self, row: int) -> None:
        """Put a fault in the middle of the widest strip of map that the dialog leaves free."""
        layer = QgsProject.instance().mapLayer(self._layer_ids.get(_FAULTS_TABLE, ""))
        if layer is None or row not in self._points:
            return

        canvas = self.iface.mapCanvas()
        canvas.zoomScale(min(canvas.scale(), _CLOSE_SCALE))
        fault = canvas.mapSettings().layerToMapCoordinates(layer, self._points[row])
        shift = self._pixels_from_free_strip(canvas) * canvas.mapUnitsPerPixel()
        canvas.setCenter(QgsPointXY(fault.x() + shift, fault.y()))
        canvas.refresh()

    def _pixels_from_free_strip(self, canvas: QgsMapCanvas) -> float:
        """How far the map's centre lies to the right of the free strip's; 0 if there is none."""
        dialog = self.window().frameGeometry()
        dialog_left = canvas.mapFromGlobal(dialog.topLeft()).x()
        dialog_right = dialog_left + dialog.width()

        width = canvas.width()
        if dialog_left > width - dialog_right:
            strip_left = 0
            strip_right = min(dialog_left, width)
        else:
            strip_left = max(dialog_right, 0)
            strip_right = width

        if strip_right - strip_left <= _NARROW_STRIP:
            return 0
        return width / 2 - (strip_left + strip_right) / 2
