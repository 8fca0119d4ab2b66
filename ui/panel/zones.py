"""Who gains?"""

from __future__ import annotations

from ...bnd_engine.support.language import tr
from .state import PanelState
from .tab import Analysis


class Zones(Analysis):
    maps = ("zones",)

    def __init__(self, state: PanelState) -> None:
        hint = tr("Who gains? The mean time of each zone's trips, before and after.")
        super().__init__(state, tr("Zones"), hint, "zones")

    def arguments(self) -> list[str]:
        return ["zones", f"--scenario={self.state.scenario}"]
