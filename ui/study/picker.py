"""Picks an input: a layer of the project, or a file."""

from __future__ import annotations

import re
from collections.abc import Collection
from pathlib import Path
from typing import Any

from qgis.core import QgsProject, QgsProviderRegistry, QgsVectorLayer
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QFileDialog, QWidget

from ...bnd_engine.support.language import tr
from ..map.layers import open_file
from ..map.view import OWNED
from ..widgets.fields import button, choice, refill, row
from .snapshot import is_osm_file

POINT, LINE, POLYGON, TABLE = 0, 1, 2, 4
GRAVITY, MODELLED = "gravity", "modelled"
_PATTERNS = (
    "*.shp *.SHP *.zip *.gpkg *.geojson *.json *.csv *.tsv *.txt *.xlsx *.xls *.omx *.tntp *.pbf "
    "*.osm *.gz *.bz2 *.sqlite *.graphml *.fgb"
)
_LIKELY = {LINE: "links|edges|ways|lines|gis_osm_roads.*", POINT: "nodes|zones"}


def sublayers(path: str) -> list[str]:
    """The layers or sheets of a file."""
    return [
        item.name()
        for item in QgsProviderRegistry.instance().providerMetadata("ogr").querySublayers(path)
    ]


class SourcePicker(QWidget):
    """Its value is ``layer:ID``, ``file:PATH``, ``modelled``, ``gravity`` or empty."""

    changed = pyqtSignal()

    def __init__(
        self, shapes: Collection[int], empty: str, *extras: QWidget, gravity: bool = False
    ) -> None:
        super().__init__()
        self._shapes, self._files = shapes, list[tuple[str, str]]()
        # Demand, the one input with a gravity model, has its own box for the sheet.
        self._layered = (".gpkg", ".zip", ".sqlite") + (() if gravity else (".xlsx", ".xls"))
        self._fixed = [(empty, "")] + [
            (tr("None yet: model it from population"), MODELLED),
            (tr("Gravity model fitted to Japan's prefectures"), GRAVITY),
        ] * gravity
        self.box = choice()
        self.browse = button(tr("File…"), self._browse)
        row(self.box, self.browse, *extras, on=self)
        self.box.currentIndexChanged.connect(self.changed)
        QgsProject.instance().layersAdded.connect(self._list)
        QgsProject.instance().layersRemoved.connect(self._list)
        self._list()

    def _list(self, *_: object) -> None:
        layers = [
            (layer.name(), f"layer:{layer.id()}")
            for layer in QgsProject.instance().mapLayers().values()
            if isinstance(layer, QgsVectorLayer)
            and int(layer.geometryType()) in self._shapes
            and not layer.customProperty(OWNED)
        ]
        before = self.value()
        refill(self.box, self._fixed + sorted(layers) + self._files)
        if self.value() != before:
            self.changed.emit()

    def _browse(self) -> None:
        kinds = f"{tr('Layers and tables')} ({_PATTERNS});;{tr('All files')} (*)"
        path, _ = QFileDialog.getOpenFileName(self, tr("Choose a file"), "", kinds)
        if path:
            self.setValue(f"file:{path}")

    def value(self) -> str:
        return self.box.currentData() or ""

    def setValue(self, value: str) -> None:
        kind, _, path = str(value).partition(":")
        if kind == "file":
            whole = path.split("|")[0]
            parts = sublayers(whole) if whole.lower().endswith(self._layered) else []
            self._files = [(Path(whole).name, f"file:{whole}")]
            if len(parts) > 1:
                self._files = [
                    (f"{Path(whole).name}: {name}", f"file:{whole}|{name}") for name in parts
                ]
                likely = _LIKELY.get(next(iter(self._shapes)), "")
                first = max(parts, key=lambda name: bool(re.fullmatch(likely, name.lower())))
                value = value if "|" in path else f"file:{whole}|{first}"
            self._list()
        self.box.setCurrentIndex(max(0, self.box.findData(value)))

    def source(self) -> Any:
        """The layer, the path as the command takes it, or None."""
        kind, _, name = self.value().partition(":")
        if kind == "layer":
            return QgsProject.instance().mapLayer(name)
        return name.replace("|", ":") if kind == "file" else None

    def memory(self) -> str:
        """The value to remember: a layer's file serves when its project is not open."""
        layer = self.source()
        if (
            isinstance(layer, QgsVectorLayer)
            and layer.providerType() == "ogr"
            and not layer.subsetString()
        ):
            path, _, name = layer.source().partition("|layername=")
            return f"{self.value()}\nfile:{path}{'|' + name if name else ''}"
        return self.value()

    def recall(self, memory: str) -> None:
        for value in str(memory).split("\n"):
            if not self.value() and (
                not value.startswith("file:") or Path(value[5:].split("|")[0]).exists()
            ):
                self.setValue(value)

    def field_names(self) -> list[str]:
        """The fields, as far as QGIS can tell them without the solver."""
        source = self.source()
        if is_osm_file(source):
            return []
        if isinstance(source, str):
            source = open_file(self.value()[5:])
        return [] if source is None else source.fields().names()
