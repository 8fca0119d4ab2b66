"""What the panel's parts share: the study in view, what its map shows, and the way to ask."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from qgis.core import QgsVectorLayer
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ...bnd_engine.model.errors import InputError
from ...bnd_engine.model.options import METHODS
from ...bnd_engine.support.language import figure, tr
from ..map.layers import source_of
from ..map.sketch import Sketch
from ..solver import resident
from ..solver.job import Outcome
from ..solver.job_bar import JobBar
from ..solver.request import each, flags
from ..study.files import moved
from ..study.group import group_layers, show_only, update_layers, visible_entries
from ..study.home import Home
from ..study.results import Entry, Results
from ..widgets.tables import Row

Then = Callable[[Results, dict[str, Any]], Any]
_QUICK_MS = 400


class PanelState(QObject):
    """The panel's scenario follows from the map that is ``shown``, so the two cannot differ.

    ``scenario`` is the last one shown. ``trial`` has the figures of a budget that is only sketched.
    """

    changed = pyqtSignal()
    switched = pyqtSignal()
    made = pyqtSignal(str)

    def __init__(self, iface: Any, home: Home) -> None:
        super().__init__()
        self.iface, self.home = iface, home
        self.bar, self.sketch = JobBar(_QUICK_MS), Sketch(iface.mapCanvas())
        self.results: Results | None = None
        self.shown: Entry | None = None
        self.trial: Row | None = None
        self.scenario, self.is_acting = "", False
        self._running: Callable[[], None] | None = None
        self._next: Callable[[], None] | None = None
        self.bar.ended.connect(self._go_on)
        home.moving.connect(self._interrupt)
        home.moved.connect(self._follow_file)

    @contextmanager
    def _acting(self) -> Iterator[None]:
        """Changes to the layer tree that are ours, and so not to be followed."""
        before, self.is_acting = self.is_acting, True
        try:
            yield
        finally:
            self.is_acting = before

    def close(self) -> None:
        self.results = self.shown = self.trial = self._next = None
        self.sketch.clear()
        self.switched.emit()
        self.changed.emit()

    def read(self, path: Path) -> Results:
        """Take in what has changed in a file."""
        results = Results(path)
        with self._acting():
            update_layers(results)
        self.results = results
        if all(row["name"] != self.scenario for row in results.scenarios):
            self.scenario = max(results.scenarios, key=lambda row: row["budget"])["name"]
        return results

    def attach(self, path: Path) -> bool:
        """Read a file into the panel, which takes up what the map shows of it."""
        before = self.results
        try:
            results = self.read(path)
        except InputError as error:
            self.bar.tell(str(error))
            return False
        if before is None or before.path != path:
            self.bar.tell("")
            self.switched.emit()
            resident.warm_up(path)
        self._follow(next(iter(visible_entries(results)), None))
        return True

    def _follow(self, entry: Entry | None) -> None:
        self.shown, self.trial = entry, None
        self.scenario = (entry and entry.scenario) or self.scenario
        self.sketch.clear()
        self.changed.emit()

    @property
    def on_scenario(self) -> bool:
        """Whether one stored scenario is in view, rather than all budgets or a trial."""
        return self.trial is None and (self.shown is None or self.shown.scenario is not None)

    def show(self, entry: Entry | None = None, *beside: Entry) -> QgsVectorLayer | None:
        """Put a map on view: by default the scenario's network. Returns its layer."""
        if self.results is None:
            return None
        entry = entry or self.results.find("network", self.scenario)
        with self._acting():
            layer = show_only(self.results, [entry, *beside] if entry else [])
            active = self.iface.activeLayer()
            if (source := source_of(active)) and source[0] in self.home.studies():
                self.iface.setActiveLayer(layer)
        self._follow(entry)
        return layer

    def layers(self) -> dict[str, QgsVectorLayer]:
        with self._acting():
            return group_layers(self.results) if self.results else {}

    def rows(self) -> list[Row]:
        """The scenarios' figures, and the trial's."""
        rows = self.results.scenarios if self.results else []
        return [*rows, self.trial] if self.trial else rows

    def row(self) -> Row:
        return next(row for row in self.rows() if row["name"] == self.scenario)

    def unit(self) -> str:
        return " km" if self.results and self.results.stored["settings"].get("cost_in_km") else ""

    def method_flags(self, bound: bool = True) -> list[str]:
        """Solve as the scenario in view was solved, so that the two compare fairly."""
        row, recipe = self.row(), self.home.recipes.get(self.results.path) if self.results else None
        chosen = {
            "method": row["method"] if row["method"] in METHODS else "greedy2",
            "time-limit": recipe and recipe.form.get("time-limit"),
        }
        return flags(chosen | {"bound": bound and row["lower_bound"] is not None})

    def run(
        self,
        arguments: Callable[[Path, Path], list[str]],
        then: Then,
        target: Path | None = None,
        stoppable: bool = False,
    ) -> None:
        """Run a command made for the study's file and a scratch folder.

        If one is running this one comes next, unless yet another is asked for meanwhile.
        """

        def start() -> None:
            if self.results is None:
                return
            path, self._running = self.results.path, start

            def done(data: dict[str, Any]) -> None:
                if self.results is not None and self.results.path == path:
                    then(self.results, data)

            self.bar.run(lambda folder: arguments(path, folder), done, target or path, stoppable)

        if self.bar.job is None:
            start()
        else:
            self._next = start

    def _go_on(self, outcome: Outcome) -> None:
        start, self._next = self._next, None
        if start and self.bar.job is None and outcome.state in ("done", "refused"):
            start()

    def _interrupt(self) -> None:
        """An answer would go to the file that is about to be left, so it is asked again."""
        again = self._running if self.bar.job else None
        self.bar.abort()
        self._next = again

    def _follow_file(self, moves: dict[Path, Path]) -> None:
        again = self._next
        if self.results is not None and (path := moved(self.results.path, moves)):
            self.attach(path)
        self._next = again
        self._go_on(Outcome("done"))

    def ask(self, arguments: list[str], then: Then) -> None:
        """Run a command that stores its answer in the file."""

        def stored(before: Results, data: dict[str, Any]) -> None:
            then(self.read(before.path), data)
            if data.get("set_aside"):
                self.bar.tell(data["set_aside"])

        stoppable = "--method=search" in arguments or "--bound" in arguments
        stoppable |= arguments[0] == "add" and bool(self.results and self.results.is_congested)
        self.run(lambda path, _: [arguments[0], str(path), *arguments[1:]], stored, None, stoppable)

    def add_scenario(
        self, budget: float, changes: list[str] | None = None, best: bool = False
    ) -> None:
        """Solve one more scenario, unless the study has it, and bring it into view."""

        def shown(results: Results, data: dict[str, Any]) -> None:
            self.show(results.find("network", data["added"]))
            self.bar.tell(self.row()["notes"] or "")

        name = f"{budget:.15g}"
        if self.results and not changes and (known := self.results.find("network", name)):
            self._next = None
            self.show(known)
        else:
            method = self.method_flags() + ["--method=search"] * best
            self.ask(["add", f"--budget={name}", *(changes or []), *method], shown)

    def try_budget(self, budget: float, wanted: Callable[[], bool]) -> None:
        """Sketch greedy 2's network for a budget without storing it, if it is still ``wanted``."""

        def sketched(results: Results, data: dict[str, Any]) -> None:
            if wanted():
                (row,), links = data["scenarios"], self.layers()["bnd_links"]
                if self.trial is None:
                    with self._acting():
                        show_only(results, [])
                self.sketch.draw(links, row["selected"], data["widths"], data["colour"])
                title = tr("{budget} (not kept)", budget=figure(budget) + self.unit())
                more = {"name": "", "title": title, "links_built": len(row["selected"])}
                self.shown, self.trial = None, row | more | {"relative": None, "notes": ""}
                self.changed.emit()

        self.run(lambda path, _: ["preview", str(path), f"--budget={budget!r}"], sketched)

    def solve_anew(self, assumptions: list[str], keep_assumptions: bool = False) -> None:
        """Solve the same budgets under other assumptions, as a study beside this one."""
        made: list[Path] = []

        def arguments(path: Path, folder: Path) -> list[str]:
            made[:] = [folder / "result.gpkg"]
            budgets = each("budget", self.results.budgets() if self.results else ())
            return ["solve", f"--study={path}", f"--out={made[0]}", *budgets, *assumptions, *method]

        def keep(results: Results, data: dict[str, Any]) -> None:
            name = tr(
                "{study} (what if)", study=self.home.studies().get(results.path, results.path.stem)
            )
            if recipe := self.home.recipes.get(results.path):
                command = [*(recipe.command if keep_assumptions else ["solve"]), *assumptions]
                recipe = replace(recipe, form=recipe.form | {"name": name}, command=command)
            self.made.emit(str(self.home.keep(made[0], name, recipe)))

        method = self.method_flags() + ["--same-assumptions"] * keep_assumptions
        self.run(arguments, keep)
