"""The main dialog: choose the input and the budgets, check them, and run."""

from __future__ import annotations

import json
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any

from qgis.core import QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QDialog

from ...bnd_engine.making.sample import sample_files
from ...bnd_engine.model.errors import InputError
from ...bnd_engine.support.language import tr
from ..map.sample import hide_sample, load_sample
from ..settings import NAME, new_result_path, store_setting, stored_form
from ..solver.job_bar import JobBar
from ..solver.request import each, parse_budgets
from ..solver.snapshot import selected_link_ids
from ..widgets.fields import button, column, plain_label, row
from .findings import FindingsList
from .form import DesignForm
from .picker import LINE


class DesignDialog(QDialog):
    """Not modal, so that the map can be used while it is open."""

    solved = pyqtSignal(str)

    def __init__(self, iface: Any) -> None:
        super().__init__(iface.mainWindow())
        self.iface, self._restored = iface, False
        self.setWindowTitle(NAME)
        self.sample = button(tr("Load &Japan sample"), self._load_sample)
        intro = plain_label(
            tr("Finds the links that cut total travel time the most, for each budget.")
        )
        header = row(intro, self.sample)
        header.layout().setStretch(0, 1)
        self.generate = button(
            tr("Generate…"), self._generate, tr("Make candidate links from the places")
        )
        self.form = DesignForm(self.generate)
        self.findings, self.bar = FindingsList(iface), JobBar()
        self.check = button(tr("&Check"), self._check, tr("List every fault of the input"))
        self.score = button(
            tr("&Score my selection"),
            self._score,
            tr("Compare the links selected on the map with the optimised ones"),
        )
        self.run = button(tr("&Run"), self._run)
        self.run.setDefault(True)
        buttons = row(self.check, self.score, None, self.run, button(tr("Close"), self.close))
        column(header, self.form, self.findings, self.bar, buttons, on=self, margin=10)
        self.layout().setStretch(1, 1)
        self._defaults = self.form.state()
        self.bar.busy_changed.connect(self._set_busy)
        self.resize(660, 470)

    def showEvent(self, event: Any) -> None:
        if not self._restored:
            self._restored = True
            self.form.restore(stored_form())
        super().showEvent(event)

    def hideEvent(self, event: Any) -> None:
        self.remember()
        super().hideEvent(event)

    def remember(self) -> None:
        if self._restored:
            store_setting("form", json.dumps(self.form.state()))

    def _set_busy(self, busy: bool) -> None:
        for widget in (self.form, self.sample, self.check, self.score, self.run):
            widget.setEnabled(not busy)
        if busy:
            self.findings.hide()
        else:
            self.run.setFocus()

    def _load_sample(self) -> None:
        nodes, links = load_sample(self.iface)
        inputs = {"nodes": f"layer:{nodes.id()}", "links": f"layer:{links.id()}"}
        self.form.restore(self._defaults | inputs | {"demand": f"file:{sample_files()[2]}"})
        self.form.setCurrentIndex(0)
        self.bar.tell("")
        self.run.setFocus()

    def _generate(self) -> None:
        project, nodes = QgsProject.instance(), self.form.pickers["nodes"].source()
        before = set(project.mapLayers())
        try:
            import_module("processing").execAlgorithmDialog(
                "bnd:candidates", {"NODES": nodes} if nodes else {}
            )
        except (ImportError, AttributeError):
            self.bar.tell(tr("Turn on the Processing plugin to generate links."))
        for key, layer in project.mapLayers().items():
            if (
                key not in before
                and isinstance(layer, QgsVectorLayer)
                and int(layer.geometryType()) == LINE
            ):
                self.form.pickers["links"].setValue(f"layer:{key}")

    def _start(
        self,
        command: Callable[[], list[str]],
        done: Callable[[Path, dict[str, Any]], None],
        solving: bool = True,
    ) -> None:
        self.remember()
        try:
            target = new_result_path()
        except OSError as error:
            self.bar.tell(str(error))
            return
        self.bar.run(
            lambda folder: [*command(), *self.form.arguments(folder, solving), f"--out={target}"],
            lambda data: done(target, data),
            target,
            stoppable=solving and self.form.is_timed(),
        )

    def _run(self) -> None:
        self._start(
            lambda: ["solve", *each("budget", parse_budgets(self.form.budgets.text()))],
            self._show_result,
        )

    def _score(self) -> None:
        def command() -> list[str]:
            layer = self.form.pickers["links"].source()
            if not isinstance(layer, QgsVectorLayer) or not layer.selectedFeatureCount():
                text = tr("Select the links you would build in the candidate layer first.")
                raise InputError(text)
            return [
                "evaluate",
                *each("select", selected_link_ids(layer, self.form.columns().get("link_id"))),
            ]

        self._start(command, self._show_result)

    def _check(self) -> None:
        def done(target: Path, data: dict[str, Any]) -> None:
            self.findings.show_findings(target, data)
            target.unlink()
            self.resize(self.width(), max(self.height(), 580))

        self._start(lambda: ["check"], done, solving=False)

    def _show_result(self, target: Path, data: dict[str, Any]) -> None:
        hide_sample()
        self.hide()
        self.solved.emit(str(target))
