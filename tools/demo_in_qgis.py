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
    QgsPrintLayout,
    QgsProject,
    QgsSettings,
)
from qgis.PyQt.QtCore import QTimer


def save_map(path: str) -> None:
    project, canvas = QgsProject.instance(), qgis.utils.iface.mapCanvas()
    layout = QgsPrintLayout(project)
    layout.initializeDefaults()
    layout.pageCollection().page(0).setPageSize(QgsLayoutSize(280, 280))
    view = QgsLayoutItemMap(layout)
    view.attemptResize(QgsLayoutSize(280, 280))
    view.setCrs(project.crs())
    extent = canvas.mapSettings().layerExtentToOutputExtent(
        canvas.layers()[0], canvas.layers()[0].extent()
    )
    extent.scale(1.12)
    view.zoomToExtent(extent)
    view.setBackgroundColor(project.backgroundColor())
    key = QgsLayoutItemLegend(layout)
    key.setAutoUpdateModel(False)
    key.model().rootGroup().clear()
    key.model().rootGroup().addLayer(canvas.layers()[1])
    key.attemptMove(QgsLayoutPoint(8, 8))
    for item in (view, key):
        layout.addLayoutItem(item)
    settings = QgsLayoutExporter.ImageExportSettings()
    settings.dpi = 130
    QgsLayoutExporter(layout).exportToImage(path, settings)


def show() -> None:
    QgsSettings().setValue("bnd_planner/python", os.environ["BND_DEMO_PYTHON"])
    QgsSettings().setValue("PythonPlugins/bnd_planner", True)
    if "bnd_planner" not in qgis.utils.plugins:
        qgis.utils.loadPlugin("bnd_planner")
        qgis.utils.startPlugin("bnd_planner")
    qgis.utils.iface.newProject(False)
    qgis.utils.plugins["bnd_planner"].panel.open_result(
        str(Path(os.environ["BND_DEMO"], "japan.gpkg"))
    )


def show_and_save() -> None:
    try:
        show()
        save_map(os.environ["BND_DEMO_PICTURE"])
    except Exception:  # With no display, nobody could close QGIS's error window.
        traceback.print_exc()
        os._exit(1)
    os._exit(0)


QTimer.singleShot(500, show_and_save if "BND_DEMO_PICTURE" in os.environ else show)
