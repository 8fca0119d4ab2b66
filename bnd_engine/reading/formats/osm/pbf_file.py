"""The binary format, .osm.pbf. GDAL reads its ways, and pyosmium what GDAL leaves out."""

from __future__ import annotations

import warnings
from collections.abc import Collection
from pathlib import Path

import geopandas as gpd
import pyogrio
from pyogrio.errors import DataLayerError, FeatureError

from ....support.folders import scratch_folder
from ....support.requirements import OPTIONAL_PACKAGES, is_at_least, package_status
from ...tables.junction_rules import LonLat
from ..vector import for_gdal
from .classes import TIMETABLED_CLASSES
from .junctions import RELATION_TYPES, Junctions, Member
from .tags import KEYS

_GDAL_SETTINGS = f"""closed_ways_are_polygons=none
attribute_name_laundering=yes
[lines]
osm_id=yes
other_tags=no
attributes={",".join(KEYS)}
"""


def read_ways(path: Path, classes: Collection[str]) -> gpd.GeoDataFrame:
    """The ways of these classes, with a column for each tag that matters."""
    wanted = f"route IN ({_sql_list(TIMETABLED_CLASSES)}) OR highway IN ({_sql_list(classes)})"
    return read_with_gdal(path, _GDAL_SETTINGS, "lines", wanted)


def read_with_gdal(path: Path, settings: str, layer: str, where: str) -> gpd.GeoDataFrame:
    """Some features of one of GDAL's layers, given the text of its ``osmconf.ini``."""
    with scratch_folder() as folder, for_gdal(path) as source, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        settings_file = Path(folder, "osmconf.ini")
        settings_file.write_text(settings)
        options = {"layer": layer, "where": where, "CONFIG_FILE": str(settings_file)}

        usual_folder = pyogrio.get_gdal_config_option("CPL_TMPDIR")
        pyogrio.set_gdal_config_options({"CPL_TMPDIR": folder})  # Else it uses the working folder.
        try:
            return pyogrio.read_dataframe(source, on_invalid="ignore", **options)
        except (FeatureError, DataLayerError):  # The quick index needs sorted ids.
            options["USE_CUSTOM_INDEXING"] = "NO"
            return pyogrio.read_dataframe(source, on_invalid="ignore", **options)
        finally:
            pyogrio.set_gdal_config_options({"CPL_TMPDIR": usual_folder})


def _sql_list(names: Collection[str]) -> str:
    """A class that the user has named is left out unless it is a plain word."""
    return ", ".join(f"'{name}'" for name in names if name.replace("_", "").isalnum())


def read_junctions(path: Path) -> Junctions | None:
    """The barriers and turn restrictions; None without pyosmium. GDAL drops members' roles."""
    if not is_at_least(package_status("osmium").version, OPTIONAL_PACKAGES["osmium"]):
        return None
    import osmium
    from osmium.filter import EntityFilter, KeyFilter, TagFilter

    # On Windows osmium can open a file by its name only if that is plain.
    source: osmium.io.File | osmium.io.FileBuffer
    if str(path).isascii():
        source = osmium.io.File(str(path), "pbf")
    else:
        source = osmium.io.FileBuffer(path.read_bytes(), "pbf")

    only_barriers = KeyFilter("barrier")
    only_barriers.enable_for(osmium.osm.NODE)
    only_restrictions = TagFilter(*(("type", name) for name in RELATION_TYPES))
    only_restrictions.enable_for(osmium.osm.RELATION)

    # The ways are read, though not passed on, since the first of them has the locations sorted.
    objects = (
        osmium.FileProcessor(source)
        .with_locations("sparse_mem_array")
        .with_filter(EntityFilter(osmium.osm.NODE | osmium.osm.RELATION))
        .with_filter(only_barriers)
        .with_filter(only_restrictions)
    )
    junctions = Junctions()
    for item in objects:
        if isinstance(item, osmium.osm.Node):
            junctions.add_barrier(dict(item.tags), (item.lon, item.lat))
        elif isinstance(item, osmium.osm.Relation):
            members = [Member(member.type, member.ref, member.role) for member in item.members]
            junctions.add_relation(dict(item.tags), members)

    locations = objects.node_location_storage

    def point_of(node: int) -> LonLat | None:
        if locations is None or node < 0:  # It keeps no node that an editor has yet to upload.
            return None
        try:
            location = locations.get(node)
        except KeyError:
            return None
        return location.lon, location.lat

    junctions.finish(point_of)
    return junctions
