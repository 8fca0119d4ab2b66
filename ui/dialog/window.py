"""The main dialog: choose the input and the budgets, check them, and run."""

from __future__ import annotations

import json
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any

import qgis.utils
from qgis.core import QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QDialog

from ...bnd_engine.model.errors import InputError
from ...bnd_engine.samples.files import TOWN_BUDGETS, TOWN_OPTIONS, sample_files, town_files
from ...bnd_engine.support.language import tr
from ..map.sample import hide_sample, load_sample
from ..map.view import OWNED
from ..settings import NAME, store_setting, stored_form
from ..solver.health import Health
from ..solver.job_bar import JobBar
from ..solver.request import each
from ..study.home import Home
from ..study.inputs import Recipe, digests, source_in
from ..study.picker import LINE
from ..study.snapshot import selected_link_ids
from ..widgets.fields import button, column, plain_label, row
from ..widgets.notice import Notice
from .findings import FindingsList
from .form import DesignForm

_AFTER_READING = ("budgets", "in-money", "name", "method", "bound", "time-limit", "seed")


class DesignDialog(QDialog):
    """Not modal, so that the map can be used while it is open."""

    solved = pyqtSignal(str)

    def __init__(self, iface: Any, home: Home, health: Health) -> None:
        super().__init__(iface.mainWindow())
        self.iface, self.home, self._restored = iface, home, False
        self.setWindowTitle(NAME)
        self.health, self._generating = health, False
        self._checked: object = None
        self.sample = button(tr("Load &Japan sample"), self._load_sample)
        intro = plain_label(
            tr("Finds the links that cut total travel time the most, for each budget.")
        )
        self.town = button(
            tr("Run &town sample"), self._run_town, tr("A made-up town with congested roads")
        )
        header = row(intro, self.sample, self.town)
        header.layout().setStretch(0, 1)
        self.generate = button(
            tr("Generate…"), self._generate, tr("Make candidate links from the places")
        )
        self.form = DesignForm(self.generate)
        self.findings, self.bar = FindingsList(iface), JobBar()
        self.unready = Notice(tr("Set up the solver…"), self.bar.setup_wanted.emit)
        self.check = button(tr("&Check"), self._check, tr("List every fault of the input"))
        self.score = button(
            tr("&Score my selection"),
            self._score,
            tr("Compare the links selected on the map with the optimised ones"),
        )
        self.run = button(tr("&Run"), self._run)
        self.run.setDefault(True)
        buttons = row(self.check, self.score, None, self.run, button(tr("Close"), self.close))
        column(
            header, self.unready, self.form, self.findings, self.bar, buttons, on=self, margin=10
        )
        self.layout().setStretchFactor(self.form, 1)
        self._defaults = self.form.state()
        self.bar.busy_changed.connect(self._set_busy)
        health.changed.connect(self._show_health)
        QgsProject.instance().layersAdded.connect(self._notice_layers)
        home.saving.connect(self.remember)
        home.moving.connect(self.remember)
        home.opened.connect(self._reload)
        home.moved.connect(self._reload)
        self.resize(660, 530)

    def showEvent(self, event: Any) -> None:
        self._restore()
        self.health.check()
        super().showEvent(event)

    def hideEvent(self, event: Any) -> None:
        self.remember()
        super().hideEvent(event)

    def _restore(self) -> None:
        if not self._restored:
            self._restored = True
            self.form.restore(self._defaults | (self.home.form or stored_form()))

    def _reload(self, *_: object) -> None:
        self._restored = False
        if self.isVisible():
            self._restore()

    def remember(self) -> None:
        """Keep the form with the project, and as the start for projects that have none."""
        if self._restored:
            self.home.form = self.form.state()
            store_setting("form", json.dumps(self.home.form))

    def _show_health(self) -> None:
        if self.health.job is None:
            self.unready.tell(self.health.trouble.partition("\n")[0])

    def _set_busy(self, busy: bool) -> None:
        for widget in (self.form, self.sample, self.town, self.check, self.score, self.run):
            widget.setEnabled(not busy)
        if not busy:
            self.run.setFocus()

    def _fill_in(self, files: tuple[Path, Path, Path], name: str, options: dict[str, Any]) -> bool:
        try:
            nodes, links, demand = (self.home.sample() / path.name for path in files)
        except InputError as error:
            self.bar.tell(str(error))
            return False
        layers = load_sample(self.iface, (nodes, links), name, over_land=files == sample_files())
        inputs = {what: f"layer:{layer.id()}" for what, layer in zip(("nodes", "links"), layers)}
        self.form.restore(
            self._defaults | inputs | {"demand": f"file:{demand}", "name": name} | options
        )
        self.form.setCurrentIndex(0)
        self.bar.tell("")
        self.run.setFocus()
        return True

    def _load_sample(self) -> None:
        self._fill_in(sample_files(), tr("Japan"), {"period": "day", "method": "greedy2"})

    def _run_town(self) -> None:
        options = {"budgets": ", ".join(map(str, TOWN_BUDGETS)), "method": "search"}
        if self._fill_in(town_files(), tr("Town"), TOWN_OPTIONS | options):
            self._run()

    def _generate(self) -> None:
        if "processing" not in qgis.utils.plugins:
            self.bar.tell(tr("Turn on the Processing plugin to generate links."))
            return
        self._generating, nodes = True, self.form.pickers["nodes"].source()
        import_module("processing").execAlgorithmDialog(
            "bnd:candidates", {"NODES": nodes} if nodes else {}
        )

    def _notice_layers(self, layers: list[Any]) -> None:
        """Pick generated links when they arrive. From QGIS 4.2 nothing waits for them."""
        for layer in layers if self._generating else ():
            is_lines = isinstance(layer, QgsVectorLayer) and int(layer.geometryType()) == LINE
            if is_lines and not layer.customProperty(OWNED) and "from_id" in layer.fields().names():
                self.form.pickers["links"].setValue(f"layer:{layer.id()}")

    def _start(
        self,
        command: Callable[[], list[str]],
        done: Callable[[Path, Recipe, Any], None],
        stoppable: bool = False,
    ) -> None:
        """Run a command on the form's input. Its result lasts until ``done`` returns."""
        recipe, made = Recipe(self.form.state(), []), list[Path]()

        def arguments(folder: Path) -> list[str]:
            recipe.command = command()
            given = self.form.arguments(folder, solving=recipe.command != ["check"])
            recipe.form = self.form.state() | {"name": self.form.study_name()}
            recipe.digests = digests({what: recipe.form[what] for what in self.form.pickers})
            made.append(folder / "result.gpkg")
            return [*recipe.command, *given, f"--out={made[0]}"]

        self.remember()
        self._generating = False
        self.bar.run(arguments, lambda data: done(made[0], recipe, data), stoppable=stoppable)

    def _solve(self, command: Callable[[], list[str]]) -> None:
        """Before a long run, show what was understood. Unless that warns, go straight on."""

        def start() -> None:
            self._start(command, self._show_result, self.form.is_stoppable())

        def checked(made: Path, recipe: Recipe, data: dict[str, Any]) -> None:
            self._list_findings(made, recipe, data)
            if not (data["errors"] or data["warnings"]):
                start()
            elif not data["errors"]:
                self.bar.tell(
                    tr("These warnings can change the answer. Run again to go on all the same.")
                )

        if self.bar.job is not None:
            return
        is_long = self.form.is_stoppable() or self.form.is_downloaded()
        if is_long and self._checked != self._input():
            self._start(lambda: command() and ["check"], checked)
        else:
            self.findings.setVisible(is_long)
            start()

    def _input(self) -> object:
        state = self.form.state()
        contents = digests({what: state[what] for what in self.form.pickers})
        return contents, {key: value for key, value in state.items() if key not in _AFTER_READING}

    def _run(self) -> None:
        self._solve(lambda: ["solve", *self.form.budget_arguments()])

    def run_again(self, recipe: Recipe, budgets: list[float]) -> None:
        """Run what a study was run on, as it is now, for the budgets that the study has now."""
        self.show()
        self.raise_()
        if self.bar.job is None:
            texts = [f"{budget:.15g}" for budget in budgets]
            self.form.restore(self._defaults | recipe.form | {"budgets": ", ".join(texts)})
            command = [
                word for word in recipe.command if not word.startswith(("--budget=", "--in-money="))
            ]
            self._solve(lambda: command + each("budget", texts))

    def _score(self) -> None:
        def command() -> list[str]:
            layer = self.form.pickers["links"].source()
            if not isinstance(layer, QgsVectorLayer) or not layer.selectedFeatureCount():
                text = tr("Select the links you would build in the candidate layer first.")
                raise InputError(text)
            ids = selected_link_ids(layer, self.form.columns().get("link_id"))
            return ["evaluate", *each("select", ids)]

        self._solve(command)

    def _check(self) -> None:
        self._start(lambda: ["check"], self._list_findings)

    def _list_findings(self, made: Path, recipe: Recipe, data: dict[str, Any]) -> None:
        self._checked = None if data["errors"] else self._input()
        self.findings.show_findings(made, data)
        self.resize(self.width(), max(self.height(), 660))

    def _show_result(self, made: Path, recipe: Recipe, data: dict[str, Any]) -> None:
        path = self.home.keep(made, recipe.form["name"], recipe)
        hide_sample()
        self.findings.clear()
        for what in ("links", "existing"):  # On top of the result, rejected roads would look built.
            layer, tree = source_in(recipe.form[what]), QgsProject.instance().layerTreeRoot()
            if isinstance(layer, QgsVectorLayer) and (node := tree.findLayer(layer.id())):
                node.setItemVisibilityChecked(False)
        self.hide()
        self.solved.emit(str(path))
