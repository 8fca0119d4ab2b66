"""The tab "Traffic counts": does the study's traffic match what was counted?"""

from __future__ import annotations

from pathlib import Path

from ...bnd_engine.output.headings import count_summary
from ...bnd_engine.support.language import tr
from ..solver.request import source_flags
from ..study.picker import LINE, POINT, TABLE, SourcePicker
from ..study.results import Results
from ..widgets.fields import button, plain_label, row
from ..widgets.scatter import Scatter
from .solving import solve_as_new_study
from .state import Answer, PanelState
from .tab import Tab


class Counts(Tab):
    map_kinds = ("counts",)
    needs_scenario = False

    def __init__(self, state: PanelState) -> None:
        super().__init__(state, tr("Traffic counts"))
        self._demand_scale = 1.0  # The factor on the demand that fits the counts best.
        self.picker = SourcePicker((POINT, TABLE, LINE), tr("The roads' own field named count"))
        self.compute = button(tr("Compare"), self._compare)
        self.chart = Scatter()
        self.summary = plain_label("")
        self.apply = button(tr("Scale the demand, as a new study"), self._solve_scaled)

        hint = tr("Does today's traffic in the study match counts of both directions together?")
        self.lay_out(
            plain_label(hint),
            row(self.picker, self.compute),
            self.chart,
            self.summary,
            row(self.apply, None),
            stretched=self.chart,
        )

    def _compare(self) -> None:
        def make_arguments(path: Path, folder: Path) -> list[str]:
            counts = source_flags({"counts": self.picker.source()}, {}, folder)
            return ["counts", str(path), *counts]

        def show_fit(old_results: Results, answer: Answer) -> None:
            self.show_map(self.state.read(old_results.path))
            self.summary.setText("\n".join([self.summary.text(), *answer.get("warnings", ())]))

        self.state.run(make_arguments, show_fit)

    def _solve_scaled(self) -> None:
        assumptions = [f"--demand-scale={self._demand_scale!r}"]
        solve_as_new_study(self.state, assumptions, keep_assumptions=True)

    def show_map(self, results: Results) -> None:
        self.state.show(results.find("counts"))

    def refresh(self, results: Results) -> None:
        counts = results.table("counts")
        self.chart.plot(counts)
        self.summary.setText(count_summary(counts) if counts else "")
        self.apply.setVisible(bool(counts))
        self._demand_scale = counts[0]["scale"] if counts else 1.0
