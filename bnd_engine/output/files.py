"""Writing a file whole or not at all, and saying why not. Standard library only."""

from __future__ import annotations

import os
import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..model.errors import InputError
from ..support.folders import on_disk, require_writable_folder
from ..support.language import tr


@contextmanager
def explaining_write_errors(path: Path, *failures: type[Exception]) -> Iterator[None]:
    """Turn an error of the system or of SQLite, or one of ``failures``, into an ``InputError``."""
    caught: tuple[type[Exception], ...] = (OSError, sqlite3.Error, *failures)
    try:
        yield
    except caught as error:
        text = tr("{file} could not be written, and is unchanged: {reason}")
        reason = getattr(error, "strerror", None) or error
        raise InputError(text.format(file=path, reason=reason)) from error


def require_writable(path: str | os.PathLike[str], *suffixes: str) -> Path:
    """Check that the path can be written and has one of the ``suffixes``, if any, and return it.

    Commands call this first, so that they fail before the work and not after it.
    """
    target = on_disk(Path(path))
    if suffixes and target.suffix.lower() not in suffixes:
        text = tr("{file}: the name must end in {suffix}.")
        raise InputError(text.format(file=path, suffix=" / ".join(suffixes)))

    with explaining_write_errors(target):
        require_writable_folder(target.parent)
        if target.exists():
            target.open("r+b").close()
    return target


def replace_file(path: str | os.PathLike[str], content: bytes | Path) -> None:
    """Write these bytes, or a copy of that file. After a failure the old file is as it was."""
    target = on_disk(Path(path))
    temporary = target.with_name(f".{target.name}.part")
    with explaining_write_errors(target):
        try:
            _write_to_disk(temporary, content)
            temporary.replace(target)
        finally:
            if temporary.exists():
                temporary.unlink()


def _write_to_disk(path: Path, content: bytes | Path) -> None:
    """Write a file, and wait until the disk has it."""
    with path.open("wb") as stream:
        if isinstance(content, bytes):
            stream.write(content)
        else:
            with content.open("rb") as source:
                shutil.copyfileobj(source, stream)
        stream.flush()
        os.fsync(stream.fileno())
