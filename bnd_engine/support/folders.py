"""Folders that can be written to. Standard library only."""

from __future__ import annotations

import uuid
from pathlib import Path


def probe(folder: Path) -> None:
    """Raise ``OSError`` if no file can be made in a folder.

    Not by ``tempfile``, which on Windows retries a refusal almost for ever.
    """
    trial = folder / f".bnd-{uuid.uuid4().hex}"
    trial.touch(exist_ok=False)
    trial.unlink()
