"""The dialog's three tabs, and the arguments that they stand for."""

from __future__ import annotations

import re
import shutil
from pathlib import Path
from typing import Any

from qgis.PyQt.QtWidgets import QCheckBox, QComboBox, QFileDialog, QGroupBox, QTabWidget, QWidget

from ...bnd_engine.model.columns import DEMAND_ROLES, LINK_ROLES, NODE_ROLES, guess
from ...bnd_engine.model.errors import InputError
from ...bnd_engine.model.options import ROAD_CLASSES, ReadOptions
from ...bnd_engine.support.language import tr
from ..solver.request import (
    budget_flags,
    flags,
    is_money,
    option_choices,
    option_labels,
    role_labels,
    source_flags,
)
from ..study.picker import GRAVITY, LINE, MODELLED, POINT, POLYGON, TABLE, SourcePicker, sublayers
from ..study.snapshot import is_osm_file
from ..widgets.fields import (
    button,
    choice,
    column,
    form,
    line,
    number,
    optional_number,
    plain_label,
    refill,
    row,
    scrolling,
    set_value,
    show_row,
    value_of,
)
from .upgrades import UpgradePicker

_MODELLING = ("mean-trip", "trips-per-person")
_SOLVING = ("method", "bound", "time-limit", "seed", "force-in", "force-out")
_NONE = "\0"  # A role that the user has switched off.


class DesignForm(QTabWidget):
    def __init__(self, generate: QWidget) -> None:
        super().__init__()
        places, lines, optional = (POINT, POLYGON, TABLE), (LINE, TABLE), tr("(none)")
        self.pickers = {
            "nodes": SourcePicker(places, tr("Choose points or polygons")),
            "links": SourcePicker(lines, tr("Choose lines"), generate),
            "existing": SourcePicker(lines, tr("(none, or among the links)")),
            "demand": SourcePicker((TABLE, LINE), tr("Choose a table or matrix"), gravity=True),
            "zones": SourcePicker(places, optional),
            "observed": SourcePicker((TABLE,), optional),
            "classes": SourcePicker(
                (), tr("The defaults"), button(tr("Save them…"), self._save_classes)
            ),
        }
        labels = option_labels()
        self.options: dict[str, Any] = {
            name: choice(items) for name, items in option_choices().items()
        }
        self.options |= {
            name: QCheckBox(labels[name])
            for name in ("bound", "join-crossings", "drop-unknown-zones", "congestion")
        }
        self.options |= {
            "expressway-speed": number(ReadOptions.expressway_speed, 1, 1000, "km/h", 1),
            "general-speed": optional_number(1000, "km/h"),
            "snap": optional_number(100_000, "m"),
            "cost-per-km": optional_number(1e15, decimals=3, unset=tr("(none)")),
            "connectors": number(1, 1, 12),
            "new-capacity": optional_number(1e7, decimals=0, unset=tr("(none)")),
            "widen": number(0, 0, 6),
            "in-money": optional_number(1e15, decimals=2, unset=tr("(none)")),
            "connector-speed": optional_number(200, "km/h"),
            "mean-trip": optional_number(10_000, tr("min"), unset=tr("Not known")),
            "trips-per-person": number(1.5, 0.01, 20, decimals=2),
            "demand-scale": number(1, 0.0001, 1e6, decimals=4),
            "demand-where": line("mode=Car"),
            "time-limit": number(10, 1, 86_400, tr("s")),
            "seed": number(0, 0, 1e9),
            "status": line("A=existing; B=new; C=upgrade"),
            "sheet": choice(),
            "encoding": line(tr("Automatic")),
            "crs": line("EPSG:6677"),
            "force-in": line(tr("Link ids, with commas")),
            "force-out": line(tr("Link ids, with commas")),
        }
        self.options["sheet"].setEditable(True)
        set_value(self.options["model"], "")
        self.options["period"].setAccessibleName(labels["period"])
        set_value(self.options["method"], "search")
        self.upgrades = UpgradePicker()
        self.roles: dict[str, QComboBox] = {role: choice() for role in role_labels()}
        self.budgets = line("7000, 8000, 9000", "7000, 8000, 9000")
        self.name = line(tr("As the candidate links"))
        self.unit = plain_label("")
        self.unit.setWordWrap(False)
        self.addTab(self._main_tab(), tr("Study"))
        self.addTab(self._fields_tab(), tr("Fields"))
        self.addTab(self._options_tab(), tr("Options"))
        for picker in self.pickers.values():
            picker.changed.connect(self._inputs_changed)
        for box in (self.roles["cost"], self.options["model"], self.options["method"]):
            box.currentIndexChanged.connect(self._show_what_applies)
        self.options["cost-per-km"].valueChanged.connect(self._show_what_applies)
        self.options["bound"].toggled.connect(self._show_what_applies)
        self.budgets.textChanged.connect(self._show_what_applies)
        self.budgets.setToolTip(tr("In the units of cost, or in money, such as $50 million"))
        self._inputs_changed()

    def _rows(self, *names: str) -> list[tuple[str, QWidget]]:
        labels = option_labels()
        return [
            ("" if isinstance(self.options[n], QCheckBox) else labels[n], self.options[n])
            for n in names
        ]

    def _main_tab(self) -> QWidget:
        return scrolling(
            form(
                (tr("&Places (nodes or zones)"), self.pickers["nodes"]),
                (tr("Candidate &links"), self.pickers["links"]),
                (tr("&Existing roads"), self.pickers["existing"]),
                (option_labels()["upgrade"], self.upgrades),
                (tr("&Demand (trips)"), self.pickers["demand"]),
                *self._rows("sheet"),
                (role_labels()["population"], self.roles["population"]),
                *self._rows("mean-trip"),
                (tr("Congestion"), row(self.options["congestion"], self.options["period"])),
                (tr("&Budgets"), row(self.budgets, self.unit)),
                *self._rows("in-money", "method", "bound", "time-limit"),
                (tr("Study &name"), self.name),
            )
        )

    def _fields_tab(self) -> QWidget:
        labels, groups = role_labels(), []
        for title, roles in (
            (tr("Links"), LINK_ROLES),
            (tr("Places"), NODE_ROLES),
            (tr("Demand"), DEMAND_ROLES),
        ):
            fields = form(
                *((labels[role], self.roles[role]) for role in roles if role != "population")
            )
            groups.append(column(fields, on=QGroupBox(title)))
        hint = plain_label(tr("Fields are found by their names. Change any that are wrong."))
        return scrolling(column(hint, *groups, None, margin=8))

    def _options_tab(self) -> QWidget:
        labels, pickers = option_labels(), self.pickers
        groups = {
            tr("Roads"): [
                *self._rows("model", "expressway-speed", "general-speed", "cost-per-km", "status"),
                *self._rows("force-in", "force-out", "snap", "join-crossings", "min-class"),
                (labels["classes"], pickers["classes"]),
            ],
            tr("Places"): [
                (tr("Zones, if apart from the nodes"), pickers["zones"]),
                *self._rows("connectors", "connector-speed"),
            ],
            tr("Demand"): [
                *self._rows("demand-scale", "demand-where", "zones-by"),
                *self._rows("drop-unknown-zones", "trips-per-person"),
                (labels["observed"], pickers["observed"]),
            ],
            tr("Congestion"): self._rows("capacity-period", "new-capacity", "widen"),
            tr("Units and files"): self._rows(
                "length-unit", "speed-unit", "time-unit", "encoding", "decimal", "crs", "seed"
            ),
        }
        boxes = (column(form(*rows), on=QGroupBox(title)) for title, rows in groups.items())
        return scrolling(column(*boxes, None, margin=8))

    def _inputs_changed(self) -> None:
        names = {what: picker.field_names() for what, picker in self.pickers.items()}
        tables = (
            (NODE_ROLES, names["zones"] or names["nodes"]),
            (LINK_ROLES, list(dict.fromkeys(names["links"] + names["existing"]))),
            (DEMAND_ROLES, names["demand"]),
        )
        self._guessed = {}
        self._has_classes = bool({"highway", "fclass"} & {*names["links"], *names["existing"]})
        for roles, fields in tables:
            for role in roles:
                self._guessed[role] = found = next(iter(guess(role, fields)), "")
                first = tr("Automatic: {name}", name=found) if found else tr("Automatic")
                if fields and not found:
                    first = tr("(none found)")
                refill(
                    self.roles[role],
                    [(first, ""), *((name, name) for name in fields), (tr("(none)"), _NONE)],
                )
        path, sheet = self.pickers["demand"].source(), self.options["sheet"]
        self._has_sheets = isinstance(path, str) and path.lower().endswith(
            (".xls", ".xlsx", ".omx")
        )
        sheets, before = sublayers(path) if self._has_sheets else [], sheet.currentText()
        refill(sheet, [(name, name) for name in sheets])
        sheet.setEditText(before if before in sheets or (self._has_sheets and not sheets) else "")
        self._show_what_applies()

    def _show_what_applies(self, *_: object) -> None:
        show_row(self.options["sheet"], self._has_sheets)
        show_row(self.roles["population"], self.pickers["demand"].value() in (GRAVITY, MODELLED))
        show_row(self.options["mean-trip"], self.pickers["demand"].value() == MODELLED)
        show_row(self.upgrades, bool(self.pickers["existing"].value()) or self.is_downloaded())
        show_row(
            self.options["time-limit"],
            self.is_timed() or value_of(self.options["method"]) == "exact",
        )
        cost = self.columns().get("cost", self._guessed["cost"])
        is_tntp = self.pickers["links"].value().lower().endswith(".tntp")
        priced = cost or is_tntp or value_of(self.options["cost-per-km"])
        in_km = not priced and value_of(self.options["model"]) != "plain"
        self.unit.setText(
            tr("km of new road") if in_km else tr("in units of {field}", field=cost or "cost")
        )
        show_row(self.options["in-money"], in_money := is_money(self.budgets.text()))
        self.unit.setVisible(not in_money)

    def budget_arguments(self) -> list[str]:
        return budget_flags(self.budgets.text(), value_of(self.options["in-money"]))

    def is_downloaded(self) -> bool:
        """Whether the roads look like OpenStreetMap's."""
        pickers = (self.pickers["links"], self.pickers["existing"])
        return self._has_classes or any(is_osm_file(picker.source()) for picker in pickers)

    def _save_classes(self) -> None:
        title = option_labels()["classes"]
        if path := QFileDialog.getSaveFileName(self, title, "road_classes.csv", "CSV (*.csv)")[0]:
            shutil.copyfile(ROAD_CLASSES, path)
            self.pickers["classes"].setValue(f"file:{path}")

    def is_timed(self) -> bool:
        return value_of(self.options["method"]) == "search" or value_of(self.options["bound"])

    def is_stoppable(self) -> bool:
        """Whether the run can be stopped with its best so far."""
        return self.is_timed() or value_of(self.options["congestion"])

    def study_name(self) -> str:
        links = self.pickers[
            "links" if self.pickers["links"].value() else "existing"
        ].box.currentText()
        return value_of(self.name) or re.sub(r"(\.\w+)+(?=$|:)", "", links)

    def columns(self) -> dict[str, str]:
        """The roles that the user has set; an empty name switches one off."""
        chosen = {role: value_of(box) for role, box in self.roles.items()}
        return {role: name.strip(_NONE) for role, name in chosen.items() if name}

    def arguments(self, folder: Path, solving: bool) -> list[str]:
        """The input and options as arguments. Layers are written to ``folder``."""
        sources = {what: picker.source() for what, picker in self.pickers.items()}
        demand, roads = (
            self.pickers["demand"].value(),
            sources["links" if sources["existing"] is None else "existing"],
        )
        if (sources["links"] is None and sources["existing"] is None) or not demand:
            raise InputError(tr("Choose the candidate links and the demand, or load a sample."))
        unused = (() if solving else _SOLVING) + (() if demand == MODELLED else _MODELLING)
        values = {k: value_of(field) for k, field in self.options.items() if k not in unused}
        del values["in-money"]
        if values["congestion"] and not values["period"] and demand not in (GRAVITY, MODELLED):
            text = tr("Say beside Congestion whether the trips are for a day or for an hour.")
            raise InputError(text)
        values |= {"gravity": demand == GRAVITY, "modelled-demand": demand == MODELLED}
        sources |= {} if demand == MODELLED else {"observed": None}
        picks = (
            []
            if self.upgrades.isHidden()
            else self.upgrades.arguments(roads, self.columns().get("link_id"))
        )
        return source_flags(sources, self.columns(), folder) + flags(values) + picks

    def _fields(self) -> dict[str, QWidget]:
        return {
            **self.options,
            **{f"field:{r}": box for r, box in self.roles.items()},
            "budgets": self.budgets,
            "name": self.name,
            "upgrade-by": self.upgrades.by,
            "upgrade-values": self.upgrades.values,
        }

    def state(self) -> dict[str, Any]:
        """Everything that the user has filled in."""
        inputs = {what: picker.memory() for what, picker in self.pickers.items()}
        return (
            {name: value_of(field) for name, field in self._fields().items()}
            | inputs
            | self.upgrades.state()
        )

    def restore(self, state: dict[str, Any]) -> None:
        self.upgrades.restore(state)
        for what, picker in self.pickers.items():
            picker.setValue("")
            picker.recall(state.get(what, ""))
        for name, field in self._fields().items():
            if name in state:
                set_value(field, state[name])
