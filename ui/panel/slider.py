"""A budget to drag or type. The map previews it, and Add keeps it as a scenario."""

from __future__ import annotations

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QSlider, QWidget

from ...bnd_engine.model.economics import budget_for
from ...bnd_engine.model.errors import InputError
from ...bnd_engine.model.words import cost_unit_words
from ...bnd_engine.output.text.headings import axis_ticks
from ...bnd_engine.support.language import tr
from ..solver.budgets import is_money, parse_budgets, parse_money
from ..study.results import Results
from ..widgets.fields import button, hbox, plain_label, text_field
from .solving import add_scenario, preview_budget
from .state import PanelState

_SLIDER_STEPS = 400  # About so many: one for each pixel of a wide slider.
_FIELD_DIGITS = 10  # The width of the text field.


def _slider_end(results: Results) -> float:
    """Twice the largest budget or, if less, the cost of everything; never below that budget."""
    largest = results.budgets()[-1]
    if largest == 0:
        return results.cost_of_everything
    return max(largest, min(2 * largest, results.cost_of_everything))


def _budget_text(budget: float) -> str:
    return f"{budget:.12g}"  # Few enough digits to hide floating-point noise.


class BudgetSlider(QWidget):
    """The slider moves by ``step``, a round amount of budget."""

    def __init__(self, state: PanelState) -> None:
        super().__init__()
        self.state = state
        self.step = 1.0
        self._wants_preview = False  # A preview may arrive after the user has moved on.

        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.slider.setToolTip(tr("Drag to see the Quick design for any budget"))
        self.slider.valueChanged.connect(self._preview)

        self.text = text_field()
        self.text.setFixedWidth(self.fontMetrics().horizontalAdvance("0" * _FIELD_DIGITS))
        self.text.setAccessibleName(tr("Budget"))
        self.text.setToolTip(tr("In the units of cost, or in money, such as $50 million"))
        self.text.returnPressed.connect(self._add)

        self.unit = plain_label("")
        self.unit.setWordWrap(False)
        self.add = button(tr("Add"), self._add, tip=tr("Keep this budget as a scenario"))
        hbox(self.slider, self.text, self.unit, self.add, on=self)
        self.layout().setStretchFactor(self.slider, 1)

    def _preview(self, steps: int) -> None:
        text = _budget_text(steps * self.step)
        self.text.setText(text)
        self._wants_preview = True
        preview_budget(self.state, float(text), is_still_wanted=lambda: self._wants_preview)

    def _add(self) -> None:
        try:
            budget = self._typed_budget()
        except InputError as error:
            self.state.bar.show_message(str(error))
            return
        self._wants_preview = False
        add_scenario(self.state, budget)

    def _typed_budget(self) -> float:
        """The budget in the text field, in the units of cost."""
        text = self.text.text()
        if is_money(text):
            amounts = parse_money(text)
            budget = budget_for(float(amounts[0]), self._unit_cost())
        else:
            amounts = parse_budgets(text)
            budget = float(amounts[0])
        if len(amounts) > 1:
            raise InputError(tr("Enter one budget."))
        return budget

    def _unit_cost(self) -> float:
        unit_cost = self.state.results.unit_cost() if self.state.results else None
        if not unit_cost:
            text = tr("For a budget in money, first give the money values under How much.")
            raise InputError(text)
        return unit_cost

    def refresh(self) -> None:
        """Stand at the current scenario's budget, unless the user is trying another."""
        state = self.state
        self.setEnabled(state.results is not None)
        if state.results is None or state.preview or self.slider.isSliderDown() or state.bar.job:
            return
        self._wants_preview = False

        ticks = axis_ticks(0, _slider_end(state.results), _SLIDER_STEPS)
        self.step = ticks[1]  # They are evenly spaced from 0.
        budget = state.current_row()["budget"]
        self.slider.blockSignals(True)
        self.slider.setRange(0, len(ticks) - 1)
        self.slider.setValue(round(budget / self.step))
        self.slider.blockSignals(False)

        if not self.text.hasFocus():
            self.text.setText(_budget_text(budget))
        self.unit.setText(cost_unit_words(state.results.facts))
