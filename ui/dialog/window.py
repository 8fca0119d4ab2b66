"""The main dialog: choose the input and the budgets, check them, and run."""

from __future__ import annotations

import json
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import NamedTuple

import qgis.utils
from qgis.core import QgsMapLayer, QgsProject, QgsVectorLayer
from qgis.gui import QgisInterface
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtGui import QHideEvent, QShowEvent
from qgis.PyQt.QtWidgets import QDialog, QWidget

from ...bnd_engine.model.errors import InputError
from ...bnd_engine.support.language import tr
from ..map.sample import hide_sample
from ..map.scratch import scratch_layer
from ..map.view import PLUGIN_LAYER_PROPERTY
from ..settings import PLUGIN_NAME, FormState, store_setting, stored_form
from ..solver.health import SolverHealth
from ..solver.job_bar import JobBar
from ..solver.outcome import Json
from ..solver.request import repeated_flag
from ..solver.survey import survey_arguments
from ..study.inputs import Recipe, input_digests, input_source
from ..study.picker import LINE_GEOMETRY, PROPOSED_LINKS
from ..study.snapshot import selected_link_ids
from ..study.store import StudyStore
from ..widgets.fields import STRETCH, button, hbox, plain_label, vbox
from ..widgets.notice import Notice
from .findings import FindingsList
from .form import DesignForm
from .samples import (
    Sample,
    fields_left_by,
    japan_sample,
    put_on_the_map,
    sample_file_name,
    sample_in,
    town_sample,
    valley_sample,
)

# These fields do not change what is read, so a check holds whatever they say.
_UNCHECKED_FIELDS = (
    "budgets",
    "cost-unit",
    "in-money",
    "name",
    "method",
    "bound",
    "time-limit",
    "seed",
)
_SOLVING_COMMANDS = ("solve", "evaluate")
_HEIGHT_WITH_FINDINGS = 660  # Pixels. The dialog still fits a screen of 768.

# Gives a command's name and the arguments that are its alone, or raises an InputError. It is a
# function so that the job bar can call it, and show that error.
_Command = Callable[[], list[str]]


class _Run(NamedTuple):
    """What a command was run on, and the temporary file that it writes."""

    recipe: Recipe
    output: Path


class _CheckedInput(NamedTuple):
    """All that a check depends on: each input's digest, and the fields that say how to read it."""

    digests: dict[str, str]
    fields: FormState


class DesignDialog(QDialog):
    """Not modal, so that the map can be used while it is open."""

    solved = pyqtSignal(str)  # The path of the new study.
    help_wanted = pyqtSignal()

    def __init__(self, iface: QgisInterface, store: StudyStore, health: SolverHealth) -> None:
        super().__init__(iface.mainWindow())
        self.setWindowTitle(PLUGIN_NAME)
        self.iface = iface
        self.store = store
        self.health = health
        self._is_restored = False
        self._sample: Sample | None = None  # The one that the form holds.
        self._awaits_generated_links = False
        self._last_passed_input: _CheckedInput | None = None

        self.generate = button(
            tr("Generate…"), self._generate_links, tip=tr("Make candidate links from the places")
        )
        self.find_gateways = button(
            tr("Find…"), self._find_gateways, tip=tr("Mark where main roads leave the area")
        )
        self.form = DesignForm({"links": self.generate, "gateways": self.find_gateways})
        self._defaults = self.form.state()
        self.findings = FindingsList(iface)
        self.bar = JobBar()
        self.setup_notice = Notice(tr("Set up the solver…"), self.bar.setup_wanted.emit)

        header = self._make_header()
        footer = self._make_footer()
        vbox(
            header,
            self.setup_notice,
            self.form,
            self.findings,
            self.bar,
            footer,
            on=self,
            margin=10,
        )
        self.layout().setStretchFactor(self.form, 1)
        self.resize(660, 580)

        self.bar.busy_changed.connect(self._set_busy)
        for picker in self.form.pickers.values():
            picker.changed.connect(self._leave_sample)
        health.changed.connect(self._show_health)
        QgsProject.instance().layersAdded.connect(self._pick_generated_links)
        store.saving.connect(self.remember)
        store.moving.connect(self.remember)
        store.opened.connect(self._reload)
        store.moved.connect(self._reload)

    def _make_header(self) -> QWidget:
        text = tr("Finds the links that cut total travel time the most, for each budget.")
        self.sample = button(tr("Load &Japan sample"), self._load_japan)
        self.town = button(
            tr("Run &town sample"), self._run_town, tip=tr("A made-up town with congested roads")
        )
        self.valley = button(
            tr("Run &valley sample"),
            self._run_valley,
            tip=tr("Roads proposed from a made-up terrain"),
        )
        return vbox(plain_label(text), hbox(self.sample, self.town, self.valley, STRETCH))

    def _make_footer(self) -> QWidget:
        self.check = button(tr("&Check"), self._check, tip=tr("List every fault of the input"))
        self.score = button(
            tr("&Score my selection"),
            self._score,
            tip=tr("Compare the links selected on the map with the optimised ones"),
        )
        self.run = button(tr("&Run"), self._run)
        self.run.setDefault(True)
        self.help = button(tr("Help"), self.help_wanted.emit)
        close = button(tr("Close"), self.close)
        return hbox(self.help, self.check, self.score, STRETCH, self.run, close)

    def _show_health(self) -> None:
        if self.health.job is None:
            self.setup_notice.show_message(self.health.trouble_headline)

    def _set_busy(self, is_busy: bool) -> None:
        samples = (self.sample, self.town, self.valley)
        for widget in (self.form, *samples, self.check, self.score, self.run):
            widget.setEnabled(not is_busy)
        if not is_busy:
            self.run.setFocus()

    # Remembering the form

    def showEvent(self, event: QShowEvent) -> None:
        self._restore()
        self.health.check()
        super().showEvent(event)

    def hideEvent(self, event: QHideEvent) -> None:
        self.remember()
        super().hideEvent(event)

    def remember(self) -> None:
        """Keep the form with the project, and as the start for projects that have none."""
        if self._is_restored:
            self.store.form = self.form.state()
            store_setting("form", json.dumps(self.store.form))

    def _restore(self) -> None:
        """Fill the form in as it was remembered, once for each project."""
        if not self._is_restored:
            self._is_restored = True
            remembered = self.store.form or stored_form()
            self._fill(remembered)

    def _fill(self, state: FormState) -> None:
        """Fill the whole form in. A sample's files may have gone since it was remembered."""
        self._sample = None
        self.form.restore(self._defaults | state)
        self._sample = sample_in(self.form.state())

        lost_sample = None if self._sample else sample_in(state)
        if lost_sample is not None:
            self._take_back(lost_sample)

    def _reload(self, *_: object) -> None:
        """Take up the form of a project that was opened or moved, as soon as the dialog shows."""
        self._is_restored = False
        if self.isVisible():
            self._restore()

    # Samples and generated links

    def _load_japan(self) -> None:
        self._load_sample(japan_sample())

    def _run_town(self) -> None:
        if self._load_sample(town_sample()):
            self._run()

    def _run_valley(self) -> None:
        if self._load_sample(valley_sample()):
            self._run()

    def _load_sample(self, sample: Sample) -> bool:
        """Put a copy of a sample on the map and in the form. Returns whether that worked."""
        try:
            folder = self.store.ensure_sample_folder()
        except InputError as error:
            self.bar.show_message(str(error))
            return False

        self._fill(put_on_the_map(sample, folder, self.iface) | sample.fields)
        self.form.setCurrentIndex(0)
        self.bar.clear_message()
        self.run.setFocus()
        return True

    def _leave_sample(self) -> None:
        """Once an input is the user's own, take back all that the sample has set."""
        if self._sample is not None and sample_in(self.form.state()) is None:
            self._take_back(self._sample)

    def _take_back(self, sample: Sample) -> None:
        self._sample = None
        keys = fields_left_by(sample, self.form.state())
        self.form.set_fields({key: self._defaults[key] for key in keys})

        terrain = self.form.proposing.terrain
        if sample_file_name(terrain.value()):  # Its proposals are for the sample too.
            terrain.set_value("")
            if "long_section" in self.form.pickers["links"].field_names():
                self.form.pickers["links"].set_value(PROPOSED_LINKS)

    def _generate_links(self) -> None:
        """Open Processing's dialog for candidate links, on the places that are chosen."""
        if "processing" not in qgis.utils.plugins:
            self.bar.show_message(tr("Turn on the Processing plugin to generate links."))
            return
        self._awaits_generated_links = True
        nodes = self.form.pickers["nodes"].source()
        parameters = {"NODES": nodes} if nodes else {}
        import_module("processing").execAlgorithmDialog("bnd:candidates", parameters)

    def _pick_generated_links(self, layers: list[QgsMapLayer]) -> None:
        """Pick generated links when they arrive. From QGIS 4.2 nothing waits for them."""
        if not self._awaits_generated_links:
            return
        for layer in layers:
            if _looks_like_candidates(layer):
                self.form.pickers["links"].set_value(f"layer:{layer.id()}")

    def _find_gateways(self) -> None:
        self._start(command=lambda: ["gateways"], done=self._show_gateways)

    def _show_gateways(self, run: _Run, answer: Json) -> None:
        if answer["gateways"]:
            self._add_input("gateways", scratch_layer(run.output, "bnd_gateways", tr("Gateways")))
        self.bar.show_message(answer["summary"])

    def _add_input(self, flag: str, layer: QgsVectorLayer) -> None:
        """Put a layer on top of the map for the user to edit, and pick it."""
        project = QgsProject.instance()
        project.layerTreeRoot().insertLayer(0, project.addMapLayer(layer, addToLegend=False))
        self.iface.setActiveLayer(layer)
        self.form.pickers[flag].set_value(f"layer:{layer.id()}")

    # Checking and solving

    def _check(self) -> None:
        self._start(command=lambda: ["check"], done=self._show_findings)

    def _run(self) -> None:
        if self.form.is_proposing():
            self._start(lambda: ["propose", *self.form.proposing_arguments()], self._take_proposals)
        else:
            self._solve(lambda: ["solve", *self.form.budget_arguments()])

    def _take_proposals(self, run: _Run, answer: Json) -> None:
        """They become the candidates, as a layer that the user can edit, and the run goes on."""
        if not answer["roads"]:
            self.bar.show_message(tr("No new road was found that saves any time."))
            return
        title = tr("{study}: proposals", study=run.recipe.form["name"])
        self.form.name.setText(run.recipe.form["name"])
        self._add_input("links", scratch_layer(run.output, "roads", title))
        self._run()

    def _score(self) -> None:
        self._solve(lambda: ["evaluate", *repeated_flag("select", self._selected_links())])

    def run_again(self, recipe: Recipe, budgets: list[float]) -> None:
        """Run what a study was run on, as it is now, for the budgets that the study has now."""
        self.show()
        self.raise_()
        if self.bar.job is not None:
            return

        budget_texts = [f"{budget:.15g}" for budget in budgets]
        self._fill(recipe.form | {"budgets": ", ".join(budget_texts)})
        command = [
            word for word in recipe.command if not word.startswith(("--budget=", "--in-money="))
        ]
        self._solve(lambda: command + repeated_flag("budget", budget_texts))

    def _selected_links(self) -> list[str]:
        """The ids of the candidates that are selected on the map."""
        layer = self.form.pickers["links"].source()
        if not isinstance(layer, QgsVectorLayer) or not layer.selectedFeatureCount():
            raise InputError(tr("Select the links you would build in the candidate layer first."))
        return selected_link_ids(layer, self.form.columns().get("link_id"))

    def _solve(self, command: _Command) -> None:
        """Run a command that makes a study. If it will take long, check its input first."""
        if self.bar.job is not None:
            return
        is_long = self.form.is_stoppable() or self.form.is_from_osm()
        if is_long and self._last_passed_input != self._input_to_check():
            self._check_and_solve(command)
        else:
            self.findings.setVisible(is_long)
            self._start_solving(command)

    def _check_and_solve(self, command: _Command) -> None:
        """Show what was understood. Unless that has faults, go straight on."""

        def check_command() -> list[str]:
            command()  # A fault in the budgets or the selection is told at once.
            return ["check"]

        def on_checked(run: _Run, report: Json) -> None:
            self._show_findings(run, report)
            if report["errors"]:
                return
            if report["warnings"]:
                text = tr("These warnings can change the answer. Run again to go on all the same.")
                self.bar.show_message(text)
                return
            self._start_solving(command)

        self._start(check_command, on_checked)

    def _start_solving(self, command: _Command) -> None:
        self._start(command, self._show_study, stoppable=self.form.is_stoppable())

    def _start(
        self, command: _Command, done: Callable[[_Run, Json], None], *, stoppable: bool = False
    ) -> None:
        """Run a command on the form's input. Its output lasts until ``done`` returns."""
        run: _Run  # Known once the job has its folder.

        def arguments(folder: Path) -> list[str]:
            nonlocal run
            words = command()
            inputs = self.form.arguments(folder, solving=words[0] in _SOLVING_COMMANDS)
            if words[0] == "propose":
                inputs += survey_arguments(self.form.state(), folder)
            # The recipe comes last, as making the arguments notes the roads selected to upgrade.
            run = _Run(self._recipe(words), folder / "result.gpkg")
            return [*words, *inputs, f"--out={run.output}"]

        self.remember()
        self._awaits_generated_links = False
        self.bar.run(arguments, lambda result: done(run, result), stoppable=stoppable)

    def _recipe(self, words: list[str]) -> Recipe:
        """What it takes to run this command again on the present form."""
        state = self.form.state() | {"name": self.form.study_name()}
        return Recipe(state, words, self._input_digests(state))

    def _input_to_check(self) -> _CheckedInput:
        state = self.form.state()
        fields = {key: value for key, value in state.items() if key not in _UNCHECKED_FIELDS}
        return _CheckedInput(self._input_digests(state), fields)

    def _input_digests(self, state: FormState) -> dict[str, str]:
        return input_digests({flag: state[flag] for flag in self.form.pickers})

    def _show_findings(self, run: _Run, report: Json) -> None:
        self._last_passed_input = None if report["errors"] else self._input_to_check()
        self.findings.show_findings(run.output, report)
        self.resize(self.width(), max(self.height(), _HEIGHT_WITH_FINDINGS))

    def _show_study(self, run: _Run, _result: Json) -> None:
        """Keep the new study with the project, and clear the map for it."""
        form = run.recipe.form
        path = self.store.add_study(run.output, form["name"], run.recipe)

        hide_sample()
        self.findings.clear()
        # On top of the result, rejected roads would look built.
        _hide_layer(input_source(form["links"]))
        _hide_layer(input_source(form["existing"]))

        self.hide()
        self.solved.emit(str(path))


def _looks_like_candidates(layer: QgsMapLayer) -> bool:
    """Whether a layer is the user's, and has lines with the fields of generated links."""
    if not isinstance(layer, QgsVectorLayer) or int(layer.geometryType()) != LINE_GEOMETRY:
        return False
    return not layer.customProperty(PLUGIN_LAYER_PROPERTY) and "from_id" in layer.fields().names()


def _hide_layer(source: QgsVectorLayer | str | None) -> None:
    """Switch an input off on the map, if it is a layer there."""
    if not isinstance(source, QgsVectorLayer):
        return
    if tree_node := QgsProject.instance().layerTreeRoot().findLayer(source.id()):
        tree_node.setItemVisibilityChecked(False)
