"""What the tabs share."""

from __future__ import annotations

from qgis.PyQt.QtWidgets import QWidget

from ...bnd_engine.support.language import tr
from ..study.results import Results
from ..widgets.fields import button, column, plain_label, row
from ..widgets.tables import ResultTable
from .state import PanelState


class Tab(QWidget):
    """``refresh`` fills it from the file; ``draw`` puts its answer on the map.

    ``maps`` are the kinds of layer that belong to it. Some tabs can be about no single scenario.
    """

    maps: tuple[str, ...] = ()
    needs_scenario = True

    def __init__(self, state: PanelState, title: str) -> None:
        super().__init__()
        self.state, self.title = state, title

    def lay_out(self, *parts: QWidget, stretched: QWidget) -> None:
        column(*parts, on=self, margin=6)
        self.layout().setStretchFactor(stretched, 1)

    def refresh(self, results: Results) -> None:
        raise NotImplementedError

    def draw(self, results: Results) -> None:
        scenario = self.state.scenario
        self.state.show(results.find(self.maps[0], scenario) if self.maps else None)

    def ask(self, *arguments: str) -> None:
        self.state.ask(list(arguments), lambda results, _: self.draw(results))


class Analysis(Tab):
    """A tab with a sentence, a button, a table and a map."""

    def __init__(
        self, state: PanelState, title: str, hint: str, kind: str, *extras: QWidget
    ) -> None:
        super().__init__(state, title)
        self.table = ResultTable(kind, turned=kind != "zones")
        self.compute = button(tr("Work it out"), lambda: self.ask(*self.arguments()))
        parts = (plain_label(hint), *extras, row(self.compute, None), self.table)
        self.lay_out(*parts, stretched=self.table)

    def arguments(self) -> list[str]:
        raise NotImplementedError

    def refresh(self, results: Results) -> None:
        about = [] if self.table.turned else [self.state.scenario]
        self.table.fill(results.titled(results.table(self.table.kind, *about)), results.headings)
