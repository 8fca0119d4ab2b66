"""Naming, copying and moving the files of studies."""

from __future__ import annotations

import re
import shutil
from collections.abc import Mapping
from pathlib import Path

from qgis.core import QgsDataProvider, QgsMapLayer, QgsProject, QgsVectorLayer

from ...bnd_engine.output.files import explaining_write_errors
from ...bnd_engine.output.storage.database import copy_database, open_for_reading
from ...bnd_engine.support.folders import composed_name
from ..map.layers import file_part
from .results import LOCK_WAIT_SECONDS

# What Windows refuses in a file's name: these characters, and a device such as "con" or "aux.txt".
_FORBIDDEN_CHARACTER = re.compile(r'[<>:"/\\|?*\x00-\x1f]')
_RESERVED_NAME = re.compile(r"(?i)(con|prn|aux|nul|com\d|lpt\d)(\..*)?")
_LONGEST_STEM = 80  # Characters, since names and whole paths have limits too.


def unused_path(folder: Path, name: str, suffix: str = ".gpkg") -> Path:
    """A path in a folder that nothing has yet: "Plan.gpkg", or else "Plan 2.gpkg" and so on."""
    stem = _portable_stem(name)
    taken = {_comparable(path.name) for path in folder.iterdir()} if folder.is_dir() else set()

    file_name = stem + suffix
    number = 1
    while _comparable(file_name) in taken:
        number += 1
        file_name = f"{stem} {number}{suffix}"
    return folder / file_name


def _portable_stem(name: str) -> str:
    """A name spelt so that Windows, macOS and Linux all take it."""
    words = _FORBIDDEN_CHARACTER.sub(" ", name).split()
    stem = " ".join(words)[:_LONGEST_STEM].strip(". ")
    if not stem or _RESERVED_NAME.fullmatch(stem):
        return f"_{stem}"
    return stem


def _comparable(file_name: str) -> str:
    """Some file systems ignore case, and how an accent is encoded."""
    return composed_name(file_name).casefold()


def copy_whole(source: Path, target: Path) -> None:
    """Copy a folder of input, or a study, even one that is open."""
    with explaining_write_errors(target):
        target.parent.mkdir(parents=True, exist_ok=True)
        if source.is_dir():
            shutil.copytree(source, target, dirs_exist_ok=True, copy_function=shutil.copyfile)
        else:
            _copy_study(source, target)


def _copy_study(source: Path, target: Path) -> None:
    """The copy is made under another name, so that it appears whole or not at all."""
    unfinished = target.with_name(f".{target.name}.part")
    try:
        with open_for_reading(source, LOCK_WAIT_SECONDS) as database:
            copy_database(database, unfinished)
        unfinished.replace(target)
    finally:
        unfinished.unlink(missing_ok=True)


def path_after(path: Path, moves: Mapping[Path, Path]) -> Path:
    """Where a file is now. ``moves`` has the new path of each moved file or folder, by its old."""
    if path in moves:
        return moves[path]
    if path.parent in moves:
        return moves[path.parent] / path.name
    return path


def file_of(layer: QgsMapLayer | None) -> Path | None:
    """The file that a vector layer reads; None for any other layer."""
    if not isinstance(layer, QgsVectorLayer) or layer.providerType() != "ogr":
        return None
    return Path(file_part(layer.source()))


def repoint_layers(moves: Mapping[Path, Path]) -> None:
    """Let the project's layers follow their files. They keep their ids, styles and filters."""
    for layer in QgsProject.instance().mapLayers().values():
        old_path = file_of(layer)
        if old_path is None:
            continue
        new_path = path_after(old_path, moves)
        if new_path != old_path:
            _, separator, options = layer.source().partition("|")
            source = new_path.as_posix() + separator + options
            layer.setDataSource(source, layer.name(), "ogr", QgsDataProvider.ProviderOptions())
