"""A shapefile's several files, and the encoding of its text, which GDAL is not trusted with."""

from __future__ import annotations

import codecs
import re
import struct
from collections.abc import Callable
from pathlib import PurePosixPath

import geopandas as gpd

from ...model.errors import InputError
from ...support.folders import composed_name
from ...support.language import tr
from .encoding import decode

Parts = dict[str, bytes]  # The content of each of a shapefile's files, by its suffix.

_NEEDED_SUFFIXES = (".shp", ".shx", ".dbf")
_OPTIONAL_SUFFIXES = (".prj", ".cpg")

# Sizes that the formats fix. The .shp and the .shx have the same header.
_SHP_HEADER_BYTES = 100
_SHX_RECORD_BYTES = 8
_DBF_HEADER_BYTES = 32

_CODE_PAGES = {"65001": "utf-8", "88591": "latin-1"}  # The others are cp and their number.


def load_parts(stem: str, names: list[str], load: Callable[[str], bytes], label: str) -> Parts:
    """Load the files of the shapefile ``stem`` from among these names, whatever their case."""
    parts = {}
    for suffix in (*_NEEDED_SUFFIXES, *_OPTIONAL_SUFFIXES):
        alike = [name for name in names if _folded(name) == _folded(stem + suffix)]
        if alike:
            closest = max(alike, key=lambda name: name.startswith(stem))
            parts[suffix] = load(closest)
        elif suffix in _NEEDED_SUFFIXES:
            text = tr("{file}: {part} is missing. A shapefile needs its .shx and .dbf beside it.")
            raise InputError(text.format(file=label, part=PurePosixPath(stem).name + suffix))

    # GDAL reads a shapefile whose parts disagree without complaint.
    if not _parts_agree(parts):
        text = tr("{file}: its .shp, .shx and .dbf files are cut short or do not belong together.")
        raise InputError(text.format(file=label))
    return parts


def _folded(name: str) -> str:
    return composed_name(name).casefold()


def _parts_agree(parts: Parts) -> bool:
    """Whether the files are as long as their headers say, and have a record for each shape."""
    shp = parts[".shp"]
    shx = parts[".shx"]
    dbf = parts[".dbf"]
    if min(len(shp), len(shx)) < _SHP_HEADER_BYTES or len(dbf) < _DBF_HEADER_BYTES:
        return False

    record_count, header_bytes, record_bytes = struct.unpack("<IHH", dbf[4:12])
    (shp_words,) = struct.unpack(">I", shp[24:28])  # Of two bytes each.
    shape_count = (len(shx) - _SHP_HEADER_BYTES) // _SHX_RECORD_BYTES
    return (
        len(dbf) >= header_bytes + record_count * record_bytes
        and len(shp) >= 2 * shp_words
        and record_count == shape_count
    )


def declared_encoding(cpg: bytes) -> str | None:
    """The encoding that a .cpg file names. None for UTF-8, which the text itself will show."""
    name = cpg.decode("ascii", "ignore").strip().lower()
    name = re.sub(r"^(ansi|oem)\s*", "", name)
    if name.isdigit():
        name = _CODE_PAGES.get(name, f"cp{name}")
    try:
        name = codecs.lookup(name).name
    except (LookupError, ValueError):
        return None

    if name == "utf-8":
        return None
    return "cp932" if name == "shift_jis" else name  # Windows's form of it has more characters.


def recode(frame: gpd.GeoDataFrame, label: str, encoding: str | None, notes: list[str]) -> None:
    """Decode a frame that was read as Latin-1, judging the encoding from all its text at once."""
    text_columns = [name for name in frame if frame[name].dtype.kind == "O" and name != "geometry"]
    texts = set(frame.columns)
    for name in text_columns:
        texts.update(value for value in frame[name].unique() if isinstance(value, str))
    garbled = sorted(text for text in texts if not text.isascii())
    if not garbled:
        return

    # The values are decoded as the lines of one text, so none may hold a line feed.
    values = [text.encode("latin-1").replace(b"\n", b"\r") for text in garbled]
    if not encoding:
        values = _without_cut_characters(values)
    lines = decode(b"\n".join(values), label, encoding, notes).split("\n")
    decoded = dict(zip(garbled, lines))

    for name in text_columns:
        frame[name] = frame[name].map(lambda value: decoded.get(value, value))
    frame.columns = [decoded.get(name, name) for name in frame.columns]


def _without_cut_characters(values: list[bytes]) -> list[bytes]:
    """Drop what is left of a last character that a field's width has cut in two."""
    for encoding in ("utf-8", "cp932"):
        new_decoder = codecs.getincrementaldecoder(encoding)  # It holds back half a character.
        try:
            texts = [new_decoder().decode(value) for value in values]
        except UnicodeError:
            continue

        trimmed = [value[: len(text.encode(encoding))] for text, value in zip(texts, values)]
        cut_count = sum(short != value for short, value in zip(trimmed, values))
        # If most values seem cut, or only ASCII is left, the encoding is another.
        if cut_count <= len(values) / 2 and not all(text.isascii() for text in texts):
            return trimmed
    return values
