"""Splits the data frame of a source into its geometry and plain attributes."""

from __future__ import annotations

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from .cells import Cell


def geometry_of(frame: pd.DataFrame) -> gpd.GeoSeries | None:
    """A frame's geometry, unless no row has any."""
    if not _has_geometry_column(frame) or shapely.is_missing(frame.geometry.to_numpy()).all():
        return None
    return frame.geometry.reset_index(drop=True)


def attributes_of(frame: pd.DataFrame) -> pd.DataFrame:
    """A frame without its geometry, with rows numbered from 0 and headings that are texts."""
    if _has_geometry_column(frame):
        frame = frame.drop(columns=frame.active_geometry_name)
    return pd.DataFrame(frame).reset_index(drop=True).rename(columns=str)


def _has_geometry_column(frame: pd.DataFrame) -> bool:
    return isinstance(frame, gpd.GeoDataFrame) and bool(frame.active_geometry_name)


def flatten_collections(frame: pd.DataFrame) -> None:
    """Replace the lists and the like in a frame's cells by single values."""
    for column in np.flatnonzero((frame.dtypes == "object").to_numpy()):
        cells = frame.iloc[:, column]
        if set(map(type, cells)) & {list, np.ndarray, dict, set, tuple}:
            frame.isetitem(column, cells.map(_flattened))


def _flattened(cell: Cell) -> Cell:
    """A list, as OSMnx gives for a road made of several ways, as the text that its files have."""
    if isinstance(cell, dict):
        return str(cell)
    if not isinstance(cell, (list, tuple, set, np.ndarray)):
        return cell

    items = np.array(list(cell), object).tolist()
    if not items:
        return None
    return items[0] if len(items) == 1 else str(items)
