"""Joins the plugin to QGIS: its button, its menu, its panel and its Processing provider."""

from __future__ import annotations

from qgis.core import QgsApplication
from qgis.gui import QgisInterface
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import QAction, QWidget

from .bnd_engine.support.language import set_language, tr
from .ui.dialog.window import DesignDialog
from .ui.help import HelpWindow
from .ui.panel.window import ResultsPanel
from .ui.processing.provider import Provider
from .ui.settings import ICON_PATH, PLUGIN_NAME
from .ui.solver.health import SolverHealth
from .ui.solver.job import cancel_all
from .ui.solver.setup import SetupDialog
from .ui.study.store import StudyStore


class Plugin:
    """Under ``qgis_process`` there is no interface, and only ``initProcessing`` is called."""

    def __init__(self, iface: QgisInterface) -> None:
        set_language(QgsApplication.instance().translation() or QgsApplication.locale())
        self.iface = iface
        self.actions: list[QAction] = []
        self.provider: Provider | None = None
        self.windows: list[QWidget] = []

    def initProcessing(self) -> None:
        if self.provider is None:
            self.provider = Provider()
            QgsApplication.processingRegistry().addProvider(self.provider)

    def initGui(self) -> None:
        self.initProcessing()
        self._make_windows()
        self._connect_windows()
        self._add_actions()

    def unload(self) -> None:
        cancel_all()
        if self.windows:
            self._remove_interface()
        if self.provider is not None:
            QgsApplication.processingRegistry().removeProvider(self.provider)
            self.provider = None

    def _make_windows(self) -> None:
        self.health = SolverHealth()
        self.setup = SetupDialog(self.iface.mainWindow(), self.health)
        self.store = StudyStore()
        self.panel = ResultsPanel(self.iface, self.store)
        self.dialog = DesignDialog(self.iface, self.store, self.health)
        self.help = HelpWindow(self.iface.mainWindow())
        self.windows = [self.dialog, self.panel, self.setup, self.help]

        self.iface.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self.panel)
        self.panel.hide()

    def _connect_windows(self) -> None:
        self.dialog.solved.connect(self.panel.open_result)
        self.dialog.help_wanted.connect(lambda: _bring_to_front(self.help))
        self.panel.run_wanted.connect(self.dialog.run_again)
        self.health.changed.connect(self._clear_set_up_messages)
        for bar in (self.dialog.bar, self.panel.bar):
            bar.setup_wanted.connect(lambda: _bring_to_front(self.setup))

    def _clear_set_up_messages(self) -> None:
        """Take back the messages that ask for set-up, once the solver has passed its trial."""
        if self.health.job is None and not self.health.trouble:
            self.dialog.bar.clear_set_up_message()
            self.panel.bar.clear_set_up_message()

    def _add_actions(self) -> None:
        """Add a menu entry for each window. The first is the toolbar's button too."""
        design = self._add_menu_entry(tr("Design a network…"), self.dialog, QIcon(ICON_PATH))
        self._add_menu_entry(tr("Results panel"), self.panel, QIcon())
        self._add_menu_entry(tr("Solver set-up and diagnostics…"), self.setup, QIcon())
        self._add_menu_entry(tr("Help"), self.help, QIcon())
        design.setToolTip(PLUGIN_NAME)
        self.iface.addToolBarIcon(design)

    def _add_menu_entry(self, text: str, window: QWidget, icon: QIcon) -> QAction:
        action = QAction(icon, text, self.iface.mainWindow())
        action.triggered.connect(lambda: _bring_to_front(window))
        self.iface.addPluginToVectorMenu(PLUGIN_NAME, action)
        self.actions.append(action)
        return action

    def _remove_interface(self) -> None:
        """Take the windows, the menu and the button out of QGIS."""
        self.dialog.remember()
        self.panel.release()
        self.store.release()
        self.iface.removeDockWidget(self.panel)

        self.iface.removeToolBarIcon(self.actions[0])
        for action in self.actions:
            self.iface.removePluginVectorMenu(PLUGIN_NAME, action)
            action.deleteLater()
        self.actions = []

        for window in self.windows:
            window.close()
            window.deleteLater()
        self.windows = []


def _bring_to_front(window: QWidget) -> None:
    window.show()
    window.raise_()
    window.activateWindow()
