"""What the panel's parts share: the study in view, what its map shows, and running commands."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from qgis.core import QgsVectorLayer
from qgis.gui import QgisInterface
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ...bnd_engine.model.errors import InputError
from ..map.layers import layer_source
from ..map.sketch import DesignSketch
from ..solver import resident
from ..solver.job_bar import JobBar
from ..solver.outcome import Json
from ..study.files import path_after
from ..study.group import ensure_group_layers, show_only, update_layers, visible_entries
from ..study.results import LINKS_TABLE, CatalogueEntry, Results
from ..study.store import StudyStore
from ..widgets.tables import Row
from .job_queue import JobQueue

OnAnswer = Callable[[Results, Json], object]
MakeArguments = Callable[[Path, Path], list[str]]  # From the study's file and a scratch folder.

_BUSY_DELAY_MS = 400  # A job that is quicker shows no progress, so the panel does not flicker.


class PanelState(QObject):
    """The study in view and its map, which all the panel's parts read and change through this.

    The current scenario follows from the map that is shown, so the two cannot differ.

    Attributes
    ----------
    results
        The open study, if there is one.
    shown_map
        The catalogue's entry for the study's table that is drawn on the map, if any.
    scenario_name
        The name of the scenario last shown. It stays while a map of all budgets is on view.
    preview
        The figures of a budget that is only sketched on the map, and not stored.
    is_editing_tree
        Whether the panel itself is changing the layer tree. Such changes are not to be followed.
    """

    changed = pyqtSignal()  # Anything that the panel displays has changed.
    study_switched = pyqtSignal()  # To another study, or to none.
    scenarios_changed = pyqtSignal()  # The user has added or deleted one.
    study_created = pyqtSignal(str)  # With the path of its file.

    def __init__(self, iface: QgisInterface, store: StudyStore) -> None:
        super().__init__()
        self.iface = iface
        self.store = store
        self.bar = JobBar(delay_ms=_BUSY_DELAY_MS)
        self.sketch = DesignSketch(iface.mapCanvas())
        self._jobs = JobQueue(self.bar)

        self.results: Results | None = None
        self.shown_map: CatalogueEntry | None = None
        self.scenario_name = ""
        self.preview: Row | None = None
        self.is_editing_tree = False

        # A running job would write to the file that is about to be left, so it is run again.
        store.moving.connect(self._jobs.interrupt)
        store.moved.connect(self._follow_moved_file)

    # The study in view

    def open_study(self, path: Path) -> bool:
        """Open a study, with whichever of its maps is on. If it cannot be read, say why.

        Returns whether it could be read.
        """
        is_another = self.results is None or self.results.path != path
        try:
            results = self.load_study(path)
        except InputError as error:
            self.bar.show_message(str(error))
            return False

        if is_another:
            self.bar.clear_message()
            self.study_switched.emit()
            resident.warm_up(path)
        visible = visible_entries(results)
        self._set_shown_map(visible[0] if visible else None)
        return True

    def load_study(self, path: Path) -> Results:
        """Read a study's file into ``results``, and update its layers in the project.

        The caller then chooses a map to show.
        """
        results = Results(path)
        with self._editing_tree():
            update_layers(results)
        self.results = results

        if self.scenario_name not in [row["name"] for row in results.scenarios]:
            largest = max(results.scenarios, key=lambda row: row["budget"])
            self.scenario_name = largest["name"]
        return results

    def close_study(self) -> None:
        """Have no study in view."""
        self.results = None
        self.shown_map = None
        self.preview = None
        self.drop_waiting_job()
        self.sketch.clear()
        self.study_switched.emit()
        self.changed.emit()

    def _follow_moved_file(self, moves: dict[Path, Path]) -> None:
        interrupted = self._jobs.waiting
        if self.results is not None:
            self.open_study(path_after(self.results.path, moves))
        self._jobs.waiting = interrupted
        self._jobs.start_waiting()

    def scenario_rows(self) -> list[Row]:
        """The scenarios' figures, and the preview's."""
        rows = self.results.scenarios if self.results else []
        return [*rows, self.preview] if self.preview else rows

    def current_row(self) -> Row:
        """The figures of the current scenario."""
        return next(row for row in self.scenario_rows() if row["name"] == self.scenario_name)

    def budget_suffix(self) -> str:
        """What follows a budget's number, such as " km"; nothing if the study names no unit."""
        return f" {self.results.facts.cost_unit}".rstrip() if self.results else ""

    # The map

    @property
    def shows_one_scenario(self) -> bool:
        """Whether one stored scenario is in view, rather than all budgets or a preview."""
        if self.preview is not None:
            return False
        return self.shown_map is None or self.shown_map.scenario is not None

    def show_map(
        self, entry: CatalogueEntry | None = None, *beside: CatalogueEntry
    ) -> QgsVectorLayer | None:
        """Put a map on view, with any others ``beside`` it, and return its layer.

        By default it is the current scenario's network.
        """
        if self.results is None:
            return None
        entry = entry or self.results.find_entry("network", self.scenario_name)
        entries = [entry, *beside] if entry else []

        with self._editing_tree():
            layer = show_only(self.results, entries)
            if self._is_study_layer_active():
                self.iface.setActiveLayer(layer)
        self._set_shown_map(entry)
        return layer

    def show_preview(
        self, results: Results, figures: Row, widths: list[float], colour: str
    ) -> None:
        """Sketch a design that is not stored, in place of the study's maps.

        ``figures`` is its row as a scenario. ``widths`` are those of its selected links, in mm.
        """
        links = self.ensure_layers()[LINKS_TABLE]
        if self.preview is None:
            with self._editing_tree():
                show_only(results, [])
        self.sketch.draw(links, figures["selected"], widths, colour)
        self.shown_map = None
        self.preview = figures
        self.changed.emit()

    def ensure_layers(self) -> dict[str, QgsVectorLayer]:
        """The study's layers by table. Any that are missing are added to the project."""
        if self.results is None:
            return {}
        with self._editing_tree():
            return ensure_group_layers(self.results)

    def _is_study_layer_active(self) -> bool:
        source = layer_source(self.iface.activeLayer())
        return source is not None and source.path in self.store.studies()

    def _set_shown_map(self, entry: CatalogueEntry | None) -> None:
        self.shown_map = entry
        self.preview = None
        if entry is not None and entry.scenario:
            self.scenario_name = entry.scenario
        self.sketch.clear()
        self.changed.emit()

    @contextmanager
    def _editing_tree(self) -> Iterator[None]:
        was_editing = self.is_editing_tree
        self.is_editing_tree = True
        try:
            yield
        finally:
            self.is_editing_tree = was_editing

    # Commands

    def run(
        self,
        make_arguments: MakeArguments,
        on_answer: OnAnswer,
        *,
        target: Path | None = None,
        stoppable: bool = False,
    ) -> None:
        """Run a command on the study, as soon as no other is running.

        Its answer is dropped if the study is no longer in view. ``target`` is the file that it
        writes, if that is not the study's. A ``stoppable`` one can end early with its best so far.
        """

        def start() -> None:
            if self.results is None:
                return
            path = self.results.path

            def deliver(answer: Json) -> None:
                if self.results is not None and self.results.path == path:
                    on_answer(self.results, answer)

            self.bar.run(
                lambda folder: make_arguments(path, folder),
                deliver,
                target=target or path,
                stoppable=stoppable,
            )

        self._jobs.submit(start)

    def run_and_reload(self, arguments: list[str], on_answer: OnAnswer) -> None:
        """Run a command that stores its answer in the study, and read the study again.

        ``arguments`` are the command's name and its options, without the study's file.
        """
        command, *options = arguments

        def read_and_deliver(old_results: Results, answer: Json) -> None:
            on_answer(self.load_study(old_results.path), answer)
            # It tells of values in the user's own columns whose rows the command has removed.
            if lost_rows_note := answer.get("set_aside"):
                self.bar.show_message(lost_rows_note)

        self.run(
            make_arguments=lambda path, _folder: [command, str(path), *options],
            on_answer=read_and_deliver,
            stoppable=self._is_stoppable(command, options),
        )

    def _is_stoppable(self, command: str, options: list[str]) -> bool:
        if "--method=search" in options or "--bound" in options:
            return True
        return command == "add" and self.results is not None and self.results.is_congested

    def drop_waiting_job(self) -> None:
        """Forget the command that waits for the running one to end."""
        self._jobs.waiting = None
