"""Picks an input: a layer of the project, or a file."""

from __future__ import annotations

import re
from collections.abc import Collection
from pathlib import Path

from qgis.core import QgsMapLayer, QgsProject, QgsProviderRegistry, QgsVectorLayer
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QFileDialog, QWidget

from ...bnd_engine.support.language import tr
from ..map.layers import file_part, open_file_layer
from ..map.view import PLUGIN_LAYER_PROPERTY
from ..widgets.fields import button, drop_down, hbox, pick_or_first, set_items
from .snapshot import is_osm_file

# QGIS's geometry types by number, since their enum differs between versions.
POINT_GEOMETRY = 0
LINE_GEOMETRY = 1
POLYGON_GEOMETRY = 2
NO_GEOMETRY = 4

COUNT_SHAPES = (POINT_GEOMETRY, NO_GEOMETRY, LINE_GEOMETRY)

# A picker's values for demand that is modelled rather than read.
GRAVITY_DEMAND = "gravity"
MODELLED_DEMAND = "modelled"
PROPOSED_LINKS = "propose"  # And for candidates that are yet to be proposed.

_FILE_PATTERNS = (
    "*.shp *.SHP *.zip *.gpkg *.geojson *.json *.csv *.tsv *.txt *.xlsx *.xls *.omx *.tntp *.pbf "
    "*.osm *.gz *.bz2 *.sqlite *.graphml *.fgb"
)
_FILES_WITH_LAYERS = (".gpkg", ".zip", ".sqlite")
_FILES_WITH_SHEETS = (".xlsx", ".xls")
# A pattern for the names that the wanted layer of a file tends to have, by its geometry.
_USUAL_LAYER_NAMES = {
    LINE_GEOMETRY: "links|edges|ways|lines|gis_osm_roads.*",
    POINT_GEOMETRY: "nodes|zones",
}


def sublayer_names(path: str) -> list[str]:
    """The names of a file's layers or sheets."""
    provider = QgsProviderRegistry.instance().providerMetadata("ogr")
    return [sublayer.name() for sublayer in provider.querySublayers(path)]


class SourcePicker(QWidget):
    """A drop-down of the project's layers that have one of these ``shapes``, and a file button.

    Its value is ``layer:ID``, ``file:PATH``, ``file:PATH|LAYER`` or empty, which is shown as
    ``empty_text``. If it is ``for_demand`` it may also be ``modelled`` or ``gravity``. Any
    ``extras`` stand to its right.
    """

    changed = pyqtSignal()

    def __init__(
        self, shapes: Collection[int], empty_text: str, *extras: QWidget, for_demand: bool = False
    ) -> None:
        super().__init__()
        self._shapes = shapes
        self._file_items: list[tuple[str, str]] = []
        self._fixed_items = [(empty_text, "")]
        self._layered_suffixes: tuple[str, ...] = _FILES_WITH_LAYERS + _FILES_WITH_SHEETS
        if for_demand:
            self._fixed_items += [
                (tr("None yet: model it from population"), MODELLED_DEMAND),
                (tr("Gravity model fitted to Japan's prefectures"), GRAVITY_DEMAND),
            ]
            # Demand, the one input with a gravity model, has its own box for the sheet.
            self._layered_suffixes = _FILES_WITH_LAYERS

        self.box = drop_down()
        self.browse = button(tr("File…"), self._browse)
        hbox(self.box, self.browse, *extras, on=self)

        self.box.currentIndexChanged.connect(self.changed)
        QgsProject.instance().layersAdded.connect(self._list_items)
        QgsProject.instance().layersRemoved.connect(self._list_items)
        self._list_items()

    def layers(self) -> list[QgsVectorLayer]:
        """The project's layers that are on offer."""
        return list(filter(self._accepts, QgsProject.instance().mapLayers().values()))

    def set_empty_text(self, text: str) -> None:
        self._fixed_items[0] = (text, "")
        self.box.setItemText(0, text)

    def offer(self, text: str, value: str) -> None:
        """Add a choice that is neither a layer nor a file."""
        self._fixed_items.append((text, value))
        self._list_items()

    def _list_items(self, *_: object) -> None:
        layer_items = sorted((layer.name(), f"layer:{layer.id()}") for layer in self.layers())
        old_value = self.value()
        set_items(self.box, self._fixed_items + layer_items + self._file_items)
        if self.value() != old_value:
            self.changed.emit()

    def _accepts(self, layer: QgsMapLayer) -> bool:
        return (
            isinstance(layer, QgsVectorLayer)
            and int(layer.geometryType()) in self._shapes
            and not layer.customProperty(PLUGIN_LAYER_PROPERTY)
        )

    def _browse(self) -> None:
        filters = f"{tr('Layers and tables')} ({_FILE_PATTERNS});;{tr('All files')} (*)"
        path, _ = QFileDialog.getOpenFileName(self, tr("Choose a file"), "", filters)
        if path:
            self.set_value(f"file:{path}")

    def value(self) -> str:
        return self.box.currentData() or ""

    def set_value(self, value: str) -> None:
        """Pick a value, or the empty one if it is not on offer. A file is put on offer first."""
        kind, _, name = str(value).partition(":")
        if kind == "file":
            path, separator, _ = name.partition("|")
            layer_names = self._offer_file(path)
            if len(layer_names) > 1 and not separator:
                value = f"file:{path}|{self._likeliest(layer_names)}"
        pick_or_first(self.box, value)

    def _offer_file(self, path: str) -> list[str]:
        """List a file, or each of its layers if it has several. Returns the layers' names."""
        layer_names = sublayer_names(path) if path.lower().endswith(self._layered_suffixes) else []
        file_name = Path(path).name
        if len(layer_names) > 1:
            self._file_items = [
                (f"{file_name}: {name}", f"file:{path}|{name}") for name in layer_names
            ]
        else:
            self._file_items = [(file_name, f"file:{path}")]
        self._list_items()
        return layer_names

    def _likeliest(self, layer_names: list[str]) -> str:
        """The first layer with a name that is usual for this input, or else the first of all."""
        main_shape = next(iter(self._shapes))
        pattern = _USUAL_LAYER_NAMES.get(main_shape, "")
        for name in layer_names:
            if re.fullmatch(pattern, name.lower()):
                return name
        return layer_names[0]

    def source(self) -> QgsVectorLayer | str | None:
        """The picked layer, or a file as ``PATH`` or ``PATH:LAYER``; None if it is neither."""
        kind, _, name = self.value().partition(":")
        if kind == "layer":
            return QgsProject.instance().mapLayer(name)
        if kind == "file":
            return name.replace("|", ":")
        return None

    def stored_value(self) -> str:
        """The value to remember. A layer's file follows on a second line, for other projects."""
        layer = self.source()
        if not isinstance(layer, QgsVectorLayer):
            return self.value()
        if layer.providerType() != "ogr" or layer.subsetString():
            return self.value()

        path, _, layer_name = layer.source().partition("|layername=")
        file = f"{path}|{layer_name}" if layer_name else path
        return f"{self.value()}\nfile:{file}"

    def restore(self, stored_value: str) -> None:
        """If nothing is picked, pick the first line of a ``stored_value`` that is still there."""
        for value in str(stored_value).split("\n"):
            if self.value():
                return
            path = file_part(value.removeprefix("file:"))
            if not value.startswith("file:") or Path(path).exists():
                self.set_value(value)

    def field_names(self) -> list[str]:
        """The input's fields, as far as QGIS can tell them without the solver."""
        source = self.source()
        if source is None or is_osm_file(source):
            return []
        if isinstance(source, str):
            return open_file_layer(self.value().removeprefix("file:")).fields().names()
        return source.fields().names()
