"""What a user does in QGIS: install, click, wait and look."""

import json
import os
import time
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path

import qgis.utils
from qgis.core import (
    QgsFeature,
    QgsGeometry,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsPointXY,
    QgsProject,
    QgsSettings,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QCoreApplication, QEvent, QPoint, QSize, Qt
from qgis.PyQt.QtGui import QPainter
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QDockWidget, QFileDialog, QToolBar
from qgis.utils import iface

SETTING = json.loads(os.environ["BND_TEST"])
FOLDER = Path(SETTING["folder"])
SHARED = Path(SETTING["shared"])
project = QgsProject.instance()


def plugin():
    return qgis.utils.plugins["bnd_planner"]


def module(name):
    return import_module(f"bnd_planner.{name}")


def install(archive=SETTING["zip"], choose_python=True):
    """Tidy QGIS's window, and install the plugin from a ZIP."""
    iface.newProject(False)
    iface.mainWindow().setGeometry(0, 0, 1366, 768)
    for dock in iface.mainWindow().findChildren(QDockWidget):
        dock.setVisible(dock.objectName() == "Layers")
    for bar in iface.mainWindow().findChildren(QToolBar):
        if bar.parent() is iface.mainWindow():
            bar.setVisible(bar.objectName() in ("mFileToolBar", "mMapNavToolBar", "mPluginToolBar"))
    import_module("pyplugin_installer").instance().installFromZipFile(archive)
    if choose_python:
        QgsSettings().setValue("bnd_planner/python", SETTING["python"])
    iface.newProject(False)
    iface.messageBar().clearWidgets()


def pause(seconds=0.05):
    """Let QGIS handle its events for a while."""
    QTest.qWait(int(1000 * seconds))
    QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)


def wait_until(condition, seconds=240):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "waited too long"
        pause()


def click(button):
    assert button.isVisible() and button.isEnabled(), f"{button.text()} cannot be clicked"
    QTest.mouseClick(button, Qt.MouseButton.LeftButton)


def click_cell(view, row, column):
    centre = view.visualRect(view.model().index(row, column)).center()
    QTest.mouseClick(view.viewport(), Qt.MouseButton.LeftButton, pos=centre)


def finish(bar, state="done"):
    """Wait for a job, which must end in this state. Returns the message shown."""
    wait_until(lambda: bar.job is None)
    assert bar.outcome.state == state, bar.outcome
    pause()
    return bar.message.toPlainText()


def press(button, bar, state="done"):
    """Click, and wait for the job. Returns the message shown."""
    bar.outcome = None
    click(button)
    return finish(bar, state)


def pick(box, value):
    assert box.findData(value) >= 0, f"{value} is not offered"
    box.setCurrentIndex(box.findData(value))


def open_dialog():
    bar = iface.pluginToolBar()
    pause()
    click(bar.widgetForAction(plugin().actions[0]))
    pause()
    if hasattr(plugin(), "health"):  # Release 1.0.0 does not check the solver.
        wait_until(lambda: plugin().health.job is None)
    return plugin().dialog


def open_tab(tab):
    panel = plugin().panel
    if hasattr(panel, "open_tab"):
        panel.open_tab(tab)
    else:  # Release 1.0.0 has one level of tabs.
        panel.tabs.setCurrentWidget(tab)
    pause()
    return tab


@contextmanager
def choosing(path):
    """Answer the file dialogs with this path."""
    answers = {
        "getOpenFileName": (str(path), ""),
        "getOpenFileNames": ([str(path)], ""),
        "getSaveFileName": (str(path), ""),
        "getExistingDirectory": str(path),
    }
    originals = {name: getattr(QFileDialog, name) for name in answers}
    for name, answer in answers.items():
        setattr(QFileDialog, name, lambda *_, answer=answer, **__: answer)
    yield
    for name, function in originals.items():
        setattr(QFileDialog, name, function)


def draw(layer, *points):
    """Click on the map at these points of a layer, and right-click to end."""
    canvas = iface.mapCanvas()
    buttons = [Qt.MouseButton.LeftButton] * len(points) + [Qt.MouseButton.RightButton]
    for point, button in zip([*points, points[-1]], buttons):
        on_the_map = canvas.mapSettings().layerToMapCoordinates(layer, QgsPointXY(*point))
        at = canvas.getCoordinateTransform().transform(on_the_map)
        QTest.mouseClick(canvas.viewport(), button, pos=QPoint(round(at.x()), round(at.y())))


def export(path, state="done", skip=()):
    """Export a GeoPackage, without the scenarios whose indexes are in ``skip``."""
    panel = plugin().panel
    click(panel.exports.geopackage)
    dialog = panel.exports.dialog
    dialog.path.setText(str(path))
    for index in skip:
        dialog.scenario_list.item(index).setCheckState(Qt.CheckState.Unchecked)
    return press(dialog.export, panel.bar, state)


def shown():
    """The tables of the GeoPackage layers that are switched on, the top one first."""
    nodes = [node for node in project.layerTreeRoot().findLayers() if node.isVisible()]
    return [
        node.layer().source().partition("layername=")[2]
        for node in nodes
        if "layername=" in node.layer().source()
    ]


def table(path, name):
    layer = QgsVectorLayer(f"{path}|layername={name}", name, "ogr")
    assert layer.isValid(), f"{name} is not in {path}"
    return layer


def drawn_pixels(layer):
    """How many pixels a layer paints with its own style."""
    settings = QgsMapSettings()
    settings.setLayers([layer])
    settings.setExtent(layer.extent())
    settings.setOutputSize(QSize(200, 200))
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    image = job.renderedImage()
    return sum(image.pixelColor(x, y).name() != "#ffffff" for x in range(200) for y in range(200))


def memory_layer(definition, name, rows):
    """Add a scratch layer to the project. A row is a geometry's WKT and then its values."""
    layer = QgsVectorLayer(definition, name, "memory")
    for wkt, *values in rows:
        feature = QgsFeature(layer.fields())
        feature.setGeometry(QgsGeometry.fromWkt(wkt))
        feature.setAttributes(values)
        layer.dataProvider().addFeature(feature)
    layer.updateExtents()
    return project.addMapLayer(layer)


def picture(name, widget=None, over=None, keep=False):
    """Save a screenshot beside the test's files and, for those to ``keep``, where asked."""
    pause(0.4)
    wait_until(lambda: not iface.mapCanvas().isDrawing())
    pause(0.2)
    image = (widget or iface.mainWindow()).grab()
    if over is not None:
        painter = QPainter(image)
        painter.drawPixmap(image.width() - over.width() - 10, 100, over.grab())
        painter.drawRect(image.width() - over.width() - 11, 99, over.width() + 1, over.height() + 1)
        painter.end()
    image.save(str(FOLDER / f"{name}.png"))
    if keep and SETTING["pictures"]:
        image.save(str(Path(SETTING["pictures"], f"{name}.png")))


def cancel_jobs():
    if "bnd_planner" in qgis.utils.plugins:
        module("ui.solver.job").cancel_all()


def quit_qgis():
    project.removeAllMapLayers()  # QGIS would ask about scratch layers.
    project.setDirty(False)
    iface.actionExit().trigger()
