"""Picks the existing roads that may be upgraded."""

from __future__ import annotations

from qgis.core import QgsVectorLayer
from qgis.PyQt.QtWidgets import QWidget

from ...bnd_engine.model.errors import InputError
from ...bnd_engine.support.language import tr
from ..map.layers import null_as_none
from ..settings import FormState
from ..solver.request import repeated_flag, split_list
from ..study.snapshot import selected_link_ids
from ..widgets.fields import drop_down, hbox, text_field, value_of

_SELECTED = "selected"


class UpgradePicker(QWidget):
    """Picks ``by`` the map's selection, or by the typed ``values`` of class, name or number."""

    def __init__(self) -> None:
        super().__init__()
        self._selection: list[str] = []  # FIELD=VALUE for each road that was last selected.
        self.by = drop_down(
            [
                (tr("(none picked)"), ""),
                (tr("By road class"), "class"),
                (tr("By name"), "name"),
                (tr("By number (ref)"), "ref"),
                (tr("Those selected on the map"), _SELECTED),
            ]
        )
        self.values = text_field()
        hbox(self.by, self.values, on=self)
        self.by.currentIndexChanged.connect(self._show_values_field)
        self._show_values_field()

    def _show_values_field(self, *_: object) -> None:
        hints = {"class": "primary, trunk", "name": tr("Names, with commas"), "ref": "A1, 51"}
        by = value_of(self.by)
        self.values.setPlaceholderText(hints.get(by, ""))
        self.values.setVisible(by in hints)

    def arguments(self, roads: QgsVectorLayer | str | None, id_field: str | None) -> list[str]:
        """One --upgrade=FIELD=VALUE for each pick among the ``roads``.

        A selection on the map is also remembered, for ``state`` and for later runs.
        """
        by = value_of(self.by)
        if not by:
            return []
        if by == _SELECTED:
            self._remember_selection(roads, id_field)
            return repeated_flag("upgrade", self._selection)
        return repeated_flag(
            "upgrade", [f"{by}={value}" for value in split_list(value_of(self.values))]
        )

    def _remember_selection(self, roads: QgsVectorLayer | str | None, id_field: str | None) -> None:
        """Note the roads selected on the map. If none is, the earlier selection stays."""
        if isinstance(roads, QgsVectorLayer) and roads.selectedFeatureCount():
            self._selection = _selection_in(roads, id_field)
        if not self._selection:
            text = tr("Select the roads to upgrade in the layer of existing roads first.")
            raise InputError(text)

    def state(self) -> FormState:
        """The remembered selection. The form itself stores ``by`` and ``values``."""
        return {"upgrade-selection": self._selection}

    def restore(self, state: FormState) -> None:
        self._selection = list(state.get("upgrade-selection", ()))


def _selection_in(roads: QgsVectorLayer, id_field: str | None) -> list[str]:
    """FIELD=VALUE for each selected road."""
    if "osm_id" in roads.fields().names():
        return [f"osm_id={null_as_none(road['osm_id'])}" for road in roads.selectedFeatures()]
    return [f"id={link_id}" for link_id in selected_link_ids(roads, id_field)]
