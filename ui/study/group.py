"""A study's group of layers in the project."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from qgis.core import QgsLayerTreeGroup, QgsMapLayer, QgsProject, QgsVectorLayer

from ...bnd_engine.output.headings import provenance
from ..map.layers import layers_of, looks_of, open_layer, reload_layer, source_of
from ..map.view import OWNED
from .results import BACKGROUND, OF_A_SCENARIO, OVERALL, Entry, Results

_GROUP = "bnd/results"
# What a layer had from the file when it was last brought up to date. What differs is the user's.
_REVISION, _TITLE, _LOOKS = "bnd/revision", "bnd/title", "bnd/looks"


def _groups(parent: Any) -> Iterator[QgsLayerTreeGroup]:
    for group in parent.findGroups():
        yield from [group] if group.customProperty(_GROUP) else []
        yield from _groups(group)


def _nodes(parent: Any, path: Path) -> Iterator[tuple[str, Any]]:
    for node in parent.findLayers():
        if (source := source_of(node.layer())) and source[0] == path:
            yield source[1], node


def study_groups() -> dict[Path, QgsLayerTreeGroup]:
    """By file. That is known from the layers, so that it holds in a project that has moved."""
    found: dict[Path, QgsLayerTreeGroup] = {}
    for group in _groups(QgsProject.instance().layerTreeRoot()):
        layers = [node.layer() for node in group.findLayers() if node.layer()]
        for source in filter(None, (source_of(x) for x in layers if x.customProperty(OWNED))):
            found.setdefault(source[0], group)
    return found


def study_files() -> list[Path]:
    """The files of the groups, and of networks that were added by other means."""
    nodes = QgsProject.instance().layerTreeRoot().findLayers()
    sources = filter(None, (source_of(node.layer()) for node in nodes))
    loose = (path for path, table in sources if table.startswith("network_"))
    return list(dict.fromkeys([*study_groups(), *loose]))


def _mark(layer: QgsVectorLayer, entry: Entry, looks: bool) -> None:
    layer.setCustomProperty(_REVISION, entry.revision)
    layer.setCustomProperty(_TITLE, entry.title)
    if looks:
        layer.setCustomProperty(_LOOKS, looks_of(layer))


def _update(layer: QgsVectorLayer, entry: Entry) -> None:
    """Take over what has changed in the file, but no name or symbol that the user has changed."""
    restyled = False
    if layer.customProperty(_REVISION) != entry.revision:
        reload_layer(layer)
        if layer.customProperty(OWNED) and not layer.customProperty(_LOOKS):  # From 1.0.0.
            stored = open_layer(Path(layer.source().partition("|")[0]), entry.name, styled=True)
            layer.setCustomProperty(_LOOKS, looks_of(stored))
        elif restyled := layer.customProperty(_LOOKS) == looks_of(layer):
            stored = open_layer(Path(layer.source().partition("|")[0]), entry.name, styled=True)
            layer.setRenderer(stored.renderer().clone())
    if layer.name() == layer.customProperty(_TITLE) != entry.title:
        layer.setName(entry.title)
    if (layer.customProperty(_REVISION), layer.customProperty(_TITLE)) != (
        entry.revision,
        entry.title,
    ):
        _mark(layer, entry, restyled)


def update_layers(results: Results) -> None:
    """Bring the project's layers of a file up to date with it."""
    entries = {entry.name: entry for entry in results.entries}
    for layer in layers_of(results.path):
        table = layer.source().partition("|layername=")[2].partition("|")[0]
        if table in entries:
            _update(layer, entries[table])
        elif layer.customProperty(OWNED) and not layer.isModified():
            QgsProject.instance().removeMapLayer(layer.id())


def group_layers(results: Results) -> dict[str, QgsVectorLayer]:
    """The group's layers by table. Any that are missing are added, and the group if need be."""
    project = QgsProject.instance()
    group: Any = study_groups().get(results.path)
    if is_new := group is None:
        group = project.layerTreeRoot().insertGroup(0, results.path.stem)
        group.setCustomProperty(_GROUP, True)
    present = {table: node.layer() for table, node in _nodes(group, results.path)}
    mapped = [e for e in results.entries if e.kind in (*BACKGROUND, *OVERALL, *OF_A_SCENARIO)]
    for place, entry in enumerate(mapped):
        if entry.name not in present:
            layer = present[entry.name] = open_layer(results.path, entry.name, entry.title, True)
            layer.setCustomProperty(OWNED, True)
            layer.setReadOnly(entry.kind in BACKGROUND)  # The study counts on their rows.
            _mark(layer, entry, looks=True)
            if source := provenance(results.facts):
                (metadata := layer.metadata()).setRights([source])
                layer.setMetadata(metadata)
            at = min(place, len(group.children()))
            node = group.insertLayer(at, project.addMapLayer(layer, False))
            node.setItemVisibilityChecked(entry.kind in BACKGROUND)
            node.setExpanded(False)
    if is_new:
        group.setExpanded(False)  # The view follows only a change.
        group.setExpanded(True)
    return present


def visible_entries(results: Results) -> list[Entry]:
    """The maps of a study that are switched on, the top one first, whether or not its group is."""
    nodes = _nodes(QgsProject.instance().layerTreeRoot(), results.path)
    entries = (results.entry(table) for table, node in nodes if node.itemVisibilityChecked())
    return [entry for entry in entries if entry and entry.kind in (*OVERALL, *OF_A_SCENARIO)]


def show_only(results: Results, entries: list[Entry]) -> QgsMapLayer | None:
    """Show just these maps over the background, and no other study. Returns the first's layer."""
    layers, names = group_layers(results), [entry.name for entry in entries]
    for path, group in study_groups().items():
        if group.itemVisibilityChecked() != (path == results.path):
            group.setItemVisibilityChecked(path == results.path)
            group.setExpanded(path == results.path)
    root = QgsProject.instance().layerTreeRoot()
    for path in study_files():
        for table, node in _nodes(root, path):
            own = path == results.path and layers.get(table) is node.layer()
            entry = results.entry(table) if path == results.path else None
            if entry and entry.kind in (*OVERALL, *OF_A_SCENARIO):
                node.setItemVisibilityChecked(table in names and (own or node.isVisible()))
                node.setExpanded(own and table in names[:1])
            elif table.startswith("network_") and not node.layer().customProperty(OWNED):
                node.setItemVisibilityChecked(False)
    return layers.get(names[0]) if names else None


def selected_links(path: Path) -> list[str]:
    """The ids of the links selected in any of a file's layers."""
    layers = [layer for layer in layers_of(path) if "link_id" in layer.fields().names()]
    return sorted({item["link_id"] for layer in layers for item in layer.selectedFeatures()})
