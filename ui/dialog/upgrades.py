"""Picks the existing roads that may be upgraded."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsVectorLayer
from qgis.PyQt.QtWidgets import QWidget

from ...bnd_engine.model.errors import InputError
from ...bnd_engine.support.language import tr
from ..map.layers import plain
from ..solver.request import each, split_list
from ..study.snapshot import selected_link_ids
from ..widgets.fields import choice, line, row, value_of

_SELECTED = "selected"


class UpgradePicker(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.by = choice(
            [
                (tr("(none picked)"), ""),
                (tr("By road class"), "class"),
                (tr("By name"), "name"),
                (tr("By number (ref)"), "ref"),
                (tr("Those selected on the map"), _SELECTED),
            ]
        )
        self.values, self._picked = line(), list[str]()
        row(self.by, self.values, on=self)
        self.by.currentIndexChanged.connect(self._hint)
        self._hint()

    def _hint(self, *_: object) -> None:
        hints = {"class": "primary, trunk", "name": tr("Names, with commas"), "ref": "A1, 51"}
        self.values.setPlaceholderText(hints.get(value_of(self.by), ""))
        self.values.setVisible(value_of(self.by) in hints)

    def picks(self, roads: Any, id_field: str | None) -> list[str]:
        """FIELD=VALUE for each. A selection is remembered, for when it has been cleared since."""
        if (by := value_of(self.by)) != _SELECTED:
            return [f"{by}={value}" for value in split_list(value_of(self.values)) if by]
        if isinstance(roads, QgsVectorLayer) and roads.selectedFeatureCount():
            if "osm_id" in roads.fields().names():
                self._picked = [f"osm_id={plain(f['osm_id'])}" for f in roads.selectedFeatures()]
            else:
                self._picked = [f"id={name}" for name in selected_link_ids(roads, id_field)]
        if not self._picked:
            raise InputError(
                tr("Select the roads to upgrade in the layer of existing roads first.")
            )
        return self._picked

    def arguments(self, roads: Any, id_field: str | None) -> list[str]:
        return each("upgrade", self.picks(roads, id_field))

    def state(self) -> dict[str, Any]:
        return {"upgrade-selection": self._picked}

    def restore(self, state: dict[str, Any]) -> None:
        self._picked = list(state.get("upgrade-selection", ()))
