"""Does the study's traffic match what was counted?"""

from __future__ import annotations

from pathlib import Path

from ...bnd_engine.output.headings import count_summary
from ...bnd_engine.support.language import tr
from ..solver.request import source_flags
from ..study.picker import LINE, POINT, TABLE, SourcePicker
from ..study.results import Results
from ..widgets.fields import button, plain_label, row
from ..widgets.scatter import Scatter
from .state import PanelState
from .tab import Tab


class Counts(Tab):
    maps, needs_scenario = ("counts",), False

    def __init__(self, state: PanelState) -> None:
        super().__init__(state, tr("Traffic counts"))
        self.picker = SourcePicker((POINT, TABLE, LINE), tr("The roads' own field named count"))
        self.compute, self.chart = button(tr("Compare"), self._ask), Scatter()
        self.summary, self.scale = plain_label(""), 1.0
        self.apply = button(
            tr("Scale the demand, as a new study"),
            lambda: state.solve_anew([f"--demand-scale={self.scale!r}"], keep_assumptions=True),
        )
        hint = tr("Does today's traffic in the study match counts of both directions together?")
        parts = (plain_label(hint), row(self.picker, self.compute), self.chart, self.summary)
        self.lay_out(*parts, row(self.apply, None), stretched=self.chart)

    def _ask(self) -> None:
        def arguments(path: Path, folder: Path) -> list[str]:
            return [
                "counts",
                str(path),
                *source_flags({"counts": self.picker.source()}, {}, folder),
            ]

        self.state.run(arguments, lambda results, _: self.draw(self.state.read(results.path)))

    def draw(self, results: Results) -> None:
        self.state.show(results.find("counts"))

    def refresh(self, results: Results) -> None:
        self.chart.plot(rows := results.table("counts"))
        self.summary.setText(count_summary(rows) if rows else "")
        self.apply.setVisible(bool(rows))
        self.scale = rows[0]["scale"] if rows else 1.0
