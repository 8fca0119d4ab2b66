"""Shapefiles, GeoPackages and other layers that GDAL reads."""

from __future__ import annotations

import codecs
import json
import re
import shutil
import struct
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import Any

import geopandas as gpd
import pyogrio
import shapely
from pyogrio import errors
from pyogrio.util import vsi_path

from ...model.errors import InputError, unreadable
from ...model.limits import check_cells
from ...model.names import NameIndex
from ...support.folders import composed, scratch_folder
from ...support.language import listing, tr
from .text import check_file, decode

SUFFIXES = (
    ".shp",
    ".zip",
    ".gpkg",
    ".geojson",
    ".json",
    ".fgb",
    ".gml",
    ".kml",
    ".tab",
    ".dbf",
    ".sqlite",
)
_SIDECARS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
_GDAL_ERRORS = (errors.DataSourceError, errors.DataLayerError, errors.CRSError, UnicodeError)


def _choose_layer(names: list[str], wanted: str | None, label: str, likely: str) -> int:
    usual = [place for place, name in enumerate(names) if re.fullmatch(likely, name.lower())]
    if wanted is None and 1 in (len(names), len(usual)):
        return usual[0] if usual else 0
    if found := NameIndex(names).find(wanted or ""):
        return found[0]
    text = tr("{file}: name one of its layers, as FILE:LAYER. Its layers: {names}.")
    raise InputError(text.format(file=label, names=listing(names, 50) or "-"))


def _declared_encoding(text: str) -> str | None:
    name = re.sub(r"^(ansi|oem)\s*", "", text.strip().lower())
    name = {"65001": "utf-8", "88591": "latin-1"}.get(name, f"cp{name}" if name.isdigit() else name)
    try:
        name = codecs.lookup(name).name
    except (LookupError, ValueError):
        return None
    return "cp932" if name == "shift_jis" else name


def _recode(frame: gpd.GeoDataFrame, label: str, encoding: str | None, notes: list[str]) -> None:
    """Decode text that was read byte for byte, judging the encoding from all of it at once."""
    textual = [name for name in frame if frame[name].dtype.kind == "O" and name != "geometry"]
    found = {value for name in textual for value in frame[name].unique() if isinstance(value, str)}
    raw = sorted(text for text in found | set(frame.columns) if not text.isascii())
    if not raw:
        return
    data = [text.encode("latin-1").replace(b"\n", b"\r") for text in raw]
    for whole in ("utf-8", "cp932"):  # A field's width may have cut its last character in two.
        try:
            cut = [codecs.getincrementaldecoder(whole)().decode(item) for item in data]
        except UnicodeError:
            continue
        lost = sum(len(text.encode(whole)) < len(item) for text, item in zip(cut, data))
        if not encoding and lost <= len(data) / 2 and not all(text.isascii() for text in cut):
            data = [item[: len(text.encode(whole))] for text, item in zip(cut, data)]
            break
    decoded = dict(zip(raw, decode(b"\n".join(data), label, encoding, notes).split("\n")))
    for name in textual:
        frame[name] = frame[name].map(lambda value: decoded.get(value, value))
    frame.columns = [decoded.get(name, name) for name in frame.columns]


def _check_counts(parts: dict[str, bytes], label: str) -> None:
    """GDAL reads a shapefile whose parts disagree without complaint."""
    if min(len(parts[".shp"]), len(parts[".shx"])) >= 100 and len(parts[".dbf"]) >= 32:
        records, header, width = struct.unpack("<IHH", parts[".dbf"][4:12])
        words = struct.unpack(">I", parts[".shp"][24:28])[0]
        whole = len(parts[".dbf"]) >= header + records * width and len(parts[".shp"]) >= 2 * words
        if whole and records == (len(parts[".shx"]) - 100) // 8:
            return
    text = tr("{file}: its .shp, .shx and .dbf files are cut short or do not belong together.")
    raise InputError(text.format(file=label))


def _features(path: Path, **options: Any) -> gpd.GeoDataFrame:
    try:
        return pyogrio.read_dataframe(path, **options)
    except shapely.errors.GEOSException:  # A line of one point.
        return pyogrio.read_dataframe(path, on_invalid="ignore", **options)


def _folded(name: str) -> str:
    return composed(name).casefold()


@contextmanager
def for_gdal(path: Path) -> Iterator[Path]:
    """A path that pyogrio will not take for an address: it cuts at "!" and ";", among others."""
    if vsi_path(str(path.absolute())) == str(path.absolute()):
        yield path.absolute()
        return
    with scratch_folder() as folder:
        for part in path.absolute().parent.iterdir():
            if part.name.startswith(f"{path.stem}.") and part.is_file():
                plain = Path(
                    folder, "layer" + part.name[len(path.stem) :].replace("!", "").replace(";", "")
                )
                try:
                    plain.symlink_to(part)
                except OSError:  # Windows lets few users make links.
                    shutil.copyfile(part, plain)
        yield Path(folder, "layer" + path.suffix)


def _read_shapefile(
    stem: str,
    members: list[str],
    load: Callable[[str], bytes],
    label: str,
    encoding: str | None,
    notes: list[str],
) -> gpd.GeoDataFrame:
    """Gather the parts under plain names, whatever their case and wherever they lie."""
    parts = {}
    for suffix in _SIDECARS:
        alike = [name for name in members if _folded(name) == _folded(stem + suffix)]
        if alike:
            parts[suffix] = load(max(alike, key=lambda name: name.startswith(stem)))
        elif suffix in _SIDECARS[:3]:
            text = tr("{file}: {part} is missing. A shapefile needs its .shx and .dbf beside it.")
            raise InputError(text.format(file=label, part=PurePosixPath(stem).name + suffix))
    _check_counts(parts, label)
    declared = _declared_encoding(parts.pop(".cpg", b"").decode("ascii", "ignore"))
    with scratch_folder() as folder:
        for suffix, data in parts.items():
            Path(folder, "layer" + suffix).write_bytes(data)
        frame = _features(Path(folder, "layer.shp"), encoding="ISO-8859-1")
    _recode(frame, label, encoding or (None if declared == "utf-8" else declared), notes)
    return frame


def _read(
    path: Path, layer: str | None, label: str, encoding: str | None, notes: list[str], likely: str
) -> gpd.GeoDataFrame:
    if path.suffix.lower() == ".shp":
        beside = [item.name for item in path.parent.iterdir()]

        def load(name: str) -> bytes:
            check_file(path.with_name(name))
            return path.with_name(name).read_bytes()

        return _read_shapefile(path.stem, beside, load, label, encoding, notes)
    if path.suffix.lower() == ".zip":
        with zipfile.ZipFile(path) as archive:
            check_file(path, sum(member.file_size for member in archive.infolist()))
            names = [name for name in archive.namelist() if not name.startswith("__MACOSX")]
            stems = [name[:-4] for name in names if name.lower().endswith(".shp")]
            stem = stems[
                _choose_layer([PurePosixPath(s).name for s in stems], layer, label, likely)
            ]
            return _read_shapefile(stem, names, archive.read, label, encoding, notes)
    with for_gdal(path) as plain:
        return _read_with_gdal(plain, layer, label, likely)


def _check_features(path: Path, count: int, label: str) -> None:
    """GDAL leaves out, without complaint, a GeoJSON feature whose type is missing or misspelt."""

    def outline(item: dict[str, Any]) -> dict[str, Any]:
        return {key: item[key] for key in ("type", "features") if key in item}

    try:
        features = json.loads(path.read_bytes(), object_hook=outline).get("features") or []
    except ValueError:  # GDAL forgives more than Python does, such as a trailing comma.
        return
    if len(features) > count:
        for number, feature in enumerate(features, 1):
            if feature != {"type": "Feature"}:
                text = tr('{file}, feature {number}: its "type" must be "Feature".')
                raise InputError(text.format(file=label, number=number))


def _read_with_gdal(path: Path, layer: str | None, label: str, likely: str) -> gpd.GeoDataFrame:
    layers = [name for name, _ in pyogrio.list_layers(path) if name != "layer_styles"]
    name = layers[_choose_layer(layers, layer, label, likely)]
    info = pyogrio.read_info(path, layer=name)
    check_cells(info["features"] * (1 + len(info["fields"])), label)
    frame = _features(path, layer=name, fid_as_index=True)
    if info["driver"] == "GeoJSON":
        _check_features(path, len(frame), label)
    key = info.get("fid_column")
    # QGIS shows a GeoPackage's key as a field, and so do we, unless we made it.
    if key and key not in frame and not key.startswith("bnd_"):
        frame.insert(0, key, frame.index)
    return frame.reset_index(drop=True)


def layer_names(path: Path) -> list[str]:
    with for_gdal(path) as plain, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return [name for name, _ in pyogrio.list_layers(plain)]


def read_layer(
    path: Path, layer: str | None, label: str, encoding: str | None, notes: list[str], likely: str
) -> gpd.GeoDataFrame:
    """A layer's features. Curves arrive as lines, and M values are left behind.

    Of several layers, one whose name matches ``likely`` is taken.
    """
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return _read(path, layer, label, encoding, notes, likely)
    except (*_GDAL_ERRORS, zipfile.BadZipFile, RuntimeError) as error:
        raise unreadable(label, error) from error
