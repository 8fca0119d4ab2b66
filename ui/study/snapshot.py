"""Hands QGIS layers to the solver, as QGIS shows them: with edits, filters and joins."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsCoordinateTransformContext, QgsVectorFileWriter, QgsVectorLayer

from ...bnd_engine.model.columns import guess
from ...bnd_engine.model.errors import unreadable
from ..map.layers import plain


def is_osm_file(source: Any) -> bool:
    """Whether a path, or a layer's, is that of an OpenStreetMap download."""
    path = source.source() if isinstance(source, QgsVectorLayer) else str(source)
    return path.partition("|")[0].lower().endswith((".pbf", ".osm", ".osm.gz", ".osm.bz2"))


def untouched_file(layer: Any) -> str | None:
    """A file that the engine reads better than QGIS did, if the layer is nothing but that file.

    QGIS garbles a shapefile that has no .cpg, and takes a spreadsheet's title for its header. It
    reads OpenStreetMap slowly, and one layer of an AequilibraE project without the others.
    """
    if not isinstance(layer, QgsVectorLayer) or layer.providerType() != "ogr":
        return None
    provider = layer.dataProvider()
    changed = layer.isModified() or layer.subsetString() or layer.crs() != provider.crs()
    if changed or layer.fields().count() != provider.fields().count():
        return None
    name, _, part = layer.source().partition("|")
    path, sheet = Path(name), part.partition("layername=")[2].partition("|")[0]
    if is_osm_file(layer) and sheet == "lines" and path.is_file():
        return name
    if path.suffix.lower() in (".xls", ".xlsx", ".sqlite") and path.is_file():
        return f"{path}:{sheet}" if sheet else name
    unlabelled = path.suffix.lower() == ".shp" and not path.with_suffix(".cpg").exists()
    if unlabelled and provider.encoding().upper() not in ("UTF-8", "SYSTEM", "ISO-8859-1", "CP932"):
        return None  # The user has chosen an encoding.
    return name if path.is_file() and (unlabelled or path.suffix.lower() == ".csv") else None


def snapshot(source: Any, path: Path) -> str:
    """Where the solver can read a layer or feature source; ``path`` if it had to be written."""
    if file := untouched_file(source):
        return file
    if isinstance(source, QgsVectorLayer) and not source.isValid():
        raise unreadable(source.name(), source.source())
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName, options.fileEncoding = "GPKG", "UTF-8"
    options.layerOptions = ["FID=bnd_row", "GEOMETRY_NAME=bnd_shape", "SPATIAL_INDEX=NO"]
    writer = QgsVectorFileWriter.create(
        str(path),
        source.fields(),
        source.wkbType(),
        source.sourceCrs(),
        QgsCoordinateTransformContext(),
        options,
    )
    failed = writer.hasError() != QgsVectorFileWriter.WriterError.NoError
    if failed or not all(writer.addFeature(feature) for feature in source.getFeatures()):
        raise unreadable(source.sourceName(), writer.errorMessage())
    del writer  # Closes the file.
    return str(path)


def selected_link_ids(layer: QgsVectorLayer, id_field: str | None) -> list[str]:
    """The ids by which the solver knows a layer's selected features: the field, or the row."""
    names = [id_field] if id_field else guess("link_id", layer.fields().names())
    if not id_field and is_osm_file(layer) and untouched_file(layer):
        names = ["osm_id"]
    if names and names[0] in layer.fields().names():
        return [str(plain(feature[names[0]])) for feature in layer.selectedFeatures()]
    chosen = set(layer.selectedFeatureIds())
    return [
        str(row) for row, feature in enumerate(layer.getFeatures(), 1) if feature.id() in chosen
    ]
