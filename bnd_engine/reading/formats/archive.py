"""Compressed files: gzip, bzip2 and xz, whatever their name, and ZIP archives."""

from __future__ import annotations

import bz2
import gzip
import lzma
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from io import BufferedIOBase
from pathlib import Path, PurePosixPath
from typing import IO, NamedTuple

from ...model.errors import InputError, unreadable
from ...model.limits import MAX_FILE_BYTES
from ...model.names import NameIndex
from ...support.folders import scratch_folder
from ...support.language import listing, tr
from .text import check_file

# By the bytes that a compressed file starts with.
_OPENERS: dict[bytes, Callable[[Path], BufferedIOBase]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
# zipfile raises RuntimeError for a member that needs a password.
_UNPACKING_ERRORS = (EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, RuntimeError)
_DOCUMENT_SUFFIXES = (".pdf", ".md", ".html", ".docx", ".xml", ".prj", ".cpg")
_START_BYTES = 2000  # Enough to hold an XML file's root element.
_BLOCK_BYTES = MAX_FILE_BYTES // 100  # Unpacking stops within one block of the limit.
_LAYERS_LISTED = 50


class LayerPath(NamedTuple):
    """A file, and the layer, sheet or archive member in it if the user has named one."""

    path: Path
    layer: str | None


def start_of(path: Path) -> bytes:
    """A file's first bytes, which show its format."""
    with path.open("rb") as stream:
        return stream.read(_START_BYTES)


def layer_needed(label: str, names: list[str]) -> InputError:
    """The error for a file in which the user must choose one of these layers."""
    text = tr("{file}: name one of its layers, as FILE:LAYER. Its layers: {names}.")
    return InputError(text.format(file=label, names=listing(names, _LAYERS_LISTED) or "-"))


@contextmanager
def unpacked(source: LayerPath, label: str) -> Iterator[LayerPath]:
    """The file itself or, if it is compressed, a temporary copy of its content."""
    with ExitStack() as stack:
        try:
            content = _unpack(source, label, stack)
        except _UNPACKING_ERRORS as error:
            raise unreadable(label, error) from error
        yield content


def _unpack(source: LayerPath, label: str, stack: ExitStack) -> LayerPath:
    path = source.path
    suffix = path.suffix.lower()
    start = start_of(path)
    for signature, opener in _OPENERS.items():
        if start.startswith(signature):
            name = path.stem if suffix in (".gz", ".bz2", ".xz") else path.name
            stream = stack.enter_context(opener(path))
            return LayerPath(_temporary_copy(stream, name, path, stack), source.layer)

    if suffix == ".zip":
        archive = stack.enter_context(zipfile.ZipFile(path))
        if member := _choose_member(archive, source.layer, label):
            member_stream = stack.enter_context(archive.open(member))
            return LayerPath(_temporary_copy(member_stream, member, path, stack), layer=None)
    return source


def _temporary_copy(
    stream: BufferedIOBase | IO[bytes], name: str, packed: Path, stack: ExitStack
) -> Path:
    """Write the content of the ``packed`` file to one with the suffix of ``name``."""
    suffix = "".join(filter(str.isalnum, PurePosixPath(name).suffix)) or "txt"
    folder = stack.enter_context(scratch_folder())
    copy = Path(folder, f"content.{suffix}")
    with copy.open("wb") as target:
        while block := stream.read(_BLOCK_BYTES):
            target.write(block)
            check_file(packed, target.tell())
    return copy


def _choose_member(archive: zipfile.ZipFile, wanted: str | None, label: str) -> str | None:
    """The table in an archive; None for shapefiles and Office files, which are read in place."""
    names = [
        name
        for name in archive.namelist()
        if not name.endswith("/") and not name.startswith("__MACOSX")
    ]
    if any(name.lower().endswith(".shp") for name in names) or "[Content_Types].xml" in names:
        return None

    # The user may leave out the member's folder, and its suffix too.
    paths = [PurePosixPath(name) for name in names]
    for spellings in (names, [path.name for path in paths], [path.stem for path in paths]):
        matches = NameIndex(spellings).find(wanted or "")
        if len(matches) == 1:
            return names[matches[0]]

    tables = [str(path) for path in paths if not _is_document(path)]
    if len(tables) == 1 and wanted is None:
        return tables[0]
    raise layer_needed(label, names)


def _is_document(member: PurePosixPath) -> bool:
    """Whether a member only goes with the data, as a licence or a hidden file does."""
    if member.suffix.lower() in _DOCUMENT_SUFFIXES:
        return True
    return member.name.lower().startswith(("readme", "licen", "."))
