"""Where a project's studies live, and what the project remembers of them.

They lie in a folder beside the project. Until it is first saved they are drafts, in the profile.
"""

from __future__ import annotations

import json
import os
import re
import shutil
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingUtils, QgsProject
from qgis.PyQt.QtCore import QObject, QTimer, pyqtSignal

from ...bnd_engine.model.errors import InputError
from ...bnd_engine.samples.files import sample_files, town_files
from ...bnd_engine.support.folders import composed, probe
from ...bnd_engine.support.language import tr
from ..settings import profile_folder
from .files import copy_whole, file_of, free_path, moved, repoint_layers
from .group import study_files, study_groups
from .inputs import Recipe
from .results import Results, is_study

FOLDER, SAMPLE = "road_studies", "japan_sample"
_ENTRY = ("bnd_planner", "memory")
_MOVED = "moved"  # Lists the drafts in its folder that a saved project has its own copy of.
_TIMESTAMP = re.compile(r"\d{4}-\d\d-\d\d \d\d\.\d\d\.\d\d( \(\d+\))?")


def _with_paths(form: dict[str, Any], change: Callable[[Path], Path]) -> dict[str, Any]:
    def line(found: re.Match[str]) -> str:
        return "file:" + change(Path(found[1])).as_posix()

    return {
        key: re.sub(r"(?m)^file:([^|\n]+)", line, value) if isinstance(value, str) else value
        for key, value in form.items()
    }


def discard_moved_drafts() -> None:
    """What is still held open stays listed, and goes at a later call."""
    for listing in (profile_folder() / "unsaved").glob(f"*/{_MOVED}"):
        with suppress(OSError):
            names = set(listing.read_text(encoding="utf-8").splitlines())
            for path in [path for path in listing.parent.iterdir() if path.name in names]:
                shutil.rmtree(path) if path.is_dir() else path.unlink()
            listing.unlink()
            listing.parent.rmdir()


class Home(QObject):
    """``form`` is the dialog as this project last had it; ``recipes`` are by study."""

    opened = pyqtSignal()  # Another project, or an empty one.
    saving = pyqtSignal()
    moving = pyqtSignal()
    moved = pyqtSignal(object)
    failed = pyqtSignal(str)

    def __init__(self) -> None:
        super().__init__()
        self.form: dict[str, Any] = {}
        self.recipes: dict[Path, Recipe] = {}
        self._left: list[Path] = []
        self._later = QTimer(self)
        self._later.setSingleShot(True)
        self._later.timeout.connect(discard_moved_drafts)
        discard_moved_drafts()
        self._load()
        for signal, slot in self._wires():
            signal.connect(slot)

    def _wires(self) -> list[tuple[Any, Callable[..., None]]]:
        project = QgsProject.instance()
        return [
            (project.cleared, self._load),
            (project.readProject, self._load),
            (project.writeProject, self._save),
            (project.projectSaved, self._saved),
        ]

    def release(self) -> None:
        """Stop listening to QGIS, before the plugin is unloaded."""
        self._store()
        for signal, slot in self._wires():
            signal.disconnect(slot)

    @staticmethod
    def _beside() -> Path | None:
        folder = QgsProject.instance().absolutePath()
        return Path(folder, FOLDER) if folder else None

    def folder(self) -> Path:
        """Where a new study goes."""
        if beside := self._beside():
            with suppress(OSError):
                probe(beside if beside.is_dir() else beside.parent)
                return beside
        return self._drafts

    def keep(self, made: Path, name: str, recipe: Recipe | None) -> Path:
        """Give a study that was made in a temporary folder its name and its place."""
        copy_whole(made, path := free_path(self.folder(), name))
        self.recipes |= {path: recipe} if recipe else {}
        return path

    def sample(self) -> Path:
        """The project's own copy of the samples."""
        folder = self.folder() / SAMPLE
        if not all((folder / path.name).exists() for path in sample_files() + town_files()):
            copy_whole(sample_files()[0].parent, folder)
        return folder

    def studies(self) -> dict[Path, str]:
        """The studies on the map, and any others in the folder, with their names."""
        names = {path: group.name() for path, group in study_groups().items()}
        there = sorted((self._beside() or self._drafts).glob("*.gpkg"))
        spelt = {composed(str(path)): path for path in [*there, *study_files()]}
        order = dict.fromkeys(spelt[composed(str(path))] for path in [*study_files(), *there])
        return {path: names.get(path, composed(path.stem)) for path in order}

    def _used_under(self, *folders: Path | None) -> Iterator[Path]:
        """The studies and sample folders that the project's layers read from these places."""
        paths = filter(None, map(file_of, QgsProject.instance().mapLayers().values()))
        for path in dict.fromkeys(paths):
            if path.exists() and any(folder in path.parents for folder in folders):
                if path.parent.name in (SAMPLE, sample_files()[0].parent.name):
                    yield path.parent
                elif is_study(path):
                    yield path

    def strays(self) -> list[Path]:
        """What a saved project still reads from the profile, as those of release 1.0.0 do."""
        places = (profile_folder(), sample_files()[0].parent) if self._beside() else ()
        return list(dict.fromkeys(self._used_under(*places)))

    def bring_home(self, paths: list[Path]) -> None:
        """Copy these beside the project, and let its layers follow."""
        beside, moves = self._beside(), dict[Path, Path]()
        if beside is None or not paths:
            return
        self.moving.emit()
        try:
            for path in dict.fromkeys(paths):
                name = path.stem
                if _TIMESTAMP.fullmatch(name):
                    labels = Results(path).stored["settings"].get("inputs", [])
                    name = Path(labels[1]).stem if labels[1:] else tr("Study")
                copy_whole(
                    path, new := beside / SAMPLE if path.is_dir() else free_path(beside, name)
                )
                moves[path] = new
        except InputError as error:
            self.failed.emit(str(error))
        for path, group in study_groups().items():
            if path in moves and group.name().endswith(path.stem):
                group.setName(moves[path].stem)
        repoint_layers(moves)
        self._left += [path for path in moves if path.parent == self._drafts]
        self.form, self.recipes = self._translated(lambda path: moved(path, moves))
        self.moved.emit(moves)

    def _translated(
        self, change: Callable[[Path], Path]
    ) -> tuple[dict[str, Any], dict[Path, Recipe]]:
        recipes = self.recipes.items()
        return _with_paths(self.form, change), {
            change(path): replace(one, form=_with_paths(one.form, change)) for path, one in recipes
        }

    def _load(self, *_: object) -> None:
        project = QgsProject.instance()
        self._drafts = free_path(
            profile_folder() / "unsaved", time.strftime(f"%Y-%m-%d %H.%M.%S {os.getpid()}"), ""
        )
        self._last_home, self._left = self._beside(), []
        self.form, self.recipes = {}, {}
        with suppress(ValueError, KeyError, TypeError, AttributeError):
            stored = json.loads(project.readEntry(*_ENTRY)[0])
            self.recipes = {Path(path): Recipe(**one) for path, one in stored["recipes"].items()}
            self.form = dict(stored["form"])
        base = project.absolutePath()
        self.form, self.recipes = self._translated(lambda p: Path(os.path.normpath(base / p)))
        self.opened.emit()

    def _store(self) -> None:
        project = QgsProject.instance()

        def portable(path: Path) -> Path:
            with suppress(ValueError):  # On another drive.
                if project.absolutePath() and not project.readBoolEntry("Paths", "/Absolute")[0]:
                    return Path(os.path.relpath(path, project.absolutePath()))
            return path

        form, recipes = self._translated(portable)
        if form or recipes:
            listed = {path.as_posix(): asdict(recipe) for path, recipe in recipes.items()}
            project.writeEntry(*_ENTRY, json.dumps({"form": form, "recipes": listed}))

    def _save(self, document: Any) -> None:
        """QGIS has written the layer tree by now, but not yet the layers or the entries."""
        self.saving.emit()
        former = None if self._last_home == self._beside() else self._last_home
        passing = Path(QgsProcessingUtils.tempFolder())
        self.bring_home(list(self._used_under(self._drafts, former, passing)))
        project, nodes = QgsProject.instance(), document.elementsByTagName("layer-tree-layer")
        for node in (nodes.at(place).toElement() for place in range(nodes.count())):
            if file_of(layer := project.mapLayer(node.attribute("id"))):
                node.setAttribute("source", project.writePath(layer.source()))
        self._store()

    def _saved(self) -> None:
        self._last_home, left, self._left = self._beside(), self._left, []
        if left:
            names = [path.name + end for path in left for end in ("", "-wal", "-shm")]
            with suppress(OSError), (self._drafts / _MOVED).open("a", encoding="utf-8") as listing:
                listing.write("\n".join(names) + "\n")
            self._drafts = free_path(self._drafts.parent, self._drafts.name + " later", "")
            self._later.start(2000)  # QGIS lets go of a file a moment after its last layer does.
