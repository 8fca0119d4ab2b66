"""In what order?"""

from __future__ import annotations

from ...bnd_engine.support.language import tr
from ..study.results import Results
from .desk import Desk
from .tab import Analysis


class Stages(Analysis):
    maps, needs_scenario = ("stage_links",), False

    def __init__(self, desk: Desk) -> None:
        hint = tr(
            "In what order? A programme for the rising budgets in which nothing is removed later."
        )
        super().__init__(desk, tr("In what order"), hint, "stages")

    def arguments(self) -> list[str]:
        return ["stages", *self.desk.method_flags(bound=False)]

    def draw(self, results: Results) -> None:
        self.desk.show(results.find("stage_links"))
