"""One raster of heights: its unit, whether it holds heights at all, and the heights at points."""

from __future__ import annotations

import math

import numpy as np
from pyproj import CRS, Transformer
from scipy.ndimage import map_coordinates

from ...model.arrays import BoolArray, FloatArray
from ...model.errors import InputError
from ...model.geometry import on_earth
from ...support.language import figure, tr
from ..tables.context import Reading, parse_crs
from .rasters import Raster, Window

METRES_IN = {"m": 1.0, "ft": 0.3048}  # The US survey foot differs by two millionths.

_METRES_A_DEGREE = 111_000
_NO_POSITION = (0, 1, 0, 0, 0, 1)  # The geotransform of a mere picture.

# In metres. Lower values, and absurdly high ones, mark voids that the file does not declare.
_LOWEST_LAND = -450
_HIGHEST_LAND = 8900
_LEAST_VOID_MARK = 32_000

# A hillshade has greys up to 255, of which level ground is about 180. They change from pixel to
# pixel by a far larger share of their spread than heights do.
_WHITE = 255
_MIDDLE_GREYS = (140, 200)
_DARK_GREY = 130
_ROUGHEST_GROUND = 0.15
_PIXELS_TO_JUDGE = 400  # Each way.
_FEWEST_TO_JUDGE = 40  # In fewer, any ground looks rough.


class Tile:
    """A raster as seen from a ``plane``: a flat CRS in metres."""

    def __init__(
        self, raster: Raster, label: str, plane: CRS, unit: str | None, reading: Reading
    ) -> None:
        self._raster = raster
        self._label = label
        crs = self._crs(reading)
        if on_earth(crs) != on_earth(plane):
            text = tr(
                "{file} cannot be laid over the other layers, as one of them has no CRS. Set it."
            )
            raise InputError(text.format(file=label))

        if raster.is_coloured or (unit is None and _looks_shaded(raster)):
            raise self._is_a_picture()

        self._metres = METRES_IN[unit or self._height_unit(crs, reading)]
        self._to_own_crs = None
        if on_earth(crs):
            self._to_own_crs = Transformer.from_crs(plane, crs.to_2d(), always_xy=True)

        _, across, _, _, down_skew, down = raster.transform
        unit_metres = (
            _METRES_A_DEGREE if crs.is_geographic else crs.axis_info[0].unit_conversion_factor
        )
        self.pixel_metres = unit_metres * min(math.hypot(across, down_skew), abs(down) or math.inf)
        self._is_in_degrees = crs.is_geographic

    def _crs(self, reading: Reading) -> CRS:
        if tuple(self._raster.transform) == _NO_POSITION:
            raise InputError(tr("{file} does not say where on the map it lies.", file=self._label))
        if self._raster.crs:
            return CRS.from_wkt(self._raster.crs)
        if reading.options.crs:
            return parse_crs(reading.options.crs)
        raise InputError(tr("{file} has no CRS. Give it with --crs.", file=self._label))

    def _height_unit(self, crs: CRS, reading: Reading) -> str:
        """As the band or a vertical CRS says, or else as the map's own unit."""
        vertical = [axis.unit_name for axis in crs.axis_info if axis.direction == "up"]
        said = (self._raster.unit or "".join(vertical)).lower()
        if _means_feet(said):
            return "ft"
        if said == "m" or said.startswith("met"):
            return "m"
        if said:
            text = tr(
                '{file}: its values are in "{unit}". If they are heights, give --height-unit.'
            )
            raise InputError(text.format(file=self._label, unit=said))
        if not _means_feet(crs.axis_info[0].unit_name.lower()):
            return "m"

        text = tr(
            "{file}: its heights are taken to be feet, as its coordinates are. If they are not, "
            "give --height-unit."
        )
        reading.findings.warn_once("height_unit", text.format(file=self._label))
        return "ft"

    def _is_a_picture(self) -> InputError:
        text = tr(
            "{file} looks like a picture, such as a hillshade, and not like heights. Give the "
            "elevation model itself. If this is one, give --height-unit."
        )
        return InputError(text.format(file=self._label))

    def pixels_of(self, x: FloatArray, y: FloatArray) -> FloatArray:
        """The rows and the columns of points on the plane. A pixel's corner is a whole number."""
        if self._to_own_crs is not None:
            x, y = self._to_own_crs.transform(x, y)
        left, across, across_skew, top, down_skew, down = self._raster.transform
        east = x - left
        if self._is_in_degrees:  # A file may count longitude from 0 to 360.
            middle = across * self._raster.width / 2
            east = (east - middle + 180) % 360 - 180 + middle

        to_pixels = np.linalg.inv([[across_skew, across], [down, down_skew]])
        return np.tensordot(to_pixels, np.nan_to_num([east, y - top], posinf=-1e12), axes=1)

    def heights(self, pixels: FloatArray, cell: float) -> tuple[FloatArray, BoolArray]:
        """In metres, and whether each point is on the tile. NaN is a void, or off the tile.

        Only the window around the points is read, and no finer than their ``cell`` in metres.
        """
        size = np.array([self._raster.height, self._raster.width])
        is_on_it = np.logical_and.reduce((pixels >= 0) & (pixels <= size[:, None, None]))
        heights = np.full(is_on_it.shape, np.nan)
        if not is_on_it.any():
            return heights, is_on_it

        wanted = pixels[:, is_on_it]
        stride = max(1, int(cell / self.pixel_metres))
        first = np.maximum(wanted.min(axis=1).astype(int) - stride, 0)
        extent = np.minimum(wanted.max(axis=1).astype(int) + stride + 1, size) - first
        rows, columns = np.maximum(extent // stride, 1).tolist()
        window = Window(*first[::-1].tolist(), *extent[::-1].tolist())
        values = self._checked(self._raster.read(window, (rows, columns)))

        shrink = np.array([rows, columns]) / extent
        centres = (wanted - first[:, None]) * shrink[:, None] - 0.5
        heights[is_on_it] = map_coordinates(values, centres, order=1, mode="nearest")
        return heights, is_on_it

    def _checked(self, values: FloatArray) -> FloatArray:
        """A window's values in metres, with NaN for voids."""
        heights = (values * self._raster.scale + self._raster.offset) * self._metres
        is_marked = (values >= _LEAST_VOID_MARK) & (heights > _HIGHEST_LAND)
        heights[(heights < _LOWEST_LAND) | is_marked] = np.nan
        if (heights > _HIGHEST_LAND).any():
            text = tr("{file} has heights of {height} m. If they are feet, give --height-unit.")
            raise InputError(text.format(file=self._label, height=figure(np.nanmax(heights))))
        return heights


def _means_feet(unit: str) -> bool:
    return any(word in unit for word in ("ft", "foot", "feet"))


def _looks_shaded(raster: Raster) -> bool:
    """By its type, or else by a window in its middle."""
    if raster.has_bytes:
        return raster.scale == 1

    width = min(raster.width, _PIXELS_TO_JUDGE)
    height = min(raster.height, _PIXELS_TO_JUDGE)
    middle = Window((raster.width - width) // 2, (raster.height - height) // 2, width, height)
    values = raster.read(middle, (height, width))
    steps = np.diff(values)
    if min(width, height) < _FEWEST_TO_JUDGE or np.isnan(steps).all():
        return False

    darkest, middle_grey, lightest = np.nanquantile(values, [0, 0.5, 1])
    low, high = _MIDDLE_GREYS
    are_greys = 0 <= darkest < _DARK_GREY and low < middle_grey < high and lightest <= _WHITE
    typical_step = np.nanmedian(np.abs(steps))  # Not the mean, which one cliff would raise.
    return bool(are_greys and typical_step > _ROUGHEST_GROUND * np.nanstd(values))
