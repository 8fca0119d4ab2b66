"""Hands QGIS layers to the solver, as QGIS shows them: with edits, filters and joins."""

from __future__ import annotations

from pathlib import Path

from qgis.core import (
    QgsCoordinateTransformContext,
    QgsFeatureSource,
    QgsVectorFileWriter,
    QgsVectorLayer,
)

from ...bnd_engine.model.columns import guess
from ...bnd_engine.model.errors import unreadable
from ..map.layers import file_part, null_as_none, table_of

_OSM_SUFFIXES = (".pbf", ".osm", ".osm.gz", ".osm.bz2")

# A shapefile without a .cpg gets one of these from QGIS. Any other is the user's choice.
_DEFAULT_ENCODINGS = ("UTF-8", "SYSTEM", "ISO-8859-1", "CP932")


def is_osm_file(source: QgsVectorLayer | str | None) -> bool:
    """Whether a path, or a layer's, is that of an OpenStreetMap download."""
    uri = source.source() if isinstance(source, QgsVectorLayer) else str(source)
    return file_part(uri).lower().endswith(_OSM_SUFFIXES)


def readable_path_or_none(layer: QgsFeatureSource | None) -> str | None:
    """A file that the engine reads better than QGIS did, if the layer is nothing but that file.

    QGIS garbles a shapefile that has no .cpg, and takes a spreadsheet's title for its header. It
    reads OpenStreetMap slowly, and one layer of an AequilibraE project without the others.
    """
    if not isinstance(layer, QgsVectorLayer) or layer.providerType() != "ogr":
        return None
    if _differs_from_its_file(layer):
        return None
    file_name = file_part(layer.source())
    path = Path(file_name)
    if not path.is_file():
        return None

    suffix = path.suffix.lower()
    table = table_of(layer)
    if is_osm_file(layer) and table == "lines":
        return file_name
    if suffix in (".xls", ".xlsx", ".sqlite"):
        return f"{path}:{table}" if table else file_name
    if suffix == ".shp" and not path.with_suffix(".cpg").exists():
        is_encoding_chosen = layer.dataProvider().encoding().upper() not in _DEFAULT_ENCODINGS
        return None if is_encoding_chosen else file_name
    return file_name if suffix == ".csv" else None


def _differs_from_its_file(layer: QgsVectorLayer) -> bool:
    """Whether a layer has unsaved edits, a filter, another CRS, or joined or virtual fields."""
    provider = layer.dataProvider()
    return (
        layer.isModified()
        or bool(layer.subsetString())
        or layer.crs() != provider.crs()
        or layer.fields().count() != provider.fields().count()
    )


def path_for_solver(source: QgsFeatureSource, path: Path) -> str:
    """Where the solver can read a layer or feature source; ``path`` if it had to be written."""
    if file := readable_path_or_none(source):
        return file
    if isinstance(source, QgsVectorLayer) and not source.isValid():
        raise unreadable(source.name(), source.source())
    write_geopackage(source, path)
    return str(path)


def write_geopackage(source: QgsFeatureSource, path: Path) -> None:
    """Write all of a source's features, as QGIS shows them, to a new file."""
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName = "GPKG"
    options.fileEncoding = "UTF-8"
    # The key and the geometry get names that the user's own fields, such as "fid", will not have.
    options.layerOptions = ["FID=bnd_row", "GEOMETRY_NAME=bnd_shape", "SPATIAL_INDEX=NO"]
    writer = QgsVectorFileWriter.create(
        str(path),
        source.fields(),
        source.wkbType(),
        source.sourceCrs(),
        QgsCoordinateTransformContext(),
        options,
    )
    if writer.hasError() != QgsVectorFileWriter.WriterError.NoError:
        raise unreadable(source.sourceName(), writer.errorMessage())

    for feature in source.getFeatures():
        if not writer.addFeature(feature):
            raise unreadable(source.sourceName(), writer.errorMessage())
    del writer  # Closes the file.


def selected_link_ids(layer: QgsVectorLayer, id_field: str | None) -> list[str]:
    """The ids by which the solver knows a layer's selected features: the field, or the row."""
    id_field = id_field or _guessed_id_field(layer)
    if id_field in layer.fields().names():
        return [str(null_as_none(feature[id_field])) for feature in layer.selectedFeatures()]

    selected = set(layer.selectedFeatureIds())
    numbered_features = enumerate(layer.getFeatures(), 1)
    return [str(number) for number, feature in numbered_features if feature.id() in selected]


def _guessed_id_field(layer: QgsVectorLayer) -> str | None:
    """The field that the solver takes for the links' ids when it is told of none."""
    if is_osm_file(layer) and readable_path_or_none(layer):
        return "osm_id"
    guesses = guess("link_id", layer.fields().names())
    return guesses[0] if guesses else None
