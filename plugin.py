"""Joins the plugin to QGIS: its button, its menu, its panel and its Processing provider."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import QAction

from .bnd_engine.support.language import set_language, tr
from .ui.dialog.window import DesignDialog
from .ui.panel.window import ResultsPanel
from .ui.processing.provider import Provider
from .ui.settings import ICON, NAME
from .ui.solver.health import Health
from .ui.solver.job import cancel_all
from .ui.solver.setup import SetupDialog
from .ui.study.home import Home


class Plugin:
    """Under ``qgis_process`` there is no interface, and only ``initProcessing`` is called."""

    def __init__(self, iface: Any) -> None:
        set_language(QgsApplication.instance().translation() or QgsApplication.locale())
        self.iface = iface
        self.actions: list[QAction] = []
        self.provider: Provider | None = None
        self.windows: list[Any] = []

    def initProcessing(self) -> None:
        if self.provider is None:
            self.provider = Provider()
            QgsApplication.processingRegistry().addProvider(self.provider)

    def initGui(self) -> None:
        self.initProcessing()
        window = self.iface.mainWindow()
        self.health = Health()
        self.setup = SetupDialog(window, self.health)
        self.home = Home()
        self.panel = ResultsPanel(self.iface, self.home)
        self.dialog = DesignDialog(self.iface, self.home, self.health)
        self.windows = [self.dialog, self.panel, self.setup]
        self.iface.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self.panel)
        self.panel.hide()
        self.dialog.solved.connect(self.panel.open_result)
        self.panel.run_wanted.connect(self.dialog.run_again)
        self.health.changed.connect(self._solver_checked)
        for bar in (self.dialog.bar, self.panel.bar):
            bar.setup_wanted.connect(lambda: self._raise(self.setup))
        self._action(tr("Design a network…"), lambda: self._raise(self.dialog), QIcon(ICON))
        self._action(tr("Results panel"), lambda: self._raise(self.panel), QIcon())
        self._action(tr("Solver set-up and diagnostics…"), lambda: self._raise(self.setup), QIcon())
        self.actions[0].setToolTip(NAME)
        self.iface.addToolBarIcon(self.actions[0])

    def _solver_checked(self) -> None:
        if self.health.job is None and not self.health.trouble:
            for bar in (self.dialog.bar, self.panel.bar):
                bar.clear_set_up_message()

    def _action(self, text: str, slot: Callable[[], None], icon: QIcon) -> None:
        action = QAction(icon, text, self.iface.mainWindow())
        action.triggered.connect(lambda: slot())
        self.iface.addPluginToVectorMenu(NAME, action)
        self.actions.append(action)

    @staticmethod
    def _raise(window: Any) -> None:
        window.show()
        window.raise_()
        window.activateWindow()

    def unload(self) -> None:
        cancel_all()
        if self.windows:
            self.dialog.remember()
            self.panel.release()
            self.home.release()
            self.iface.removeDockWidget(self.panel)
            self.iface.removeToolBarIcon(self.actions[0])
        for action in self.actions:
            self.iface.removePluginVectorMenu(NAME, action)
            action.deleteLater()
        for window in self.windows:
            window.close()
            window.deleteLater()
        if self.provider is not None:
            QgsApplication.processingRegistry().removeProvider(self.provider)
        self.actions, self.windows, self.provider = [], [], None
