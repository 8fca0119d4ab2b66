"""Opens a raster with rasterio, which pip installs, or else with GDAL's bindings, as in QGIS."""

from __future__ import annotations

import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...model.arrays import FloatArray
from ...model.errors import InputError, unreadable
from ...support.language import tr
from ...support.requirements import package_status

_CACHE_BYTES = 128 * 2**20  # GDAL would take a twentieth of the computer's memory.
_PACKED_RASTERS = (".hgt", ".tif", ".tiff", ".asc", ".img", ".bil", ".dem", ".dt1", ".dt2")


class Window(NamedTuple):
    """A raster's pixels from a first column and row on."""

    column: int
    row: int
    width: int
    height: int


@dataclass(frozen=True)
class Raster:
    """What a file says of its first band. ``transform`` is GDAL's geotransform."""

    crs: str  # As WKT; "" if it has none.
    transform: tuple[float, ...]
    width: int
    height: int
    is_coloured: bool
    has_bytes: bool
    unit: str
    scale: float
    offset: float
    # Gives a window's nearest pixels in so many rows and columns. NaN is no data.
    read: Callable[[Window, tuple[int, int]], FloatArray]


def raster_names(path: Path) -> list[str]:
    """GDAL's names for a file, or for each raster in a ZIP archive."""
    if not path.exists():
        raise unreadable(path, tr("there is no such file."))
    if path.suffix.lower() != ".zip":
        return [str(path.absolute())]

    try:
        with zipfile.ZipFile(path) as archive:
            members = [name for name in archive.namelist() if not name.startswith("__MACOSX")]
    except (zipfile.BadZipFile, OSError) as error:
        raise unreadable(path.name, error) from error
    rasters = [name for name in members if name.lower().endswith(_PACKED_RASTERS)]
    if not rasters:
        raise unreadable(path.name, tr("it holds no raster of heights."))
    return [f"/vsizip/{path.absolute().as_posix()}/{name}" for name in rasters]


@contextmanager
def open_raster(name: str, label: str) -> Iterator[Raster]:
    if package_status("rasterio").version is not None:
        opener = _with_rasterio
    elif package_status("osgeo.gdal").version is not None:
        opener = _with_gdal
    else:
        text = tr("{file}: reading terrain needs the Python package rasterio. Install it.")
        raise InputError(text.format(file=label))

    with opener(name, label) as raster:
        yield raster


@contextmanager
def _explaining(label: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # Of a missing position, which has an error of its own.
            yield
    except (OSError, RuntimeError) as error:
        reason = str(error.__cause__ or error)
        if label.lower().endswith((".hgt", ".hgt.zip")):
            reason += " " + tr("An SRTM tile must be whole, and keep its name, as in N42E001.hgt.")
        raise unreadable(label, reason) from error


def _no_band(label: str) -> InputError:
    return unreadable(label, tr("it holds no raster of heights."))


@contextmanager
def _with_rasterio(name: str, label: str) -> Iterator[Raster]:
    rasterio = import_module("rasterio")

    def read(window: Window, shape: tuple[int, int]) -> FloatArray:
        with _explaining(label):
            pixels = rasterio.windows.Window(*window)
            values = dataset.read(1, window=pixels, out_shape=shape, masked=True)
        return values.astype(float).filled(np.nan)

    with rasterio.Env(GDAL_CACHEMAX=_CACHE_BYTES):
        with _explaining(label):
            dataset = rasterio.open(name)
        with dataset:
            if not dataset.count:
                raise _no_band(label)
            yield Raster(
                crs=dataset.crs.to_wkt() if dataset.crs else "",
                transform=dataset.transform.to_gdal(),
                width=dataset.width,
                height=dataset.height,
                is_coloured=dataset.colorinterp[0].name in ("red", "palette"),
                has_bytes=dataset.dtypes[0] == "uint8",
                unit=dataset.units[0] or "",
                scale=dataset.scales[0],
                offset=dataset.offsets[0],
                read=read,
            )


@contextmanager
def _with_gdal(name: str, label: str) -> Iterator[Raster]:
    gdal = import_module("osgeo.gdal")
    gdal.UseExceptions()
    gdal.SetCacheMax(_CACHE_BYTES)

    def read(window: Window, shape: tuple[int, int]) -> FloatArray:
        # As bytes, since GDAL's arrays work only with the NumPy that it was built for.
        band = datasets[0].GetRasterBand(1)
        rows, columns = shape
        with _explaining(label):
            values = band.ReadRaster(*window, columns, rows, gdal.GDT_Float64)
            mask = band.GetMaskBand().ReadRaster(*window, columns, rows, gdal.GDT_Byte)
        return np.where(np.frombuffer(mask, np.uint8), np.frombuffer(values), np.nan).reshape(shape)

    def described() -> Raster:
        dataset = datasets[0]
        if not dataset.RasterCount:
            raise _no_band(label)
        band = dataset.GetRasterBand(1)
        return Raster(
            crs=dataset.GetProjection(),
            transform=dataset.GetGeoTransform(),
            width=dataset.RasterXSize,
            height=dataset.RasterYSize,
            is_coloured=band.GetColorInterpretation() in (gdal.GCI_RedBand, gdal.GCI_PaletteIndex),
            has_bytes=band.DataType == gdal.GDT_Byte,
            unit=band.GetUnitType() or "",
            scale=band.GetScale() or 1.0,
            offset=band.GetOffset() or 0.0,
            read=read,
        )

    with _explaining(label):
        datasets = [gdal.Open(name)]
    try:
        yield described()
    finally:
        datasets.clear()  # GDAL closes a file when nothing refers to it.
