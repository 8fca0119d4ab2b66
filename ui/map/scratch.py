"""A layer of a temporary GeoPackage, copied into memory.

QGIS keeps a file open for a while after its layer is gone, and Windows cannot then delete it.
So the file is read through SQLite, and never opened as a layer.
"""

from __future__ import annotations

from pathlib import Path
from sqlite3 import Connection
from typing import NamedTuple
from urllib.parse import quote

from qgis.core import QgsCoordinateReferenceSystem, QgsFeature, QgsGeometry, QgsVectorLayer
from qgis.PyQt.QtXml import QDomDocument

from ...bnd_engine.output.storage.database import FID_COLUMN, open_for_reading, read_rows, sql
from ..widgets.tables import Row
from .layers import quiet_options

_GEOMETRY_COLUMN = "geom"
_FIELD_TYPES = {"INTEGER": "long", "MEDIUMINT": "long", "REAL": "double"}  # SQLite's to QGIS's.
_TEXT_OF_ANY_LENGTH = "string(0)"
_NO_GEOMETRY = "None"  # The geometry type of a memory layer that is only a table.

# A GeoPackage's geometry is a header, an envelope and then WKB. Bits 1 to 3 of the header's flags
# give the kind of envelope, and so its size.
_HEADER_BYTES = 8
_FLAGS_BYTE = 3
_ENVELOPE_BYTES = (0, 32, 48, 48, 64)


class _StoredCrs(NamedTuple):
    """A CRS as a GeoPackage has it: EPSG and 4326, say, and its definition."""

    authority: str
    code: int
    wkt: str


def scratch_layer(path: Path, table: str, title: str = "") -> QgsVectorLayer:
    """A table as a memory layer, with its style and without the GeoPackage's key column."""
    with open_for_reading(path) as database:
        rows = read_rows(database, table)
        styles = read_rows(database, "layer_styles")
        column_types = _column_types(database, table)
        stored_crs = _stored_crs(database, table)

    geometry_type = column_types.pop(_GEOMETRY_COLUMN, _NO_GEOMETRY)
    del column_types[FID_COLUMN]
    layer = _empty_layer(geometry_type, column_types, title)
    layer.setCrs(_as_qgis_crs(stored_crs))
    _add_features(layer, rows, list(column_types))

    for style in styles:
        if style["f_table_name"] == table:
            document = QDomDocument()
            document.setContent(style["styleQML"])
            layer.importNamedStyle(document)
    return layer


def _column_types(database: Connection, table: str) -> dict[str, str]:
    columns = database.execute(sql("PRAGMA table_info({})", table))
    return {name: sql_type for _, name, sql_type, *_ in columns}


def _stored_crs(database: Connection, table: str) -> _StoredCrs | None:
    row = database.execute(
        "SELECT organization, organization_coordsys_id, definition FROM gpkg_spatial_ref_sys"
        " JOIN gpkg_geometry_columns USING (srs_id) WHERE table_name = ? AND srs_id > 0",
        (table,),
    ).fetchone()
    return None if row is None else _StoredCrs(*row)


def _as_qgis_crs(stored: _StoredCrs | None) -> QgsCoordinateReferenceSystem:
    """The CRS by its code or else by its definition; an invalid one if it has neither."""
    crs = QgsCoordinateReferenceSystem()
    if stored is None:
        return crs
    is_known = crs.createFromOgcWmsCrs(f"{stored.authority}:{stored.code}")
    if not is_known and "Undefined" not in stored.wkt:
        crs.createFromWkt(stored.wkt)
    return crs


def _empty_layer(geometry_type: str, column_types: dict[str, str], title: str) -> QgsVectorLayer:
    fields = "&".join(
        f"field={quote(name)}:{_FIELD_TYPES.get(sql_type, _TEXT_OF_ANY_LENGTH)}"
        for name, sql_type in column_types.items()
    )
    return QgsVectorLayer(f"{geometry_type}?{fields}", title, "memory", quiet_options(styled=False))


def _add_features(layer: QgsVectorLayer, rows: list[Row], columns: list[str]) -> None:
    features = []
    for row in rows:
        feature = QgsFeature(layer.fields())
        feature.setAttributes([row[name] for name in columns])
        if row.get(_GEOMETRY_COLUMN):
            feature.setGeometry(_geometry(row[_GEOMETRY_COLUMN]))
        features.append(feature)
    layer.dataProvider().addFeatures(features)
    layer.updateExtents()


def _geometry(blob: bytes) -> QgsGeometry:
    envelope_kind = (blob[_FLAGS_BYTE] >> 1) & 0b111
    wkb_start = _HEADER_BYTES + _ENVELOPE_BYTES[envelope_kind]
    geometry = QgsGeometry()
    geometry.fromWkb(blob[wkb_start:])
    return geometry
