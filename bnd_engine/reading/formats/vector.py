"""Shapefiles, GeoPackages and other layers that GDAL reads."""

from __future__ import annotations

import json
import re
import shutil
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath

import geopandas as gpd
import pyogrio
import shapely
from pyogrio import errors
from pyogrio.util import vsi_path

from ...model.errors import InputError, unreadable
from ...model.limits import check_cells
from ...model.names import NameIndex
from ...support.folders import scratch_folder
from ...support.language import tr
from ..tables.context import Reading
from . import shapefile
from .archive import LayerPath, layer_needed
from .encoding import is_utf8
from .text import check_file, read_text

_SUFFIXES = (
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
_NO_INPUT_TABLES = ("layer_styles", "bnd_kept")
_READING_ERRORS = (
    errors.DataSourceError,
    errors.DataLayerError,
    errors.CRSError,
    UnicodeError,
    zipfile.BadZipFile,
    RuntimeError,
)


def is_vector_file(path: Path, start: bytes) -> bool:
    """Whether a file's suffix or its first bytes show that it holds layers."""
    return path.suffix.lower() in _SUFFIXES or start.startswith(b"SQLite format")


def layer_names(path: Path) -> list[str]:
    with for_gdal(path) as safe_path, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return [name for name, _ in pyogrio.list_layers(safe_path)]


def read_layer(file: LayerPath, usual_names: str, label: str, reading: Reading) -> gpd.GeoDataFrame:
    """A layer's features. Curves arrive as lines, and M values are left behind.

    If the user has named none of several layers, the one that matches the pattern ``usual_names``
    is taken.
    """
    suffix = file.path.suffix.lower()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            if suffix == ".shp":
                return _read_shapefile(_parts_beside(file.path, label), label, reading)
            if suffix == ".zip":
                return _read_shapefile(_parts_in_zip(file, usual_names, label), label, reading)
            with _in_utf8(file, label, reading) as readable:
                return _read_with_gdal(readable, usual_names, label)
    except _READING_ERRORS as error:
        raise unreadable(label, error) from error


@contextmanager
def for_gdal(path: Path) -> Iterator[Path]:
    """A path that pyogrio will not take for an address: it cuts at "!" and ";", among others."""
    path = path.absolute()
    if vsi_path(str(path)) == str(path):
        yield path
        return

    # The file, and those that go with it, get plain names in a temporary folder.
    with scratch_folder() as folder:
        for sibling in path.parent.iterdir():
            if sibling.name.startswith(f"{path.stem}.") and sibling.is_file():
                ending = sibling.name.removeprefix(path.stem).replace("!", "").replace(";", "")
                _link_or_copy(sibling, Path(folder, "layer" + ending))
        yield Path(folder, "layer" + path.suffix)


def _link_or_copy(original: Path, stand_in: Path) -> None:
    try:
        stand_in.symlink_to(original)
    except OSError:  # Windows lets few users make links.
        shutil.copyfile(original, stand_in)


def _choose_layer(names: list[str], wanted: str | None, usual_names: str, label: str) -> int:
    """The index of the wanted layer, or else of the only one, or the only one with a usual name."""
    if wanted is None and len(names) == 1:
        return 0
    usual = [index for index, name in enumerate(names) if re.fullmatch(usual_names, name.lower())]
    if wanted is None and len(usual) == 1:
        return usual[0]
    if matches := NameIndex(names).find(wanted or ""):
        return matches[0]
    raise layer_needed(label, names)


def _read_features(path: Path, **options: object) -> gpd.GeoDataFrame:
    try:
        return pyogrio.read_dataframe(path, **options)
    except shapely.errors.GEOSException:  # A line of one point.
        return pyogrio.read_dataframe(path, on_invalid="ignore", **options)


# Shapefiles


def _parts_beside(path: Path, label: str) -> shapefile.Parts:
    def load(name: str) -> bytes:
        check_file(path.with_name(name))
        return path.with_name(name).read_bytes()

    names = [sibling.name for sibling in path.parent.iterdir()]
    return shapefile.load_parts(path.stem, names, load, label)


def _parts_in_zip(file: LayerPath, usual_names: str, label: str) -> shapefile.Parts:
    with zipfile.ZipFile(file.path) as archive:
        check_file(file.path, sum(member.file_size for member in archive.infolist()))
        names = [name for name in archive.namelist() if not name.startswith("__MACOSX")]
        stems = [name[: -len(".shp")] for name in names if name.lower().endswith(".shp")]
        layers = [PurePosixPath(stem).name for stem in stems]
        chosen = _choose_layer(layers, file.layer, usual_names, label)
        return shapefile.load_parts(stems[chosen], names, archive.read, label)


def _read_shapefile(parts: shapefile.Parts, label: str, reading: Reading) -> gpd.GeoDataFrame:
    """Have GDAL read a copy under plain names, with its text byte for byte, and decode that."""
    declared = shapefile.declared_encoding(parts.pop(".cpg", b""))
    with scratch_folder() as folder:
        for suffix, data in parts.items():
            Path(folder, "layer" + suffix).write_bytes(data)
        frame = _read_features(Path(folder, "layer.shp"), encoding="ISO-8859-1")

    shapefile.recode(frame, label, reading.options.encoding or declared, reading.findings.notes)
    return frame


# Other formats


@contextmanager
def _in_utf8(file: LayerPath, label: str, reading: Reading) -> Iterator[LayerPath]:
    """The file or, if it is GeoJSON in another encoding than GDAL expects, a recoded copy."""
    is_json = file.path.suffix.lower() in (".geojson", ".json")
    if not is_json or is_utf8(file.path.read_bytes()):
        yield file
        return

    text = read_text(file.path, label, reading.options.encoding, reading.findings.notes)
    with scratch_folder() as folder:
        copy = Path(folder, file.path.name)
        copy.write_bytes(text.encode())
        yield LayerPath(copy, file.layer)


def _read_with_gdal(file: LayerPath, usual_names: str, label: str) -> gpd.GeoDataFrame:
    with for_gdal(file.path) as path:
        layers = [name for name, _ in pyogrio.list_layers(path) if name not in _NO_INPUT_TABLES]
        layer = layers[_choose_layer(layers, file.layer, usual_names, label)]
        info = pyogrio.read_info(path, layer=layer)
        check_cells(info["features"] * (1 + len(info["fields"])), label)

        frame = _read_features(path, layer=layer, fid_as_index=True)
        if info["driver"] == "GeoJSON":
            _refuse_skipped_features(path, len(frame), label)

    # QGIS shows a GeoPackage's key as a field, and so do we, unless we made it.
    key = info.get("fid_column")
    if key and key not in frame and not key.startswith("bnd_"):
        frame.insert(0, key, frame.index)
    return frame.reset_index(drop=True)


def _refuse_skipped_features(path: Path, read_count: int, label: str) -> None:
    """GDAL leaves out, without complaint, a GeoJSON feature whose type is missing or misspelt."""

    def outline(item: dict[str, object]) -> dict[str, object]:
        """An object without its coordinates and properties, which would fill the memory."""
        return {key: item[key] for key in ("type", "features") if key in item}

    try:
        features = json.loads(path.read_bytes(), object_hook=outline).get("features") or []
    except ValueError:  # GDAL forgives more than Python does, such as a trailing comma.
        return
    if len(features) <= read_count:
        return

    for number, feature in enumerate(features, 1):
        if feature != {"type": "Feature"}:
            text = tr('{file}, feature {number}: its "type" must be "Feature".')
            raise InputError(text.format(file=label, number=number))
