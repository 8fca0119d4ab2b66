"""Writes layers into a GeoPackage so that a failure leaves the old file whole.

The work is done on a copy. An existing file then takes the copy's pages in one SQLite transaction,
which is safe while QGIS has the file open, and keeps the user's other layers.
"""

from __future__ import annotations

import os
import shutil
import sqlite3
import tempfile
import time
import warnings
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pyogrio
import shapely
from pyogrio import errors

from ..model.errors import InputError
from ..reading.tables.cells import cell_text
from ..support.language import tr
from .legends import Symbol
from .qml import style_xml

KEY = "bnd_fid"  # Not "fid", so that a field of the user's may have that name.
CATALOGUE = "bnd_layers"
_LOCK_SECONDS = 10
_STYLE_COLUMNS = (
    *("f_table_catalog", "f_table_schema", "f_table_name", "f_geometry_column", "styleName"),
    *("styleQML", "styleSLD", "useAsDefault", "description", "owner", "ui"),
)
_FORGET = {
    "gpkg_geometry_columns": "DELETE FROM gpkg_geometry_columns WHERE table_name = ?",
    "gpkg_extensions": "DELETE FROM gpkg_extensions WHERE table_name = ?",
    "gpkg_ogr_contents": "DELETE FROM gpkg_ogr_contents WHERE table_name = ?",
    "gpkg_data_columns": "DELETE FROM gpkg_data_columns WHERE table_name = ?",
    "gpkg_metadata_reference": "DELETE FROM gpkg_metadata_reference WHERE table_name = ?",
    "gpkg_contents": "DELETE FROM gpkg_contents WHERE table_name = ?",
    "layer_styles": "DELETE FROM layer_styles WHERE f_table_name = ? AND styleName = 'bnd'",
}


@dataclass
class Layer:
    """A table to write. ``about`` names the scenarios it belongs to."""

    name: str
    kind: str
    frame: pd.DataFrame
    title: str = ""
    about: tuple[str, ...] = ()
    symbols: list[Symbol] = field(default_factory=list)


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turn the many ways in which writing fails into one message."""
    failures = (OSError, sqlite3.Error, errors.DataSourceError, errors.DataLayerError)
    try:
        yield
    except failures as error:
        text = tr("{file} could not be written, and is unchanged: {reason}")
        raise InputError(
            text.format(file=path, reason=getattr(error, "strerror", None) or error)
        ) from error


def check_target(path: str | os.PathLike[str], *suffixes: str) -> Path:
    """Fail before the work, not after it, if the result has nowhere to go."""
    target = Path(path)
    if suffixes and target.suffix.lower() not in suffixes:
        text = tr("{file}: the name must end in {suffix}.")
        raise InputError(text.format(file=path, suffix=" / ".join(suffixes)))
    with writing(target):
        tempfile.TemporaryFile(dir=target.parent).close()
        if target.exists():
            target.open("r+b").close()
    return target


def replace_file(path: str | os.PathLike[str], content: bytes | Path) -> None:
    """Put a whole file in place, or nothing."""
    target = Path(path)
    part = target.with_name(f".{target.name}.part")
    with writing(target):
        try:
            with part.open("wb") as stream:
                if isinstance(content, bytes):
                    stream.write(content)
                else:
                    with content.open("rb") as source:
                        shutil.copyfileobj(source, stream)
                stream.flush()
                os.fsync(stream.fileno())
            part.replace(target)
        finally:
            if part.exists():
                part.unlink()


def _copy_pages(source: Path, target: Path) -> None:
    deadline = time.monotonic() + _LOCK_SECONDS

    def give_up_if_locked(status: int, remaining: int, total: int) -> None:
        if status in (5, 6) and time.monotonic() > deadline:  # SQLITE_BUSY, SQLITE_LOCKED
            raise sqlite3.OperationalError(tr("another program is writing to it"))

    with (
        closing(sqlite3.connect(source, timeout=1)) as old,
        closing(sqlite3.connect(target, timeout=1)) as new,
    ):
        old.backup(new, progress=give_up_if_locked)


def _make_room(copy: Path, target: Path, layers: Sequence[Layer], replacing: bool) -> None:
    """Remove our earlier layers, and refuse to touch anyone else's."""
    with closing(sqlite3.connect(copy)) as database:
        database.execute("PRAGMA journal_mode = DELETE")
        tables = {row[0].lower() for row in database.execute("SELECT name FROM sqlite_master")}
        if "gpkg_contents" not in tables:
            raise sqlite3.DatabaseError(tr("it is not a GeoPackage"))
        if replacing:
            ours = {CATALOGUE} & tables
            if ours:
                ours |= {row[0] for row in database.execute("SELECT name FROM bnd_layers")}
        else:
            ours = {layer.name for layer in layers if layer.name.startswith("bnd_")}
        for name in sorted(
            {layer.name.lower() for layer in layers} & tables - {n.lower() for n in ours}
        ):
            text = tr('{file} has a layer "{name}" of its own. Rename it, or choose another file.')
            raise InputError(text.format(file=target.name, name=name))
        for name in ours:
            for table in (name, f"rtree_{name}_geom"):
                database.execute('DROP TABLE IF EXISTS "' + table.replace('"', '""') + '"')
            for table in _FORGET.keys() & tables:
                database.execute(_FORGET[table], (name,))
        database.commit()


def _shape_of(layer: Layer) -> str:
    if layer.kind not in ("nodes", "zones", "findings"):
        return "line"
    return (
        "area" if (shapely.get_dimensions(layer.frame.geometry.to_numpy()) == 2).any() else "point"
    )


def _write(copy: Path, layer: Layer) -> None:
    frame, geometry_type, several = layer.frame.copy(), None, False
    for name in frame.columns[frame.dtypes == "object"]:
        cells = frame[name].dropna()
        if not cells.map(type).eq(str).all():
            tidy = cells.infer_objects()
            frame[name] = tidy if tidy.dtype != object else cells.map(cell_text)
    if isinstance(frame, gpd.GeoDataFrame):
        shapes = frame.geometry.to_numpy()
        several = bool((shapely.get_type_id(shapes) > 3).any())
        geometry_type = {"line": "LineString", "point": "Point", "area": "Polygon"}[
            _shape_of(layer)
        ]
        geometry_type = "Multi" * several + geometry_type + " Z" * bool(shapely.has_z(shapes).any())
    pyogrio.write_dataframe(
        frame,
        copy,
        layer=layer.name,
        driver="GPKG",
        geometry_type=geometry_type,
        promote_to_multi=several,
        # QGIS 3.22's GDAL warns of newer versions.
        dataset_options={"VERSION": "1.2"},
        layer_options={
            "FID": KEY,
            "GEOMETRY_NAME": "geom",
            "SPATIAL_INDEX": "YES" if len(frame) > 2000 else "NO",
        },
    )


def _write_styles(copy: Path, layers: Sequence[Layer]) -> None:
    rows = [
        (
            "",
            "",
            layer.name,
            "geom",
            "bnd",
            style_xml(layer.symbols, _shape_of(layer), layer.kind == "nodes"),
        )
        + ("", True, layer.title, "", "")
        for layer in layers
        if layer.symbols
    ]
    if not rows:
        return
    frame = pd.DataFrame(rows, columns=_STYLE_COLUMNS)
    frame["update_time"] = pd.NaT
    append = "layer_styles" in pyogrio.list_layers(copy)[:, 0]
    pyogrio.write_dataframe(
        frame, copy, "layer_styles", "GPKG", append=append, layer_options={"FID": "id"}
    )


def write_layers(
    path: str | os.PathLike[str], layers: Sequence[Layer], replacing: bool = False
) -> None:
    """Add layers to a GeoPackage. With ``replacing``, the study that it held goes first."""
    target = check_target(path)
    existed = target.exists() and target.stat().st_size > 0
    with writing(target), tempfile.TemporaryDirectory(prefix="bnd-") as folder:
        copy = Path(folder, "work.gpkg")
        if existed:
            _copy_pages(target, copy)
            _make_room(copy, target, layers, replacing)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            for layer in layers:
                _write(copy, layer)
            _write_styles(copy, layers)
        if existed:
            _copy_pages(copy, target)
        else:
            replace_file(target, copy)
