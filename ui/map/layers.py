"""The layers that read from a GeoPackage."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import NULL, QgsProject, QgsVectorLayer


def plain(value: Any) -> Any:
    """None for both kinds of NULL: Qt 5's null variant and Qt 6's None."""
    return None if value is None or value == NULL else value


def open_layer(path: Path, name: str, title: str = "", styled: bool = False) -> QgsVectorLayer:
    options = QgsVectorLayer.LayerOptions(styled, False)
    options.skipCrsValidation = True
    return QgsVectorLayer(f"{path}|layername={name}", title, "ogr", options)


def source_of(layer: Any) -> tuple[Path, str] | None:
    """The GeoPackage and table that a layer shows."""
    if not isinstance(layer, QgsVectorLayer) or ".gpkg|layername=" not in layer.source():
        return None
    path, _, name = layer.source().partition("|layername=")
    return Path(path), name.partition("|")[0]


def layers_of(path: Path) -> list[QgsVectorLayer]:
    """The project's layers that read from a file."""
    layers = QgsProject.instance().mapLayers().values()
    return [layer for layer in layers if (source := source_of(layer)) and source[0] == path]


def reload_layers(path: Path) -> None:
    """Make QGIS notice that the solver has rewritten a file."""
    for layer in layers_of(path):
        if layer.isValid():
            layer.dataProvider().reloadData()
            layer.updateFields()
            layer.triggerRepaint()
