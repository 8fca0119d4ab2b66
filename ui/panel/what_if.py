"""The tab "What if": solving again with a generalised cost and access rules."""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple

from qgis.PyQt.QtWidgets import QFormLayout, QGroupBox, QListWidget, QWidget

from ...bnd_engine.model.words import weight_labels
from ...bnd_engine.support.language import figure, listing, tr
from ..solver.request import repeated_flag, split_list
from ..study.results import Results
from ..widgets.fields import (
    STRETCH,
    button,
    form_box,
    hbox,
    number_field,
    plain_label,
    scroll_area,
    text_field,
    vbox,
)
from .solving import add_scenario, solve_as_new_study
from .state import PanelState
from .tab import Tab

_RULE_LIST_LINES = 4


class _Rule(NamedTuple):
    """Each of the ``places``, or every zone if none is named, must be near one of the targets."""

    minutes: float
    places: list[str]
    targets: list[str]

    def sentence(self) -> str:
        text = tr("Access rule: {places} within {minutes} minutes of one of {targets}.")
        return text.format(
            places=listing(self.places) or tr("Every zone"),
            minutes=figure(self.minutes),
            targets=listing(self.targets),
        )

    def arguments(self) -> list[str]:
        return ["--rule", str(self.minutes), _as_argument(self.places), _as_argument(self.targets)]


def _as_argument(names: list[str]) -> str:
    """Names as one line of CSV. An empty list gives "*", which stands for every zone."""
    if not names:
        return "*"
    escaped_names = [name.replace('"', '""') for name in names]
    return ",".join(f'"{name}"' for name in escaped_names)


class WhatIfTab(Tab):
    def __init__(self, state: PanelState) -> None:
        super().__init__(state, tr("What if"))
        self._rules: list[_Rule] = []
        self._filled_from: Path | None = None

        self.places = text_field(hint=tr("Every zone"))
        self.minutes = number_field(120, low=0, high=100_000, unit=tr("min"))
        self.targets = text_field(hint=tr("Names or ids, with commas"))
        self.add = button(tr("Add the rule"), self._add_rule)
        self.remove = button(tr("Remove"), self._remove_rule)
        self.rule_list = QListWidget()
        self.rule_list.setWordWrap(True)
        self.rule_list.setFixedHeight(_RULE_LIST_LINES * self.fontMetrics().lineSpacing())
        self.rule_list.currentRowChanged.connect(self._enable_remove)
        self._enable_remove()

        self.weights = {
            name: number_field(0, low=0, high=1e6, decimals=3) for name in weight_labels()
        }

        self.solve = button(
            tr("Solve beside this scenario"),
            lambda: add_scenario(state, state.current_row()["budget"], self._arguments()),
            tip=tr("The new design is measured like the others, so that they compare"),
        )
        self.new_study = button(
            tr("As a new study"),
            lambda: solve_as_new_study(state, self._arguments()),
            tip=tr("All budgets, with every figure under these assumptions"),
        )

        hint = tr("Solve the same budget with access rules, or with more than time in the cost.")
        content = scroll_area(vbox(self._rules_box(), self._weights_box(), STRETCH))
        self.lay_out(
            plain_label(hint), content, hbox(self.solve, self.new_study), stretched=content
        )

    def _rules_box(self) -> QWidget:
        fields = form_box(
            (tr("Each of"), self.places),
            (tr("within"), self.minutes),
            (tr("of one of"), self.targets),
        )
        buttons = hbox(self.add, self.remove)
        return vbox(fields, buttons, self.rule_list, on=QGroupBox(tr("Access rules")), margin=4)

    def _weights_box(self) -> QWidget:
        rows = [(label, self.weights[name]) for name, label in weight_labels().items()]
        fields = form_box(*rows)
        fields.layout().setRowWrapPolicy(QFormLayout.RowWrapPolicy.WrapLongRows)
        return vbox(fields, on=QGroupBox(tr("Generalised cost")))

    def _typed_rules(self) -> list[_Rule]:
        """The rule that the fields hold; none until it has a target."""
        targets = split_list(self.targets.text())
        if not targets:
            return []
        return [_Rule(self.minutes.value(), split_list(self.places.text()), targets)]

    def _add_rule(self) -> None:
        self._rules += self._typed_rules()
        self.targets.clear()
        self._list_rules()

    def _remove_rule(self) -> None:
        del self._rules[self.rule_list.currentRow()]
        self._list_rules()

    def _enable_remove(self, *_: object) -> None:
        self.remove.setEnabled(self.rule_list.currentItem() is not None)

    def _list_rules(self) -> None:
        self.rule_list.clear()
        for rule in self._rules:
            self.rule_list.addItem(rule.sentence())
        self._enable_remove()

    def _arguments(self) -> list[str]:
        weights = [f"{name}={box.value()}" for name, box in self.weights.items()]
        arguments = repeated_flag("weight", weights)
        # A rule that is filled in but not added is surely meant. It stays there to be changed.
        for rule in self._rules + self._typed_rules():
            arguments += rule.arguments()
        return arguments

    def refresh(self, results: Results) -> None:
        """Start from a study's own weights and rules, but only once: the user's edits stay."""
        if self._filled_from == results.path:
            return
        self._filled_from = results.path

        weights = results.facts.weights or {"time": 1}
        for name, box in self.weights.items():
            box.setValue(weights.get(name, 0))

        self._rules = [
            _Rule(rule["minutes"], rule["places"], rule["targets"])
            for rule in results.stored_values["rules"]
        ]
        self._list_rules()
