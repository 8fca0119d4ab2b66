"""How full are the roads, and where did traffic move?"""

from __future__ import annotations

from functools import partial

from ...bnd_engine.support.language import tr
from ..study.results import Results
from ..widgets.fields import button, plain_label, row
from ..widgets.tables import ResultTable
from .state import PanelState
from .tab import Tab


class Traffic(Tab):
    maps, needs_scenario = ("traffic", "moved", "today"), False

    def __init__(self, state: PanelState) -> None:
        super().__init__(state, tr("Traffic"))
        self.table = ResultTable("traffic")
        self.before = button(tr("Today"), partial(self._show, "today"))
        self.after = button(tr("Once built"), partial(self._show, "traffic"))
        self.moved = button(tr("Where it moved"), partial(self._show, "moved"))
        hint = tr("How full are the roads? Each direction is drawn on its right-hand side.")
        buttons = row(self.before, self.after, self.moved)
        self.lay_out(plain_label(hint), buttons, self.table, stretched=self.table)

    def _show(self, kind: str) -> None:
        about = () if kind == "today" else (self.state.scenario,)
        self.state.ask(
            ["traffic", f"--scenario={self.state.scenario}"],
            lambda results, _: self.state.show(results.find(kind, *about)),
        )

    def refresh(self, results: Results) -> None:
        is_today = self.state.shown is not None and self.state.shown.kind == "today"
        rows = results.table("today") if is_today else results.table("traffic", self.state.scenario)
        self.table.fill(rows, results.headings)
        for widget in (self.before, self.moved):
            widget.setEnabled(self.state.row()["saving"] is not None)
