"""The tab "Compare": the scenarios side by side, and the difference between two of them."""

from __future__ import annotations

from pathlib import Path

from ...bnd_engine.output.text.headings import format_value
from ...bnd_engine.support.language import tr
from ..solver.outcome import Json
from ..study.results import Results
from ..widgets.fields import STRETCH, button, drop_down, hbox, plain_label, set_items, set_value
from ..widgets.painting import number_text
from ..widgets.tables import ResultTable, Row
from .state import PanelState
from .tab import Tab

_PROVEN_GAP = 1e-7  # A relative gap this small is only rounding.


class CompareTab(Tab):
    map_kinds = ("comparison", "difference", "three_part")
    needs_scenario = False

    def __init__(self, state: PanelState) -> None:
        super().__init__(state, tr("Compare"))
        self.table = ResultTable("scenarios", transposed=True)
        self.table.clicked.connect(lambda cell: self._show_scenario(cell.column()))
        self.table.activated.connect(lambda cell: self._show_scenario(cell.column()))
        self.table.horizontalHeader().sectionClicked.connect(self._show_scenario)
        self.notes = plain_label("")

        self.from_scenario = drop_down()
        self.from_scenario.setAccessibleName(tr("From"))
        self.to_scenario = drop_down()
        self.to_scenario.setAccessibleName(tr("To"))
        # The study and the scenario in view when From and To were last set for the user.
        self._from_and_to_set_for: tuple[Path, str] | None = None

        self.difference = button(tr("Difference"), self._show_difference)
        self.three_part = button(
            tr("Show dummy links"),
            self._show_three_part,
            tip=tr("The paper's network of expressways, general roads and dummy links"),
        )
        self.lay_out(
            self.table,
            self.notes,
            hbox(self.from_scenario, plain_label("\u2192"), self.to_scenario, self.difference),
            hbox(self.three_part, STRETCH),
            stretched=self.table,
        )

    def _show_scenario(self, column: int) -> None:
        if self.state.results is None:
            return
        name = self.table.content.rows[column]["name"]
        if name:  # A preview has none.
            self.state.show_map(self.state.results.find_entry("network", name))

    def _show_difference(self) -> None:
        from_name = self.from_scenario.currentData()
        to_name = self.to_scenario.currentData()

        def show_changes(results: Results, answer: Json) -> None:
            self._from_and_to_set_for = (results.path, to_name)
            self.state.show_map(results.find_entry("difference", from_name, to_name))

            changes = [link["change"] for link in answer["difference"]]
            text = tr(
                "{added} links added, {dropped} dropped.",
                added=changes.count("added"),
                dropped=changes.count("dropped"),
            )
            self.state.bar.show_message(text)

        self.state.run_and_reload(["compare", "--between", from_name, to_name], show_changes)

    def _show_three_part(self) -> None:
        self.state.run_and_reload(
            ["three-part"],
            on_answer=lambda results, _answer: self.state.show_map(
                results.find_entry("three_part")
            ),
        )

    def show_map(self, results: Results) -> None:
        self.state.show_map()

    def refresh(self, results: Results) -> None:
        state = self.state
        self.table.fill(results.with_titles(state.scenario_rows()), results.headings)

        notes: list[str] = []
        if state.shows_one_scenario or state.preview:
            scenario = state.preview or state.current_row()
            self.table.selectColumn(state.scenario_rows().index(scenario))
            notes = _notes_on(scenario)
        self.notes.setText(" ".join(notes))
        self.notes.setVisible(bool(notes))

        self._offer_from_and_to(results)
        self.three_part.setVisible(results.stored_values["model"] == "highway")

    def _offer_from_and_to(self, results: Results) -> None:
        by_budget = sorted(results.scenarios, key=lambda scenario: scenario["budget"])
        names = [scenario["name"] for scenario in by_budget]
        boxes = (self.from_scenario, self.to_scenario)
        for box in boxes:
            set_items(box, [(results.title(name), name) for name in names])
        self.difference.setEnabled(len(names) > 1)

        in_view = (results.path, self.state.scenario_name)
        if self._from_and_to_set_for != in_view:
            self._from_and_to_set_for = in_view
            for box, name in zip(boxes, _usual_from_and_to(self.state.scenario_name, names)):
                set_value(box, name)


def _usual_from_and_to(scenario: str, names_by_budget: list[str]) -> list[str]:
    """A variant is compared with its base case, and any other scenario with the next smaller one.

    The smallest is compared with the next larger, if there is one.
    """
    base_case, _, _suffix = scenario.partition("_")  # A variant is named like "8000_whatif".
    if base_case != scenario:
        return [base_case, scenario]
    position = names_by_budget.index(scenario)
    if position == 0:
        return names_by_budget[:2]
    return [names_by_budget[position - 1], scenario]


def _notes_on(scenario: Row) -> list[str]:
    """The solver's notes on a scenario, and what is known of how good its design is."""
    notes = (scenario["notes"] or "").splitlines()
    if scenario["gain_over_greedy2"] is not None:
        notes.append(_gain_note(scenario["gain_over_greedy2"], scenario["routing_cost"]))
    if scenario["gap"] is not None:
        notes.append(_gap_note(scenario["gap"]))
    return notes


def _gain_note(gain: float, routing_cost: float) -> str:
    """``gain`` is the share of greedy 2's routing cost that the design saves."""
    if not gain:
        return tr("Quick gives the same.")
    greedy_cost = routing_cost / (1 - gain)
    text = tr("{gain} better than Quick, which gives {quick}.")
    return text.format(gain=format_value("gain", gain), quick=number_text(greedy_cost))


def _gap_note(gap: float) -> str:
    if gap > _PROVEN_GAP:
        return tr("At most {gap} above the best possible.", gap=format_value("gap", gap))
    return tr("Proven to be the best possible.")
