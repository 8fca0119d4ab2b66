"""Lets the panel follow the layer tree."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any

from qgis.core import QgsLayerTree, QgsProject
from qgis.PyQt.QtCore import QObject, QTimer, pyqtSignal

from ..map.layers import source_of
from ..study.group import study_files, study_groups, visible_entries
from ..study.results import OF_A_SCENARIO, OVERALL, is_study
from .state import PanelState


class Follower(QObject):
    """It acts a moment after the tree has changed, since a tree must not be edited mid-signal."""

    adopted = pyqtSignal()
    picked = pyqtSignal(str)

    def __init__(self, state: PanelState) -> None:
        super().__init__()
        self.state = state
        self._known: set[Path] = set()
        self._wanted: tuple[Path, str] | None = None
        self._timer = QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.timeout.connect(self._act)
        for signal, slot in self._wires():
            signal.connect(slot)
        state.home.opened.connect(self._forget)
        state.home.moved.connect(lambda _: self.settle())
        self._look()

    def _wires(self) -> list[tuple[Any, Callable[..., None]]]:
        project = QgsProject.instance()
        return [
            (project.layersAdded, self._look),
            (project.layersRemoved, self._look),
            (project.layerTreeRoot().nameChanged, self._look),
            (project.layerTreeRoot().visibilityChanged, self._ticked),
            (self.state.iface.layerTreeView().clicked, self._clicked),
            (self.state.iface.currentLayerChanged, self._activated),
        ]

    def release(self) -> None:
        self._timer.stop()
        for signal, slot in self._wires():
            signal.disconnect(slot)

    def _forget(self) -> None:
        self._known, self._wanted = set(), None
        self._timer.start(0)

    def settle(self) -> None:
        """Take the project as it is for granted."""
        self._known, self._wanted = set(study_files()), None

    def _look(self, *_: object) -> None:
        if not self.state.is_acting:
            self._timer.start(0)

    def _want(self, source: tuple[Path, str] | None) -> None:
        if source and not self.state.is_acting:
            self._wanted = source
            self._timer.start(0)

    def _node(self, node: Any) -> None:
        if QgsLayerTree.isLayer(node):
            self._want(source_of(QgsProject.instance().mapLayer(node.layerId())))
        else:
            self._want(
                next(((p, "") for p, group in study_groups().items() if group == node), None)
            )

    def _ticked(self, node: Any) -> None:
        if not self.state.is_acting:
            self._node(node) if node.itemVisibilityChecked() else self._look()

    def _clicked(self, *_: object) -> None:
        node = self.state.iface.layerTreeView().currentNode()
        if node is not None and QgsLayerTree.isGroup(node) and not self._timer.isActive():
            self._node(node)

    def _activated(self, layer: Any) -> None:
        # QGIS makes some layer current of its own accord when layers come or go.
        if not self._timer.isActive():
            self._want(source_of(layer))

    def _act(self) -> None:
        state, wanted, files = self.state, self._wanted, study_files()
        current = state.results.path if state.results else None
        fresh = [path for path in files if path not in self._known and path != current]
        gone = current in self._known and current not in files
        self.settle()
        if gone:
            state.close()
        groups = study_groups()
        fresh.sort(key=lambda path: path in groups and not groups[path].isVisible())
        if path := next((p for p in fresh if is_study(p) or p in groups), None):
            state.attach(path)
            self.adopted.emit()
        elif wanted and wanted[0] in files and (wanted[0] == current or is_study(wanted[0])):
            self._go_to(*wanted)
        elif (
            state.results and not state.trial and state.shown not in visible_entries(state.results)
        ):
            state.attach(state.results.path)
        else:
            state.changed.emit()

    def _go_to(self, path: Path, table: str) -> None:
        state = self.state
        is_other = state.results is None or state.results.path != path
        if (is_other and not state.attach(path)) or state.results is None:
            return
        entry, visible = state.results.entry(table), visible_entries(state.results)
        if entry and entry.kind in (*OVERALL, *OF_A_SCENARIO):
            state.show(entry, *(e for e in visible if e.scenario == entry.scenario and e != entry))
            self.picked.emit(entry.kind)
        elif is_other:
            state.show(*visible[:1])
