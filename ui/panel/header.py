"""The top of the panel: which study, which scenario, and the budget slider."""

from __future__ import annotations

from qgis.core import QgsVectorLayer
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QFileDialog, QInputDialog, QWidget

from ...bnd_engine.support.language import tr
from ..map.layers import layers_of, table_of
from ..solver.outcome import Json
from ..study.results import Results
from ..widgets.fields import button, confirm, drop_down, form_box, hbox, set_items
from .slider import BudgetSlider
from .state import PanelState

# The values in the list of scenarios that are not a scenario's name.
ALL_BUDGETS_ITEM = "*"
PREVIEW_ITEM = "?"

_MAP_KINDS_OF_TODAY = ("counts", "today", "closures")  # They show the roads with nothing built.


class PanelHeader(QWidget):
    """Lists the studies and scenarios. The panel acts on the signals that tell of a choice."""

    study_wanted = pyqtSignal(str)  # With the path of its file.
    scenario_wanted = pyqtSignal(str)  # With its name, ALL_BUDGETS_ITEM or PREVIEW_ITEM.

    def __init__(self, state: PanelState) -> None:
        super().__init__()
        self.state = state

        self.studies = drop_down()
        self.studies.currentIndexChanged.connect(self._study_picked)
        self.open = button(tr("Open…"), self._browse, tip=tr("Open an exported GeoPackage"))

        self.scenarios = drop_down()
        self.scenarios.currentIndexChanged.connect(self._scenario_picked)
        self.rename = button(tr("Rename…"), self._rename_scenario)
        self.delete = button(tr("Delete…"), self._delete_scenario)

        self.budget = BudgetSlider(state)
        form_box(
            (tr("Study"), hbox(self.studies, self.open)),
            (tr("Scenario"), hbox(self.scenarios, self.rename, self.delete)),
            (tr("Budget"), self.budget),
            on=self,
        )
        self.layout().setContentsMargins(0, 0, 0, 0)

    def _study_picked(self, *_: object) -> None:
        self.study_wanted.emit(self.studies.currentData())

    def _scenario_picked(self, *_: object) -> None:
        self.scenario_wanted.emit(self.scenarios.currentData())

    def refresh(self) -> None:
        self._list_studies()
        self._list_scenarios()
        self._enable_widgets()
        self.budget.refresh()

    def _list_studies(self) -> None:
        results = self.state.results
        studies = self.state.store.studies()
        items = [(name, str(path)) for path, name in studies.items()]
        if results is None:
            prompt = tr("Choose a study") if studies else tr("No results yet")
            items.insert(0, (prompt, ""))
        elif results.path not in studies:
            items.insert(0, (results.path.stem, str(results.path)))
        set_items(self.studies, items, str(results.path) if results else "")

    def _list_scenarios(self) -> None:
        results = self.state.results
        current = self._current_scenario_value()

        items = []
        if current == ALL_BUDGETS_ITEM or (results and results.find_entry("comparison")):
            items.append((self._all_budgets_title(), ALL_BUDGETS_ITEM))
        if results is not None:
            names = [scenario["name"] for scenario in results.scenarios]
            items += [(results.title(name), name) for name in names]
        if self.state.preview:
            items.append((self.state.preview["title"], PREVIEW_ITEM))
        set_items(self.scenarios, items, current)

    def _current_scenario_value(self) -> str:
        if self.state.preview:
            return PREVIEW_ITEM
        return self.state.scenario_name if self.state.shows_one_scenario else ALL_BUDGETS_ITEM

    def _all_budgets_title(self) -> str:
        shown = self.state.shown_map
        if shown is not None and shown.kind in _MAP_KINDS_OF_TODAY:
            return tr("Today's roads")
        return tr("All budgets")

    def _enable_widgets(self) -> None:
        state = self.state
        is_idle = not state.bar.is_busy
        self.studies.setEnabled(is_idle)
        self.open.setEnabled(is_idle)
        self.scenarios.setEnabled(is_idle and state.results is not None)
        self.rename.setEnabled(self.scenarios.isEnabled() and state.shows_one_scenario)
        self.delete.setEnabled(self.rename.isEnabled() and len(state.scenario_rows()) > 1)

    def _browse(self) -> None:
        title = tr("Open an exported GeoPackage")
        folder = str(self.state.store.folder())
        path, _ = QFileDialog.getOpenFileName(self, title, folder, "GeoPackage (*.gpkg)")
        if path:
            self.study_wanted.emit(path)

    def _rename_scenario(self) -> None:
        state = self.state
        scenario = state.scenario_name

        def rename(title: str) -> None:
            arguments = ["rename", "--", scenario, title]  # A title may begin with a dash.
            state.run_and_reload(
                arguments, on_answer=lambda results, _answer: state.open_study(results.path)
            )

        self.question = QInputDialog(self)
        self.question.setWindowTitle(tr("Rename the scenario"))
        self.question.setLabelText(tr("Its name (empty: by its budget)"))
        self.question.setTextValue(state.current_row().get("title") or "")
        self.question.textValueSelected.connect(rename)
        self.question.open()

    def _delete_scenario(self) -> None:
        state = self.state
        scenario = state.scenario_name
        if state.results is None:
            return
        edited = _layer_with_unsaved_edits(state.results, scenario)
        if edited is not None:
            state.bar.show_message(
                tr("Save or discard the edits of {layer} first.", layer=edited.name())
            )
            return

        def show_the_rest(_results: Results, _answer: Json) -> None:
            state.show_map()
            state.scenarios_changed.emit()

        def delete() -> None:
            state.run_and_reload(["delete", scenario], show_the_rest)

        text = tr('Delete "{name}" and the answers about it?', name=state.results.title(scenario))
        self.question = confirm(self, text, delete)


def _layer_with_unsaved_edits(results: Results, scenario: str) -> QgsVectorLayer | None:
    """A layer about a scenario whose edits would be lost with it."""
    tables = {entry.name for entry in results.entries if scenario in entry.about_scenarios}
    for layer in layers_of(results.path):
        if layer.isModified() and table_of(layer) in tables:
            return layer
    return None
