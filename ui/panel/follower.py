"""Lets the panel follow what the user does in the layer tree."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

from qgis.core import QgsLayerTree, QgsLayerTreeNode, QgsMapLayer, QgsProject
from qgis.PyQt.QtCore import QObject, QTimer, pyqtBoundSignal, pyqtSignal

from ..map.layers import LayerSource, layer_source
from ..study.group import study_files, study_groups, visible_entries
from ..study.results import Results, is_study
from .state import PanelState


class LayerTreeFollower(QObject):
    """Opens a study that enters the project, and shows the map that the user ticks or clicks.

    A tree must not be edited while it signals. So each slot only notes what was asked for, and
    ``_catch_up`` acts on it a moment later.
    """

    study_adopted = pyqtSignal()  # A study entered the project, and the panel has opened it.
    map_picked = pyqtSignal(str)  # With the kind of map that the user has picked.

    def __init__(self, state: PanelState) -> None:
        super().__init__()
        self.state = state
        self._known_files: set[Path] = set()
        self._requested: LayerSource | None = None
        self._timer = QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.timeout.connect(self._catch_up)

        for signal, slot in self._connections():
            signal.connect(slot)
        state.store.opened.connect(self._project_opened)
        state.store.moved.connect(lambda _: self.accept_project())
        self._catch_up_soon()

    def _connections(self) -> list[tuple[pyqtBoundSignal, Callable[..., None]]]:
        project = QgsProject.instance()
        iface = self.state.iface
        return [
            (project.layersAdded, self._catch_up_soon),
            (project.layersRemoved, self._catch_up_soon),
            (project.layerTreeRoot().nameChanged, self._catch_up_soon),
            (project.layerTreeRoot().visibilityChanged, self._node_toggled),
            (iface.layerTreeView().clicked, self._tree_clicked),
            (iface.currentLayerChanged, self._layer_activated),
        ]

    def release(self) -> None:
        """Stop listening to QGIS, before the plugin is unloaded."""
        self._timer.stop()
        for signal, slot in self._connections():
            signal.disconnect(slot)

    def accept_project(self) -> None:
        """Count every study in the project as known, and drop what the user last picked."""
        self._known_files = set(study_files())
        self._requested = None

    def _project_opened(self) -> None:
        self._known_files = set()
        self._requested = None
        self._timer.start(0)

    def _catch_up_soon(self, *_: object) -> None:
        if not self.state.is_editing_tree:
            self._timer.start(0)

    def _node_toggled(self, node: QgsLayerTreeNode) -> None:
        if self.state.is_editing_tree:
            return
        if node.itemVisibilityChecked():
            self._request(_source_of_node(node))
        else:
            self._catch_up_soon()

    def _tree_clicked(self, *_: object) -> None:
        node = self.state.iface.layerTreeView().currentNode()
        if node is not None and QgsLayerTree.isGroup(node) and not self._timer.isActive():
            self._request(_source_of_node(node))

    def _layer_activated(self, layer: QgsMapLayer | None) -> None:
        # QGIS makes some layer current of its own accord when layers come or go.
        if not self._timer.isActive():
            self._request(layer_source(layer))

    def _request(self, source: LayerSource | None) -> None:
        if source is not None and not self.state.is_editing_tree:
            self._requested = source
            self._timer.start(0)

    def _catch_up(self) -> None:
        state = self.state
        files = study_files()
        open_study = state.results.path if state.results else None
        new_files = [path for path in files if path not in self._known_files and path != open_study]
        was_removed = open_study in self._known_files and open_study not in files
        requested = self._requested
        self.accept_project()

        if was_removed:
            state.close_study()

        if new_study := _study_to_adopt(new_files):
            state.open_study(new_study)
            self.study_adopted.emit()
        elif requested and _is_study_among(files, requested.path, open_study):
            self._go_to(requested)
        elif state.results and self._is_map_switched_off(state.results):
            state.open_study(state.results.path)
        else:
            state.changed.emit()

    def _is_map_switched_off(self, results: Results) -> bool:
        """Whether the tree no longer shows the map that the panel takes to be on view."""
        return not self.state.preview and self.state.shown_map not in visible_entries(results)

    def _go_to(self, source: LayerSource) -> None:
        state = self.state
        is_another_study = state.results is None or state.results.path != source.path
        if is_another_study and not state.open_study(source.path):
            return
        if state.results is None:
            return

        entry = state.results.entry_named(source.table)
        visible = visible_entries(state.results)
        if entry is not None and entry.is_map:
            # Other maps of the same scenario stay on.
            others = [other for other in visible if other != entry]
            beside = [other for other in others if other.scenario == entry.scenario]
            state.show_map(entry, *beside)
            self.map_picked.emit(entry.kind)
        elif is_another_study:
            state.show_map(visible[0] if visible else None)


def _source_of_node(node: QgsLayerTreeNode) -> LayerSource | None:
    """What a node of the tree shows. A study's group has its file, and no table."""
    if QgsLayerTree.isLayer(node):
        return layer_source(QgsProject.instance().mapLayer(node.layerId()))
    for path, group in study_groups().items():
        if group == node:
            return LayerSource(path, table="")
    return None


def _is_study_among(files: list[Path], path: Path, open_study: Path | None) -> bool:
    """Whether a file is one of the project's studies. The open study is not read again."""
    return path in files and (path == open_study or is_study(path))


def _study_to_adopt(new_files: list[Path]) -> Path | None:
    """The first study among the files. A file whose group is switched off comes last."""
    groups = study_groups()

    def is_switched_off(path: Path) -> bool:
        return path in groups and not groups[path].isVisible()

    for path in sorted(new_files, key=is_switched_off):
        if is_study(path) or path in groups:
            return path
    return None
