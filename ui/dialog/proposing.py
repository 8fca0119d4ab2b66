"""The form's fields for having roads proposed: the terrain, the prices and the land."""

from __future__ import annotations

import csv
from pathlib import Path

from qgis.PyQt.QtWidgets import QCheckBox, QFileDialog, QWidget

from ...bnd_engine.model.prices import Prices, price_rows
from ...bnd_engine.support.language import tr
from ..settings import FormState
from ..solver.labels import option_choices, option_labels
from ..study.picker import LINE_GEOMETRY, POLYGON_GEOMETRY, SourcePicker
from ..study.terrain_picker import TerrainPicker
from ..widgets.fields import button, drop_down, number_field, optional_number_field

_MOST_PROPOSALS = 100
_STEEPEST_GRADE = 30


class ProposingFields:
    """``pickers`` and ``options`` are keyed by the command's flags."""

    def __init__(self) -> None:
        labels = option_labels()
        shapes = (POLYGON_GEOMETRY, LINE_GEOMETRY)
        from_the_map = tr("From OpenStreetMap alone")
        self.terrain = TerrainPicker(tr("(none: flat ground)"))
        self.save_prices = button(tr("Save them…"), self._save_prices)
        self.pickers = {
            "prices": SourcePicker((), tr("The defaults"), self.save_prices),
            "avoid": SourcePicker(shapes, tr("(none)")),
            "water": SourcePicker(shapes, from_the_map),
            "built-up": SourcePicker(shapes, from_the_map),
        }
        self.options: dict[str, QWidget] = {
            "count": number_field(10, low=1, high=_MOST_PROPOSALS),
            "max-grade": optional_number_field(_STEEPEST_GRADE, "%", unset=tr("As the prices")),
            "no-tunnels": QCheckBox(labels["no-tunnels"]),
            "height-unit": drop_down(option_choices()["height-unit"]),
        }

    def folded_rows(self) -> list[tuple[str, QWidget]]:
        """All but the terrain, which is on the first tab."""
        labels = option_labels() | {"no-tunnels": ""}  # A tick box has its own.
        return [(labels[flag], field) for flag, field in (self.options | self.pickers).items()]

    def _save_prices(self) -> None:
        """Save the default prices for the user to edit, and pick that file."""
        title = option_labels()["prices"]
        path, _ = QFileDialog.getSaveFileName(self.terrain, title, "prices.csv", "CSV (*.csv)")
        if not path:
            return

        rows = price_rows(Prices())
        with Path(path).open("w", encoding="utf-8", newline="") as file:
            writer = csv.DictWriter(file, list(rows[0]))
            writer.writeheader()
            writer.writerows(rows)
        self.pickers["prices"].set_value(f"file:{path}")

    def inputs(self) -> FormState:
        stored = {flag: picker.stored_value() for flag, picker in self.pickers.items()}
        return stored | {"terrain": self.terrain.value()}

    def restore_inputs(self, state: FormState) -> None:
        self.terrain.set_value(str(state.get("terrain", "")))
        for flag, picker in self.pickers.items():
            picker.set_value("")
            picker.restore(state.get(flag, ""))
