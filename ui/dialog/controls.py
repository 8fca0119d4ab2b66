"""The form's fields: a picker for each input and a widget for each option, by flag."""

from __future__ import annotations

from collections.abc import Mapping

from qgis.PyQt.QtWidgets import QCheckBox, QWidget

from ...bnd_engine.model.options import ReadOptions
from ...bnd_engine.support.language import tr
from ..solver.labels import option_choices, option_labels
from ..study.picker import (
    COUNT_SHAPES,
    LINE_GEOMETRY,
    NO_GEOMETRY,
    POINT_GEOMETRY,
    POLYGON_GEOMETRY,
    PROPOSED_LINKS,
    SourcePicker,
)
from ..widgets.fields import drop_down, number_field, optional_number_field, set_value, text_field


def input_pickers(buttons: Mapping[str, QWidget]) -> dict[str, SourcePicker]:
    """A picker for each input. ``buttons`` go beside them, by the input's flag."""
    place_shapes = (POINT_GEOMETRY, POLYGON_GEOMETRY, NO_GEOMETRY)
    link_shapes = (LINE_GEOMETRY, NO_GEOMETRY)
    links = SourcePicker(link_shapes, tr("Choose lines"), buttons["links"])
    links.offer(tr("Propose them for me"), PROPOSED_LINKS)
    return {
        "nodes": SourcePicker(place_shapes, tr("Choose points or polygons")),
        "links": links,
        "existing": SourcePicker(link_shapes, tr("(none, or among the links)")),
        "demand": SourcePicker(
            (NO_GEOMETRY, LINE_GEOMETRY), tr("Choose a table or matrix"), for_demand=True
        ),
        "gateways": SourcePicker((POINT_GEOMETRY, NO_GEOMETRY), tr("(none)"), buttons["gateways"]),
        "counts": SourcePicker(COUNT_SHAPES, tr("(none: do not calibrate)")),
        "zones": SourcePicker(place_shapes, tr("(none)")),
        "observed": SourcePicker((NO_GEOMETRY,), tr("(none)")),
        "classes": SourcePicker((), tr("The defaults"), buttons["classes"]),
    }


def option_fields() -> dict[str, QWidget]:
    """A widget for each option, set to its default."""
    return _drop_downs() | _tick_boxes() | _typed_fields()


def _drop_downs() -> dict[str, QWidget]:
    boxes = {flag: drop_down(items) for flag, items in option_choices().items()}
    set_value(boxes["model"], "")
    set_value(boxes["method"], "search")
    # It shares the row of congestion, so no label names it to a screen reader.
    boxes["period"].setAccessibleName(option_labels()["period"])
    return boxes


def _tick_boxes() -> dict[str, QWidget]:
    labels = option_labels()
    flags = ("bound", "join-crossings", "drop-unknown-zones", "congestion")
    return {flag: QCheckBox(labels[flag]) for flag in flags}


def _typed_fields() -> dict[str, QWidget]:
    """The numbers and the texts. What a ``text_field`` is given is only its hint."""
    sheet = drop_down()
    sheet.setEditable(True)  # QGIS cannot list the sheets of every file.
    none = tr("(none)")
    cost_unit = text_field(hint=tr("the costs' unit, such as million euros"))
    cost_unit.setAccessibleName(option_labels()["cost-unit"])  # It shares the row of the budgets.
    return {
        "expressway-speed": number_field(
            ReadOptions.expressway_speed, low=1, high=1000, unit="km/h", decimals=1
        ),
        "general-speed": optional_number_field(high=1000, unit="km/h"),
        "snap": optional_number_field(high=100_000, unit="m"),
        "cost-per-km": optional_number_field(high=1e15, decimals=3, unset=none),
        "cost-unit": cost_unit,
        "connectors": number_field(1, low=1, high=12),
        "new-capacity": optional_number_field(high=1e7, decimals=0, unset=none),
        "widen": number_field(0, low=0, high=6),
        "in-money": optional_number_field(high=1e15, decimals=2, unset=none),
        "connector-speed": optional_number_field(high=200, unit="km/h"),
        "mean-trip": optional_number_field(high=10_000, unit=tr("min"), unset=tr("Not known")),
        "trips-per-person": number_field(1.5, low=0.01, high=20, decimals=2),
        "demand-scale": number_field(1, low=0.0001, high=1e6, decimals=4),
        "demand-where": text_field(hint="mode=Car"),
        "time-limit": number_field(10, low=1, high=86_400, unit=tr("s")),
        "seed": number_field(0, low=0, high=1e9),
        "status": text_field(hint="A=existing; B=new; C=upgrade"),
        "sheet": sheet,
        "encoding": text_field(hint=tr("Automatic")),
        "crs": text_field(hint="EPSG:6677"),
        "force-in": text_field(hint=tr("Link ids, with commas")),
        "force-out": text_field(hint=tr("Link ids, with commas")),
    }
