"""The folders in the QGIS profile that hold studies until their project is first saved.

Saving copies the drafts beside the project. QGIS may still hold the originals open then, so they
are only listed as moved, and deleted later.
"""

from __future__ import annotations

import os
import shutil
import time
from contextlib import suppress
from pathlib import Path

from ..settings import profile_folder
from .files import unused_path

_MOVED_LIST = "moved"  # The file that lists its folder's drafts of which a project has a copy.
_SQLITE_ENDINGS = ("", "-wal", "-shm")  # A database, and the files that SQLite keeps beside it.


def _drafts_root() -> Path:
    return profile_folder() / "unsaved"


def new_drafts_folder() -> Path:
    """A path for one project's drafts, named by the time and this QGIS. It is not yet created."""
    name = time.strftime(f"%Y-%m-%d %H.%M.%S {os.getpid()}")
    return unused_path(_drafts_root(), name, suffix="")


def next_drafts_folder(folder: Path) -> Path:
    """A path for later drafts, in place of a folder that is about to be deleted."""
    return unused_path(folder.parent, f"{folder.name} later", suffix="")


def list_as_moved(folder: Path, drafts: list[Path]) -> None:
    """Note that these drafts of a folder may be deleted."""
    names = [draft.name + ending for draft in drafts for ending in _SQLITE_ENDINGS]
    with suppress(OSError), (folder / _MOVED_LIST).open("a", encoding="utf-8") as moved_list:
        moved_list.write("\n".join(names) + "\n")


def discard_moved_drafts() -> None:
    """Delete the listed drafts. What is still held open stays listed, and goes at a later call."""
    for moved_list in _drafts_root().glob(f"*/{_MOVED_LIST}"):
        with suppress(OSError):
            _discard_listed(moved_list)


def _discard_listed(moved_list: Path) -> None:
    folder = moved_list.parent
    names = set(moved_list.read_text(encoding="utf-8").splitlines())
    drafts = [path for path in folder.iterdir() if path.name in names]
    for draft in drafts:
        if draft.is_dir():
            shutil.rmtree(draft)
        else:
            draft.unlink()

    moved_list.unlink()
    folder.rmdir()
