"""The layers that read from a GeoPackage."""

from __future__ import annotations

import hashlib
from pathlib import Path
from typing import NamedTuple, TypeVar

from qgis.core import NULL, QgsMapLayer, QgsProject, QgsVectorLayer

_Value = TypeVar("_Value")


class LayerSource(NamedTuple):
    """The GeoPackage and the table that a layer shows."""

    path: Path
    table: str


def null_as_none(value: _Value) -> _Value | None:
    """An attribute's value, with None for NULL, which under Qt 5 is an object of its own."""
    if value is None or value == NULL:
        return None
    return value


def open_layer(path: Path, table: str, title: str = "", *, styled: bool = False) -> QgsVectorLayer:
    """A GeoPackage's table as a layer; if ``styled``, with the style that the file has for it."""
    return open_file_layer(f"{path}|{table}", title, styled=styled)


def open_file_layer(source: str, title: str = "", *, styled: bool = False) -> QgsVectorLayer:
    """The layer at ``PATH`` or ``PATH|LAYER``, opened without any question to the user."""
    uri = source.replace("|", "|layername=", 1)
    return QgsVectorLayer(uri, title, "ogr", quiet_options(styled=styled))


def quiet_options(*, styled: bool) -> QgsVectorLayer.LayerOptions:
    """Options under which QGIS does not ask for the CRS of a layer that has none."""
    options = QgsVectorLayer.LayerOptions(loadDefaultStyle=styled, readExtentFromXml=False)
    options.skipCrsValidation = True
    return options


def file_part(uri: str) -> str:
    """The path in a layer's source: "roads.gpkg" of "roads.gpkg|layername=links"."""
    path, _, _options = uri.partition("|")
    return path


def table_of(layer: QgsVectorLayer) -> str:
    """The table or sheet that a layer's source names; empty if it names none."""
    _path, _, table_and_options = layer.source().partition("|layername=")
    table, _, _options = table_and_options.partition("|")
    return table


def layer_source(layer: QgsMapLayer | None) -> LayerSource | None:
    """What a layer shows; None unless that is a table of a GeoPackage."""
    if not isinstance(layer, QgsVectorLayer) or ".gpkg|layername=" not in layer.source().lower():
        return None
    path, _, _table = layer.source().partition("|layername=")
    return LayerSource(Path(path), table_of(layer))


def layers_of(path: Path) -> list[QgsVectorLayer]:
    """The project's layers that read from a GeoPackage."""
    layers = []
    for layer in QgsProject.instance().mapLayers().values():
        source = layer_source(layer)
        if source is not None and source.path == path:
            layers.append(layer)
    return layers


def reload_layer(layer: QgsVectorLayer) -> None:
    """Make QGIS notice that another program has written a layer's table."""
    if layer.isValid():
        layer.dataProvider().reloadData()
        layer.updateFields()
        layer.updateExtents()
        layer.triggerRepaint()


def style_digest(layer: QgsVectorLayer) -> str:
    """A digest of a layer's symbols that stays the same when a project is saved and opened.

    Saved projects hold these digests, so what goes into one must not change.
    """
    renderer = layer.renderer()
    description: list[object] = []
    if renderer is not None and renderer.type() == "RuleRenderer":
        for rule in renderer.rootRule().descendants():
            description += [rule.label(), rule.filterExpression()]
            symbol_layers = rule.symbol().symbolLayers() if rule.symbol() else []
            for symbol_layer in symbol_layers:
                description.append(sorted(symbol_layer.properties().items()))
    return hashlib.sha256(repr(description).encode()).hexdigest()[:16]
