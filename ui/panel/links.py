"""Why this link?"""

from __future__ import annotations

from typing import Any

from qgis.core import QgsExpression
from qgis.PyQt.QtWidgets import QStackedWidget

from ...bnd_engine.support.language import listing, tr
from ..map.results import Results
from ..solver.request import each
from ..widgets.fields import button, plain_label, row
from ..widgets.tables import ResultTable
from .tab import Question


class Links(Question):
    def __init__(self, panel: Any) -> None:
        super().__init__(panel, tr("Links"))
        self.wishes: dict[str, str] = {}
        self.table = ResultTable("appraisal", without=("link_id",))
        self.users = ResultTable("users")
        self.table.clicked.connect(self._select_on_map)
        self.table.activated.connect(self._select_on_map)
        self.pages = QStackedWidget()
        for table in (self.table, self.users):
            self.pages.addWidget(table)
        self.compute = button(tr("Rank the links"), self._rank)
        self.who = button(tr("Who uses the selected?"), self._who)
        self.force_in = button(tr("Force in"), lambda: self._wish("force-in"))
        self.force_out = button(tr("Rule out"), lambda: self._wish("force-out"))
        self.clear = button(tr("Clear"), self.forget)
        self.solve = button(tr("Solve again"), self._solve)
        self.summary = plain_label("")
        self.lay_out(
            plain_label(
                tr(
                    "Why this link? Its worth is the loss if it were removed, or the gain if "
                    "it were added."
                )
            ),
            row(self.compute, self.who),
            self.pages,
            self.summary,
            row(self.force_in, self.force_out, self.clear, self.solve),
            stretched=self.pages,
        )
        self.forget()

    def _rank(self) -> None:
        self.pages.setCurrentWidget(self.table)
        if not self.table.content.rows:
            self.panel.ask(["appraise", f"--scenario={self.panel.scenario()}"])

    def _select_on_map(self, *_: object) -> None:
        results = self.panel.results
        if results and (layer := results.show(results.find("appraisal", self.panel.scenario()))):
            for other in results.layers().values():
                other.removeSelection()
            ids = ", ".join(
                QgsExpression.quotedString(item["link_id"]) for item in self.table.chosen()
            )
            layer.selectByExpression(f'"link_id" IN ({ids or "NULL"})')

    def _selected(self) -> list[str]:
        links = self.panel.results.selected_links() if self.panel.results else []
        self.panel.bar.tell("" if links else tr("Select links first, on the map or in the table."))
        return links

    def _who(self) -> None:
        if links := self._selected():
            arguments = ["appraise", f"--scenario={self.panel.scenario()}", *each("link", links)]
            self.panel.ask(arguments, lambda *_: self.pages.setCurrentWidget(self.users))

    def _wish(self, flag: str) -> None:
        self.wishes |= dict.fromkeys(self._selected(), flag)
        self._summarise()

    def forget(self) -> None:
        self.wishes = {}
        self._summarise()

    def _summarise(self) -> None:
        texts = {"force-in": tr("Forced in: {links}."), "force-out": tr("Ruled out: {links}.")}
        links = {
            flag: [link for link, wish in self.wishes.items() if wish == flag] for flag in texts
        }
        self.summary.setText(
            " ".join(texts[flag].format(links=listing(ids)) for flag, ids in links.items() if ids)
        )
        self.summary.setVisible(bool(self.wishes))
        for widget in (self.solve, self.clear):
            widget.setEnabled(bool(self.wishes))

    def _solve(self) -> None:
        wishes = [f"--{flag}={link}" for link, flag in self.wishes.items()]
        self.panel.add_scenario([f"--budget={self.panel.row()['budget']!r}", *wishes])

    def refresh(self, results: Results, scenario: str) -> None:
        rows = results.table("appraisal", scenario)
        self.table.without = ("link_id",) + ("essential",) * (
            not any(item["essential"] for item in rows)
        )
        self.table.fill(rows, results.headings)
        self.users.fill(results.table("users", scenario), results.headings)
        self.pages.setCurrentWidget(self.table)

    def draw(self, results: Results, scenario: str) -> None:
        layer = results.show(
            results.find("appraisal", scenario) or results.find("network", scenario)
        )
        self.panel.iface.setActiveLayer(layer)
