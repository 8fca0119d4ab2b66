"""The top of the panel: which study, which scenario, and the budget slider."""

from __future__ import annotations

from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QFileDialog, QInputDialog, QWidget

from ...bnd_engine.support.language import tr
from ..map.layers import layers_of, source_of
from ..widgets.fields import button, choice, confirm, form, refill, row
from .slider import BudgetSlider
from .state import PanelState

ALL, TRIAL = "*", "?"


class Header(QWidget):
    study_wanted = pyqtSignal(str)
    scenario_wanted = pyqtSignal(str)

    def __init__(self, state: PanelState) -> None:
        super().__init__()
        self.state, self.studies, self.scenarios = state, choice(), choice()
        self.open = button(tr("Open…"), self._browse, tr("Open an exported GeoPackage"))
        self.rename = button(tr("Rename…"), self._rename)
        self.delete = button(tr("Delete…"), self._delete)
        self.budget = BudgetSlider(state)
        form(
            (tr("Study"), row(self.studies, self.open)),
            (tr("Scenario"), row(self.scenarios, self.rename, self.delete)),
            (tr("Budget"), self.budget),
            on=self,
        )
        self.layout().setContentsMargins(0, 0, 0, 0)
        for box, signal in (
            (self.studies, self.study_wanted),
            (self.scenarios, self.scenario_wanted),
        ):
            box.currentIndexChanged.connect(lambda _, b=box, s=signal: s.emit(b.currentData()))

    def refresh(self) -> None:
        state, results = self.state, self.state.results
        studies = state.home.studies()
        first = {"": tr("Choose a study") if studies else tr("No results yet")}
        if results is not None:
            first = {} if results.path in studies else {str(results.path): results.path.stem}
        names = first | {str(path): name for path, name in studies.items()}
        items = (
            [(results.title(row["name"]), row["name"]) for row in results.scenarios]
            if results
            else []
        )
        current = TRIAL if state.trial else state.scenario if state.on_scenario else ALL
        if current == ALL or (results and results.find("comparison")):
            items.insert(
                0,
                (
                    tr("Today's roads")
                    if state.shown and state.shown.kind in ("counts", "today")
                    else tr("All budgets"),
                    ALL,
                ),
            )
        items += [(state.trial["title"], TRIAL)] if state.trial else []
        refill(
            self.studies,
            [(name, path) for path, name in names.items()],
            str(results.path) if results else "",
        )
        refill(self.scenarios, items, current)
        idle = not state.bar.is_busy
        for widget in (self.studies, self.open):
            widget.setEnabled(idle)
        self.scenarios.setEnabled(idle and results is not None)
        self.rename.setEnabled(self.scenarios.isEnabled() and state.on_scenario)
        self.delete.setEnabled(self.rename.isEnabled() and len(state.rows()) > 1)
        self.budget.refresh()

    def _browse(self) -> None:
        title, folder = tr("Open an exported GeoPackage"), str(self.state.home.folder())
        if path := QFileDialog.getOpenFileName(self, title, folder, "GeoPackage (*.gpkg)")[0]:
            self.study_wanted.emit(path)

    def _rename(self) -> None:
        def renamed(title: str) -> None:
            state.ask(["rename", "--", name, title], lambda results, _: state.attach(results.path))

        state, name = self.state, self.state.scenario
        self.question = QInputDialog(self)
        self.question.setWindowTitle(tr("Rename the scenario"))
        self.question.setLabelText(tr("Its name (empty: by its budget)"))
        self.question.setTextValue(state.row().get("title") or "")
        self.question.textValueSelected.connect(renamed)
        self.question.open()

    def _delete(self) -> None:
        state, name, results = self.state, self.state.scenario, self.state.results
        if results is None:
            return
        tables = {entry.name for entry in results.entries if name in entry.about}
        for layer in layers_of(results.path):
            if layer.isModified() and (source := source_of(layer)) and source[1] in tables:
                state.bar.tell(
                    tr("Save or discard the edits of {layer} first.", layer=layer.name())
                )
                return
        text = tr('Delete "{name}" and the answers about it?', name=results.title(name))
        self.question = confirm(
            self, text, lambda: state.ask(["delete", name], lambda *_: state.show())
        )
