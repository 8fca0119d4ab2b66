"""In what order?"""

from __future__ import annotations

from typing import Any

from ...bnd_engine.support.language import tr
from .tab import Analysis


class Stages(Analysis):
    def __init__(self, panel: Any) -> None:
        hint = tr(
            "In what order? A programme for the rising budgets in which nothing is removed later."
        )
        super().__init__(panel, tr("Stages"), hint, ("stages", "stage_links"))

    def arguments(self) -> list[str]:
        return ["stages", *self.panel.method_flags(bound=False)]
