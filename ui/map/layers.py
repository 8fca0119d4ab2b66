"""The layers that read from a GeoPackage."""

from __future__ import annotations

import hashlib
from pathlib import Path
from typing import Any

from qgis.core import NULL, QgsProject, QgsVectorLayer


def plain(value: Any) -> Any:
    """None for both kinds of NULL: Qt 5's null variant and Qt 6's None."""
    return None if value is None or value == NULL else value


def open_layer(path: Path, name: str, title: str = "", styled: bool = False) -> QgsVectorLayer:
    return open_file(f"{path}|{name}", title, styled)


def open_file(source: str, title: str = "", styled: bool = False) -> QgsVectorLayer:
    """The layer at ``PATH`` or ``PATH|LAYER``, opened without any question to the user."""
    options = QgsVectorLayer.LayerOptions(styled, False)
    options.skipCrsValidation = True
    return QgsVectorLayer(source.replace("|", "|layername=", 1), title, "ogr", options)


def source_of(layer: Any) -> tuple[Path, str] | None:
    """The GeoPackage and table that a layer shows."""
    if not isinstance(layer, QgsVectorLayer) or ".gpkg|layername=" not in layer.source().lower():
        return None
    path, _, name = layer.source().partition("|layername=")
    return Path(path), name.partition("|")[0]


def layers_of(path: Path) -> list[QgsVectorLayer]:
    """The project's layers that read from a file."""
    layers = QgsProject.instance().mapLayers().values()
    return [layer for layer in layers if (source := source_of(layer)) and source[0] == path]


def reload_layer(layer: QgsVectorLayer) -> None:
    """Make QGIS notice that another program has written a layer's table."""
    if layer.isValid():
        layer.dataProvider().reloadData()
        layer.updateFields()
        layer.updateExtents()
        layer.triggerRepaint()


def looks_of(layer: QgsVectorLayer) -> str:
    """A digest of a layer's symbols that stays the same when a project is saved and opened."""
    renderer, found = layer.renderer(), list[object]()
    if renderer is not None and renderer.type() == "RuleRenderer":
        for rule in renderer.rootRule().descendants():
            found += [rule.label(), rule.filterExpression()]
            if symbol := rule.symbol():
                found += [sorted(part.properties().items()) for part in symbol.symbolLayers()]
    return hashlib.sha256(repr(found).encode()).hexdigest()[:16]
