"""Picks the terrain: a raster layer of the project, or one or more files."""

from __future__ import annotations

import re
from pathlib import Path

from qgis.core import QgsProject, QgsRasterLayer
from qgis.PyQt.QtWidgets import QFileDialog, QWidget

from ...bnd_engine.support.language import listing, tr
from ..widgets.fields import button, drop_down, hbox, set_items

_FILE_PATTERNS = "*.tif *.tiff *.vrt *.hgt *.zip *.asc *.img *.dem"
_IN_A_ZIP = re.compile(r"/vsizip/(?P<archive>.*?\.zip)(?:/.*)?", re.IGNORECASE)


def file_of(layer: QgsRasterLayer) -> str:
    """The file that a raster layer shows."""
    packed = _IN_A_ZIP.fullmatch(layer.source())
    return packed["archive"] if packed else layer.source()


def terrain_files(value: str) -> list[str]:
    return [line.removeprefix("file:") for line in value.split("\n") if line]


class TerrainPicker(QWidget):
    """Its value has a line ``file:PATH`` for each file. If empty, it is shown as ``empty_text``."""

    def __init__(self, empty_text: str) -> None:
        super().__init__()
        self._empty_text = empty_text
        self.box = drop_down()
        self.browse = button(tr("File…"), self._browse)
        hbox(self.box, self.browse, on=self)

        QgsProject.instance().layersAdded.connect(self._list_layers)
        QgsProject.instance().layersRemoved.connect(self._list_layers)
        self.set_value("")

    def _list_layers(self, *_: object) -> None:
        self.set_value(self.value())

    def _browse(self) -> None:
        filters = f"{tr('Terrain')} ({_FILE_PATTERNS});;{tr('All files')} (*)"
        paths, _ = QFileDialog.getOpenFileNames(self, tr("Choose a file"), "", filters)
        if paths:
            self.set_value("\n".join(f"file:{path}" for path in paths))

    def value(self) -> str:
        return self.box.currentData() or ""

    def set_value(self, value: str) -> None:
        """Offer the project's rasters and this value, and pick it."""
        names = {"": self._empty_text}
        for layer in QgsProject.instance().mapLayers().values():
            if isinstance(layer, QgsRasterLayer) and layer.providerType() == "gdal":
                names[f"file:{file_of(layer)}"] = layer.name()
        names.setdefault(value, listing([Path(path).name for path in terrain_files(value)]))
        set_items(self.box, [(name, files) for files, name in names.items()], value)
