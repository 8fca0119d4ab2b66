"""A user's own GeoPackage is valid after a study is written into it, whatever its version."""

import sqlite3
import subprocess
from contextlib import closing

import geopandas as gpd
import pandas as pd
import pyogrio
import pyproj
import pytest
import shapely

import bnd_engine
from bnd_engine.output.storage import staging

SYSTEM_PYTHON = "/usr/bin/python3"  # It has GDAL's own bindings and validator.
HEADERS = {
    "1.0": (b"GP10", 0),
    "1.1": (b"GP11", 0),
    "1.2": (b"GPKG", 10200),
    "1.3": (b"GPKG", 10300),
    "1.4": (b"GPKG", 10400),
}
PLAIN = "EPSG:6677"
ONLY_WKT2 = "EPSG:4979"  # WKT1 has no geographic CRS with three axes.
ONLY_WKT2_WITHOUT_CODE = "+proj=tmerc +lon_0=33 +ellps=GRS80 +units=m +vunits=m"
DATA_COLUMNS = "(table_name, column_name, name, title, description, mime_type, constraint_name)"

CREATE = """
import sys
from osgeo import gdal, ogr, osr

gdal.UseExceptions()
path, kind = sys.argv[1:]
options = {
    "wkt2": ["CRS_WKT_EXTENSION=YES"],
    "no counts": ["ADD_GPKG_OGR_CONTENTS=NO"],
}.get(kind, [])
file = ogr.GetDriverByName("GPKG").CreateDataSource(path, options)
crs = osr.SpatialReference()
crs.ImportFromEPSG({"wkt2": 4937, "epoch": 9000}.get(kind, 3857))
if kind == "epoch":
    crs.SetCoordinateEpoch(2021.3)
layer = file.CreateLayer("own", crs, ogr.wkbPoint, ["SPATIAL_INDEX=NO"])
feature = ogr.Feature(layer.GetLayerDefn())
feature.SetGeometry(ogr.CreateGeometryFromWkt("POINT (1 2)"))
layer.CreateFeature(feature)
feature = layer = file = None
"""

EDIT = """
import sys
from osgeo import gdal

gdal.UseExceptions()
file = gdal.OpenEx(sys.argv[1], gdal.OF_UPDATE)
for statement in sys.argv[2:]:
    file.ExecuteSQL(statement)
file = None
"""


def with_gdal(*arguments):
    command = [SYSTEM_PYTHON, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True)


def query(path, statement):
    with closing(sqlite3.connect(path)) as database, database:
        return database.execute(statement).fetchall()


def complaints(path):
    """What GDAL's validator finds."""
    ended = with_gdal("-m", "osgeo_utils.samples.validate_gpkg", "-k", "-q", "--extra", path)
    assert ended.returncode == 0 or ended.stdout, ended.stderr
    lines = ended.stdout.splitlines()
    if query(path, "PRAGMA user_version") == [(10400,)]:
        # The validator of Debian 12 is older than 1.4, and misses the triggers that 1.4 forbids.
        retired = ("_update1 trigger missing", "_update3 trigger missing")
        return [line for line in lines if not line.endswith(retired)]
    return lines


def own_file(folder, version, kind="plain"):
    """A valid GeoPackage with one layer. It has no spatial index, so it suits any version."""
    path = folder / "own.gpkg"
    created = with_gdal("-c", CREATE, path, kind)
    assert created.returncode == 0, created.stderr

    application_id, user_version = HEADERS[version]
    query(path, f"PRAGMA application_id = {int.from_bytes(application_id, 'big')}")
    query(path, f"PRAGMA user_version = {user_version}")
    return path


def study_in(crs):
    """Six links in a row, from x = 0 to x = 6."""
    lines = [shapely.LineString([(x, 0), (x + 1, 0)]) for x in range(6)]
    columns = {"id": range(6), "from_id": range(6), "to_id": range(1, 7), "length_km": 1.0}
    links = gpd.GeoDataFrame(columns, geometry=lines, crs=crs)
    trips = pd.DataFrame({"origin": [0], "destination": [6], "demand": [1]})
    problem = bnd_engine.read_problem(None, links, trips)
    return bnd_engine.Study(problem, bnd_engine.solve(problem, [6, 7], method="greedy2"))


def declared_extensions(path):
    statement = "SELECT column_name, extension_name FROM gpkg_extensions WHERE table_name = "
    return dict(query(path, statement + "'gpkg_spatial_ref_sys'"))


@pytest.fixture(autouse=True)
def every_layer_has_an_index(monkeypatch):
    monkeypatch.setattr(staging, "_MOST_ROWS_WITHOUT_INDEX", 0)


@pytest.mark.parametrize("version", HEADERS)
def test_the_file_keeps_its_version_and_gets_that_versions_triggers(tmp_path, version):
    path = own_file(tmp_path, version)
    header = path.read_bytes()[60:72]
    bnd_engine.write_study(path, study_in(PLAIN))
    bnd_engine.write_study(path, study_in(None))

    assert path.read_bytes()[60:72] == header
    assert complaints(path) == []
    names = query(path, "SELECT name FROM sqlite_master WHERE name LIKE 'rtree_network_6%update_'")
    numbers = sorted(int(name[-1]) for (name,) in names)
    assert numbers == ([2, 4, 5, 6, 7] if version == "1.4" else [1, 2, 3, 4])


@pytest.mark.parametrize("version", ["1.0", "1.2", "1.4"])
def test_the_spatial_index_follows_every_kind_of_edit(bnd, tmp_path, version):
    path = own_file(tmp_path, version)
    bnd_engine.write_study(path, study_in(PLAIN))
    bnd("add", path, "--budget", 8)

    last_line = "(SELECT geom FROM network_8 WHERE bnd_fid = 6)"
    edits = [
        f"UPDATE network_8 SET geom = {last_line} WHERE bnd_fid = 1",
        "UPDATE network_8 SET geom = NULL WHERE bnd_fid IN (2, 3)",
        f"UPDATE network_8 SET geom = {last_line} WHERE bnd_fid = 3",
        "UPDATE network_8 SET bnd_fid = 40 WHERE bnd_fid = 4",
        "DELETE FROM network_8 WHERE bnd_fid = 5",
        f"INSERT INTO network_8 (bnd_fid, geom) VALUES (50, {last_line})",
    ]
    edited = with_gdal("-c", EDIT, path, *edits)
    assert edited.returncode == 0, edited.stderr

    west_ends = dict(query(path, "SELECT id, minx FROM rtree_network_8_geom"))
    assert west_ends == {1: 5, 3: 5, 6: 5, 40: 3, 50: 5}
    found = pyogrio.read_dataframe(path, layer="network_8", bbox=(0, -1, 4.5, 1), fid_as_index=True)
    assert found.index.tolist() == [40]


@pytest.mark.parametrize("crs", [ONLY_WKT2, ONLY_WKT2_WITHOUT_CODE])
@pytest.mark.parametrize(
    ("version", "extensions"),
    [
        ("1.0", {"definition_12_063": "gpkg_crs_wkt"}),
        ("1.2", {"definition_12_063": "gpkg_crs_wkt"}),
        ("1.4", {"definition_12_063": "gpkg_crs_wkt_1_1", "epoch": "gpkg_crs_wkt_1_1"}),
    ],
)
def test_a_crs_that_only_wkt2_can_express_brings_its_extension(tmp_path, crs, version, extensions):
    path = own_file(tmp_path, version)
    bnd_engine.write_study(path, study_in(crs))

    assert complaints(path) == []
    assert declared_extensions(path) == extensions
    assert bnd_engine.read_study(path).problem.links.crs == pyproj.CRS(crs)
    assert gpd.read_file(path, layer="own").crs == 3857


@pytest.mark.parametrize("crs", [PLAIN, ONLY_WKT2, None])
@pytest.mark.parametrize(("version", "kind"), [("1.2", "wkt2"), ("1.4", "epoch")])
def test_a_file_that_has_the_extension_gets_new_rows_in_its_form(tmp_path, version, kind, crs):
    path = own_file(tmp_path, version, kind)
    extensions = declared_extensions(path)
    before = query(path, "SELECT * FROM gpkg_spatial_ref_sys")
    bnd_engine.write_study(path, study_in(crs))

    assert complaints(path) == []
    assert declared_extensions(path) == extensions != {}
    assert set(before) <= set(query(path, "SELECT * FROM gpkg_spatial_ref_sys"))
    undefined = "SELECT srs_id FROM gpkg_spatial_ref_sys WHERE definition_12_063 = 'undefined'"
    assert query(path, undefined) == [(-1,), (0,)]
    if crs is not None:
        assert gpd.read_file(path, layer="network_6").crs == crs


def test_other_programs_additions_to_the_list_of_crss_outlive_the_extension(tmp_path):
    path = own_file(tmp_path, "1.2")
    query(path, "ALTER TABLE gpkg_spatial_ref_sys ADD remark TEXT")
    query(path, "UPDATE gpkg_spatial_ref_sys SET remark = 'mine' WHERE srs_id = 3857")
    query(path, "CREATE INDEX by_remark ON gpkg_spatial_ref_sys (remark)")
    query(path, "CREATE VIEW remarks AS SELECT srs_id FROM gpkg_spatial_ref_sys WHERE remark > ''")
    bnd_engine.write_study(path, study_in(ONLY_WKT2))

    assert query(path, "SELECT * FROM remarks") == [(3857,)]
    assert query(path, "SELECT name FROM sqlite_master WHERE name = 'by_remark'")
    assert query(path, "PRAGMA foreign_key_check") == []


def test_a_file_with_only_the_tables_that_the_standard_requires(tmp_path):
    path = own_file(tmp_path, "1.4", "no counts")
    query(path, "DELETE FROM gpkg_contents")
    for table in ("own", "gpkg_geometry_columns", "gpkg_extensions"):
        query(path, f"DROP TABLE IF EXISTS {table}")
    bnd_engine.write_study(path, study_in(ONLY_WKT2))

    assert complaints(path) == []
    assert len(gpd.read_file(path, layer="network_6")) == 6


def test_metadata_on_a_column_goes_with_the_column(bnd, tmp_path):
    path = own_file(tmp_path, "1.3")
    bnd_engine.write_study(path, study_in(PLAIN))
    bnd("add", path, "--budget", 8)
    query(path, "CREATE TABLE gpkg_data_columns " + DATA_COLUMNS)
    for column in ("in_7", "in_8"):
        entry = f"(table_name, column_name) VALUES ('bnd_comparison', '{column}')"
        query(path, "INSERT INTO gpkg_data_columns " + entry)
    bnd("delete", path, 8)

    assert query(path, "SELECT column_name FROM gpkg_data_columns") == [("in_7",)]


@pytest.mark.parametrize("crs", [PLAIN, ONLY_WKT2, ONLY_WKT2_WITHOUT_CODE, None])
def test_a_new_file_is_valid(tmp_path, crs):
    path = tmp_path / "new.gpkg"
    bnd_engine.write_study(path, study_in(crs))
    assert complaints(path) == []
