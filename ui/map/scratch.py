"""A layer of a temporary GeoPackage, copied into memory.

QGIS keeps a file open for a while after its layer is gone, and Windows cannot then delete it.
"""

from __future__ import annotations

from pathlib import Path
from urllib.parse import quote

from qgis.core import QgsCoordinateReferenceSystem, QgsFeature, QgsGeometry, QgsVectorLayer
from qgis.PyQt.QtXml import QDomDocument

from ...bnd_engine.output.database import KEY, records, snapshot, sql

_TYPES = {"INTEGER": "long", "MEDIUMINT": "long", "REAL": "double"}
_ENVELOPE_BYTES = (0, 32, 48, 48, 64)


def _geometry(blob: bytes) -> QgsGeometry:
    geometry = QgsGeometry()
    geometry.fromWkb(blob[8 + _ENVELOPE_BYTES[blob[3] >> 1 & 7] :])
    return geometry


def scratch_layer(path: Path, table: str, title: str = "") -> QgsVectorLayer:
    """With its style, and without the GeoPackage's key."""
    with snapshot(path) as database:
        rows, styles = records(database, table), records(database, "layer_styles")
        types = {row[1]: row[2] for row in database.execute(sql("PRAGMA table_info({})", table))}
        systems = database.execute(
            "SELECT organization, organization_coordsys_id, definition FROM gpkg_spatial_ref_sys"
            " JOIN gpkg_geometry_columns USING (srs_id) WHERE table_name = ? AND srs_id > 0",
            (table,),
        ).fetchall()
    shape = types.pop("geom", "None")
    del types[KEY]
    fields = "&".join(f"field={quote(n)}:{_TYPES.get(t, 'string(0)')}" for n, t in types.items())
    options = QgsVectorLayer.LayerOptions(False, False)
    options.skipCrsValidation = True
    layer = QgsVectorLayer(f"{shape}?{fields}", title, "memory", options)
    crs = QgsCoordinateReferenceSystem()
    for authority, code, definition in systems:
        if not crs.createFromOgcWmsCrs(f"{authority}:{code}") and "Undefined" not in definition:
            crs.createFromWkt(definition)
    layer.setCrs(crs)
    features = [QgsFeature(layer.fields()) for _ in rows]
    for feature, row in zip(features, rows):
        feature.setAttributes([row[name] for name in types])
        if row.get("geom"):
            feature.setGeometry(_geometry(row["geom"]))
    layer.dataProvider().addFeatures(features)
    layer.updateExtents()
    for style in (row for row in styles if row["f_table_name"] == table):
        document = QDomDocument()
        document.setContent(style["styleQML"])
        layer.importNamedStyle(document)
    return layer
