"""Folders and file names, as Windows, macOS and Linux each have them. Standard library only."""

from __future__ import annotations

import os
import tempfile
import unicodedata
import uuid
from contextlib import suppress
from pathlib import Path


def probe(folder: Path) -> None:
    """Raise ``OSError`` if no file can be made in a folder.

    Not by ``tempfile``, which on Windows retries a refusal almost for ever.
    """
    trial = folder / f".bnd-{uuid.uuid4().hex}"
    trial.touch(exist_ok=False)
    trial.unlink()


def scratch_folder() -> tempfile.TemporaryDirectory[str]:
    """A temporary folder that GDAL can be pointed at. pyogrio cuts a path at a "!"."""
    usual = Path(tempfile.gettempdir())
    chosen = Path("/", "tmp") if "!" in str(usual) and not usual.drive else usual
    return tempfile.TemporaryDirectory(prefix="bnd-", dir=chosen)


def composed(name: str) -> str:
    """macOS lists names with their accents and voicing marks apart; people type them whole."""
    return unicodedata.normalize("NFC", name)


def on_disk(path: Path) -> Path:
    """The path as the disk spells it, where that differs only in how letters are composed."""
    if os.path.exists(path) or path.parent == path or str(path).isascii():
        return path
    folder = on_disk(path.parent)
    with suppress(OSError):
        for item in folder.iterdir():
            if composed(item.name) == composed(path.name):
                return item
    return folder / path.name
