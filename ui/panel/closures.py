"""The tab "Closures": what does it cost if a road is shut, and who is cut off?"""

from __future__ import annotations

from pathlib import Path

from qgis.PyQt.QtWidgets import QCheckBox

from ...bnd_engine.support.language import tr
from ..solver.outcome import Json
from ..solver.request import (
    export_sources_as_arguments,
    option_arguments,
    repeated_flag,
    split_list,
)
from ..study.picker import POLYGON_GEOMETRY, SourcePicker
from ..study.results import CatalogueEntry, Results
from ..widgets.fields import (
    STRETCH,
    button,
    drop_down,
    form_box,
    hbox,
    optional_number_field,
    plain_label,
    text_field,
    value_of,
)
from ..widgets.tables import ResultTable
from .state import PanelState
from .tab import Tab

_MOST_DAYS = 366


class ClosuresTab(Tab):
    map_kinds = ("closures",)
    needs_scenario = False

    def __init__(self, state: PanelState) -> None:
        super().__init__(state, tr("Closures"))
        self.roads = drop_down([(tr("On today's roads"), ""), (tr("In this scenario"), "scenario")])
        self.roads.setAccessibleName(tr("Roads"))
        self.roads.currentIndexChanged.connect(self._show_chosen_roads)
        self.compute = button(tr("Work it out"), self._shut_roads)
        self.table = ResultTable("closures")
        self.expected = plain_label("")

        self.links = text_field(hint=tr("Link ids, with commas"))
        self.hazard = SourcePicker((POLYGON_GEOMETRY,), tr("(none)"))
        self.days = optional_number_field(_MOST_DAYS, decimals=1, unset=tr("(none)"))
        fields = form_box(
            (tr("Only these links"), self.links),
            (tr("Hazard area"), self.hazard),
            (tr("Days shut a year"), self.days),
        )
        fields.hide()
        self.is_particular = QCheckBox(tr("Shut particular roads, or an area"))
        self.is_particular.toggled.connect(fields.setVisible)

        self.lay_out(
            plain_label(tr("What does it cost if a road is shut, and who is cut off?")),
            self.is_particular,
            fields,
            hbox(self.roads, self.compute, STRETCH),
            self.expected,
            self.table,
            stretched=self.table,
        )

    def _scenario_name(self) -> str | None:
        return self.state.scenario_name if value_of(self.roads) else None

    def _shut_roads(self) -> None:
        options = option_arguments({"scenario": self._scenario_name()})
        has_subject = self.links.text().strip() or self.hazard.source() is not None
        if self.is_particular.isChecked() and (has_subject or value_of(self.days) is not None):
            self._shut_particular_roads(options)
        else:
            self.run_and_show_map("closures", *options)

    def _shut_particular_roads(self, options: list[str]) -> None:
        links = repeated_flag("link", split_list(self.links.text()))
        days = option_arguments({"days-closed": value_of(self.days)})

        def make_arguments(path: Path, folder: Path) -> list[str]:
            sources = {"hazard": self.hazard.source()}
            hazard = export_sources_as_arguments(sources, columns={}, folder=folder)
            return ["closures", str(path), *options, *links, *hazard, *days]

        def show_rows(old_results: Results, answer: Json) -> None:
            results = self.state.load_study(old_results.path)
            self.refresh(results)
            self.table.fill(answer["closures"], results.headings)

        self.state.run(make_arguments, show_rows)

    def _entry(self, results: Results) -> CatalogueEntry | None:
        scenario = self._scenario_name()
        if scenario is None:
            return results.entry_named("bnd_closures")
        return results.find_entry("closures", scenario)

    def _show_chosen_roads(self) -> None:
        if self.state.results is not None:
            self.show_map(self.state.results)

    def show_map(self, results: Results) -> None:
        self.state.show_map(self._entry(results))

    def refresh(self, results: Results) -> None:
        self.table.fill(results.rows_of(self._entry(results)), results.headings)
        shut = [
            f"{risk['label']} ({risk['days_closed']:g})"
            for risk in results.table_rows("closure_risks")
        ]
        self.expected.setText(f"{tr('Days shut a year')}: {', '.join(shut)}")
        self.expected.setVisible(bool(shut))
