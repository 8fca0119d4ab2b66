"""The base map, and moving the view."""

from __future__ import annotations

from qgis.core import QgsCoordinateReferenceSystem, QgsFillSymbol, QgsProject, QgsVectorLayer
from qgis.gui import QgisInterface
from qgis.PyQt.QtCore import QCoreApplication
from qgis.PyQt.QtGui import QColor

from ...bnd_engine.support.language import tr
from ..settings import world_map

# Custom properties of layers.
PLUGIN_LAYER_PROPERTY = "bnd/owned"  # The plugin made the layer, so it is not offered as input.
_BASE_MAP_PROPERTY = "bnd/base_map"

WEB_MERCATOR = "EPSG:3857"
_LAND_SYMBOL = {"color": "#fbfaf6", "outline_color": "#b9c4cc", "outline_width": "0.15"}
_SEA_COLOUR = "#e3edf3"
_VIEW_SCALE = 1.25  # The view is this much larger than the layer, which leaves a margin.


def add_base_map(iface: QgisInterface) -> None:
    """Put QGIS's offline world map beneath everything. An empty project gets a sea and a CRS."""
    project = QgsProject.instance()
    if any(layer.customProperty(_BASE_MAP_PROPERTY) for layer in project.mapLayers().values()):
        return
    land = _land_layer()
    if land is None:
        return

    was_empty = not project.mapLayers()
    project.layerTreeRoot().addLayer(project.addMapLayer(land, addToLegend=False))
    if was_empty:
        QCoreApplication.processEvents()  # QGIS takes the first layer's CRS a moment later.
        project.setCrs(QgsCoordinateReferenceSystem(WEB_MERCATOR))
        project.setBackgroundColor(QColor(_SEA_COLOUR))
        iface.mapCanvas().setCanvasColor(project.backgroundColor())


def _land_layer() -> QgsVectorLayer | None:
    """The world's countries; None if this QGIS has no world map."""
    path = world_map()
    if path is None:
        return None
    options = QgsVectorLayer.LayerOptions(loadDefaultStyle=False)
    land = QgsVectorLayer(f"{path}|layername=countries", tr("World map"), "ogr", options)
    if not land.isValid():
        return None

    land.renderer().setSymbol(QgsFillSymbol.createSimple(_LAND_SYMBOL))
    land.setReadOnly(True)
    land.setCustomProperty(PLUGIN_LAYER_PROPERTY, True)
    land.setCustomProperty(_BASE_MAP_PROPERTY, True)
    return land


def zoom_to(iface: QgisInterface, layer: QgsVectorLayer) -> None:
    """Show the whole of a layer, with a margin."""
    QCoreApplication.processEvents()  # The canvas follows the project a moment later.
    if layer.extent().isNull():
        return
    canvas = iface.mapCanvas()
    extent = canvas.mapSettings().layerExtentToOutputExtent(layer, layer.extent())
    extent.scale(_VIEW_SCALE)
    canvas.setExtent(extent)
    canvas.refresh()
