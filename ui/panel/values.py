"""The window in which money values are chosen and changed."""

from __future__ import annotations

from typing import Any

from qgis.PyQt.QtWidgets import QCheckBox, QDialog, QWidget

from ...bnd_engine.model import economics
from ...bnd_engine.model.economics import NEEDED, PRESETS, RATES, WHOLE, economics_labels
from ...bnd_engine.support.language import tr
from ..solver.request import each, flags, option_choices, split_list
from ..study.results import Results
from ..widgets.fields import (
    button,
    choice,
    column,
    form,
    line,
    optional_number,
    plain_label,
    row,
    scrolling,
    set_value,
    value_of,
)


def _field(name: str, label: str) -> QWidget:
    if name in ("currency", "upkeep_off_benefits"):
        return line() if name == "currency" else QCheckBox(label)
    unset = tr("Needed") if name in NEEDED else tr("(none)")
    box = optional_number(
        1e15,
        "%" * (name in RATES),
        0 if name in WHOLE else 2 + 2 * name.endswith(("_general", "_expressway", "_time")),
        unset,
    )
    box.setMinimum(-100 if name == "growth" else -1)
    box.setGroupSeparatorShown(True)
    return box


class ValuesDialog(QDialog):
    """The few figures that every appraisal needs come first. The rest are folded away."""

    def __init__(self, parent: QWidget, results: Results) -> None:
        super().__init__(parent)
        self.path = results.path
        self.setWindowTitle(tr("Money values"))
        self.settings, labels = results.stored["settings"], economics_labels()
        self.preset, self.source = choice(option_choices()["preset"]), plain_label("")
        self.fields = {name: _field(name, label) for name, label in labels.items()}
        self.stage_years = line(tr("Such as 0, 5, 10: one for each budget"))
        first = [
            "currency",
            *NEEDED,
            *["periods_per_day"] * (self.settings.get("period") == "hour"),
            "growth",
        ]
        if self.settings.get("cost_in_km"):
            labels["unit_cost"] = tr("Cost to build a km")
        rows = {
            n: ("" if isinstance(f, QCheckBox) else labels[n], f) for n, f in self.fields.items()
        }
        self.rest = form(
            *(item for name, item in rows.items() if name not in first),
            (tr("Years in which the stages are begun"), self.stage_years),
        )
        self.more = QCheckBox(tr("Show all values"))
        self.more.toggled.connect(self.rest.setVisible)
        self.rest.hide()
        self.ok = button(tr("Work it out"), self.accept)
        self.ok.setDefault(True)
        main = form((tr("Start from"), self.preset), *(rows[name] for name in first))
        content = scrolling(column(main, self.source, self.more, self.rest, None))
        column(content, row(None, self.ok, button(tr("Cancel"), self.reject)), on=self, margin=10)
        set_value(self.preset, results.economics().get("source") or "")
        self._fill(results.economics())
        self.preset.currentIndexChanged.connect(
            lambda _: self._fill(PRESETS.get(value_of(self.preset), {}))
        )
        self.resize(560, 520)

    def _fill(self, values: dict[str, Any]) -> None:
        name, usual = value_of(self.preset), {"unit_cost": self.settings.get("unit_cost")}
        if name == "japan" and self.settings.get("cost_in_km") and not usual["unit_cost"]:
            usual["unit_cost"] = economics.JAPAN_COST_A_KM
        self.source.setText(economics.preset_source(name))
        for key, field in self.fields.items():
            value = (usual | values).get(key)
            if key in ("currency", "upkeep_off_benefits"):
                set_value(field, value or "" if key == "currency" else bool(value))
            else:
                set_value(field, value and value * (100 if key in RATES else 1))

    def arguments(self) -> list[str]:
        """A figure that the user has cleared must not come back from the preset."""
        values, preset = dict[str, Any](), PRESETS.get(value_of(self.preset), {})
        for name, field in self.fields.items():
            value = value_of(field)
            if isinstance(value, float) and name in RATES:
                value = round(value / 100, 10)
            if value is None and name in preset and name not in NEEDED:
                value = values["discount-rate"] if name == "later_rate" else 0
            values[name.replace("_", "-")] = value
        given = flags(values | {"preset": value_of(self.preset)})
        given += ["--no-upkeep-off-benefits"] * (not values["upkeep-off-benefits"])
        return given + each("stage-years", split_list(self.stage_years.text()))
