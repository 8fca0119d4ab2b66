"""The tab "In what order": a programme of stages through the study's budgets."""

from __future__ import annotations

from ...bnd_engine.support.language import tr
from ..study.results import Results
from ..widgets.tables import ResultTable
from .solving import method_flags
from .state import PanelState
from .tab import AnalysisTab


class StagesTab(AnalysisTab):
    map_kinds = ("stage_links",)
    needs_scenario = False

    def __init__(self, state: PanelState) -> None:
        hint = tr(
            "In what order? A programme for the rising budgets in which nothing is removed later."
        )
        super().__init__(state, tr("In what order"), hint, ResultTable("stages", transposed=True))

    def arguments(self) -> list[str]:
        return ["stages", *method_flags(self.state, with_bound=False)]

    def show_map(self, results: Results) -> None:
        self.state.show_map(results.find_entry("stage_links"))
