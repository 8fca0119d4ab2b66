"""The tab "Traffic counts": does the study's traffic match what was counted?"""

from __future__ import annotations

from pathlib import Path

from ...bnd_engine.output.text.headings import count_summary
from ...bnd_engine.support.language import tr
from ..solver.outcome import Json
from ..solver.request import export_sources_as_arguments
from ..study.picker import LINE_GEOMETRY, NO_GEOMETRY, POINT_GEOMETRY, SourcePicker
from ..study.results import Results
from ..widgets.fields import STRETCH, button, hbox, plain_label
from ..widgets.scatter import CountsChart
from .solving import solve_as_new_study
from .state import PanelState
from .tab import Tab


class CountsTab(Tab):
    map_kinds = ("counts",)
    needs_scenario = False

    def __init__(self, state: PanelState) -> None:
        super().__init__(state, tr("Traffic counts"))
        self._demand_scale = 1.0  # The factor on the demand that fits the counts best.
        self.picker = SourcePicker(
            (POINT_GEOMETRY, NO_GEOMETRY, LINE_GEOMETRY), tr("The roads' own field named count")
        )
        self.compute = button(tr("Compare"), self._compare)
        self.chart = CountsChart()
        self.summary = plain_label("")
        self.apply = button(tr("Scale the demand, as a new study"), self._solve_scaled)

        hint = tr("Does today's traffic in the study match counts of both directions together?")
        self.lay_out(
            plain_label(hint),
            hbox(self.picker, self.compute),
            self.chart,
            self.summary,
            hbox(self.apply, STRETCH),
            stretched=self.chart,
        )

    def _compare(self) -> None:
        def make_arguments(path: Path, folder: Path) -> list[str]:
            counts = export_sources_as_arguments(
                {"counts": self.picker.source()}, columns={}, folder=folder
            )
            return ["counts", str(path), *counts]

        def show_fit(old_results: Results, answer: Json) -> None:
            self.show_map(self.state.load_study(old_results.path))
            self.summary.setText("\n".join([self.summary.text(), *answer.get("warnings", ())]))

        self.state.run(make_arguments, show_fit)

    def _solve_scaled(self) -> None:
        assumptions = [f"--demand-scale={self._demand_scale!r}"]
        solve_as_new_study(self.state, assumptions, keep_assumptions=True)

    def show_map(self, results: Results) -> None:
        self.state.show_map(results.find_entry("counts"))

    def refresh(self, results: Results) -> None:
        counts = results.table_rows("counts")
        self.chart.plot(counts)
        self.summary.setText(count_summary(counts) if counts else "")
        self.apply.setVisible(bool(counts))
        # Every row holds the same scale.
        self._demand_scale = counts[0]["scale"] if counts else 1.0
