"""Naming, copying and discarding the files of studies."""

from __future__ import annotations

import re
import shutil
from collections.abc import Mapping
from itertools import count
from pathlib import Path

from qgis.core import QgsDataProvider, QgsProject, QgsVectorLayer

from ...bnd_engine.output.database import copy_database, snapshot
from ...bnd_engine.output.files import writing
from ...bnd_engine.support.folders import composed
from .results import PATIENCE

_RESERVED = re.compile(r"(?i)(con|prn|aux|nul|com\d|lpt\d)(\..*)?")


def free_path(folder: Path, name: str, suffix: str = ".gpkg") -> Path:
    """A new file for a name, spelt so that Windows, macOS and Linux all take it."""
    stem = " ".join(re.sub(r'[<>:"/\\|?*\x00-\x1f]', " ", name).split())[:80].strip(". ")
    stem = f"_{stem}" if not stem or _RESERVED.fullmatch(stem) else stem

    def folded(text: str) -> str:
        return composed(text).casefold()

    taken = {folded(path.name) for path in folder.iterdir()} if folder.is_dir() else set()
    names = (f"{stem}{f' {number}' * (number > 1)}{suffix}" for number in count(1))
    return folder / next(name for name in names if folded(name) not in taken)


def copy_whole(source: Path, target: Path) -> None:
    """Copy a study, even one that is open, or a folder of input. It appears whole or not at all."""
    part = target.with_name(f".{target.name}.part")
    with writing(target):
        target.parent.mkdir(parents=True, exist_ok=True)
        if source.is_dir():
            shutil.copytree(source, target, dirs_exist_ok=True, copy_function=shutil.copyfile)
            return
        try:
            with snapshot(source, PATIENCE) as database:
                copy_database(database, part)
            part.replace(target)
        finally:
            part.unlink(missing_ok=True)


def moved(path: Path, moves: Mapping[Path, Path]) -> Path:
    """Where a file is now, after these moves of files and folders."""
    return moves.get(path) or (moves[path.parent] / path.name if path.parent in moves else path)


def file_of(layer: object) -> Path | None:
    is_file = isinstance(layer, QgsVectorLayer) and layer.providerType() == "ogr"
    return Path(layer.source().partition("|")[0]) if is_file else None  # type: ignore[attr-defined]


def repoint_layers(moves: Mapping[Path, Path]) -> None:
    """Let the project's layers follow their files. They keep their ids, styles and filters."""
    for layer in QgsProject.instance().mapLayers().values():
        if (path := file_of(layer)) and (new := moved(path, moves)) != path:
            source = new.as_posix() + "".join(layer.source().partition("|")[1:])
            layer.setDataSource(source, layer.name(), "ogr", QgsDataProvider.ProviderOptions())
