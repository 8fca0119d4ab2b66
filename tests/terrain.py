"""Made-up terrain and lines, in km east and north of a point where the map is true to scale."""

import geopandas as gpd
import numpy as np
import rasterio
import shapely
from pyproj import CRS, Transformer

PLANE = CRS(proj="tmerc", lon_0=10, lat_0=50, ellps="WGS84")


def write_terrain(path, height, *, cell=10, bounds=(-2, -2, 4, 2), crs=PLANE, unit=None, **profile):
    """``height`` gives metres from x and y in km. ``cell`` is in the CRS's unit."""
    to_crs = Transformer.from_crs(PLANE, CRS(crs).to_2d(), always_xy=True)
    west, south, east, north = to_crs.transform_bounds(*(1000 * side for side in bounds))
    columns = round((east - west) / cell)
    rows = round((north - south) / cell)
    grid = np.meshgrid(
        west + cell * (np.arange(columns) + 0.5), north - cell * (np.arange(rows) + 0.5)
    )
    x, y = to_crs.transform(*grid, direction="INVERSE")
    values = np.broadcast_to(height(x / 1000, y / 1000), x.shape)

    profile = {"driver": "GTiff", "dtype": "float32", "count": 1, **profile}
    transform = rasterio.Affine(cell, 0, west, 0, -cell, north)
    with rasterio.open(
        path, "w", width=columns, height=rows, crs=CRS(crs).to_wkt(), transform=transform, **profile
    ) as file:
        file.write(values.astype(profile["dtype"]), 1)
        if unit:
            file.units = [unit]
    return path


def shapes(*wkt, **columns):
    in_metres = shapely.transform(shapely.from_wkt(wkt), lambda xy: xy * 1000)
    return gpd.GeoDataFrame(columns, geometry=in_metres, crs=PLANE)


TWO_KM = shapes("LINESTRING (0 0, 2 0)")
