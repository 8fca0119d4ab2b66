"""Run inside QGIS by demo.sh: opens the result, and saves a map if one is asked for."""

import os
import traceback
from pathlib import Path

import qgis.utils
from qgis.core import (
    QgsLayoutExporter,
    QgsLayoutItemLegend,
    QgsLayoutItemMap,
    QgsLayoutPoint,
    QgsLayoutSize,
    QgsMapLayer,
    QgsPrintLayout,
    QgsProject,
    QgsSettings,
)
from qgis.PyQt.QtCore import QTimer

PAGE_MM = 280  # The picture is square.
DOTS_PER_INCH = 130
MAP_SCALE = 1.12  # The map is this much larger than the nodes' extent, which leaves a margin.


def map_around(layer: QgsMapLayer, layout: QgsPrintLayout) -> QgsLayoutItemMap:
    project = QgsProject.instance()
    map_settings = qgis.utils.iface.mapCanvas().mapSettings()
    extent = map_settings.layerExtentToOutputExtent(layer, layer.extent())
    extent.scale(MAP_SCALE)

    map_item = QgsLayoutItemMap(layout)
    map_item.attemptResize(QgsLayoutSize(PAGE_MM, PAGE_MM))
    map_item.setCrs(project.crs())
    map_item.zoomToExtent(extent)
    map_item.setBackgroundColor(project.backgroundColor())
    return map_item


def legend_of(layer: QgsMapLayer, layout: QgsPrintLayout) -> QgsLayoutItemLegend:
    legend = QgsLayoutItemLegend(layout)
    legend.setAutoUpdateModel(False)
    legend.model().rootGroup().clear()
    legend.model().rootGroup().addLayer(layer)
    legend.attemptMove(QgsLayoutPoint(8, 8))
    return legend


def save_map(path: str) -> None:
    """Save the map that is on view as a picture, with the answer's legend."""
    layout = QgsPrintLayout(QgsProject.instance())
    layout.initializeDefaults()
    layout.pageCollection().page(0).setPageSize(QgsLayoutSize(PAGE_MM, PAGE_MM))

    nodes, answer, *_ = qgis.utils.iface.mapCanvas().layers()
    map_item = map_around(nodes, layout)
    legend = legend_of(answer, layout)
    layout.addLayoutItem(map_item)
    layout.addLayoutItem(legend)

    settings = QgsLayoutExporter.ImageExportSettings()
    settings.dpi = DOTS_PER_INCH
    QgsLayoutExporter(layout).exportToImage(path, settings)


def show() -> None:
    """Start the plugin, and open the demo's study in an empty project."""
    QgsSettings().setValue("bnd_planner/python", os.environ["BND_DEMO_PYTHON"])
    QgsSettings().setValue("PythonPlugins/bnd_planner", True)
    if "bnd_planner" not in qgis.utils.plugins:
        qgis.utils.loadPlugin("bnd_planner")
        qgis.utils.startPlugin("bnd_planner")

    qgis.utils.iface.newProject(False)
    study = Path(os.environ["BND_DEMO"], "japan.gpkg")
    qgis.utils.plugins["bnd_planner"].panel.open_result(str(study))


def show_and_save() -> None:
    try:
        show()
        save_map(os.environ["BND_DEMO_PICTURE"])
    except Exception:  # With no display, nobody could close QGIS's error window.
        traceback.print_exc()
        os._exit(1)
    os._exit(0)


QTimer.singleShot(500, show_and_save if "BND_DEMO_PICTURE" in os.environ else show)
