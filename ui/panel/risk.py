"""How sure are we?"""

from __future__ import annotations

from ...bnd_engine.support.language import tr
from ..solver.request import flags
from ..widgets.fields import form, line, number
from .state import PanelState
from .tab import Analysis


class Risk(Analysis):
    maps = ("robustness",)

    def __init__(self, state: PanelState) -> None:
        runs, demand, cost = number(20, 2, 10_000), number(20, 0, 100, "%"), number(20, 0, 100, "%")
        scheduler = line(tr("(this computer)"))
        fields = form(
            (tr("Runs"), runs),
            (tr("Demand may be off by"), demand),
            (tr("Costs may be off by"), cost),
            (tr("Compute cluster (Dask)"), scheduler),
        )
        hint = tr("How sure are we? Solves again with changed demand and costs.")
        super().__init__(state, tr("Risk"), hint, "regret", fields)
        self.runs, self.demand, self.cost, self.scheduler = runs, demand, cost, scheduler

    def arguments(self) -> list[str]:
        spreads = {
            "demand-spread": self.demand.value() / 100,
            "cost-spread": self.cost.value() / 100,
        }
        return [
            "robustness",
            *flags(
                {"runs": self.runs.value(), **spreads, "scheduler": self.scheduler.text().strip()}
            ),
        ]
