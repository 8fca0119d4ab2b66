"""Who gains?"""

from __future__ import annotations

from typing import Any

from ...bnd_engine.support.language import tr
from .tab import Analysis


class Zones(Analysis):
    def __init__(self, panel: Any) -> None:
        hint = tr("Who gains? The mean time of each zone's trips, before and after.")
        super().__init__(panel, tr("Zones"), hint, ("zones", "zones"))

    def arguments(self) -> list[str]:
        return ["zones", f"--scenario={self.panel.scenario()}"]
