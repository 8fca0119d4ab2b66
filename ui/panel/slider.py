"""A budget to drag or type. The map follows it, and Add keeps it as a scenario."""

from __future__ import annotations

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QSlider, QWidget

from ...bnd_engine.model.economics import budget_for
from ...bnd_engine.model.errors import InputError
from ...bnd_engine.output.headings import axis_ticks
from ...bnd_engine.support.language import tr
from ..solver.request import is_money, parse_budgets, parse_money
from ..widgets.fields import button, line, plain_label, row
from .state import PanelState


class BudgetSlider(QWidget):
    """It reaches twice the largest budget, or the cost of everything, in round steps."""

    def __init__(self, state: PanelState) -> None:
        super().__init__()
        self.state, self.step, self._wanted = state, 1.0, False
        self.slider, self.text = QSlider(Qt.Orientation.Horizontal), line()
        self.slider.setToolTip(tr("Drag to see the Quick design for any budget"))
        self.text.setFixedWidth(self.fontMetrics().horizontalAdvance("0" * 10))
        self.text.setAccessibleName(tr("Budget"))
        self.text.setToolTip(tr("In the units of cost, or in money, such as $50 million"))
        self.unit = plain_label("")
        self.add = button(tr("Add"), self._add, tr("Keep this budget as a scenario"))
        row(self.slider, self.text, self.unit, self.add, on=self)
        self.layout().setStretch(0, 1)
        self.slider.valueChanged.connect(self._moved)
        self.text.returnPressed.connect(self._add)

    def _moved(self, steps: int) -> None:
        self.text.setText(f"{steps * self.step:.12g}")
        self._wanted = True
        self.state.try_budget(float(self.text.text()), lambda: self._wanted)

    def _add(self) -> None:
        try:
            text, results = self.text.text(), self.state.results
            budget, *more = map(float, parse_money(text) if is_money(text) else parse_budgets(text))
            if is_money(text):
                if not (price := results and results.unit_cost()):
                    raise InputError(
                        tr("For a budget in money, first give the money values under How much.")
                    )
                budget = budget_for(budget, price)
            if more:
                raise InputError(tr("Enter one budget."))
        except InputError as error:
            self.state.bar.tell(str(error))
            return
        self._wanted = False
        self.state.add_scenario(budget)

    def refresh(self) -> None:
        state, results = self.state, self.state.results
        self.setEnabled(results is not None)
        if results is None or state.trial or self.slider.isSliderDown() or state.bar.job:
            return
        self._wanted, largest, everything = False, results.budgets()[-1], results.cost_of_everything
        ticks = axis_ticks(0, max(largest, min(2 * largest or everything, everything)), 400)
        self.step, budget = ticks[1], state.row()["budget"]
        self.slider.blockSignals(True)
        self.slider.setRange(0, len(ticks) - 1)
        self.slider.setValue(round(budget / self.step))
        self.slider.blockSignals(False)
        if not self.text.hasFocus():
            self.text.setText(f"{budget:.12g}")
        self.unit.setText(state.unit().strip())
