"""The tab "Compare": what to build, the scenarios beside today, and the difference between two."""

from __future__ import annotations

from pathlib import Path

from qgis.PyQt.QtWidgets import QCheckBox

from ...bnd_engine.output.text.choice import choice_line, loss_lines, saving_line, with_today
from ...bnd_engine.output.text.headings import ANALYSTS_COLUMNS, format_value
from ...bnd_engine.output.text.proof import Terms, proof_lines
from ...bnd_engine.support.language import tr
from ..solver.labels import flags_to_labels
from ..solver.outcome import Json
from ..study.results import Results
from ..widgets.fields import (
    STRETCH,
    button,
    drop_down,
    hbox,
    plain_label,
    scroll_area,
    set_items,
    set_value,
    vbox,
)
from ..widgets.tables import ResultTable, Row
from .state import PanelState
from .tab import Tab

_ROADS_IN_VIEW = 6  # A longer list scrolls, so that the scenarios stay in sight beneath it.


class CompareTab(Tab):
    map_kinds = ("comparison", "difference", "three_part")
    needs_scenario = False

    def __init__(self, state: PanelState) -> None:
        super().__init__(state, tr("Compare"))
        self.headline = plain_label("")
        self.roads = ResultTable("projects")
        self.list_roads = button(tr("Work out each road's saving"), self._list_roads)

        self.table = ResultTable("scenarios", transposed=True)
        self.table.clicked.connect(lambda cell: self._show_scenario(cell.column()))
        self.table.activated.connect(lambda cell: self._show_scenario(cell.column()))
        self.table.horizontalHeader().sectionClicked.connect(self._show_scenario)
        self.notes = plain_label("")
        self.more = QCheckBox(tr("More figures"))
        self.more.toggled.connect(lambda: state.changed.emit())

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
        content = vbox(
            self.headline,
            self.roads,
            self.list_roads,
            self.table,
            self.notes,
            hbox(self.from_scenario, plain_label("\u2192"), self.to_scenario, self.difference),
            hbox(self.more, STRETCH, self.three_part),
            STRETCH,
        )
        page = scroll_area(content)
        self.lay_out(page, stretched=page)

    def _list_roads(self) -> None:
        self.state.run_and_reload(
            ["projects", f"--scenario={self.state.scenario_name}"],
            on_answer=lambda results, _answer: self.refresh(results),
        )

    def _show_scenario(self, column: int) -> None:
        if self.state.results is None:
            return
        name = self.table.content.rows[column]["name"]
        if name:  # Today and a preview have none.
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
        rows = with_today(results.with_titles(state.scenario_rows()))
        hidden = () if self.more.isChecked() else ANALYSTS_COLUMNS
        self.table.fill(rows, results.headings, hidden=hidden)
        self.table.fit_height()

        scenario = state.preview or state.current_row()
        if state.shows_one_scenario or state.preview:
            names = [row["name"] for row in rows]
            self.table.selectColumn(
                len(rows) - 1 if state.preview else names.index(scenario["name"])
            )
        self._name_roads(results, scenario)

        notes = _notes_on(scenario, results.terms)
        gain = scenario["gain_over_greedy2"]
        if gain or (gain is not None and self.more.isChecked()):
            notes.append(_gain_note(scenario))
        self.notes.setText(" ".join(notes))
        self.notes.setVisible(bool(notes))

        self._offer_from_and_to(results)
        is_highway = results.stored_values["model"] == "highway"
        self.three_part.setVisible(is_highway and self.more.isChecked())

    def _name_roads(self, results: Results, scenario: Row) -> None:
        """Say what a scenario builds. A preview, or a study from before 1.2, has no list."""
        name = scenario["name"]
        has_list = bool(name) and results.find_entry("projects", name) is not None
        projects = results.table_rows("projects", name) if has_list else []
        projects = results.with_verdicts(projects, name)

        sentences = [choice_line(scenario, projects, results.terms)] if has_list else []
        if projects:
            sentences.append(saving_line(scenario, results.terms))
        sentences += loss_lines(projects)
        self.headline.setText(" ".join(sentences))
        self.headline.setVisible(bool(sentences))

        self.roads.fill(projects, results.headings, hidden=["flow", "pays", "bcr"])
        self.roads.fit_width()
        self.roads.fit_height(most_rows=_ROADS_IN_VIEW)
        self.roads.setVisible(bool(projects))
        lacks_savings = not has_list or any("value" not in project for project in projects)
        self.list_roads.setVisible(bool(name) and lacks_savings)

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


def _notes_on(scenario: Row, terms: Terms) -> list[str]:
    """What is proven of a scenario, and the solver's notes on it."""
    notes = flags_to_labels(scenario["notes"] or "").splitlines()
    return [*proof_lines(scenario, terms), *notes]


def _gain_note(scenario: Row) -> str:
    gain = scenario["gain_over_greedy2"]  # As a share of greedy 2's routing cost.
    if not gain:
        return tr("Quick gives the same.")

    greedy_cost = format_value("routing_cost", scenario["routing_cost"] / (1 - gain))
    text = tr("{gain} better than Quick, which gives {quick}.")
    return text.format(gain=format_value("gain", gain), quick=greedy_cost)
