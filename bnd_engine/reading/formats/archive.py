"""Compressed files, and files that are not what their name says."""

from __future__ import annotations

import bz2
import gzip
import lzma
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path, PurePosixPath
from typing import Any

from ...model.errors import InputError, unreadable
from ...model.limits import MAX_FILE_BYTES
from ...model.names import NameIndex
from ...support.folders import scratch_folder
from ...support.language import listing, tr
from .text import check_file

_PACKERS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_PAPERS = (".pdf", ".md", ".html", ".docx", ".xml", ".prj", ".cpg")


def start_of(path: Path) -> bytes:
    with path.open("rb") as stream:
        return stream.read(2000)


def _member(archive: zipfile.ZipFile, wanted: str | None, label: str) -> str | None:
    """The table in an archive; None for one of shapefiles, which are read in place."""
    names = [n for n in archive.namelist() if not (n.endswith("/") or n.startswith("__MACOSX"))]
    if any(name.lower().endswith(".shp") for name in names) or "[Content_Types].xml" in names:
        return None
    paths = [PurePosixPath(name) for name in names]
    for labels in (names, [path.name for path in paths], [path.stem for path in paths]):
        if len(found := NameIndex(labels).find(wanted or "")) == 1:
            return names[found[0]]
    tables = [
        str(path)
        for path in paths
        if path.suffix.lower() not in _PAPERS
        and not path.name.lower().startswith(("readme", "licen", "."))
    ]
    if len(tables) == 1 and wanted is None:
        return tables[0]
    text = tr("{file}: name one of its layers, as FILE:LAYER. Its layers: {names}.")
    raise InputError(text.format(file=label, names=listing(names, 50) or "-"))


@contextmanager
def unpacked(path: Path, part: str | None, label: str) -> Iterator[tuple[Path, str | None]]:
    """The file itself or, if it is compressed, its content; and what is left of ``part``."""
    start, source = start_of(path), None
    with ExitStack() as stack:
        try:
            if opener := next((f for mark, f in _PACKERS.items() if start.startswith(mark)), None):
                packed = path.suffix.lower() in (".gz", ".bz2", ".xz")
                name, source = path.stem if packed else path.name, stack.enter_context(opener(path))
            elif path.suffix.lower() == ".zip":
                archive = stack.enter_context(zipfile.ZipFile(path))
                if member := _member(archive, part, label):
                    name, source, part = member, stack.enter_context(archive.open(member)), None
            if source is not None:
                suffix = "".join(filter(str.isalnum, PurePosixPath(name).suffix))
                copy = Path(stack.enter_context(scratch_folder()), f"content.{suffix or 'txt'}")
                with copy.open("wb") as target:
                    while block := source.read(MAX_FILE_BYTES // 100):
                        target.write(block)
                        check_file(path, target.tell())
                path = copy
        except (EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, RuntimeError) as error:
            raise unreadable(label, error) from error
        yield path, part
