"""The tab "Risk": how well do the designs hold up if demand and costs are not as assumed?"""

from __future__ import annotations

from ...bnd_engine.support.language import tr
from ..solver.request import option_arguments
from ..widgets.fields import form_box, number_field, text_field
from ..widgets.tables import ResultTable
from .state import PanelState
from .tab import AnalysisTab


class RiskTab(AnalysisTab):
    map_kinds = ("robustness",)

    def __init__(self, state: PanelState) -> None:
        self.runs = number_field(20, low=2, high=10_000)
        self.demand_spread = number_field(20, low=0, high=100, unit="%")
        self.cost_spread = number_field(20, low=0, high=100, unit="%")
        self.scheduler = text_field(hint=tr("(this computer)"))
        fields = form_box(
            (tr("Runs"), self.runs),
            (tr("Demand may be off by"), self.demand_spread),
            (tr("Costs may be off by"), self.cost_spread),
            (tr("Compute cluster (Dask)"), self.scheduler),
        )
        hint = tr("How sure are we? Solves again with changed demand and costs.")
        super().__init__(state, tr("Risk"), hint, ResultTable("regret", transposed=True), fields)

    def arguments(self) -> list[str]:
        options = {
            "runs": self.runs.value(),
            "demand-spread": self.demand_spread.value() / 100,
            "cost-spread": self.cost_spread.value() / 100,
            "scheduler": self.scheduler.text().strip(),
        }
        return ["robustness", *option_arguments(options)]
