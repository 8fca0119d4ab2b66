"""Notices when the inputs of a study have changed since it was run."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from qgis.core import QgsVectorLayer
from qgis.PyQt.QtCore import QObject, QTimer, pyqtSignal

from ..map.layers import file_part
from .inputs import InputSource, Recipe, are_comparable, digest_steps, files_of, input_source
from .results import file_stamp

_CHANGE_SIGNALS = (
    "layerModified",
    "dataChanged",
    "subsetStringChanged",
    "crsChanged",
    "updatedFields",
)
_SETTLE_MS = 400  # The wait before a comparison, so that a burst of edits starts only one.
_NO_RECIPE = Recipe(form={}, command=[])  # It has no inputs to watch.


class InputWatch(QObject):
    """Compares a recipe's digests with its inputs, in steps so short that QGIS is never held up.

    A digest is a hash of an input's content when the study was run. After each comparison,
    ``changed`` carries the names of the inputs that differ.
    """

    changed = pyqtSignal(list)

    def __init__(self) -> None:
        super().__init__()
        self._recipe = _NO_RECIPE
        self._layers: list[QgsVectorLayer] = []
        self._stamps: dict[str, object] = {}
        self._comparison: Iterator[None] = iter(())
        self._timer = QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.timeout.connect(self._take_step)

    def watch(self, recipe: Recipe | None) -> None:
        """Watch this recipe's inputs in place of the last one's; with None, watch nothing."""
        self._disconnect_layers()
        self._recipe = recipe or _NO_RECIPE
        self._connect_layers()
        self._stamps = self._file_stamps()
        self.changed.emit([])
        self.look_again()

    def poll(self) -> None:
        """Notice files that another program has saved."""
        old_stamps = self._stamps
        self._stamps = self._file_stamps()
        for key, source in self._sources().items():
            if self._stamps[key] == old_stamps.get(key):
                continue
            if not isinstance(source, str) and not source.isEditable():
                source.reload()
            self.look_again()

    def look_again(self) -> None:
        """Start a new comparison soon, in place of any that is under way."""
        self._comparison = self._compare()
        self._timer.start(_SETTLE_MS)

    def _connect_layers(self) -> None:
        sources = self._sources().values()
        self._layers = [source for source in sources if not isinstance(source, str)]
        for layer in self._layers:
            for signal_name in _CHANGE_SIGNALS:
                getattr(layer, signal_name).connect(self.look_again)

    def _disconnect_layers(self) -> None:
        for layer in self._layers:
            for signal_name in _CHANGE_SIGNALS:
                with suppress(RuntimeError, TypeError):  # The layer may be gone.
                    getattr(layer, signal_name).disconnect(self.look_again)

    def _sources(self) -> dict[str, InputSource]:
        """The inputs that are still there, by their key in the form."""
        sources = {
            key: input_source(self._recipe.form.get(key, "")) for key in self._recipe.digests
        }
        return {key: source for key, source in sources.items() if source is not None}

    def _file_stamps(self) -> dict[str, object]:
        return {
            key: [file_stamp(path) for path in files_of(source)]
            for key, source in self._sources().items()
        }

    def _take_step(self) -> None:
        with suppress(StopIteration, OSError):
            next(self._comparison)
            self._timer.start(0)

    def _compare(self) -> Iterator[None]:
        """Digest each input, pausing after every step, and at the end emit ``changed``."""
        changed_names = []
        for key, old_digest in self._recipe.digests.items():
            source = self._sources().get(key)  # Looked up late: a layer may go during a pause.
            if source is None:
                continue
            name = Path(file_part(source)).name if isinstance(source, str) else source.name()

            digest = ""
            for step in digest_steps(source):
                digest = step
                yield

            # A layer that has left the project can be compared only by its file's bytes.
            if isinstance(source, str) and not are_comparable(digest, old_digest):
                continue
            if digest != old_digest:
                changed_names.append(name)
        self.changed.emit(changed_names)
