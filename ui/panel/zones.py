"""The tab "Zones": who gains?"""

from __future__ import annotations

from ...bnd_engine.support.language import tr
from ..study.results import Results
from ..widgets.tables import ResultTable, Row
from .state import PanelState
from .tab import AnalysisTab


class ZonesTab(AnalysisTab):
    map_kinds = ("zones",)

    def __init__(self, state: PanelState) -> None:
        hint = tr("Who gains? The mean time of each zone's trips, before and after.")
        super().__init__(state, tr("Zones"), hint, ResultTable("zones"))

    def arguments(self) -> list[str]:
        return ["zones", f"--scenario={self.state.scenario_name}"]

    def rows(self, results: Results) -> list[Row]:
        return results.table_rows("zones", self.state.scenario_name)
