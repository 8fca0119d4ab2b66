"""The dialog's three tabs, and the arguments that they stand for."""

from __future__ import annotations

import re
import shutil
from collections.abc import Iterable, Mapping
from pathlib import Path

from qgis.PyQt.QtWidgets import QCheckBox, QComboBox, QFileDialog, QGroupBox, QTabWidget, QWidget

from ...bnd_engine.model.columns import DEMAND_ROLES, LINK_ROLES, NODE_ROLES, guess, read_heading
from ...bnd_engine.model.errors import InputError
from ...bnd_engine.model.options import ROAD_CLASSES
from ...bnd_engine.model.periods import DAY, HOUR, Period, capacity_unit, period_named
from ...bnd_engine.support.language import tr
from ..settings import FormState
from ..solver.budgets import is_money, parse_budgets
from ..solver.labels import option_labels, role_labels
from ..solver.request import budget_flags, export_sources_as_arguments, option_arguments
from ..study.picker import GRAVITY_DEMAND, MODELLED_DEMAND, PROPOSED_LINKS, sublayer_names
from ..study.snapshot import is_osm_file
from ..widgets.fields import (
    STRETCH,
    button,
    drop_down,
    form_box,
    hbox,
    plain_label,
    scroll_area,
    set_items,
    set_row_visible,
    set_value,
    text_field,
    value_of,
    vbox,
)
from .controls import input_pickers, option_fields
from .proposing import ProposingFields
from .upgrades import UpgradePicker

_MODELLING_OPTIONS = ("mean-trip", "trips-per-person")
_SOLVING_OPTIONS = ("method", "bound", "time-limit", "seed", "force-in", "force-out")
_OSM_CLASS_FIELDS = ("highway", "fclass")
_FILES_WITH_SHEETS = (".xls", ".xlsx", ".omx")
_SWITCHED_OFF = "\0"  # A role's value for "(none)". The empty text stands for "Automatic".
_FILE_SUFFIXES = r"(\.\w+)+(?=$|:)"  # As in "roads.osm.pbf" or "roads.gpkg: links".

_LabelledRow = tuple[str, QWidget]


class DesignForm(QTabWidget):
    """All that a study is set up with.

    ``pickers`` (the inputs) and ``options`` are keyed by the command's flags. ``roles`` has a
    drop-down for each role that a column can play, such as cost, to say which field plays it.
    """

    def __init__(self, buttons: Mapping[str, QWidget]) -> None:
        """``buttons`` go beside the inputs that they make, by the input's flag."""
        super().__init__()
        self._guessed_fields: dict[str, str] = {}  # By role; empty where no field suits.
        self._has_osm_classes = False
        self._demand_has_sheets = False

        save_classes = button(tr("Save them…"), self._save_classes)
        self.pickers = input_pickers({**buttons, "classes": save_classes})
        self.options = option_fields()
        self.upgrades = UpgradePicker()
        self.proposing = ProposingFields()
        self.roles: dict[str, QComboBox] = {role: drop_down() for role in role_labels()}
        self.name = text_field(hint=tr("As the candidate links"))
        self.budgets = text_field(hint=tr("Such as 50, 100"))
        self.budgets.setToolTip(tr("In the units of cost, or in money, such as $50 million"))
        self.unit = plain_label("")
        self.unit.setWordWrap(False)

        self.addTab(self._study_tab(), tr("Study"))
        self.addTab(self._fields_tab(), tr("Fields"))
        self.addTab(self._options_tab(), tr("Options"))
        self._connect_fields()
        self._on_inputs_changed()

    # The layout

    def _study_tab(self) -> QWidget:
        fields = form_box(
            (tr("&Places (nodes or zones)"), self.pickers["nodes"]),
            (tr("Candidate &links"), self.pickers["links"]),
            (tr("&Existing roads"), self.pickers["existing"]),
            (option_labels()["terrain"], self.proposing.terrain),
            (option_labels()["upgrade"], self.upgrades),
            (tr("&Demand (trips)"), self.pickers["demand"]),
            *self._option_rows("sheet"),
            (role_labels()["population"], self.roles["population"]),
            (option_labels()["gateways"], self.pickers["gateways"]),
            (option_labels()["counts"], self.pickers["counts"]),
            (tr("Congestion"), hbox(self.options["congestion"], self.options["period"])),
            (tr("&Budgets"), hbox(self.budgets, self.unit, self.options["cost-unit"])),
            *self._option_rows("in-money", "method", "bound", "time-limit"),
            (tr("Study &name"), self.name),
        )
        return scroll_area(fields)

    def _fields_tab(self) -> QWidget:
        hint = plain_label(tr("Fields are found by their names. Change any that are wrong."))
        groups = [
            _group(tr("Links"), self._role_rows(LINK_ROLES)),
            _group(tr("Places"), self._role_rows(NODE_ROLES)),
            _group(tr("Demand"), self._role_rows(DEMAND_ROLES)),
        ]
        return scroll_area(vbox(hint, *groups, STRETCH, margin=8))

    def _options_tab(self) -> QWidget:
        labels = option_labels()
        roads = [
            *self._option_rows("model", "expressway-speed", "general-speed", "cost-per-km"),
            *self._option_rows("status", "force-in", "force-out"),
            *self._option_rows("snap", "join-crossings", "min-class"),
            (labels["classes"], self.pickers["classes"]),
        ]
        places = [
            (tr("Zones, if apart from the nodes"), self.pickers["zones"]),
            *self._option_rows("connectors", "connector-speed"),
        ]
        demand = [
            *self._option_rows("demand-scale", "demand-where", "zones-by"),
            *self._option_rows("drop-unknown-zones", "trips-per-person", "mean-trip"),
            (labels["observed"], self.pickers["observed"]),
        ]
        congestion = self._option_rows("capacity-period", "new-capacity", "widen")
        units_and_files = self._option_rows(
            "length-unit", "speed-unit", "time-unit", "encoding", "decimal", "crs", "seed"
        )

        groups = [
            _group(tr("Roads"), roads),
            _group(tr("Proposed roads"), self.proposing.folded_rows()),
            _group(tr("Places"), places),
            _group(tr("Demand"), demand),
            _group(tr("Congestion"), congestion),
            _group(tr("Units and files"), units_and_files),
        ]
        return scroll_area(vbox(*groups, STRETCH, margin=8))

    def _option_rows(self, *option_flags: str) -> list[_LabelledRow]:
        labels = option_labels()
        rows = []
        for flag in option_flags:
            field = self.options[flag]
            label = "" if isinstance(field, QCheckBox) else labels[flag]  # A tick box has its own.
            rows.append((label, field))
        return rows

    def _role_rows(self, roles: Iterable[str]) -> list[_LabelledRow]:
        """A row for each role but the population, which is on the first tab."""
        labels = role_labels()
        return [(labels[role], self.roles[role]) for role in roles if role != "population"]

    # Following the user's changes

    def _connect_fields(self) -> None:
        for picker in self.pickers.values():
            picker.changed.connect(self._on_inputs_changed)
        self.pickers["links"].changed.connect(self._prepare_proposing)
        boxes = [self.roles[role] for role in ("cost", "capacity", "demand")]
        boxes += [self.options[flag] for flag in ("model", "method", "period", "capacity-period")]
        for box in boxes:
            box.currentIndexChanged.connect(self._show_what_applies)
        self.options["cost-per-km"].valueChanged.connect(self._show_what_applies)
        self.options["bound"].toggled.connect(self._show_what_applies)
        self.budgets.textChanged.connect(self._show_what_applies)

    def _prepare_proposing(self) -> None:
        """Then a budget is all that is left to type."""
        if self.is_proposing() and not self.pickers["demand"].value():
            self.pickers["demand"].set_value(MODELLED_DEMAND)

    def _on_inputs_changed(self) -> None:
        fields = {flag: picker.field_names() for flag, picker in self.pickers.items()}
        link_fields = list(dict.fromkeys(fields["links"] + fields["existing"]))  # Each name once.
        self._has_osm_classes = any(name in link_fields for name in _OSM_CLASS_FIELDS)

        self._offer_fields(NODE_ROLES, fields["zones"] or fields["nodes"])
        self._offer_fields(LINK_ROLES, link_fields)
        self._offer_fields(DEMAND_ROLES, fields["demand"])
        self._offer_sheets()
        self._show_what_applies()

    def _offer_fields(self, roles: Iterable[str], fields: list[str]) -> None:
        """Fill the roles' drop-downs with a table's fields, below the solver's own guess."""
        for role in roles:
            guesses = guess(role, fields)
            guessed = guesses[0] if guesses else ""
            self._guessed_fields[role] = guessed

            if guessed:
                automatic = tr("Automatic: {name}", name=guessed)
            elif fields:
                automatic = tr("(none found)")
            else:
                automatic = tr("Automatic")
            named = [(name, name) for name in fields]
            set_items(self.roles[role], [(automatic, ""), *named, (tr("(none)"), _SWITCHED_OFF)])

    def _offer_sheets(self) -> None:
        """List the sheets of the demand's file. The one chosen stays, if the file may have it."""
        path = self.pickers["demand"].source()
        sheets = []
        self._demand_has_sheets = False
        if isinstance(path, str) and path.lower().endswith(_FILES_WITH_SHEETS):
            sheets = sublayer_names(path)
            self._demand_has_sheets = True

        box = self.options["sheet"]
        chosen = box.currentText()
        set_items(box, [(name, name) for name in sheets])
        are_sheets_unknown = self._demand_has_sheets and not sheets
        box.setEditText(chosen if chosen in sheets or are_sheets_unknown else "")

    def _show_what_applies(self, *_: object) -> None:
        """Hide the first tab's rows that have no bearing on what is chosen."""
        set_row_visible(self.options["sheet"], visible=self._demand_has_sheets)
        set_row_visible(self.roles["population"], visible=self._is_modelled())
        set_row_visible(self.pickers["gateways"], visible=self._is_modelled())

        has_existing_roads = bool(self.pickers["existing"].value()) or self.is_from_osm()
        set_row_visible(self.upgrades, visible=has_existing_roads and not self.is_proposing())
        set_row_visible(self.proposing.terrain, visible=self.is_proposing())

        has_own_places = any(
            is_osm_file(self.pickers[flag].source()) for flag in ("links", "existing")
        )
        no_places = (
            tr("Those of the OpenStreetMap file")
            if has_own_places
            else tr("Choose points or polygons")
        )
        self.pickers["nodes"].set_empty_text(no_places)

        is_exact = value_of(self.options["method"]) == "exact"
        set_row_visible(self.options["time-limit"], visible=self._is_timed() or is_exact)

        in_money = is_money(self.budgets.text())
        unit = tr("million") if self.is_proposing() else tr("km of new road")
        self.unit.setText(tr("in") if self._has_costs() else unit)
        set_row_visible(self.options["in-money"], visible=in_money)
        self.unit.setVisible(not in_money)
        self.options["cost-unit"].setVisible(self._has_costs() and not in_money)
        self.options["new-capacity"].setSuffix(f" {capacity_unit(self._capacities_period())}")

    def _period_in_heading(self, role: str) -> Period | None:
        heading = self.columns().get(role, self._guessed_fields.get(role, ""))
        return read_heading(heading, role).period

    def _trips_period(self) -> Period | None:
        """What the trips are for, as far as the form can tell."""
        if stated := period_named(value_of(self.options["period"])):
            return stated
        return DAY if self._is_modelled() else self._period_in_heading("demand")

    def _is_modelled(self) -> bool:
        return self.pickers["demand"].value() in (GRAVITY_DEMAND, MODELLED_DEMAND)

    def _capacities_period(self) -> Period | None:
        """What a capacity that is typed in will be taken to be for."""
        stated = period_named(value_of(self.options["capacity-period"]))
        by_format = HOUR if self.is_from_osm() else None
        return stated or self._period_in_heading("capacity") or by_format or self._trips_period()

    def _has_costs(self) -> bool:
        """Whether the links have costs in a unit of the user's."""
        cost_field = self.columns().get("cost", self._guessed_fields["cost"])
        is_tntp = self.pickers["links"].value().lower().endswith(".tntp")
        is_plain = value_of(self.options["model"]) == "plain"
        is_priced = cost_field or is_tntp or is_plain or value_of(self.options["cost-per-km"])
        return bool(is_priced) and not self.is_proposing()

    def _save_classes(self) -> None:
        """Save the default road classes for the user to edit, and pick that file."""
        title = option_labels()["classes"]
        path, _ = QFileDialog.getSaveFileName(self, title, "road_classes.csv", "CSV (*.csv)")
        if path:
            shutil.copyfile(ROAD_CLASSES, path)
            self.pickers["classes"].set_value(f"file:{path}")

    # What the form says

    def is_proposing(self) -> bool:
        """Whether the candidates are yet to be proposed."""
        return self.pickers["links"].value() == PROPOSED_LINKS

    def is_from_osm(self) -> bool:
        """Whether the roads look like OpenStreetMap's."""
        return (
            self._has_osm_classes
            or is_osm_file(self.pickers["links"].source())
            or is_osm_file(self.pickers["existing"].source())
        )

    def _is_timed(self) -> bool:
        """Whether the run goes on until its time limit."""
        return value_of(self.options["method"]) == "search" or value_of(self.options["bound"])

    def is_stoppable(self) -> bool:
        """Whether the run can be stopped with its best so far."""
        return self._is_timed() or value_of(self.options["congestion"])

    def study_name(self) -> str:
        """The name that was typed, or else that of the links' layer or file."""
        if name := value_of(self.name):
            return name
        picker = self.pickers["links"]
        if not picker.value() or self.is_proposing():
            picker = self.pickers["existing"]
        return re.sub(_FILE_SUFFIXES, "", picker.box.currentText())

    def columns(self) -> dict[str, str]:
        """The field of each role that the user has set; an empty name switches one off."""
        columns = {}
        for role, box in self.roles.items():
            name = value_of(box)
            if name == _SWITCHED_OFF:
                columns[role] = ""
            elif name:
                columns[role] = name
        return columns

    def budget_arguments(self) -> list[str]:
        self._require_complete()  # A missing input is told before a missing budget.
        return budget_flags(self.budgets.text(), value_of(self.options["in-money"]))

    def proposing_arguments(self) -> list[str]:
        """How many roads to propose, and how dear. The budgets are checked first."""
        self.budget_arguments()
        text = self.budgets.text()
        most_cost = None if is_money(text) else max(map(float, parse_budgets(text))) or None
        count = value_of(self.proposing.options["count"])
        return option_arguments({"count": count, "most-cost": most_cost})

    def arguments(self, folder: Path, *, solving: bool) -> list[str]:
        """The inputs and options, but for the budgets. Layers are written to ``folder``.

        The options of the method are included only for a command that is ``solving``.
        """
        self._require_complete()

        sources = {flag: picker.source() for flag, picker in self.pickers.items()}
        if self.pickers["demand"].value() != MODELLED_DEMAND:
            sources["observed"] = None
        if not self._is_modelled():
            sources["gateways"] = None

        upgrades = []
        if not self.upgrades.isHidden():
            roads = sources["links"] if sources["existing"] is None else sources["existing"]
            upgrades = self.upgrades.arguments(roads, self.columns().get("link_id"))

        options = option_arguments(self._option_values(solving=solving))
        return export_sources_as_arguments(sources, self.columns(), folder) + options + upgrades

    def _require_complete(self) -> None:
        """Raise an ``InputError`` if something that every run needs is not filled in."""
        links = self.pickers["links"].source()
        existing = self.pickers["existing"].source()
        demand = self.pickers["demand"].value()
        if self.is_proposing() and existing is None:
            raise InputError(tr("Choose the existing roads, such as an OpenStreetMap file."))
        if (links is None and existing is None) or not demand:
            raise InputError(tr("Choose the candidate links and the demand, or load a sample."))

        if value_of(self.options["congestion"]) and not self._trips_period():
            text = tr("Say beside Congestion whether the trips are for a day or for an hour.")
            raise InputError(text)

    def _option_values(self, *, solving: bool) -> dict[str, object]:
        """The values of the options that apply, by flag."""
        demand = self.pickers["demand"].value()
        unused = {"in-money"}  # It goes with the budgets.
        if not solving:
            unused.update(_SOLVING_OPTIONS)
        if demand != MODELLED_DEMAND:
            unused.update(_MODELLING_OPTIONS)

        values = {
            flag: value_of(field) for flag, field in self.options.items() if flag not in unused
        }
        return values | {
            "gravity": demand == GRAVITY_DEMAND,
            "modelled-demand": demand == MODELLED_DEMAND,
        }

    # Remembering

    def state(self) -> FormState:
        """Everything that the user has filled in."""
        values = {key: value_of(field) for key, field in self._stored_fields().items()}
        inputs = {flag: picker.stored_value() for flag, picker in self.pickers.items()}
        return values | inputs | self.upgrades.state() | self.proposing.inputs()

    def restore(self, state: FormState) -> None:
        """Fill the form in. The inputs come first, since they decide what the roles offer."""
        self.upgrades.restore(state)
        self.proposing.restore_inputs(state)
        for flag, picker in self.pickers.items():
            picker.set_value("")
            picker.restore(state.get(flag, ""))
        self.set_fields(state)

    def set_fields(self, state: FormState) -> None:
        """Set those fields, other than the inputs, that have a value in ``state``."""
        for key, field in self._stored_fields().items():
            if key in state:
                set_value(field, state[key])

    def _stored_fields(self) -> dict[str, QWidget]:
        """Every field but the pickers, by the key that it is stored under."""
        return {
            **self.options,
            **self.proposing.options,
            **{f"field:{role}": box for role, box in self.roles.items()},
            "budgets": self.budgets,
            "name": self.name,
            "upgrade-by": self.upgrades.by,
            "upgrade-values": self.upgrades.values,
        }


def _group(title: str, rows: Iterable[_LabelledRow]) -> QWidget:
    return vbox(form_box(*rows), on=QGroupBox(title))
