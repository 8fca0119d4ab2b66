"""Puts a sample on the map."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsLineSymbol,
    QgsMarkerSymbol,
    QgsProject,
    QgsVectorLayer,
)

from ...bnd_engine.support.language import tr
from .view import add_base_map, zoom_to

_SAMPLE = "bnd/sample"


def _groups() -> list[Any]:
    return [
        group
        for group in QgsProject.instance().layerTreeRoot().findGroups()
        if group.customProperty(_SAMPLE)
    ]


def load_sample(
    iface: Any, files: tuple[Path, Path], name: str, over_land: bool
) -> tuple[QgsVectorLayer, QgsVectorLayer]:
    """Add a sample's nodes and links, in place of an earlier sample."""
    project = QgsProject.instance()
    for group in _groups():
        project.removeMapLayers(group.findLayerIds())
        project.layerTreeRoot().removeChildNode(group)
    if over_land:
        add_base_map(iface)
    elif not project.mapLayers():
        project.setCrs(QgsCoordinateReferenceSystem("EPSG:3857"))
    group = project.layerTreeRoot().insertGroup(0, tr("{name} sample", name=name))
    group.setCustomProperty(_SAMPLE, True)
    nodes = QgsVectorLayer(str(files[0]), tr("{name}: places", name=name), "ogr")
    links = QgsVectorLayer(str(files[1]), tr("{name}: candidate links", name=name), "ogr")
    nodes.renderer().setSymbol(
        QgsMarkerSymbol.createSimple({"color": "#222222", "size": "1.6", "outline_color": "white"})
    )
    links.renderer().setSymbol(QgsLineSymbol.createSimple({"color": "#8c8c8c", "width": "0.15"}))
    for layer in (nodes, links):
        layer.setReadOnly(True)
        group.addLayer(project.addMapLayer(layer, False))
    zoom_to(iface, links)
    return nodes, links


def hide_sample() -> None:
    """Results carry their own copy of the input."""
    for group in _groups():
        group.setItemVisibilityChecked(False)
