"""A study's group of layers in the QGIS project: making it, updating it and switching its maps.

An *entry* describes one table of the study's file, and a *node* is an item of QGIS's layer tree.
The background (the places and all links) is always on. A *map* is an answer drawn over it.
"""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

from qgis.core import QgsLayerTreeGroup, QgsLayerTreeLayer, QgsProject, QgsVectorLayer

from ...bnd_engine.output.text.headings import provenance
from ..map.layers import layer_source, layers_of, open_layer, reload_layer, style_digest, table_of
from ..map.view import PLUGIN_LAYER_PROPERTY
from .results import CatalogueEntry, Results

_GROUP_PROPERTY = "bnd/results"  # The custom property that marks a study's group.

# Custom properties that record what a layer had from the file when it was last brought up to date.
# Whatever differs from them is the user's own change.
_REVISION_PROPERTY = "bnd/revision"
_TITLE_PROPERTY = "bnd/title"
_STYLE_DIGEST_PROPERTY = "bnd/looks"

_NETWORK_PREFIX = "network_"  # A scenario's table is named with this and the scenario's name.


def study_groups() -> dict[Path, QgsLayerTreeGroup]:
    """Each study's group, by the study's file.

    The file is known from the layers, so that this holds in a project that has moved.
    """
    groups: dict[Path, QgsLayerTreeGroup] = {}
    for group in _marked_groups(QgsProject.instance().layerTreeRoot()):
        for node in group.findLayers():
            source = layer_source(node.layer())
            if source is not None and node.layer().customProperty(PLUGIN_LAYER_PROPERTY):
                groups.setdefault(source.path, group)
    return groups


def _marked_groups(parent: QgsLayerTreeGroup) -> Iterator[QgsLayerTreeGroup]:
    for group in parent.findGroups():
        if group.customProperty(_GROUP_PROPERTY):
            yield group
        yield from _marked_groups(group)


def move_out_of_study_groups(layer_id: str) -> None:
    """Put a layer at the top of the tree, if it lies in a study's group."""
    root = QgsProject.instance().layerTreeRoot()
    for group in list(_marked_groups(root)):
        node = group.findLayer(layer_id)
        if node is not None:
            root.insertChildNode(0, node.clone())
            node.parent().removeChildNode(node)


def study_files() -> list[Path]:
    """The files of the groups, and of networks that were added by other means."""
    paths = list(study_groups())
    for node in QgsProject.instance().layerTreeRoot().findLayers():
        source = layer_source(node.layer())
        if source is not None and source.table.startswith(_NETWORK_PREFIX):
            paths.append(source.path)
    return list(dict.fromkeys(paths))


def _nodes_of(path: Path, parent: QgsLayerTreeGroup) -> Iterator[tuple[str, QgsLayerTreeLayer]]:
    """The nodes under ``parent`` that show a file's tables, as (table's name, node)."""
    for node in parent.findLayers():
        source = layer_source(node.layer())
        if source is not None and source.path == path:
            yield source.table, node


def ensure_group_layers(results: Results) -> dict[str, QgsVectorLayer]:
    """The group's layers by table. Any that are missing are added, and the group if need be."""
    group = study_groups().get(results.path)
    if group is not None:
        return _fill_group(group, results)

    group = QgsProject.instance().layerTreeRoot().insertGroup(0, results.path.stem)
    group.setCustomProperty(_GROUP_PROPERTY, True)
    layers = _fill_group(group, results)
    group.setExpanded(False)  # The layer panel unfolds a group only when this changes.
    group.setExpanded(True)
    return layers


def _fill_group(group: QgsLayerTreeGroup, results: Results) -> dict[str, QgsVectorLayer]:
    """Add the layers that a group lacks, in the catalogue's order, and return all by table."""
    layers = {table: node.layer() for table, node in _nodes_of(results.path, group)}
    drawn_entries = [entry for entry in results.entries if entry.is_background or entry.is_map]
    for position, entry in enumerate(drawn_entries):
        if entry.name in layers:
            continue
        layer = _new_layer(results, entry)
        layers[entry.name] = layer

        index = min(position, len(group.children()))
        node = group.insertLayer(index, QgsProject.instance().addMapLayer(layer, addToLegend=False))
        node.setItemVisibilityChecked(entry.is_background)
        node.setExpanded(False)
    return layers


def _new_layer(results: Results, entry: CatalogueEntry) -> QgsVectorLayer:
    layer = open_layer(results.path, entry.name, entry.title, styled=True)
    layer.setReadOnly(entry.is_background)  # The study counts on their rows.
    layer.setCustomProperty(PLUGIN_LAYER_PROPERTY, True)
    layer.setCustomProperty(_STYLE_DIGEST_PROPERTY, style_digest(layer))
    _record_entry(layer, entry)

    if rights := provenance(results.facts):
        metadata = layer.metadata()
        metadata.setRights([rights])
        layer.setMetadata(metadata)
    return layer


def _record_entry(layer: QgsVectorLayer, entry: CatalogueEntry) -> None:
    layer.setCustomProperty(_REVISION_PROPERTY, entry.revision)
    layer.setCustomProperty(_TITLE_PROPERTY, entry.title)


def update_layers(results: Results) -> None:
    """Bring the project's layers of a file up to date with it, and remove those of lost tables."""
    entries = {entry.name: entry for entry in results.entries}
    for layer in layers_of(results.path):
        entry = entries.get(table_of(layer))
        if entry is not None:
            _update_layer(layer, results.path, entry)
        elif layer.customProperty(PLUGIN_LAYER_PROPERTY) and not layer.isModified():
            QgsProject.instance().removeMapLayer(layer.id())


def _update_layer(layer: QgsVectorLayer, path: Path, entry: CatalogueEntry) -> None:
    """Take over what has changed in the file, but no name or symbol that the user has changed."""
    is_rewritten = layer.customProperty(_REVISION_PROPERTY) != entry.revision
    if is_rewritten:
        reload_layer(layer)
        _update_style(layer, path, entry)

    old_title = layer.customProperty(_TITLE_PROPERTY)
    is_retitled = old_title != entry.title
    if is_retitled and layer.name() == old_title:
        layer.setName(entry.title)

    if is_rewritten or is_retitled:
        _record_entry(layer, entry)


def _update_style(layer: QgsVectorLayer, path: Path, entry: CatalogueEntry) -> None:
    recorded_digest = layer.customProperty(_STYLE_DIGEST_PROPERTY)
    if layer.customProperty(PLUGIN_LAYER_PROPERTY) and not recorded_digest:
        # Release 1.0.0 recorded no digest, so the file's style stands in for the original one.
        as_stored = open_layer(path, entry.name, styled=True)
        layer.setCustomProperty(_STYLE_DIGEST_PROPERTY, style_digest(as_stored))
    elif recorded_digest == style_digest(layer):
        as_stored = open_layer(path, entry.name, styled=True)
        layer.setRenderer(as_stored.renderer().clone())
        layer.setCustomProperty(_STYLE_DIGEST_PROPERTY, style_digest(layer))


def visible_entries(results: Results) -> list[CatalogueEntry]:
    """The maps of a study that are switched on, the top one first, whether or not its group is."""
    entries = []
    for table, node in _nodes_of(results.path, QgsProject.instance().layerTreeRoot()):
        entry = results.entry_named(table) if node.itemVisibilityChecked() else None
        if entry is not None and entry.is_map:
            entries.append(entry)
    return entries


def show_only(results: Results, entries: list[CatalogueEntry]) -> QgsVectorLayer | None:
    """Show just these maps over the background, and no other study. Returns the first's layer."""
    layers = ensure_group_layers(results)
    tables = [entry.name for entry in entries]
    first_table = tables[0] if tables else None
    _switch_to_group_of(results.path)

    root = QgsProject.instance().layerTreeRoot()
    for path in study_files():
        for table, node in _nodes_of(path, root):
            entry = results.entry_named(table) if path == results.path else None
            if entry is not None and entry.is_map:
                # The user's own layer of a wanted table stays on, but is not switched on.
                is_in_group = layers.get(table) is node.layer()
                may_be_on = is_in_group or node.isVisible()
                node.setItemVisibilityChecked(table in tables and may_be_on)
                node.setExpanded(is_in_group and table == first_table)
            elif table.startswith(_NETWORK_PREFIX) and not node.layer().customProperty(
                PLUGIN_LAYER_PROPERTY
            ):
                node.setItemVisibilityChecked(False)  # It has no group to switch it off.

    return None if first_table is None else layers.get(first_table)


def _switch_to_group_of(study_path: Path) -> None:
    """Switch on and unfold one study's group, and switch off and fold every other."""
    for path, group in study_groups().items():
        is_wanted = path == study_path
        if group.itemVisibilityChecked() != is_wanted:
            group.setItemVisibilityChecked(is_wanted)
            group.setExpanded(is_wanted)


def selected_links(path: Path) -> list[str]:
    """The ids of the links selected in any of a file's layers."""
    link_ids: set[str] = set()
    for layer in layers_of(path):
        if "link_id" in layer.fields().names():
            link_ids.update(feature["link_id"] for feature in layer.selectedFeatures())
    return sorted(link_ids)
