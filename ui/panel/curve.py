"""The tab "Curve": how much should we spend?"""

from __future__ import annotations

import math

from qgis.PyQt.QtWidgets import QCheckBox

from ...bnd_engine.model.options import FEW_PROJECTS
from ...bnd_engine.model.words import cost_text
from ...bnd_engine.output.text.headings import format_cell
from ...bnd_engine.support.language import tr
from ..study.results import Results
from ..widgets.chart import CurveChart
from ..widgets.fields import STRETCH, button, hbox, plain_label
from .solving import add_scenario
from .state import PanelState
from .tab import Tab

_BUDGET_DIGITS = 6  # A scenario is named by its budget, and this keeps the name tidy.
_ROUNDING_SLACK = 1e-7  # Of the last digit: floating-point noise must not raise a round budget.


def _rounded_up(budget: float) -> float:
    """A budget with few significant digits that still pays for the same design."""
    if budget == 0:
        return 0.0
    first_digit_power = math.floor(math.log10(budget))
    last_digit = 10.0 ** (first_digit_power - _BUDGET_DIGITS + 1)
    rounded = math.ceil(budget / last_digit - _ROUNDING_SLACK) * last_digit
    return float(f"{rounded:.{_BUDGET_DIGITS}g}")


class CurveTab(Tab):
    needs_scenario = False

    def __init__(self, state: PanelState) -> None:
        super().__init__(state, tr("Curve"))
        self.chart = CurveChart()
        self.chart.picked.connect(self._add_scenario)
        self.advice = plain_label("")
        self.whole_curve = QCheckBox(tr("Up to building everything"))
        self.whole_curve.toggled.connect(lambda: state.changed.emit())
        self.compute = button(tr("Draw the curve"), self._compute)

        hint = tr("How much should we spend? Click a point to make it a scenario.")
        self.lay_out(
            plain_label(hint),
            self.chart,
            self.advice,
            hbox(self.whole_curve, STRETCH, self.compute),
            stretched=self.chart,
        )

    def _compute(self) -> None:
        self.state.run_and_reload(
            ["curve"], on_answer=lambda results, _answer: self.refresh(results)
        )

    def _add_scenario(self, budget: float) -> None:
        # With few candidates the curve is exact, and the scenario must be as good as its point.
        results = self.state.results
        is_exact = results is not None and results.candidate_count <= FEW_PROJECTS
        add_scenario(self.state, _rounded_up(budget), search=is_exact)

    def refresh(self, results: Results) -> None:
        verdict = results.verdict()
        best = verdict.best_value if verdict else None
        peak = (
            {"budget": best["design_cost"], "routing_cost": best["routing_cost"]} if best else None
        )
        self.chart.plot(
            results.table_rows("curve") or results.table_rows("benefit_curve"),
            self.state.scenario_rows(),
            results.headings,
            peak=peak,
            with_flat_end=self.whole_curve.isChecked(),
        )

        self.advice.setVisible(best is not None)
        if best is not None:
            text = tr(
                "The ring marks the best value found: a net present value of {npv} for {cost}."
            )
            cost = cost_text(results.facts, best["design_cost"])
            self.advice.setText(text.format(npv=format_cell("npv", best), cost=cost))
