"""A result GeoPackage as QGIS sees it: its tables, and its group of styled layers."""

from __future__ import annotations

import json
from dataclasses import dataclass
from pathlib import Path

from qgis.core import QgsFeatureRequest, QgsLayerTreeGroup, QgsProject, QgsVectorLayer

from ...bnd_engine.model.errors import require_study
from ...bnd_engine.output.headings import headings
from ...bnd_engine.support.language import tr
from ..widgets.tables import Row
from .layers import layers_of, open_layer, plain, source_of
from .view import OWNED

_GROUP = "bnd/results"
_BACKGROUND = ("nodes", "links")
_MAPPED = (
    *_BACKGROUND,
    "network",
    "comparison",
    "difference",
    "appraisal",
    "zones",
    "stage_links",
    "robustness",
    "three_part",
)


@dataclass(frozen=True)
class Entry:
    """A row of the file's catalogue."""

    name: str
    kind: str
    title: str
    about: tuple[str, ...]


class Results:
    """Read again after every change to the file."""

    def __init__(self, path: Path) -> None:
        self.path = path
        stored = {row["key"]: json.loads(row["value"]) for row in self.rows("bnd_settings")}
        require_study(stored, path.name)
        self.stored = stored
        self.headings = headings(stored["model"], stored["settings"])
        self.scenarios = self.rows("scenarios")
        self.entries = [
            Entry(row["name"], row["kind"], row["title"], tuple(json.loads(row["about"])))
            for row in self.rows("bnd_layers")
        ]

    def rows(self, table: str) -> list[Row]:
        layer = open_layer(self.path, table)
        names = layer.fields().names()
        request = QgsFeatureRequest().setFlags(QgsFeatureRequest.Flag.NoGeometry)
        return [
            dict(zip(names, map(plain, feature.attributes())))
            for feature in layer.getFeatures(request)
        ]

    def find(self, kind: str, *about: str) -> Entry | None:
        """The newest table of a kind, about these scenarios if any are named."""
        return next(
            (e for e in reversed(self.entries) if e.kind == kind and about in ((), e.about)), None
        )

    def table(self, kind: str, *about: str) -> list[Row]:
        entry = self.find(kind, *about)
        return self.rows(entry.name) if entry else []

    def title(self, scenario: str) -> str:
        entry = self.find("network", scenario)
        return entry.title if entry else scenario

    def group(self) -> QgsLayerTreeGroup | None:
        """The file's group, known by its layers so that it is found in a project that has moved."""
        for group in _result_groups():
            sources = (source_of(node.layer()) for node in group.findLayers())
            if any(source and source[0] == self.path for source in sources):
                return group
        return None

    def layers(self) -> dict[str, QgsVectorLayer]:
        """Bring the group up to date with the file, and return its layers by table."""
        project = QgsProject.instance()
        group = self.group()
        if group is None:
            group = project.layerTreeRoot().insertGroup(
                0, tr("Road networks: {name}", name=self.path.stem)
            )
            group.setCustomProperty(_GROUP, True)
        wanted = [entry for entry in self.entries if entry.kind in _MAPPED]
        present = {
            s[1]: n.layer()
            for n in group.findLayers()
            if (s := source_of(n.layer())) and s[0] == self.path
        }
        for name in present.keys() - {entry.name for entry in wanted}:
            project.removeMapLayer(present.pop(name).id())
        for place, entry in enumerate(wanted):
            if entry.name not in present:
                layer = present[entry.name] = open_layer(
                    self.path, entry.name, entry.title, styled=True
                )
                layer.setCustomProperty(OWNED, True)
                layer.setReadOnly(True)
                node = group.insertLayer(
                    min(place, len(group.children())), project.addMapLayer(layer, False)
                )
                node.setItemVisibilityChecked(entry.kind in _BACKGROUND)
                node.setExpanded(False)
        return present

    def restyle(self, *kinds: str) -> None:
        """Take the stored styles again, for layers whose classes follow from their data."""
        names = {entry.name for entry in self.entries if entry.kind in kinds}
        for layer in layers_of(self.path):
            if layer.customProperty(OWNED) and (source := source_of(layer)) and source[1] in names:
                layer.loadDefaultStyle()

    def show(self, *entries: Entry | None) -> QgsVectorLayer | None:
        """Show just these layers over the background, and return the first."""
        layers, group = self.layers(), self.group()
        shown = [entry.name for entry in entries if entry and entry.name in layers]
        for other in _result_groups():
            other.setItemVisibilityChecked(other == group)
            other.setExpanded(False)  # The view follows only a change.
            other.setExpanded(other == group)
        for entry in self.entries:
            if group is not None and entry.name in layers and entry.kind not in _BACKGROUND:
                node = group.findLayer(layers[entry.name].id())
                node.setItemVisibilityChecked(entry.name in shown)
                node.setExpanded(entry.name in shown[:1])
        return layers[shown[0]] if shown else None

    def selected_links(self) -> list[str]:
        """The ids of the links selected in any of the file's layers."""
        layers = [layer for layer in layers_of(self.path) if "link_id" in layer.fields().names()]
        return sorted(
            {feature["link_id"] for layer in layers for feature in layer.selectedFeatures()}
        )


def _result_groups() -> list[QgsLayerTreeGroup]:
    found, waiting = [], QgsProject.instance().layerTreeRoot().findGroups()
    while waiting:
        group = waiting.pop()
        found += [group] if group.customProperty(_GROUP) else []
        waiting += group.findGroups()
    return found
