"""Folders and file names, as Windows, macOS and Linux each have them. Standard library only."""

from __future__ import annotations

import os
import tempfile
import unicodedata
import uuid
from contextlib import suppress
from pathlib import Path


def require_writable_folder(folder: Path) -> None:
    """Raise ``OSError`` if no file can be made in a folder.

    ``tempfile`` will not do: on Windows it retries a refusal almost for ever.
    """
    test_file = folder / f".bnd-{uuid.uuid4().hex}"
    test_file.touch(exist_ok=False)
    test_file.unlink()


def scratch_folder() -> tempfile.TemporaryDirectory[str]:
    """A temporary folder that GDAL can be pointed at."""
    parent = Path(tempfile.gettempdir())
    # pyogrio cuts a path at a "!". Windows, whose paths have a drive, has no /tmp to turn to.
    if "!" in str(parent) and not parent.drive:
        parent = Path("/", "tmp")
    return tempfile.TemporaryDirectory(prefix="bnd-", dir=parent)


def composed_name(name: str) -> str:
    """A name with its accents and voicing marks joined to their letters, as people type it.

    macOS lists names with the marks as separate characters.
    """
    return unicodedata.normalize("NFC", name)


def on_disk(path: Path) -> Path:
    """The path as the disk spells it, where that differs only in how letters are composed."""
    is_root = path.parent == path
    if os.path.exists(path) or is_root or str(path).isascii():
        return path

    folder = on_disk(path.parent)
    with suppress(OSError):
        for entry in folder.iterdir():
            if composed_name(entry.name) == composed_name(path.name):
                return entry
    return folder / path.name
