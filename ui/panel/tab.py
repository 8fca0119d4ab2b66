"""What the tabs share."""

from __future__ import annotations

from typing import Any

from qgis.PyQt.QtWidgets import QWidget

from ...bnd_engine.support.language import tr
from ..map.results import Results
from ..widgets.fields import button, column, plain_label, row
from ..widgets.tables import ResultTable


class Question(QWidget):
    """``refresh`` fills the tab from the file; ``draw`` puts its answer on the map."""

    def __init__(self, panel: Any, title: str) -> None:
        super().__init__()
        self.panel, self.title = panel, title

    def lay_out(self, *parts: QWidget, stretched: QWidget) -> None:
        column(*parts, on=self, margin=6)
        self.layout().setStretchFactor(stretched, 1)

    def refresh(self, results: Results, scenario: str) -> None:
        raise NotImplementedError

    def draw(self, results: Results, scenario: str) -> None:
        results.show(results.find("network", scenario))


class Analysis(Question):
    """A tab with a sentence, a button, a table and a map."""

    def __init__(
        self, panel: Any, title: str, hint: str, kinds: tuple[str, str], *extras: QWidget
    ) -> None:
        super().__init__(panel, title)
        self.kinds = kinds
        self.table = ResultTable(kinds[0], turned=kinds[0] != "zones")
        self.compute = button(tr("Work it out"), lambda: panel.ask(self.arguments()))
        self.lay_out(
            plain_label(hint), *extras, row(self.compute, None), self.table, stretched=self.table
        )

    def arguments(self) -> list[str]:
        raise NotImplementedError

    def refresh(self, results: Results, scenario: str) -> None:
        about = [scenario] if self.kinds[0] == "zones" else []
        self.table.fill(results.table(self.kinds[0], *about), results.headings)

    def draw(self, results: Results, scenario: str) -> None:
        about = [] if self.kinds[1] == "stage_links" else [scenario]
        results.show(results.find(self.kinds[1], *about) or results.find("network", scenario))
