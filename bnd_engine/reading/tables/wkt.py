"""Geometry that a table gives as well-known text (WKT), such as LINESTRING (0 0, 1 1)."""

from __future__ import annotations

import re

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ...model.columns import plain_name
from ...support.language import tr
from .cells import cell_text
from .table import Table

# Such as CIRCULARSTRING, COMPOUNDCURVE and MULTISURFACE.
_CURVED_WKT = re.compile("(?i).*(CIRCULAR|CURVE|SURFACE)")


def take_wkt(table: Table) -> None:
    """Turn a text column of geometry, if there is just one, into the table's geometry."""
    headings = [name for name in table.frame if plain_name(name) in ("wkt", "geometry", "geom")]
    if table.geometry is not None or len(headings) != 1:
        return

    heading = headings[0]
    texts = np.array([cell_text(cell) or None for cell in table.frame.pop(heading)], object)
    # Shapely has no curves, so they are made invalid and reported with the rest.
    is_curved = [bool(text and _CURVED_WKT.match(text)) for text in texts]
    shapes = shapely.from_wkt(np.where(is_curved, "?", texts), on_invalid="ignore")

    has_no_shape = shapely.is_missing(shapes)
    for row in np.flatnonzero(has_no_shape & pd.notna(texts)):
        message = tr("{column} is not valid WKT, or is curved.", column=heading)
        table.fault("geometry", row, message)
    if not has_no_shape.all():
        table.geometry = gpd.GeoSeries(shapes)
