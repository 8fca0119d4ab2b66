"""The window in which money values are chosen and changed."""

from __future__ import annotations

import json

from qgis.PyQt.QtWidgets import QCheckBox, QDialog, QDoubleSpinBox, QWidget

from ...bnd_engine.model.economics import (
    JAPAN_COST_A_KM,
    LEAST_ELASTICITY,
    NEEDED_FIELDS,
    PRESETS,
    RATE_FIELDS,
    SWITCH_FIELDS,
    WHOLE_NUMBER_FIELDS,
    Economics,
    economics_labels,
    preset_source,
)
from ...bnd_engine.model.facts import Facts
from ...bnd_engine.support.language import tr
from ..settings import store_setting, stored_object
from ..solver.labels import option_choices
from ..solver.request import option_arguments, repeated_flag, split_list
from ..study.results import Results
from ..widgets.fields import (
    STRETCH,
    FieldValue,
    button,
    drop_down,
    form_box,
    hbox,
    number_field,
    optional_number_field,
    plain_label,
    scroll_area,
    set_value,
    text_field,
    value_of,
    vbox,
)

MoneyValues = dict[str, FieldValue]  # By the engine's name for each. Rates are fractions.

_LARGEST_VALUE = 1e15
_RATE_DECIMALS = 10  # A percentage divided by 100 is rounded to these, to drop binary noise.


def remember_money_values(results: Results) -> None:
    """Keep a study's money values in the QGIS profile, to offer them for the next study."""
    economics = results.economics()
    remembered = {
        "values": {name: economics.get(name) for name in (*economics_labels(), "source")},
        "cost_unit": results.facts.cost_unit,
        "period": results.facts.period,
    }
    store_setting("money", json.dumps(remembered))


def _remembered_money_values(facts: Facts) -> MoneyValues:
    """The values last used, less those that depend on a unit that this study does not share."""
    remembered = stored_object("money")
    values = dict(remembered.get("values", {}))
    if facts.unit_cost or remembered.get("cost_unit") != facts.cost_unit:
        values.pop("unit_cost", None)
    if remembered.get("period") != facts.period:
        values.pop("periods_per_day", None)
    return values


def _new_field(name: str, label: str) -> QWidget:
    if name == "currency":
        return text_field()
    if name in SWITCH_FIELDS:
        return QCheckBox(label)
    if name == "elasticity":
        return number_field(0, low=LEAST_ELASTICITY, high=0, decimals=2)
    return _number_field(name)


def _number_field(name: str) -> QDoubleSpinBox:
    box = optional_number_field(
        _LARGEST_VALUE,
        unit="%" if name in RATE_FIELDS else "",
        decimals=_decimals(name),
        unset=tr("Needed") if name in NEEDED_FIELDS else tr("(none)"),
    )
    if name == "growth":
        box.setMinimum(-100)  # Traffic may also shrink.
    box.setGroupSeparatorShown(True)
    return box


def _decimals(name: str) -> int:
    if name in WHOLE_NUMBER_FIELDS:
        return 0
    if name.endswith(("_general", "_expressway", "_time")):
        return 4  # Values for a km or an hour can be small amounts.
    return 2


class ValuesDialog(QDialog):
    """The few figures that every appraisal needs come first. The rest are folded away."""

    def __init__(self, parent: QWidget, results: Results) -> None:
        super().__init__(parent)
        self.setWindowTitle(tr("Money values"))
        self.study_path = results.path
        self._facts = results.facts

        self.preset = drop_down(option_choices()["preset"])
        self.source = plain_label("")
        self.fields = {name: _new_field(name, label) for name, label in economics_labels().items()}
        self.stage_years = text_field(hint=tr("Such as 0, 5, 10: one for each budget"))
        self.ok = button(tr("Work it out"), self.accept)
        self.ok.setDefault(True)
        self._lay_out()

        last_used = results.economics() or _remembered_money_values(results.facts)
        set_value(self.preset, last_used.get("source") or "")
        self._fill(last_used)
        self.preset.currentIndexChanged.connect(lambda _: self._fill(self._preset_values()))
        self.resize(560, 520)

    def _lay_out(self) -> None:
        main_names = ["currency", *NEEDED_FIELDS]
        if self._facts.period == "hour":
            main_names.append("periods_per_day")
        main_names.append("growth")

        rows = self._labelled_fields()
        main_rows = [rows[name] for name in main_names]
        other_rows = [rows[name] for name in rows if name not in main_names]
        main_form = form_box((tr("Start from"), self.preset), *main_rows)
        other_form = form_box(
            *other_rows, (tr("Years in which the stages are begun"), self.stage_years)
        )

        other_form.hide()
        show_all = QCheckBox(tr("Show all values"))
        show_all.toggled.connect(other_form.setVisible)

        content = scroll_area(vbox(main_form, self.source, show_all, other_form, STRETCH))
        buttons = hbox(STRETCH, self.ok, button(tr("Cancel"), self.reject))
        vbox(content, buttons, on=self, margin=10)

    def _labelled_fields(self) -> dict[str, tuple[str, QWidget]]:
        """Each value's row of a form. A check box carries its label itself."""
        labels = economics_labels()
        if self._facts.cost_in_km:
            labels["unit_cost"] = tr("Cost to build a km")
        elif self._facts.cost_unit:
            labels["unit_cost"] += f" ({self._facts.cost_unit})"
        return {
            name: ("" if isinstance(field, QCheckBox) else labels[name], field)
            for name, field in self.fields.items()
        }

    def _preset_values(self) -> MoneyValues:
        return PRESETS.get(value_of(self.preset), {})

    def _default_unit_cost(self) -> float | None:
        """The study's own price for a unit of cost, or else that of a km in Japan's preset."""
        is_japan_by_km = value_of(self.preset) == "japan" and self._facts.cost_in_km
        if is_japan_by_km and not self._facts.unit_cost:
            return JAPAN_COST_A_KM
        return self._facts.unit_cost

    def _fill(self, values: MoneyValues) -> None:
        """Set every field. One that has no value is cleared."""
        self.source.setText(preset_source(value_of(self.preset)))
        defaults: MoneyValues = {
            "unit_cost": self._default_unit_cost(),
            "elasticity": Economics.elasticity,
            "cut_off_hours": Economics.cut_off_hours,
        }
        values = defaults | {name: value for name, value in values.items() if value is not None}
        for name, field in self.fields.items():
            value = values.get(name)
            if name == "currency":
                value = value or ""
            elif name in SWITCH_FIELDS:
                value = bool(value)
            elif name in RATE_FIELDS and value:
                value *= 100
            set_value(field, value)

    def _entered_values(self) -> MoneyValues:
        preset = self._preset_values()
        values: MoneyValues = {}
        for name, field in self.fields.items():
            value = value_of(field)
            if name in RATE_FIELDS and value is not None:
                value = round(value / 100, _RATE_DECIMALS)
            # A figure that the user has cleared must not come back from the preset.
            if value is None and name in preset and name not in NEEDED_FIELDS:
                value = values["discount_rate"] if name == "later_rate" else 0
            values[name] = value
        return values

    def arguments(self) -> list[str]:
        """The options of ``bnd benefits`` for what the fields hold."""
        values = self._entered_values()
        options = {name.replace("_", "-"): value for name, value in values.items()}
        arguments = option_arguments(options | {"preset": value_of(self.preset)})
        arguments += [
            f"--no-{name.replace('_', '-')}" for name in SWITCH_FIELDS if not values[name]
        ]
        return arguments + repeated_flag("stage-years", split_list(self.stage_years.text()))
