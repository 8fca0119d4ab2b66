"""Puts the Japan sample on the map."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsLineSymbol, QgsMarkerSymbol, QgsProject, QgsVectorLayer

from ...bnd_engine.making.sample import sample_files
from ...bnd_engine.support.language import tr
from .view import add_base_map, zoom_to

_SAMPLE = "bnd/sample"


def _groups() -> list[Any]:
    return [
        group
        for group in QgsProject.instance().layerTreeRoot().findGroups()
        if group.customProperty(_SAMPLE)
    ]


def load_sample(iface: Any, folder: Path) -> tuple[QgsVectorLayer, QgsVectorLayer]:
    """Add the sample's nodes and links over a base map, in place of an earlier copy."""
    project = QgsProject.instance()
    for group in _groups():
        project.removeMapLayers(group.findLayerIds())
        project.layerTreeRoot().removeChildNode(group)
    add_base_map(iface)
    group = project.layerTreeRoot().insertGroup(0, tr("Japan sample"))
    group.setCustomProperty(_SAMPLE, True)
    nodes = QgsVectorLayer(str(folder / sample_files()[0].name), tr("Japan: places"), "ogr")
    links = QgsVectorLayer(
        str(folder / sample_files()[1].name), tr("Japan: candidate links"), "ogr"
    )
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
