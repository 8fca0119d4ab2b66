"""Puts a sample on the map."""

from __future__ import annotations

from pathlib import Path

from qgis.core import (
    QgsBilinearRasterResampler,
    QgsCoordinateReferenceSystem,
    QgsHillshadeRenderer,
    QgsLayerTreeGroup,
    QgsLineSymbol,
    QgsMarkerSymbol,
    QgsProject,
    QgsRasterLayer,
    QgsVectorLayer,
)
from qgis.gui import QgisInterface

from ...bnd_engine.support.language import tr
from .view import WEB_MERCATOR, add_base_map, zoom_to

_SAMPLE_PROPERTY = "bnd/sample"  # The custom property that marks a sample's group.
_NODE_SYMBOL = {"color": "#222222", "size": "1.6", "outline_color": "white"}
_COUNT_SYMBOL = {"name": "diamond", "color": "#0072b2", "size": "2", "outline_color": "white"}
_SUN = (315, 45)  # Its bearing and its height, in degrees.
_DEGREES_A_METRE = 1 / 111_000
_SHADE_OPACITY = 0.4
_LINK_SYMBOL = {"color": "#8c8c8c", "width": "0.15"}


def load_sample(
    iface: QgisInterface, files: tuple[Path, Path], name: str, *, over_land: bool
) -> tuple[QgsVectorLayer, QgsVectorLayer]:
    """Add a sample's nodes and links, in place of an earlier sample, and return their layers.

    ``files`` are those of the nodes and the links. A sample ``over_land`` gets the world map.
    """
    project = QgsProject.instance()
    group = _new_group(iface, name, over_land=over_land)

    nodes_file, links_file = files
    nodes = QgsVectorLayer(str(nodes_file), tr("{name}: places", name=name), "ogr")
    links = QgsVectorLayer(str(links_file), tr("{name}: candidate links", name=name), "ogr")
    nodes.renderer().setSymbol(QgsMarkerSymbol.createSimple(_NODE_SYMBOL))
    links.renderer().setSymbol(QgsLineSymbol.createSimple(_LINK_SYMBOL))
    for layer in (nodes, links):
        layer.setReadOnly(True)
        group.addLayer(project.addMapLayer(layer, addToLegend=False))

    zoom_to(iface, links)
    return nodes, links


def load_sample_terrain(iface: QgisInterface, file: Path, name: str) -> None:
    """Add a sample's terrain as a hillshade, in place of an earlier sample."""
    group = _new_group(iface, name, over_land=False)
    terrain = QgsRasterLayer(str(file), tr("{name}: terrain", name=name), "gdal")
    shade = QgsHillshadeRenderer(terrain.dataProvider(), 1, *_SUN)
    shade.setZFactor(_DEGREES_A_METRE)
    shade.setOpacity(_SHADE_OPACITY)
    terrain.setRenderer(shade)
    terrain.resampleFilter().setZoomedInResampler(QgsBilinearRasterResampler())
    group.addLayer(QgsProject.instance().addMapLayer(terrain, addToLegend=False))
    zoom_to(iface, terrain)


def _new_group(iface: QgisInterface, name: str, *, over_land: bool) -> QgsLayerTreeGroup:
    project = QgsProject.instance()
    _remove_samples()
    if over_land:
        add_base_map(iface)
    elif not project.mapLayers():
        project.setCrs(QgsCoordinateReferenceSystem(WEB_MERCATOR))

    group = project.layerTreeRoot().insertGroup(0, tr("{name} sample", name=name))
    group.setCustomProperty(_SAMPLE_PROPERTY, True)
    return group


def add_sample_counts(file: Path, name: str) -> None:
    """Add traffic counts to the sample that is on the map."""
    counts = QgsVectorLayer(str(file), tr("{name}: traffic counts", name=name), "ogr")
    counts.renderer().setSymbol(QgsMarkerSymbol.createSimple(_COUNT_SYMBOL))
    counts.setReadOnly(True)
    (group,) = _sample_groups()
    group.insertLayer(0, QgsProject.instance().addMapLayer(counts, addToLegend=False))


def hide_sample() -> None:
    """Switch the sample off, since results carry their own copy of the input. Terrain stays."""
    for group in _sample_groups():
        if not any(isinstance(node.layer(), QgsRasterLayer) for node in group.findLayers()):
            group.setItemVisibilityChecked(False)


def _remove_samples() -> None:
    project = QgsProject.instance()
    for group in _sample_groups():
        project.removeMapLayers(group.findLayerIds())
        project.layerTreeRoot().removeChildNode(group)


def _sample_groups() -> list[QgsLayerTreeGroup]:
    groups = QgsProject.instance().layerTreeRoot().findGroups()
    return [group for group in groups if group.customProperty(_SAMPLE_PROPERTY)]
