"""The tab "Traffic", for congested studies: how full are the roads, and where did traffic move?"""

from __future__ import annotations

from ...bnd_engine.support.language import tr
from ..study.results import Results
from ..widgets.fields import button, hbox, plain_label
from ..widgets.tables import ResultTable
from .state import PanelState
from .tab import Tab


class TrafficTab(Tab):
    map_kinds = ("traffic", "moved", "today")
    needs_scenario = False

    def __init__(self, state: PanelState) -> None:
        super().__init__(state, tr("Traffic"))
        self.table = ResultTable("traffic")
        self.before = button(tr("Today"), lambda: self._assign_and_show("today"))
        self.after = button(tr("Once built"), lambda: self._assign_and_show("traffic"))
        self.moved = button(tr("Where it moved"), lambda: self._assign_and_show("moved"))

        hint = tr("How full are the roads? Each direction is drawn on its right-hand side.")
        buttons = hbox(self.before, self.after, self.moved)
        self.lay_out(plain_label(hint), buttons, self.table, stretched=self.table)

    def _assign_and_show(self, map_kind: str) -> None:
        """One command stores all three maps. Today's belongs to no scenario."""
        scenario = self.state.scenario_name
        about = [] if map_kind == "today" else [scenario]
        self.state.run_and_reload(
            ["traffic", f"--scenario={scenario}"],
            on_answer=lambda results, _answer: self.state.show_map(
                results.find_entry(map_kind, *about)
            ),
        )

    def refresh(self, results: Results) -> None:
        shown = self.state.shown_map
        if shown is not None and shown.kind == "today":
            rows = results.table_rows("today")
        else:
            rows = results.table_rows("traffic", self.state.scenario_name)
        self.table.fill(rows, results.headings)

        # A scenario has no saving if today's roads cannot carry the trips.
        can_compare_with_today = self.state.current_row()["saving"] is not None
        self.before.setEnabled(can_compare_with_today)
        self.moved.setEnabled(can_compare_with_today)
