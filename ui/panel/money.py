"""The tab "Is it worth it": the best value, and the appraisal of the scenarios in money."""

from __future__ import annotations

from qgis.PyQt.QtWidgets import QStackedWidget

from ...bnd_engine.output.text.sureness import range_lines
from ...bnd_engine.output.text.verdict import ABOUT_THE_BEST_SCENARIO, Verdict
from ...bnd_engine.support.language import tr
from ..solver.labels import flags_to_labels
from ..solver.outcome import Json
from ..study.results import Results
from ..widgets.fields import STRETCH, button, drop_down, hbox, plain_label
from ..widgets.tables import ResultTable
from .state import PanelState
from .tab import Tab
from .values import ValuesDialog, remember_money_values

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
        self.keep = button(
            tr("Keep as a scenario"), self._keep_best_value, tip=tr("Show these roads on the map")
        )
        self.update_all = button(
            tr("Update"), self._update, tip=tr("Appraise the scenarios as they are now")
        )
        self.lay_out(
            self.verdict,
            hbox(self.keep, self.update_all, STRETCH, self.values),
            self.table_choice,
            self.pages,
            stretched=self.pages,
        )
        state.scenarios_changed.connect(self._update)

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
        def show_best(results: Results, answer: Json) -> None:
            remember_money_values(results)
            name = _recommended_scenario(results) or answer["best"]
            self.state.show_map(results.find_entry("network", name))
            self.state.bar.show_message(flags_to_labels("\n".join(answer["notes"])))

        self.state.run_and_reload(["benefits", *money_values], show_best)

    def _update(self) -> None:
        """Appraise the study again, if it has money values. The map stays as it is."""
        results = self.state.results
        if results is not None and results.economics() and not results.is_appraisal_current:
            self.state.run_and_reload(
                ["benefits"], on_answer=lambda _results, _answer: self.state.changed.emit()
            )

    def _keep_best_value(self) -> None:
        def show_kept(results: Results, answer: Json) -> None:
            self.state.show_map(results.find_entry("network", answer["kept"]))

        self.state.run_and_reload(["benefits", "--keep"], show_kept)

    def show_map(self, results: Results) -> None:
        if self.state.shows_one_scenario:
            self.state.show_map()
        else:
            self.refresh(results)

    def refresh(self, results: Results) -> None:
        for kind, table in self.tables.items():
            table.fill(results.with_titles(results.table_rows(kind)), results.headings)

        self._title_tables(results)

        verdict = results.verdict()
        is_out_of_date = bool(results.economics()) and not results.is_appraisal_current
        self.verdict.setText(_verdict_text(results, verdict))
        self.update_all.setVisible(is_out_of_date)
        self.keep.setVisible(verdict is not None and _recommended_scenario(results) is None)

    def _title_tables(self, results: Results) -> None:
        """A table that is about one scenario says which."""
        best = results.economics().get("best", "")
        for index, (kind, title) in enumerate(_table_titles().items()):
            is_about_best = best and kind in ABOUT_THE_BEST_SCENARIO
            self.table_choice.setItemText(
                index, f"{title}: {results.title(best)}" if is_about_best else title
            )


def _verdict_text(results: Results, verdict: Verdict | None) -> str:
    if verdict is not None:
        return " ".join(
            [verdict.opening(), *verdict.details(), *verdict.proof(), *range_lines(verdict.ranges)]
        )
    if not results.economics():
        return tr("Is it worth the money? Give a value to time, and a price to the roads.")
    if not results.is_appraisal_current:
        return tr("The appraisal is older than the scenarios. Update it to see the best value.")
    return results.economics()["notes"]


def _recommended_scenario(results: Results) -> str | None:
    """The name of a scenario that builds just the recommended roads, if the study has one."""
    verdict = results.verdict()
    if verdict is None:
        return None
    selected = verdict.recommended["selected"]
    return next((row["name"] for row in results.scenarios if row["selected"] == selected), None)
