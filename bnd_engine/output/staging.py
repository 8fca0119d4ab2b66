"""Layers written by GDAL into a scratch GeoPackage, from which they are merged into the user's."""

from __future__ import annotations

import sqlite3
import warnings
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path

import geopandas as gpd
import pyogrio
import shapely

from ..reading.tables.cells import cell_text
from .database import KEY, Database, insert, records
from .layers import Layer

SYSTEMS = "gpkg_spatial_ref_sys"
_SEEDED = (SYSTEMS, "gpkg_contents", "gpkg_geometry_columns", "gpkg_ogr_contents")


def _seed(path: Path, target: Database) -> None:
    """Start from the target's list of CRSs, since each geometry names its CRS by number."""
    with closing(sqlite3.connect(path)) as stage, stage:
        stage.executescript("PRAGMA application_id = 1196444487; PRAGMA user_version = 10200;")
        stage.executescript("PRAGMA synchronous = OFF; BEGIN")
        for name, definition in target.execute("SELECT name, sql FROM sqlite_master").fetchall():
            if name in _SEEDED:
                stage.execute(definition)
        for row in records(target, SYSTEMS):
            insert(stage, SYSTEMS, list(row), [list(row.values())])


def _write(path: Path, layer: Layer) -> None:
    frame, geometry_type, several = layer.frame.copy(), None, False
    for name in frame.columns[frame.dtypes == "object"]:
        cells = frame[name].dropna()
        if not cells.map(type).eq(str).all():
            tidy = cells.infer_objects()
            frame[name] = tidy if tidy.dtype != object else cells.map(cell_text)
    if isinstance(frame, gpd.GeoDataFrame):
        shapes = frame.geometry.to_numpy()
        several = bool((shapely.get_type_id(shapes) > 3).any())
        geometry_type = {"line": "LineString", "point": "Point", "area": "Polygon"}[layer.shape]
        geometry_type = "Multi" * several + geometry_type + " Z" * bool(shapely.has_z(shapes).any())
    pyogrio.write_dataframe(
        frame,
        path,
        layer=layer.name,
        driver="GPKG",
        geometry_type=geometry_type,
        promote_to_multi=several,
        # QGIS 3.22's GDAL warns of newer versions.
        dataset_options={"VERSION": "1.2"},
        layer_options={
            "FID": KEY,
            "DESCRIPTION": layer.source,
            "GEOMETRY_NAME": "geom",
            "SPATIAL_INDEX": "YES" if len(frame) > 2000 else "NO",
        },
    )


def stage(path: Path, layers: Sequence[Layer], target: Database | None) -> None:
    """Write the layers to a new file, which is to be merged into ``target`` if there is one."""
    if target is not None:
        _seed(path, target)
    before = pyogrio.get_gdal_config_option("OGR_SQLITE_SYNCHRONOUS")
    pyogrio.set_gdal_config_options({"OGR_SQLITE_SYNCHRONOUS": False})  # It is only scratch.
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            for layer in layers:
                _write(path, layer)
    finally:
        pyogrio.set_gdal_config_options({"OGR_SQLITE_SYNCHRONOUS": before})
