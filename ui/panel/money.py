"""Is it worth the money?"""

from __future__ import annotations

from qgis.PyQt.QtWidgets import QStackedWidget

from ...bnd_engine.output.verdict import money_lines
from ...bnd_engine.support.language import tr
from ..study.results import Results
from ..widgets.fields import button, choice, plain_label, row
from ..widgets.tables import ResultTable
from .state import PanelState
from .tab import Tab
from .values import ValuesDialog


class Money(Tab):
    needs_scenario = False

    def __init__(self, state: PanelState) -> None:
        super().__init__(state, tr("Is it worth it"))
        self.dialog: ValuesDialog | None = None
        titles = {
            "benefits": tr("Benefits and costs"),
            "benefit_steps": tr("Each step up in budget"),
            "benefit_projects": tr("Each road on its own"),
            "benefit_programme": tr("Staged programme"),
            "sensitivity": tr("Sensitivity"),
        }
        self.view, self.pages = (
            choice((text, kind) for kind, text in titles.items()),
            QStackedWidget(),
        )
        self.view.setAccessibleName(tr("Table"))
        self.tables = {
            kind: ResultTable(kind, kind not in ("benefit_projects", "sensitivity"))
            for kind in titles
        }
        for table in self.tables.values():
            self.pages.addWidget(table)
        self.view.currentIndexChanged.connect(self.pages.setCurrentIndex)
        self.verdict, self.values = plain_label(""), button(tr("Money values…"), self._choose)
        self.update_all = button(
            tr("Update"), lambda: self._ask([]), tr("Appraise the scenarios as they are now")
        )
        self.lay_out(
            self.verdict,
            row(self.view, self.update_all, self.values),
            self.pages,
            stretched=self.pages,
        )

    def _choose(self) -> None:
        if (results := self.state.results) is None:
            return
        if self.dialog is None or self.dialog.path != results.path:
            self.dialog = dialog = ValuesDialog(self, results)
            dialog.accepted.connect(lambda: self._ask(dialog.arguments()))
        self.dialog.open()

    def _ask(self, arguments: list[str]) -> None:
        def shown(results: Results, data: dict[str, str]) -> None:
            self.state.show(results.find("network", data["best"]))
            self.state.bar.tell("\n".join(data["notes"]))

        self.state.ask(["benefits", *arguments], shown)

    def draw(self, results: Results) -> None:
        self.state.show() if self.state.on_scenario else self.refresh(results)

    def refresh(self, results: Results) -> None:
        for kind, table in self.tables.items():
            table.fill(results.titled(results.table(kind)), results.headings)
        rows, given = self.tables["benefits"].content.rows, results.economics()
        lines = [tr("Is it worth the money? Give a value to time, and a price to the roads.")]
        if rows and given:
            lines = list(money_lines(given, rows, results.table("benefit_curve"), results.facts))
        self.verdict.setText(" ".join(lines))
        self.update_all.setVisible(bool(given) and len(rows) != len(results.scenarios))
