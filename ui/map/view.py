"""The base map, and moving the view."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsCoordinateReferenceSystem, QgsFillSymbol, QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import QCoreApplication
from qgis.PyQt.QtGui import QColor

from ...bnd_engine.support.language import tr
from ..settings import world_map

OWNED = "bnd/owned"  # Marks the layers that the plugin made, which are not offered as input.
_BASE_MAP = "bnd/base_map"


def add_base_map(iface: Any) -> None:
    """Put QGIS's offline world map beneath everything. An empty project gets a sea and a CRS."""
    project, path = QgsProject.instance(), world_map()
    if path is None or any(
        layer.customProperty(_BASE_MAP) for layer in project.mapLayers().values()
    ):
        return
    was_empty = not project.mapLayers()
    land = QgsVectorLayer(
        f"{path}|layername=countries", tr("World map"), "ogr", QgsVectorLayer.LayerOptions(False)
    )
    if not land.isValid():
        return
    land.renderer().setSymbol(
        QgsFillSymbol.createSimple(
            {"color": "#fbfaf6", "outline_color": "#b9c4cc", "outline_width": "0.15"}
        )
    )
    land.setReadOnly(True)
    for mark in (OWNED, _BASE_MAP):
        land.setCustomProperty(mark, True)
    project.layerTreeRoot().addLayer(project.addMapLayer(land, False))
    if was_empty:
        QCoreApplication.processEvents()  # QGIS takes the first layer's CRS a moment later.
        project.setCrs(QgsCoordinateReferenceSystem("EPSG:3857"))
        project.setBackgroundColor(QColor("#e3edf3"))
        iface.mapCanvas().setCanvasColor(project.backgroundColor())


def zoom_to(iface: Any, layer: QgsVectorLayer) -> None:
    """Show the whole of a layer, with a margin."""
    canvas = iface.mapCanvas()
    QCoreApplication.processEvents()
    if not layer.extent().isNull():
        extent = canvas.mapSettings().layerExtentToOutputExtent(layer, layer.extent())
        extent.scale(1.25)
        canvas.setExtent(extent)
        canvas.refresh()
