"""The three notices above the panel's tabs. Each is hidden until it has something to say."""

from __future__ import annotations

from qgis.core import QgsProject
from qgis.PyQt.QtCore import pyqtSignal

from ...bnd_engine.output.text.choice import warnings_line
from ...bnd_engine.support.language import tr
from ..study.input_watch import InputWatch
from ..study.inputs import Recipe
from ..widgets.notice import Notice
from .state import PanelState


class ChangedInputNotice(Notice):
    """Says which inputs have changed since the study was run, and offers to run it again."""

    run_wanted = pyqtSignal(object, list)  # With what the study was run on, and its budgets.

    def __init__(self, state: PanelState) -> None:
        super().__init__(tr("Run again"), self._run_again)
        self.state = state
        self.watch = InputWatch()
        self.watch.changed.connect(self._name_inputs)
        state.study_switched.connect(self._watch_study)
        state.store.recipes_changed.connect(self._watch_study)
        state.bar.ended.connect(lambda _: self.watch.look_again())

    def _recipe(self) -> Recipe | None:
        results = self.state.results
        return self.state.store.recipes.get(results.path) if results else None

    def _watch_study(self) -> None:
        self.watch.watch(self._recipe())

    def _name_inputs(self, names: list[str]) -> None:
        text = tr("Changed since this study was run: {names}. It still has the old values.")
        self.show_message(text.format(names=", ".join(names)) if names else "")

    def _run_again(self) -> None:
        recipe = self._recipe()
        if self.state.results is not None and recipe is not None:
            self.run_wanted.emit(recipe, self.state.results.budgets())


class StrayStudiesNotice(Notice):
    """Says that a saved project reads studies from the QGIS profile, and offers to move them."""

    def __init__(self, state: PanelState) -> None:
        super().__init__(tr("Move them"), self._move_studies)
        self.state = state

    def refresh(self, *_: object) -> None:
        text = tr(
            "This project's studies lie in your QGIS profile, so they are missing when its folder "
            "is copied. They can be moved beside it."
        )
        self.show_message(text if self.state.store.stray_paths() else "")

    def _move_studies(self) -> None:
        store = self.state.store
        store.copy_beside_project(store.stray_paths())
        QgsProject.instance().setDirty(True)
        if not store.stray_paths():
            text = tr("They are now in {folder}. Save the project.", folder=store.folder())
            self.state.bar.show_message(text)


class WarningsNotice(Notice):
    """Counts the warnings about a new study's input, and offers to list them."""

    def __init__(self, state: PanelState) -> None:
        super().__init__(tr("Read"), self._list_warnings)
        self.state = state
        state.study_switched.connect(self._dismiss)

    def announce(self, count: int) -> None:
        self.show_message(warnings_line(count))

    def _list_warnings(self) -> None:
        if self.state.results is not None:
            self.state.bar.show_message("\n".join(self.state.results.facts.warnings))
            self._dismiss()

    def _dismiss(self) -> None:
        self.clear_message()
