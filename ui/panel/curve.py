"""How much should we spend?"""

from __future__ import annotations

import math

from qgis.PyQt.QtWidgets import QCheckBox

from ...bnd_engine.model.options import FEW
from ...bnd_engine.model.words import short
from ...bnd_engine.output.verdict import best_point
from ...bnd_engine.support.language import amount, tr
from ..study.results import Results
from ..widgets.chart import CurveChart
from ..widgets.fields import button, plain_label, row
from .state import PanelState
from .tab import Tab


class Curve(Tab):
    needs_scenario = False

    def __init__(self, state: PanelState) -> None:
        super().__init__(state, tr("Curve"))
        self.chart, self.whole = CurveChart(), QCheckBox(tr("Up to building everything"))
        self.compute = button(
            tr("Draw the curve"), lambda: state.ask(["curve"], lambda found, _: self.refresh(found))
        )
        self.whole.toggled.connect(lambda: state.changed.emit())
        self.chart.picked.connect(self._add)
        hint = plain_label(tr("How much should we spend? Click a point to make it a scenario."))
        self.advice = plain_label("")
        self.lay_out(
            hint, self.chart, self.advice, row(self.whole, None, self.compute), stretched=self.chart
        )

    def _add(self, budget: float) -> None:
        # Up to six figures: a tidy name that still pays for the point's design.
        step = 10.0 ** (math.floor(math.log10(budget)) - 5) if budget else 1.0
        is_exact = self.state.results is not None and self.state.results.candidate_count <= FEW
        self.state.add_scenario(
            float(f"{math.ceil(budget / step - 1e-7) * step:.6g}"), best=is_exact
        )

    def refresh(self, results: Results) -> None:
        valued = results.table("benefit_curve")
        curve = results.table("curve") or valued
        self.chart.plot(curve, self.state.rows(), results.headings, self.whole.isChecked())
        self.chart.peak = peak = best_point(valued)
        self.advice.setVisible(peak is not None)
        if peak:
            text = tr("The ring marks the greatest net present value: {npv} at {budget}.")
            npv = amount(peak["npv"], peak["currency"] or "")
            self.advice.setText(
                text.format(npv=npv, budget=short(peak["budget"]) + self.state.unit())
            )
