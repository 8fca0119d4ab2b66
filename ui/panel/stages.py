"""In what order?"""

from __future__ import annotations

from ...bnd_engine.support.language import tr
from ..study.results import Results
from .state import PanelState
from .tab import Analysis


class Stages(Analysis):
    maps, needs_scenario = ("stage_links",), False

    def __init__(self, state: PanelState) -> None:
        hint = tr(
            "In what order? A programme for the rising budgets in which nothing is removed later."
        )
        super().__init__(state, tr("In what order"), hint, "stages")

    def arguments(self) -> list[str]:
        return ["stages", *self.state.method_flags(bound=False)]

    def draw(self, results: Results) -> None:
        self.state.show(results.find("stage_links"))
