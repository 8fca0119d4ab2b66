"""The tab "Is it worth it": the appraisal of the scenarios in money."""

from __future__ import annotations

from qgis.PyQt.QtWidgets import QStackedWidget

from ...bnd_engine.output.text.verdict import appraisal_lines
from ...bnd_engine.support.language import tr
from ..solver.outcome import Json
from ..study.results import Results
from ..widgets.fields import button, drop_down, hbox, plain_label
from ..widgets.tables import ResultTable
from .state import PanelState
from .tab import Tab
from .values import ValuesDialog

_TRANSPOSED_TABLES = ("benefits", "benefit_steps", "benefit_programme")


def _table_titles() -> dict[str, str]:
    return {
        "benefits": tr("Benefits and costs"),
        "benefit_steps": tr("Each step up in budget"),
        "benefit_projects": tr("Each road on its own"),
        "benefit_programme": tr("Staged programme"),
        "sensitivity": tr("Sensitivity"),
    }


class MoneyTab(Tab):
    needs_scenario = False

    def __init__(self, state: PanelState) -> None:
        super().__init__(state, tr("Is it worth it"))
        self.dialog: ValuesDialog | None = None  # It is kept, with what the user has typed.

        titles = _table_titles()
        self.tables: dict[str, ResultTable] = {}
        self.pages = QStackedWidget()
        for kind in titles:
            self.tables[kind] = ResultTable(kind, transposed=kind in _TRANSPOSED_TABLES)
            self.pages.addWidget(self.tables[kind])
        self.table_choice = drop_down((title, kind) for kind, title in titles.items())
        self.table_choice.setAccessibleName(tr("Table"))
        self.table_choice.currentIndexChanged.connect(self.pages.setCurrentIndex)

        self.verdict = plain_label("")
        self.values = button(tr("Money values…"), self._open_values_dialog)
        self.update_all = button(
            tr("Update"),
            lambda: self._appraise(money_values=[]),
            tip=tr("Appraise the scenarios as they are now"),
        )
        self.lay_out(
            self.verdict,
            hbox(self.table_choice, self.update_all, self.values),
            self.pages,
            stretched=self.pages,
        )

    def _open_values_dialog(self) -> None:
        results = self.state.results
        if results is None:
            return
        if self.dialog is None or self.dialog.study_path != results.path:
            dialog = ValuesDialog(self, results)
            dialog.accepted.connect(lambda: self._appraise(dialog.arguments()))
            self.dialog = dialog
        self.dialog.open()

    def _appraise(self, money_values: list[str]) -> None:
        """Appraise with these options. If the list is empty, the study's own money values hold."""

        def show_best(results: Results, answer: Json) -> None:
            self.state.show_map(results.find_entry("network", answer["best"]))
            self.state.bar.show_message("\n".join(answer["notes"]))

        self.state.run_and_reload(["benefits", *money_values], show_best)

    def show_map(self, results: Results) -> None:
        if self.state.shows_one_scenario:
            self.state.show_map()
        else:
            self.refresh(results)

    def refresh(self, results: Results) -> None:
        for kind, table in self.tables.items():
            table.fill(results.with_titles(results.table_rows(kind)), results.headings)

        appraised = self.tables["benefits"].content.rows
        economics = results.economics()
        if appraised and economics:
            curve = results.table_rows("benefit_curve")
            verdict = " ".join(appraisal_lines(economics, appraised, curve, results.facts))
        else:
            verdict = tr("Is it worth the money? Give a value to time, and a price to the roads.")
        self.verdict.setText(verdict)

        is_out_of_date = bool(economics) and len(appraised) != len(results.scenarios)
        self.update_all.setVisible(is_out_of_date)
