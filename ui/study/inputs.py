"""What a study was run on, and whether that has changed since."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, cast

from qgis.core import QgsProject, QgsVectorLayer, QgsVectorLayerFeatureSource
from qgis.PyQt.QtCore import QObject, Qt, QTimer, pyqtSignal

from ..map.layers import open_file, plain
from .results import stamp
from .snapshot import untouched_file

_FEATURES_A_STEP = 500
_SIDECARS = (".dbf", ".prj", ".cpg")
_CHANGES = ("layerModified", "dataChanged", "subsetStringChanged", "crsChanged", "updatedFields")


@dataclass
class Recipe:
    """The dialog's ``form``, the ``command`` with what it adds to that, and each input's digest.

    In the form an input is one line or two: ``layer:ID``, ``file:PATH`` or ``file:PATH|LAYER``.
    """

    form: dict[str, Any]
    command: list[str]
    digests: dict[str, str] = field(default_factory=dict)


def source_in(memory: str) -> QgsVectorLayer | str | None:
    """The layer, or else the file, that a form's input stands for."""
    for kind, _, name in (line.partition(":") for line in memory.split("\n")):
        if kind == "layer" and (layer := QgsProject.instance().mapLayer(name)) and layer.isValid():
            return layer
        if kind == "file" and Path(name.partition("|")[0]).is_file():
            return name
    return None


def _files(source: QgsVectorLayer | str) -> list[Path]:
    path = Path((source if isinstance(source, str) else source.source()).partition("|")[0])
    beside = [path.with_suffix(end) for end in _SIDECARS] if path.suffix == ".shp" else []
    return [path, *beside]


def _text(value: Any) -> str:
    if hasattr(value, "isValid") and hasattr(value, "toString"):  # Qt's dates and times.
        return value.toString(Qt.DateFormat.ISODate)
    return repr(value)


def digest_steps(source: QgsVectorLayer | str) -> Iterator[str]:
    """Work out a digest of an input's content a little at a time. It is the last value."""
    total, first = hashlib.sha256(), _files(source)[0]
    # A database's bytes change without its rows, and closing it here would drop QGIS's locks.
    if (is_database := first.suffix.lower() in (".gpkg", ".sqlite")) and isinstance(source, str):
        source = open_file(source)
    if not is_database and (isinstance(source, str) or untouched_file(source)):
        for path in filter(Path.is_file, _files(source)):
            with path.open("rb") as stream:
                while block := stream.read(2_000_000):
                    total.update(block)
                    yield ""
        yield f"file {total.hexdigest()}"
        return
    source = cast(QgsVectorLayer, source)
    total.update(repr([source.crs().authid(), source.fields().names()]).encode())
    features = QgsVectorLayerFeatureSource(source)  # It outlives a layer that is removed.
    for count, feature in enumerate(features.getFeatures(), 1):
        total.update("\0".join(_text(plain(value)) for value in feature.attributes()).encode())
        total.update(bytes(feature.geometry().asWkb()))
        if count % _FEATURES_A_STEP == 0:
            yield ""
    yield f"features {total.hexdigest()}"


def digests(memories: dict[str, str]) -> dict[str, str]:
    """The digest of each input that is there."""
    sources = {what: source_in(memory) for what, memory in memories.items()}
    return {what: [*digest_steps(one)][-1] for what, one in sources.items() if one is not None}


class InputWatch(QObject):
    """Tells which of a recipe's inputs have ``changed``, by name. It never holds QGIS up."""

    changed = pyqtSignal(list)

    def __init__(self) -> None:
        super().__init__()
        self._recipe: Recipe | None = None
        self._layers: list[QgsVectorLayer] = []
        self._stamps: dict[str, object] = {}
        self._steps: Iterator[None] = iter(())
        self._timer = QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.timeout.connect(self._step)

    def watch(self, recipe: Recipe | None) -> None:
        for layer, name in ((layer, name) for layer in self._layers for name in _CHANGES):
            with suppress(RuntimeError, TypeError):  # The layer may be gone.
                getattr(layer, name).disconnect(self.look_again)
        self._recipe = recipe
        self._layers = [one for one in self._sources().values() if not isinstance(one, str)]
        for layer, name in ((layer, name) for layer in self._layers for name in _CHANGES):
            getattr(layer, name).connect(self.look_again)
        self._stamps = self._file_stamps()
        self.changed.emit([])
        self.look_again()

    def _sources(self) -> dict[str, Any]:
        recipe = self._recipe or Recipe({}, [])
        found = {what: source_in(recipe.form.get(what, "")) for what in recipe.digests}
        return {what: source for what, source in found.items() if source is not None}

    def _file_stamps(self) -> dict[str, object]:
        return {what: list(map(stamp, _files(one))) for what, one in self._sources().items()}

    def poll(self) -> None:
        """Notice files that another program has saved."""
        before, self._stamps = self._stamps, self._file_stamps()
        for what, source in self._sources().items():
            if self._stamps[what] != before.get(what):
                if not isinstance(source, str) and not source.isEditable():
                    source.reload()
                self.look_again()

    def look_again(self) -> None:
        self._steps = self._compare()
        self._timer.start(400)

    def _step(self) -> None:
        with suppress(StopIteration, OSError):
            next(self._steps)
            self._timer.start(0)

    def _compare(self) -> Iterator[None]:
        names = []
        for what, then in (self._recipe.digests if self._recipe else {}).items():
            if (source := self._sources().get(what)) is None:
                continue
            name, now = _files(source)[0].name if isinstance(source, str) else source.name(), ""
            is_layer = not isinstance(source, str)
            for now in digest_steps(source):  # noqa: B007
                yield
            # A layer that has left the project can be compared only by its file's bytes.
            if now != then and (is_layer or now[:4] == then[:4]):
                names.append(name)
        self.changed.emit(names)
