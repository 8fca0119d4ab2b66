"""Scenarios side by side."""

from __future__ import annotations

from typing import Any

from ...bnd_engine.output.headings import show
from ...bnd_engine.support.language import tr
from ..map.results import Results
from ..widgets.fields import button, choice, form, plain_label, refill, row
from ..widgets.tables import ResultTable
from .tab import Question


class Compare(Question):
    def __init__(self, panel: Any) -> None:
        super().__init__(panel, tr("Compare"))
        self.table, self.notes = ResultTable("scenarios", turned=True), plain_label("")
        self.table.clicked.connect(lambda index: self._pick(index.column()))
        self.table.activated.connect(lambda index: self._pick(index.column()))
        self.table.horizontalHeader().sectionClicked.connect(self._pick)
        self.other = choice()
        self.difference = button(tr("Show the difference"), self._difference)
        self.all_budgets = button(
            tr("Show all budgets"), self._all, tr("From which budget each link is built")
        )
        self.three_part = button(
            tr("Show dummy links"),
            lambda: panel.ask(
                ["three-part"], lambda results, _: results.show(results.find("three_part"))
            ),
            tr("The paper's network of expressways, general roads and dummy links"),
        )
        against = form((tr("Coming from"), row(self.other, self.difference)))
        against.layout().setContentsMargins(0, 0, 0, 0)
        self.lay_out(
            self.table,
            self.notes,
            against,
            row(self.all_budgets, self.three_part),
            stretched=self.table,
        )

    def _pick(self, place: int) -> None:
        self.panel.choose(self.table.content.rows[place]["name"])

    def _all(self) -> None:
        if self.panel.results:
            self.panel.results.show(self.panel.results.find("comparison"))

    def _difference(self) -> None:
        pair = (self.other.currentData(), self.panel.scenario())

        def shown(results: Results, data: dict[str, Any]) -> None:
            results.show(results.find("difference", *pair))
            changes = [item["change"] for item in data["difference"]]
            text = tr("{added} links added, {dropped} dropped.")
            self.panel.bar.tell(
                text.format(added=changes.count("added"), dropped=changes.count("dropped"))
            )

        self.panel.ask(["compare", "--between", *pair], shown)

    def refresh(self, results: Results, scenario: str) -> None:
        names = [item["name"] for item in results.scenarios]
        self.table.fill(results.scenarios, results.headings)
        self.table.selectColumn(names.index(scenario))
        chosen = results.scenarios[names.index(scenario)]
        lines = (chosen["notes"] or "").splitlines()
        if chosen["gain_over_greedy2"] is not None:
            lines.append(
                tr(
                    "{gain} better than Quick (greedy 2).",
                    gain=show("penalty", chosen["gain_over_greedy2"]),
                )
            )
        if chosen["gap"] is not None:
            lines.append(
                tr("At most {gap} above the best possible.", gap=show("gap", chosen["gap"]))
            )
        self.notes.setText(" ".join(lines))
        self.notes.setVisible(bool(lines))
        refill(self.other, [(results.title(name), name) for name in names if name != scenario])
        self.difference.setEnabled(len(names) > 1)
        self.all_budgets.setEnabled(results.find("comparison") is not None)
        self.three_part.setVisible(results.stored["model"] == "highway")
