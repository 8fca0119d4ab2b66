"""Terrain as people have it gives the same heights, or a clear error."""

import json
import subprocess
import zipfile

import numpy as np
import pytest
import rasterio
from helpers import ROOT
from pyproj import Transformer
from pytest import approx
from terrain import PLANE, TWO_KM, write_terrain

from bnd_engine import InputError, Survey, align_roads
from bnd_engine.reading.terrain import rasters

FOOT = 0.3048
PLANE_IN_FEET = "+proj=tmerc +lon_0=10 +lat_0=50 +ellps=WGS84 +units=ft"


def slope(x, y):
    return 500 + 40 * x + 25 * y


def in_feet(x, y):
    return slope(x, y) / FOOT


def surveyed(terrain, **survey):
    return align_roads(TWO_KM, Survey(terrain, **survey), as_drawn=True)


def assert_is_the_slope(roads, within=0.1):
    ground = json.loads(roads["long_section"][0])["ground"]
    assert ground == approx(np.linspace(500, 580, len(ground)), abs=within)


@pytest.mark.parametrize(
    "form",
    [
        {},
        {"crs": 4326, "cell": 0.0003},
        {"crs": 3857, "cell": 40},
        {"crs": 25833, "cell": 30},
        {"crs": 31467, "cell": 30},  # Its axes are northing, then easting.
        {"driver": "AAIGrid", "cell": 50},
    ],
)
def test_any_crs_and_format(tmp_path, form):
    assert_is_the_slope(surveyed(write_terrain(tmp_path / "道 ground!.dem", slope, **form)))


def test_feet_by_the_band_by_the_map_or_by_the_user(tmp_path):
    path = tmp_path / "feet.tif"
    assert_is_the_slope(surveyed(write_terrain(path, in_feet, unit="ft")))
    assert_is_the_slope(surveyed(write_terrain(path, in_feet), height_unit="ft"))

    roads = surveyed(write_terrain(path, in_feet, crs=PLANE_IN_FEET, cell=90))
    assert_is_the_slope(roads)
    assert "taken to be feet" in roads.attrs["warnings"][0]
    assert_is_the_slope(
        surveyed(write_terrain(path, slope, crs=PLANE_IN_FEET, cell=90, unit="metre"))
    )

    with pytest.raises(InputError, match="If they are feet"):
        surveyed(write_terrain(path, lambda x, y: 12_000 + x))


@pytest.mark.parametrize(
    ("mark", "declared"), [(-1, -1), (-32768, None), (-9999, None), (np.nan, None), (3e38, None)]
)
def test_voids_are_filled_and_said(tmp_path, mark, declared):
    def holed(x, y):
        return np.where(np.hypot(x - 1, y) < 0.15, mark, slope(x, y))

    roads = surveyed(write_terrain(tmp_path / "holed.tif", holed, nodata=declared))
    assert_is_the_slope(roads, within=6)
    assert "voids" in roads.attrs["warnings"][0]


def test_several_tiles_alone_or_as_a_vrt(tmp_path):
    west = write_terrain(tmp_path / "west.tif", slope, bounds=(-1, -1, 1, 1))
    east = write_terrain(tmp_path / "east.tif", slope, bounds=(1, -1, 3, 1))
    assert_is_the_slope(surveyed([west, east]), within=0.3)
    subprocess.run(["gdalbuildvrt", "-q", tmp_path / "both.vrt", west, east], check=True)
    assert_is_the_slope(surveyed(tmp_path / "both.vrt"))

    with pytest.raises(InputError, match="west.tif has no heights there"):
        surveyed(west)


def write_srtm(folder, lon, lat):
    degrees = np.linspace(0, 1, 1201)
    x, y = Transformer.from_crs(4326, PLANE, always_xy=True).transform(
        *np.meshgrid(lon + degrees, lat + degrees[::-1])
    )
    path = folder / f"N{lat}E{lon:03}.hgt"
    path.write_bytes(np.clip(slope(x / 1000, y / 1000), 0, 3000).round().astype(">i2").tobytes())
    return path


def test_srtm_tiles_plain_and_zipped(tmp_path):
    north = write_srtm(tmp_path, 10, 50)
    south = write_srtm(tmp_path, 10, 49)
    with zipfile.ZipFile(tmp_path / "download (1).zip", "w") as archive:
        archive.write(south, south.name)
    assert_is_the_slope(surveyed([north, tmp_path / "download (1).zip"]), within=1.2)

    with pytest.raises(InputError, match="keep its name"):
        surveyed(north.rename(tmp_path / "hills.hgt"))


def test_a_huge_survey_is_read_by_the_window_and_coarsely(tmp_path, monkeypatch):
    """It is 200 km wide, at 1 m: 160 GB if it were read whole."""
    write_terrain(tmp_path / "part.tif", slope, cell=1, bounds=(-0.1, -0.1, 2.1, 0.1))
    extent = ["-te", "-100000", "-100000", "100000", "100000"]
    subprocess.run(
        ["gdalbuildvrt", "-q", *extent, "huge.vrt", "part.tif"], check=True, cwd=tmp_path
    )

    shapes_read = []
    read = rasterio.DatasetReader.read

    class Watched(rasterio.DatasetReader):
        def read(self, *arguments, **options):
            shapes_read.append(options["out_shape"])
            return read(self, *arguments, **options)

    monkeypatch.setattr(rasterio, "open", Watched)
    assert_is_the_slope(surveyed(tmp_path / "huge.vrt"))
    assert 0 < max(map(np.prod, shapes_read)) < 500**2


@pytest.mark.parametrize("dtype", ["uint8", "float32"])
def test_a_hillshade_is_refused(tmp_path, dtype):
    waves = np.random.default_rng(0).normal(0, 8, (20, 3))
    hills = write_terrain(
        tmp_path / "hills.tif",
        lambda x, y: 110 + sum(6 * np.sin(a * x + b * y + c) for a, b, c in waves),
        cell=30,
    )
    surveyed(hills)  # Its heights lie between 0 and 255, like greys.

    shade = tmp_path / "shade.tif"
    subprocess.run(
        ["gdaldem", "hillshade", "-q", "-z", "2", hills, tmp_path / "bytes.tif"], check=True
    )
    kind = {"uint8": "Byte", "float32": "Float32"}[dtype]
    subprocess.run(["gdal_translate", "-q", "-ot", kind, tmp_path / "bytes.tif", shade], check=True)
    with pytest.raises(InputError, match="shade.tif looks like a picture"):
        surveyed(shade)


def test_what_is_no_terrain_is_refused(tmp_path):
    (tmp_path / "notes.tif").write_text("no raster")
    whole = write_terrain(tmp_path / "whole.tif", slope).read_bytes()
    (tmp_path / "cut.tif").write_bytes(whole[: len(whole) // 3])
    for name in ("notes.tif", "cut.tif", "absent.tif"):
        with pytest.raises(InputError, match=f"{name} cannot be read"):
            surveyed(tmp_path / name)


def test_gdals_own_bindings_read_what_rasterio_reads(tmp_path):
    """QGIS's Python has those, and no rasterio."""
    path = write_terrain(
        tmp_path / "g.tif", lambda x, y: np.where(x > 0, in_feet(x, y), -1), nodata=-1, unit="ft"
    )
    script = (
        "import dataclasses, json, sys; from bnd_engine.reading.terrain import rasters\n"
        "with rasters._with_gdal(sys.argv[1], '') as raster:\n"
        "    values = raster.read(rasters.Window(190, 5, 20, 10), (5, 10)).tolist()\n"
        "print(json.dumps([values, raster.unit, raster.transform, raster.width]))"
    )
    printed = subprocess.check_output(["/usr/bin/python3", "-c", script, path], cwd=ROOT)
    values, *facts = json.loads(printed)
    with rasters.open_raster(str(path), "") as raster:
        np.testing.assert_allclose(values, raster.read(rasters.Window(190, 5, 20, 10), (5, 10)))
    assert np.isnan(values).any() and facts == [raster.unit, list(raster.transform), raster.width]
