"""The form's fields: a picker for each input and a widget for each option, by flag."""

from __future__ import annotations

from qgis.PyQt.QtWidgets import QCheckBox, QWidget

from ...bnd_engine.model.options import ReadOptions
from ...bnd_engine.support.language import tr
from ..solver.labels import option_choices, option_labels
from ..study.picker import LINE, POINT, POLYGON, TABLE, SourcePicker
from ..widgets.fields import choice, line, number, optional_number, set_value


def input_pickers(generate_links: QWidget, save_classes: QWidget) -> dict[str, SourcePicker]:
    """A picker for each input. The two buttons go beside the links and the road classes."""
    place_shapes = (POINT, POLYGON, TABLE)
    link_shapes = (LINE, TABLE)
    return {
        "nodes": SourcePicker(place_shapes, tr("Choose points or polygons")),
        "links": SourcePicker(link_shapes, tr("Choose lines"), generate_links),
        "existing": SourcePicker(link_shapes, tr("(none, or among the links)")),
        "demand": SourcePicker((TABLE, LINE), tr("Choose a table or matrix"), gravity=True),
        "zones": SourcePicker(place_shapes, tr("(none)")),
        "observed": SourcePicker((TABLE,), tr("(none)")),
        "classes": SourcePicker((), tr("The defaults"), save_classes),
    }


def option_fields() -> dict[str, QWidget]:
    """A widget for each option, set to its default."""
    return _drop_downs() | _tick_boxes() | _typed_fields()


def _drop_downs() -> dict[str, QWidget]:
    boxes = {flag: choice(items) for flag, items in option_choices().items()}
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
    """The numbers and the texts. What a ``line`` is given is only its hint."""
    sheet = choice()
    sheet.setEditable(True)  # QGIS cannot list the sheets of every file.
    none = tr("(none)")
    return {
        "expressway-speed": number(
            ReadOptions.expressway_speed, low=1, high=1000, unit="km/h", decimals=1
        ),
        "general-speed": optional_number(high=1000, unit="km/h"),
        "snap": optional_number(high=100_000, unit="m"),
        "cost-per-km": optional_number(high=1e15, decimals=3, unset=none),
        "connectors": number(1, low=1, high=12),
        "new-capacity": optional_number(high=1e7, decimals=0, unset=none),
        "widen": number(0, low=0, high=6),
        "in-money": optional_number(high=1e15, decimals=2, unset=none),
        "connector-speed": optional_number(high=200, unit="km/h"),
        "mean-trip": optional_number(high=10_000, unit=tr("min"), unset=tr("Not known")),
        "trips-per-person": number(1.5, low=0.01, high=20, decimals=2),
        "demand-scale": number(1, low=0.0001, high=1e6, decimals=4),
        "demand-where": line("mode=Car"),
        "time-limit": number(10, low=1, high=86_400, unit=tr("s")),
        "seed": number(0, low=0, high=1e9),
        "status": line("A=existing; B=new; C=upgrade"),
        "sheet": sheet,
        "encoding": line(tr("Automatic")),
        "crs": line("EPSG:6677"),
        "force-in": line(tr("Link ids, with commas")),
        "force-out": line(tr("Link ids, with commas")),
    }
