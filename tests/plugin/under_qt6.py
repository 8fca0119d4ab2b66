"""The plugin's windows under PyQt6, as QGIS 4 has it, with a stand-in for QGIS and a real solver.

Run as: under_qt6.py FOLDER. Every slot's exception ends the run.
"""

import os
import sys
import time
import traceback
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from types import ModuleType
from unittest.mock import MagicMock, patch

from PyQt6 import QtCore, QtGui, QtWidgets
from PyQt6.QtCore import Qt
from PyQt6.QtTest import QTest

FOLDER = Path(sys.argv[1])
sys.path.insert(0, str(FOLDER))


def end_on_exception(*error):
    traceback.print_exception(*error)
    os._exit(1)


sys.excepthook = end_on_exception
application = QtWidgets.QApplication([])
QtWidgets.QAction = QtGui.QAction  # As qgis.PyQt has it.


class Layer(MagicMock):
    LayerOptions = MagicMock()

    def __init__(self, *arguments, **options):
        super().__init__(**options)

    def _get_child_mock(self, **options):
        return MagicMock(**options)


class Settings(QtCore.QSettings):
    def __init__(self):
        super().__init__(str(FOLDER / "settings.ini"), QtCore.QSettings.Format.IniFormat)


# The stand-in for QGIS.
core = MagicMock()
iface = MagicMock()
window = QtWidgets.QMainWindow()
core.QgsVectorLayer = Layer
core.QgsSettings = Settings
core.NULL = None
core.QgsProcessingProvider = type("Provider", (), {})
core.QgsProcessingAlgorithm = core.QgsProcessingLayerPostProcessorInterface = object
core.QgsApplication.qgisSettingsDirPath.return_value = str(FOLDER)
core.QgsApplication.pkgDataPath.return_value = str(FOLDER)
core.QgsApplication.instance().translation.return_value = "en"
core.QgsNetworkAccessManager.instance().fallbackProxy().user.return_value = ""
project = core.QgsProject.instance()
project.absolutePath.return_value = ""
project.readEntry.return_value = ("", False)
project.mapLayers.return_value = {}
project.mapLayer.return_value = None
iface.mainWindow.return_value = window
iface.addDockWidget = window.addDockWidget
iface.mapCanvas().logicalDpiX.return_value = 96
sys.modules |= {"qgis": MagicMock(), "qgis.core": core, "qgis.PyQt": ModuleType("PyQt")}
sys.modules |= {"qgis.gui": MagicMock(QgsMapTool=object), "qgis.utils": MagicMock()}
for name in ("QtCore", "QtGui", "QtWidgets", "QtSvg", "QtXml"):
    sys.modules[f"qgis.PyQt.{name}"] = import_module(f"PyQt6.{name}")
Settings().setValue("bnd_planner/python", sys.executable)


def settle(bar, state="done"):
    deadline = time.monotonic() + 200
    while bar.job is not None or plugin.health.job is not None:
        assert time.monotonic() < deadline
        QTest.qWait(20)
    assert bar.outcome.state == state, bar.outcome
    window.grab()


def press(button, bar, state="done"):
    bar.outcome = None
    QTest.mouseClick(button, Qt.MouseButton.LeftButton)
    settle(bar, state)


# The dialog.
plugin = import_module("bnd_planner").classFactory(iface)
plugin.initGui()
window.resize(900, 700)
window.show()
plugin.actions[0].trigger()
dialog = plugin.dialog
panel = plugin.panel
sample = FOLDER / "bnd_planner" / "sample_data"
press(dialog.run, dialog.bar, "refused")
for what, name in (("nodes", "nodes.shp"), ("links", "links.shp"), ("demand", "demand.csv")):
    dialog.form.pickers[what].set_value(f"file:{sample / name}")
assert dialog.form.options["method"].currentData() == "search"
dialog.form.options["method"].setCurrentIndex(0)
dialog.form.budgets.setText("7000, 8000, 9000")
for index in range(dialog.form.count()):
    dialog.form.setCurrentIndex(index)
    dialog.grab()
press(dialog.check, dialog.bar)

# The panel's tabs.
projected_links = MagicMock()
projected_links.crs().isGeographic.return_value = False
import_module("bnd_planner.ui.panel.window").open_layer = lambda *_: projected_links
press(dialog.run, dialog.bar)
assert panel.compare.table.model().columnCount() == 4
press(panel.compare.difference, panel.bar)
panel.risk.show_runs.setChecked(True)
panel.risk.runs.setValue(2)
for tab in (panel.links, panel.zones, panel.stages, panel.risk, panel.closures, panel.curve):
    panel.open_tab(tab)
    press(tab.compute, panel.bar)
panel.zones.table.sortByColumn(1, Qt.SortOrder.DescendingOrder)
QTest.mouseClick(panel.curve.chart, Qt.MouseButton.LeftButton)
settle(panel.bar)
QTest.keyClick(panel.curve.chart, Qt.Key.Key_Right)

# The header.
panel.header.budget.slider.setValue(50)
settle(panel.bar)
assert panel.state.preview
press(panel.header.budget.add, panel.bar)
panel.header.rename.click()
panel.header.question.setTextValue("Small")
panel.header.question.accept()
settle(panel.bar)
panel.header.delete.click()
press(panel.header.question.button(QtWidgets.QMessageBox.StandardButton.Yes), panel.bar)

# The remaining tabs, and an export.
panel.open_tab(panel.try_road)
panel.open_tab(panel.money)
panel.money.values.click()
panel.money.dialog.preset.setCurrentIndex(1)
press(panel.money.dialog.ok, panel.bar)
assert panel.money.verdict.text().startswith("Build ")
panel.open_tab(panel.what_if)
press(panel.what_if.solve, panel.bar)
panel.exports.geopackage.click()
panel.exports.dialog.path.setText(str(FOLDER / "export.gpkg"))
press(panel.exports.dialog.export, panel.bar)
assert len(panel.state.scenario_rows()) == 5 and (FOLDER / "export.gpkg").exists()
window.grab().save(str(FOLDER / "panel.png"))

# A job whose first runtime fails at once asks the next one only once.
runtime = import_module("bnd_planner.ui.solver.runtime")
runtimes = [runtime.Runtime(python=None, kind="qgis"), runtime.current_runtime()]
job = import_module("bnd_planner.ui.solver.job").Job()
first_is_missing = patch.object(runtime, "runtimes", return_value=runtimes)
with first_is_missing, patch("bnd_planner.ui.solver.resident.send") as send:
    job.run_command(["diagnose"])
job.cancel()
assert send.call_count == 1

# A Processing job whose arguments cannot be made leaves no folder.
make_arguments = MagicMock(side_effect=ValueError)
with suppress(ValueError):
    import_module("bnd_planner.ui.processing.running").run_job(make_arguments, FOLDER, MagicMock())
(job_folder,) = make_arguments.call_args.args
assert not job_folder.exists()

# Remove takes only the rule that is selected.
what_if = panel.what_if
for target in ("Sapporo", "Sendai"):
    what_if.targets.setText(target)
    what_if.add.click()
what_if.remove.click()
assert what_if.rule_list.count() == 2
what_if.rule_list.setCurrentRow(0)
what_if.remove.click()
assert what_if.rule_list.count() == 1 and "Sendai" in what_if.rule_list.item(0).text()
assert not what_if.remove.isEnabled()

# The export dialog looks for a file where it would write it: here, in the last folder.
panel.exports.geopackage.click()
for name, exists in (("export", True), ("other", False), ("~nobody here", False), ("/", False)):
    panel.exports.dialog.path.setText(name)
    assert bool(panel.exports.dialog.note.text()) == exists, name
panel.exports.dialog.reject()

# Help, set-up, and unloading.
plugin.help.show()
plugin.help.contents.click()
assert plugin.help.browser.textCursor().block().text() == "Manual"
plugin.setup.show()
plugin.setup.copy.click()
assert "Qt 6." in application.clipboard().text()
plugin.unload()
print("passed", flush=True)
os._exit(0)
