"""Where a project's studies live.

They lie in a folder beside the project. Until it is first saved they are drafts, in the profile.
Saving the project brings them beside it, and so does saving it elsewhere.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from qgis.core import QgsProcessingUtils, QgsProject
from qgis.PyQt.QtCore import QObject, QTimer, pyqtBoundSignal, pyqtSignal
from qgis.PyQt.QtXml import QDomDocument

from ...bnd_engine.model.errors import InputError
from ...bnd_engine.samples.files import (
    japan_files,
    sample_folder,
    town_counts_file,
    town_files,
    valley_files,
)
from ...bnd_engine.support.folders import composed_name, require_writable_folder
from ...bnd_engine.support.language import tr
from ..settings import FormState, profile_folder
from .drafts import discard_moved_drafts, list_as_moved, new_drafts_folder, next_drafts_folder
from .files import copy_whole, file_of, path_after, repoint_layers, unused_path
from .group import study_files, study_groups
from .inputs import Recipe
from .memory import ProjectMemory, read_memory, write_memory
from .results import Results, is_study
from .scratch_inputs import digest_of, make_permanent, scratch_layers_in, with_new_digest

_STUDIES_FOLDER_NAME = "road_studies"
_INPUTS_FOLDER_NAME = "inputs"  # Within that, for what were scratch layers.
SAMPLE_COPY_NAME = "japan_sample"
_DISCARD_DELAY_MS = 2000  # QGIS lets go of a file a moment after its last layer does.

# Release 1.0.0 named a study by the time of its run, such as "2025-03-01 14.05.59 (2)".
_TIMESTAMP = re.compile(r"\d{4}-\d\d-\d\d \d\d\.\d\d\.\d\d( \(\d+\))?")


class StudyStore(QObject):
    """Keeps the studies of whichever QGIS project is open.

    ``form`` is what the dialog last held in this project. ``recipes`` say what each study was run
    on, by the study's file.
    """

    opened = pyqtSignal()  # Another project was opened, or an empty one.
    saving = pyqtSignal()  # The last moment to bring ``form`` up to date.
    moving = pyqtSignal()  # Files are about to be copied beside the project.
    moved = pyqtSignal(object)  # Files were copied. With each one's new path, by its old one.
    recipes_changed = pyqtSignal()
    failed = pyqtSignal(str)  # A file could not be copied. With the reason.

    def __init__(self) -> None:
        super().__init__()
        self.form: FormState = {}
        self.recipes: dict[Path, Recipe] = {}
        self._moved_drafts: list[Path] = []  # They may be deleted once the save has succeeded.

        self._discard_timer = QTimer(self)
        self._discard_timer.setSingleShot(True)
        self._discard_timer.timeout.connect(discard_moved_drafts)
        discard_moved_drafts()

        self._open_project()
        for signal, slot in self._connections():
            signal.connect(slot)

    def _connections(self) -> list[tuple[pyqtBoundSignal, Callable[..., None]]]:
        project = QgsProject.instance()
        return [
            (project.cleared, self._open_project),
            (project.readProject, self._open_project),
            (project.writeProject, self._save_project),
            (project.projectSaved, self._finish_saving),
        ]

    def release(self) -> None:
        """Stop listening to QGIS, before the plugin is unloaded."""
        self._write_memory()
        for signal, slot in self._connections():
            signal.disconnect(slot)

    def folder(self) -> Path:
        """Where a new study goes: beside the project if that can be written, else to the drafts."""
        folder = _folder_beside_project()
        if folder is not None:
            with suppress(OSError):
                require_writable_folder(folder if folder.is_dir() else folder.parent)
                return folder
        return self._drafts_folder

    def add_study(self, temporary_file: Path, name: str, recipe: Recipe | None) -> Path:
        """Copy a new study out of its temporary folder, under a name. Returns where it is."""
        path = unused_path(self.folder(), name)
        copy_whole(temporary_file, path)
        if recipe is not None:
            self.recipes[path] = recipe
        return path

    def ensure_sample_folder(self) -> Path:
        """The folder with the project's own copy of the samples, which is made if need be."""
        folder = self.folder() / SAMPLE_COPY_NAME
        files = (*japan_files(), *town_files(), town_counts_file(), *valley_files())
        if not all((folder / path.name).exists() for path in files):
            copy_whole(sample_folder(), folder)
        return folder

    def studies(self) -> dict[Path, str]:
        """The studies on the map, and then any others in the folder, with their names."""
        group_names = {path: group.name() for path, group in study_groups().items()}
        folder = _folder_beside_project() or self._drafts_folder

        # A file's accents may be encoded in two ways. The spelling that the layers use is kept.
        paths = {composed_name(str(path)): path for path in study_files()}
        for path in sorted(folder.glob("*.gpkg")):
            paths.setdefault(composed_name(str(path)), path)
        return {path: group_names.get(path, composed_name(path.stem)) for path in paths.values()}

    def name_of(self, study_path: Path) -> str:
        """What the user calls a study."""
        return self.studies().get(study_path, study_path.stem)

    def stray_paths(self) -> list[Path]:
        """The studies and samples that a saved project reads from the profile or the plugin.

        Projects made by release 1.0.0 have them.
        """
        if _folder_beside_project() is None:
            return []
        return _in_use_under([profile_folder(), sample_folder()])

    def copy_beside_project(self, paths: list[Path]) -> None:
        """Copy these studies and sample folders beside the project, and let its layers follow."""
        folder = _folder_beside_project()
        if folder is None or not paths:
            return
        self.moving.emit()

        moves = self._copy_into(folder, paths)
        _rename_groups(moves)
        repoint_layers(moves)
        self._moved_drafts += [path for path in moves if path.parent == self._drafts_folder]

        memory = ProjectMemory(self.form, self.recipes)
        self._take_memory(memory.with_paths(lambda path: path_after(path, moves)))
        self.moved.emit(moves)

    def _copy_into(self, folder: Path, paths: list[Path]) -> dict[Path, Path]:
        """Copy the paths in turn. If one fails, emit ``failed`` and stop.

        Returns the copies, by their originals.
        """
        moves = {}
        try:
            for path in paths:
                target = _path_for_copy(path, folder)
                copy_whole(path, target)
                moves[path] = target
        except InputError as error:
            self.failed.emit(str(error))
        return moves

    def _open_project(self, *_: object) -> None:
        self._drafts_folder = new_drafts_folder()
        self._folder_when_saved = _folder_beside_project()
        self._moved_drafts = []
        self._take_memory(read_memory(QgsProject.instance()))
        self.opened.emit()

    def _take_memory(self, memory: ProjectMemory) -> None:
        self.form = memory.form
        self.recipes = memory.recipes

    def _write_memory(self) -> None:
        write_memory(QgsProject.instance(), ProjectMemory(self.form, self.recipes))

    def _save_project(self, document: QDomDocument) -> None:
        """Bring the studies beside the project while QGIS is writing it.

        QGIS has written the layer tree by now, but not yet the layers or the entries.
        """
        self.saving.emit()
        self._keep_scratch_inputs()

        folders_to_leave = [self._drafts_folder, Path(QgsProcessingUtils.tempFolder())]
        if self._folder_when_saved and self._folder_when_saved != _folder_beside_project():
            folders_to_leave.append(self._folder_when_saved)
        self.copy_beside_project(_in_use_under(folders_to_leave))

        _correct_layer_tree(document)
        self._write_memory()

    def _keep_scratch_inputs(self) -> None:
        """Give a file beside the project to each scratch layer that is an input of a study."""
        folder = _folder_beside_project()
        if folder is None:
            return

        forms = [self.form, *(recipe.form for recipe in self.recipes.values())]
        for layer in scratch_layers_in(forms):
            old_digest = digest_of(layer)
            try:
                make_permanent(layer, folder / _INPUTS_FOLDER_NAME)
            except InputError as error:
                self.failed.emit(str(error))
                continue

            new_digest = digest_of(layer)
            for path, recipe in self.recipes.items():
                self.recipes[path] = with_new_digest(recipe, old_digest, new_digest)
        self.recipes_changed.emit()

    def _finish_saving(self) -> None:
        self._folder_when_saved = _folder_beside_project()
        if self._moved_drafts:
            list_as_moved(self._drafts_folder, self._moved_drafts)
            self._moved_drafts = []
            self._drafts_folder = next_drafts_folder(self._drafts_folder)
            self._discard_timer.start(_DISCARD_DELAY_MS)


def _folder_beside_project() -> Path | None:
    """The project's folder of studies, which need not exist; None if it was never saved."""
    project_folder = QgsProject.instance().absolutePath()
    return Path(project_folder, _STUDIES_FOLDER_NAME) if project_folder else None


def _in_use_under(folders: list[Path]) -> list[Path]:
    """The studies, inputs and sample folders under these folders that the project's layers read."""
    layer_files = [file_of(layer) for layer in QgsProject.instance().mapLayers().values()]
    in_use = []
    for path in dict.fromkeys(layer_files):
        if path is None or not path.exists():
            continue
        if not any(folder in path.parents for folder in folders):
            continue
        if path.parent.name in (SAMPLE_COPY_NAME, sample_folder().name):
            in_use.append(path.parent)
        elif path.parent.name == _INPUTS_FOLDER_NAME or is_study(path):
            in_use.append(path)
    return list(dict.fromkeys(in_use))


def _path_for_copy(path: Path, folder: Path) -> Path:
    """Where in a folder a study or the samples go. A study named by a time gets a real name."""
    if path.is_dir():
        return folder / SAMPLE_COPY_NAME
    if path.parent.name == _INPUTS_FOLDER_NAME:
        return unused_path(folder / _INPUTS_FOLDER_NAME, path.stem)
    if not _TIMESTAMP.fullmatch(path.stem):
        return unused_path(folder, path.stem)

    names_after_nodes = Results(path).facts.inputs[1:]  # The nodes' file is first, then the links'.
    name = Path(names_after_nodes[0]).stem if names_after_nodes else tr("Study")
    return unused_path(folder, name)


def _rename_groups(moves: dict[Path, Path]) -> None:
    """Let a group that is named after its file take the file's new name."""
    for path, group in study_groups().items():
        if path in moves and group.name().endswith(path.stem):
            group.setName(moves[path].stem)


def _correct_layer_tree(document: QDomDocument) -> None:
    """Put the layers' present sources into the layer tree that is already written."""
    project = QgsProject.instance()
    nodes = document.elementsByTagName("layer-tree-layer")
    for index in range(nodes.count()):
        element = nodes.at(index).toElement()
        layer = project.mapLayer(element.attribute("id"))
        if file_of(layer) is not None:
            element.setAttribute("providerKey", layer.providerType())
            element.setAttribute("source", project.writePath(layer.source()))
