"""Scenarios side by side."""

from __future__ import annotations

from typing import Any

from ...bnd_engine.output.headings import show
from ...bnd_engine.support.language import tr
from ..study.results import Results
from ..widgets.fields import button, choice, plain_label, refill, row, set_value
from ..widgets.tables import ResultTable
from .state import PanelState
from .tab import Tab


class Compare(Tab):
    maps, needs_scenario = ("comparison", "difference", "three_part"), False

    def __init__(self, state: PanelState) -> None:
        super().__init__(state, tr("Compare"))
        self.table, self.notes = ResultTable("scenarios", turned=True), plain_label("")
        self.table.clicked.connect(lambda index: self._pick(index.column()))
        self.table.activated.connect(lambda index: self._pick(index.column()))
        self.table.horizontalHeader().sectionClicked.connect(self._pick)
        self.other, self.to = choice(), choice()
        self.other.setAccessibleName(tr("From"))
        self.to.setAccessibleName(tr("To"))
        self.difference = button(tr("Difference"), self._difference)
        self.three_part = button(
            tr("Show dummy links"),
            lambda: state.ask(
                ["three-part"], lambda found, _: state.show(found.find("three_part"))
            ),
            tr("The paper's network of expressways, general roads and dummy links"),
        )
        self._ending_at: object = None
        against = row(self.other, plain_label("\u2192"), self.to, self.difference)
        parts = (self.table, self.notes, against, row(self.three_part, None))
        self.lay_out(*parts, stretched=self.table)

    def _pick(self, place: int) -> None:
        if self.state.results and (name := self.table.content.rows[place]["name"]):
            self.state.show(self.state.results.find("network", name))

    def _difference(self) -> None:
        pair = (self.other.currentData(), self.to.currentData())

        def shown(results: Results, data: dict[str, Any]) -> None:
            self._ending_at = (results.path, pair[1])
            self.state.show(results.find("difference", *pair))
            changes = [item["change"] for item in data["difference"]]
            text = tr("{added} links added, {dropped} dropped.")
            self.state.bar.tell(
                text.format(added=changes.count("added"), dropped=changes.count("dropped"))
            )

        self.state.ask(["compare", "--between", *pair], shown)

    def _offer_pair(self, results: Results) -> None:
        """By default from a variant's base case, or else from the next smaller budget."""
        names = [row["name"] for row in sorted(results.scenarios, key=lambda row: row["budget"])]
        for box in (self.other, self.to):
            refill(box, [(results.title(name), name) for name in names])
        scenario, base = self.state.scenario, self.state.scenario.partition("_")[0]
        if self._ending_at != (results.path, scenario):
            self._ending_at, place = (results.path, scenario), max(names.index(scenario), 1)
            pair = names[place - 1 : place + 1] if base == scenario else [base, scenario]
            for box, name in zip((self.other, self.to), pair):
                set_value(box, name)
        self.difference.setEnabled(len(names) > 1)

    def draw(self, results: Results) -> None:
        self.state.show()

    def refresh(self, results: Results) -> None:
        state, lines = self.state, list[str]()
        self.table.fill(results.titled(state.rows()), results.headings)
        if state.on_scenario or state.trial:
            chosen = state.trial or state.row()
            self.table.selectColumn(state.rows().index(chosen))
            lines = (chosen["notes"] or "").splitlines()
            if (gain := chosen["gain_over_greedy2"]) is not None:
                quick = show("", chosen["routing_cost"] / (1 - gain))
                text = tr("{gain} better than Quick, which gives {quick}.")
                lines.append(
                    text.format(gain=show("gain", gain), quick=quick)
                    if gain
                    else tr("Quick gives the same.")
                )
            if (gap := chosen["gap"]) is not None:
                text = tr("At most {gap} above the best possible.", gap=show("gap", gap))
                lines.append(text if gap > 1e-7 else tr("Proven to be the best possible."))
        self.notes.setText(" ".join(lines))
        self.notes.setVisible(bool(lines))
        self._offer_pair(results)
        self.three_part.setVisible(results.stored["model"] == "highway")
