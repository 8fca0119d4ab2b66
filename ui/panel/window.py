"""The docked results panel. It shows one GeoPackage, and every answer is stored in that file."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any

from qgis.core import QgsProject
from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtWidgets import QDockWidget, QFileDialog, QTabWidget

from ...bnd_engine.model.errors import InputError
from ...bnd_engine.model.options import METHODS
from ...bnd_engine.support.language import tr
from ..map.layers import open_layer, reload_layers, source_of
from ..map.results import Results
from ..map.view import add_base_map, zoom_to
from ..settings import NAME, new_result_path, stored_form
from ..solver.job_bar import JobBar
from ..solver.request import each, flags
from ..widgets.fields import button, choice, column, refill, row
from ..widgets.tables import Row
from .compare import Compare
from .curve import Curve
from .exports import Exports
from .links import Links
from .risk import Risk
from .stages import Stages
from .what_if import Assumptions
from .zones import Zones

_SMALLEST_DEGREES_FOR_A_WORLD_MAP = 2


class ResultsPanel(QDockWidget):
    def __init__(self, iface: Any) -> None:
        super().__init__(NAME, iface.mainWindow())
        self.setObjectName("BudgetNetworkDesignerResults")
        self.iface = iface
        self.results: Results | None = None
        self.scenarios = choice()
        self.scenarios.setAccessibleName(tr("Scenario"))
        self.open = button(tr("Open…"), self._browse, tr("Open an exported GeoPackage"))
        self.compare, self.curve, self.links = Compare(self), Curve(self), Links(self)
        self.zones = Zones(self)
        self.stages = Stages(self)
        self.risk = Risk(self)
        self.assumptions = Assumptions(self)
        self.tabs = QTabWidget()
        for tab in (
            self.compare,
            self.curve,
            self.links,
            self.zones,
            self.stages,
            self.risk,
            self.assumptions,
        ):
            self.tabs.addTab(tab, tab.title)
        self.bar, self.exports = JobBar(), Exports(self)
        content = column(
            row(self.scenarios, self.open), self.tabs, self.bar, self.exports, margin=4
        )
        content.layout().setStretch(1, 1)
        self.setWidget(content)
        self.scenarios.currentIndexChanged.connect(self._update)
        self.tabs.currentChanged.connect(self._update)
        self.bar.busy_changed.connect(self._enable)
        self._noticed = QTimer(self)
        self._noticed.setSingleShot(True)
        self._noticed.timeout.connect(self._adopt)
        self._added: list[Path] = []
        QgsProject.instance().layersAdded.connect(self._notice)
        QgsProject.instance().cleared.connect(self._close_results)
        self._close_results()
        self._notice(list(QgsProject.instance().mapLayers().values()))

    def release(self) -> None:
        """Stop listening to QGIS, before the plugin is unloaded."""
        self._noticed.stop()
        QgsProject.instance().layersAdded.disconnect(self._notice)
        QgsProject.instance().cleared.disconnect(self._close_results)

    def _enable(self, busy: bool) -> None:
        self.open.setEnabled(not busy)
        for widget in (self.scenarios, self.tabs, self.exports):
            widget.setEnabled(self.results is not None and not busy)

    def _close_results(self) -> None:
        self.results = None
        refill(self.scenarios, [(tr("No results yet"), "")])
        self.compare.table.fill([], {})
        self.tabs.setCurrentIndex(0)
        self.bar.tell("")
        self._enable(self.bar.job is not None)

    def _notice(self, layers: list[Any]) -> None:
        """A result that comes with a project, or that the user adds by hand, restores the panel."""
        for source in filter(None, map(source_of, layers)):
            if source[1].startswith("network_") and not (
                self.results and self.results.path == source[0]
            ):
                self._added.append(source[0])
                self._noticed.start(0)

    def _adopt(self) -> None:
        added, self._added = self._added, []
        studies = [
            path for path in dict.fromkeys(added) if open_layer(path, "bnd_layers").isValid()
        ]
        if studies and self.bar.job is None and self.attach(studies[-1]):
            self._reveal()

    def _browse(self) -> None:
        if path := QFileDialog.getOpenFileName(
            self, tr("Open an exported GeoPackage"), "", "GeoPackage (*.gpkg)"
        )[0]:
            self.open_result(path)

    def _reveal(self) -> None:
        if not self.isVisible():
            self.show()
            self.iface.mainWindow().resizeDocks(
                [self], [self.tabs.tabBar().sizeHint().width() + 40], Qt.Orientation.Horizontal
            )
        self.raise_()

    def attach(self, path: Path) -> bool:
        """Read a file into the panel, leaving the map as it is."""
        try:
            results = Results(path)
        except InputError as error:
            self.bar.tell(str(error))
            return False
        is_new, self.results = self.results is None or self.results.path != path, results
        if is_new:
            self.links.forget()
            refill(self.scenarios, [])
        refill(
            self.scenarios,
            [(results.title(item["name"]), item["name"]) for item in results.scenarios],
        )
        self._enable(self.bar.job is not None)
        self.refresh()
        return True

    def open_result(self, path: str) -> None:
        """Show a file in the panel and on the map."""
        self._reveal()
        self._close_results()
        if not self.attach(Path(path)) or self.results is None:
            return
        results, links = self.results, open_layer(Path(path), "bnd_links")
        is_wide = (
            links.crs().isGeographic()
            and links.extent().width() > _SMALLEST_DEGREES_FOR_A_WORLD_MAP
        )
        if is_wide and not QgsProject.instance().mapLayers():
            add_base_map(self.iface)
        results.show(results.find("comparison") or results.find("network", self.scenario()))
        zoom_to(self.iface, links)
        self.bar.tell("\n".join(results.stored["notes"]))

    def scenario(self) -> str:
        """The name of the scenario in view."""
        return self.scenarios.currentData()

    def row(self) -> Row:
        """The figures of the scenario in view."""
        return next(
            item
            for item in (self.results.scenarios if self.results else [])
            if item["name"] == self.scenario()
        )

    def choose(self, name: str) -> None:
        """Bring a scenario into view."""
        self.scenarios.blockSignals(True)
        self.scenarios.setCurrentIndex(self.scenarios.findData(name))
        self.scenarios.blockSignals(False)
        self._update()

    def refresh(self) -> None:
        if self.results is not None and self.results.scenarios:
            self.tabs.currentWidget().refresh(self.results, self.scenario())

    def _update(self, *_: object) -> None:
        self.refresh()
        if self.results is not None:
            self.tabs.currentWidget().draw(self.results, self.scenario())

    def method_flags(self, bound: bool = True) -> list[str]:
        """Solve as the scenario in view was solved, so that the two compare fairly."""
        method = self.row()["method"]
        chosen = {
            "method": method if method in METHODS else "greedy2",
            "time-limit": stored_form().get("time-limit"),
        }
        return flags(chosen | {"bound": bound and self.row()["lower_bound"] is not None})

    def ask(
        self, arguments: list[str], then: Callable[[Results, dict[str, Any]], Any] | None = None
    ) -> None:
        """Run a command on the file, and show its answer."""
        if self.results is None:
            return
        path = self.results.path

        def done(data: dict[str, Any]) -> None:
            reload_layers(path)
            if self.results is not None and self.results.path == path and self.attach(path):
                self.results.restyle(
                    "comparison",
                    "stage_links",
                    "robustness",
                    *["network"] * (arguments[0] == "add"),
                )
                self._update()
                if then is not None:
                    then(self.results, data)

        stoppable = "--method=search" in arguments or "--bound" in arguments
        self.bar.run(lambda _: [arguments[0], str(path), *arguments[1:]], done, path, stoppable)

    def add_scenario(self, arguments: list[str]) -> None:
        """Solve one more scenario and bring it into view."""

        def shown(results: Results, data: dict[str, Any]) -> None:
            self.choose(data["added"])
            self.bar.tell(self.row()["notes"] or "")

        self.ask(["add", *arguments, *self.method_flags()], shown)

    def solve_anew(self, arguments: list[str]) -> None:
        """Solve the same budgets under other assumptions, into a new file: costs do not compare."""
        if self.results is not None:
            target = new_result_path()
            budgets = sorted({item["budget"] for item in self.results.scenarios})
            command = [
                "solve",
                f"--study={self.results.path}",
                f"--out={target}",
                *each("budget", budgets),
            ]
            self.bar.run(
                lambda _: command + arguments + self.method_flags(),
                lambda _: self.open_result(str(target)),
                target,
            )
