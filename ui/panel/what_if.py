"""The panel's tab for solving again with a generalised cost and access rules."""

from __future__ import annotations

from pathlib import Path

from qgis.PyQt.QtWidgets import QGroupBox, QListWidget

from ...bnd_engine.model.words import weight_labels
from ...bnd_engine.support.language import figure, listing, tr
from ..solver.request import each, split_list
from ..study.results import Results
from ..widgets.fields import button, column, form, line, number, plain_label, row, scrolling
from .state import PanelState
from .tab import Tab


def _as_list(names: list[str]) -> str:
    return ",".join('"' + name.replace('"', '""') + '"' for name in names) if names else "*"


class WhatIf(Tab):
    def __init__(self, state: PanelState) -> None:
        super().__init__(state, tr("What if"))
        labels = weight_labels()
        self.weights = {name: number(0, 0, 1e6, decimals=3) for name in labels}
        self.rules: list[tuple[float, list[str], list[str]]] = []
        self._loaded: Path | None = None
        self.places, self.targets = line(tr("Every zone")), line(tr("Names or ids, with commas"))
        self.minutes, self.list = number(120, 0, 100_000, tr("min")), QListWidget()
        self.list.setWordWrap(True)
        self.list.setFixedHeight(4 * self.fontMetrics().lineSpacing())
        self.add = button(tr("Add the rule"), self._add)
        self.remove = button(tr("Remove"), self._remove)
        self.solve = button(
            tr("Solve beside this scenario"),
            lambda: state.add_scenario(state.row()["budget"], self._arguments()),
            tr("The new design is measured like the others, so that they compare"),
        )
        self.anew = button(
            tr("As a new study"),
            lambda: state.solve_anew(self._arguments()),
            tr("All budgets, with every figure under these assumptions"),
        )
        rule = form(
            (tr("Each of"), self.places),
            (tr("within"), self.minutes),
            (tr("of one of"), self.targets),
        )
        costs = form(*((labels[name], box) for name, box in self.weights.items()))
        costs.layout().setRowWrapPolicy(costs.layout().RowWrapPolicy.WrapLongRows)
        content = scrolling(
            column(
                column(
                    rule,
                    row(self.add, self.remove),
                    self.list,
                    on=QGroupBox(tr("Access rules")),
                    margin=4,
                ),
                column(costs, on=QGroupBox(tr("Generalised cost"))),
                None,
            )
        )
        hint = plain_label(
            tr("Solve the same budget with access rules, or with more than time in the cost.")
        )
        self.lay_out(hint, content, row(self.solve, self.anew), stretched=content)

    def _list_rules(self) -> None:
        self.list.clear()
        text = tr("Access rule: {places} within {minutes} minutes of one of {targets}.")
        for minutes, places, targets in self.rules:
            where = listing(places) or tr("Every zone")
            self.list.addItem(
                text.format(places=where, minutes=figure(minutes), targets=listing(targets))
            )

    def _typed(self) -> list[tuple[float, list[str], list[str]]]:
        targets = split_list(self.targets.text())
        return [(self.minutes.value(), split_list(self.places.text()), targets)] if targets else []

    def _add(self) -> None:
        self.rules += self._typed()
        self.targets.clear()
        self._list_rules()

    def _remove(self) -> None:
        if self.rules:
            del self.rules[self.list.currentRow()]
            self._list_rules()

    def _arguments(self) -> list[str]:
        """A rule that is filled in but not added is surely meant. It stays there to be changed."""
        arguments = each("weight", (f"{name}={box.value()}" for name, box in self.weights.items()))
        for minutes, places, targets in [*self.rules, *self._typed()]:
            arguments += ["--rule", str(minutes), _as_list(places), _as_list(targets)]
        return arguments

    def refresh(self, results: Results) -> None:
        if self._loaded != results.path:
            self._loaded = results.path
            weights = results.stored["settings"].get("weights") or {"time": 1}
            for name, box in self.weights.items():
                box.setValue(weights.get(name, 0))
            self.rules = [
                (rule["minutes"], rule["places"], rule["targets"])
                for rule in results.stored["rules"]
            ]
            self._list_rules()
