"""Layers written by GDAL into a scratch GeoPackage, from which they are merged into the user's."""

from __future__ import annotations

import sqlite3
import warnings
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from sqlite3 import Connection

import geopandas as gpd
import pandas as pd
import pyogrio
import pyproj
import shapely
from pyproj.exceptions import CRSError

from ...reading.tables.cells import cell_text
from ..layers.study_layers import Layer
from .crs_table import CRS_TABLE
from .database import FID_COLUMN, GEOMETRY_COLUMN, insert_record, read_rows

_BASE_TABLES = (CRS_TABLE, "gpkg_contents", "gpkg_geometry_columns", "gpkg_ogr_contents")

# The application id is "GPKG" in ASCII, and the version 1.2: QGIS 3.22's GDAL warns of newer ones.
_HEADER_SCRIPT = "PRAGMA application_id = 1196444487; PRAGMA user_version = 10200;"
_STAGED_VERSION = "1.2"

_MOST_ROWS_WITHOUT_INDEX = 2000  # A small layer needs no spatial index to be drawn quickly.
_GEOMETRY_TYPES = {"line": "LineString", "point": "Point", "area": "Polygon"}


class _WritableCrs(pyproj.CRS):
    """Answers in WKT2 where WKT1 cannot express it. pyogrio asks for WKT1 if there is no code."""

    def to_wkt(self, *arguments: object, **options: object) -> str:
        wkt = None  # For such a CRS an older pyproj returns None, and a newer one raises.
        with suppress(CRSError):
            wkt = super().to_wkt(*arguments, **options)  # type: ignore[arg-type]
        return wkt or super().to_wkt()


def stage_layers(path: Path, layers: Sequence[Layer], target: Connection | None) -> None:
    """Write the layers to a new file, which is to be merged into ``target`` if there is one."""
    if target is not None:
        _create_with_crs_definitions(path, target)

    with _without_waiting_for_the_disk(), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for layer in layers:
            _write_layer(path, layer)


def _create_with_crs_definitions(path: Path, target: Connection) -> None:
    """Start a file from the target's list of CRSs, since each geometry names its CRS by number."""
    with closing(sqlite3.connect(path)) as staged:
        staged.executescript(_HEADER_SCRIPT)
        staged.executescript("PRAGMA synchronous = OFF; BEGIN")
        for name, statement in target.execute("SELECT name, sql FROM sqlite_master").fetchall():
            if name in _BASE_TABLES:
                staged.execute(statement)
        for row in read_rows(target, CRS_TABLE):
            insert_record(staged, CRS_TABLE, row)
        staged.commit()


@contextmanager
def _without_waiting_for_the_disk() -> Iterator[None]:
    """Switch GDAL's syncing off, as a scratch file need not survive a crash."""
    option = "OGR_SQLITE_SYNCHRONOUS"
    previous = pyogrio.get_gdal_config_option(option)
    pyogrio.set_gdal_config_options({option: False})
    try:
        yield
    finally:
        pyogrio.set_gdal_config_options({option: previous})


def _write_layer(path: Path, layer: Layer) -> None:
    frame = _with_one_type_a_column(layer.frame)
    if isinstance(frame, gpd.GeoDataFrame) and frame.crs is not None:
        frame.set_crs(_WritableCrs(frame.crs), allow_override=True, inplace=True)

    geometry_type = _geometry_type(layer)
    pyogrio.write_dataframe(
        frame,
        path,
        layer=layer.name,
        driver="GPKG",
        geometry_type=geometry_type,
        promote_to_multi=geometry_type is not None and geometry_type.startswith("Multi"),
        dataset_options={"VERSION": _STAGED_VERSION},
        layer_options={
            "FID": FID_COLUMN,
            "DESCRIPTION": layer.provenance,
            "GEOMETRY_NAME": GEOMETRY_COLUMN,
            "SPATIAL_INDEX": "YES" if len(frame) > _MOST_ROWS_WITHOUT_INDEX else "NO",
        },
    )


def _with_one_type_a_column(frame: pd.DataFrame) -> pd.DataFrame:
    """A copy in which each column of objects has the type that its cells share, or else is text."""
    frame = frame.copy()
    for name in frame.columns[frame.dtypes == "object"]:
        cells = frame[name].dropna()
        is_text = cells.map(type).eq(str).all()
        if not is_text:
            typed = cells.infer_objects()
            frame[name] = cells.map(cell_text) if typed.dtype == object else typed
    return frame


def _geometry_type(layer: Layer) -> str | None:
    """GDAL's name for the layer's geometry, such as "MultiLineString Z"; None for a plain table."""
    if not isinstance(layer.frame, gpd.GeoDataFrame):
        return None

    shapes = layer.frame.geometry.to_numpy()
    name = _GEOMETRY_TYPES[layer.shape]
    # Shapely numbers the types with several parts from MULTIPOINT upwards.
    if (shapely.get_type_id(shapes) >= shapely.GeometryType.MULTIPOINT).any():
        name = f"Multi{name}"
    if shapely.has_z(shapes).any():
        name = f"{name} Z"
    return name
