"""The tags of ways, wherever a layer keeps them."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import pandas as pd

from ....model.arrays import Array, BoolArray
from ....model.columns import plain_name
from ...tables.table import Table

SIDES = ("forward", "backward")  # Along the way's line, and against it.
ACCESS_KEYS = ("motorcar", "motor_vehicle", "vehicle", "access")  # The most specific first.
CONDITIONAL_ACCESS_KEYS = tuple(f"{key}:conditional" for key in ACCESS_KEYS)

_SIDED_KEYS = (*ACCESS_KEYS, "maxspeed", "lanes", "lanes:psv", "lanes:bus")
KEYS = (
    *("name", "ref", "highway", "route", "oneway", "junction", "bridge", "tunnel", "area"),
    *("surface", "smoothness", "duration", "lanes:both_ways"),
    *("impassable", "service", "oneway:motorcar", "oneway:motor_vehicle"),
    *("maxspeed:type", "source:maxspeed"),
    *CONDITIONAL_ACCESS_KEYS,
    *_SIDED_KEYS,
    *(f"{key}:{side}" for key in _SIDED_KEYS for side in SIDES),
)
_SHAPEFILE_HEADING = 10  # Letters.


def column_name(key: str) -> str:
    """The heading that GDAL gives a tag."""
    return key.replace(":", "_")


class Tags:
    """A layer's tags. A region has millions of ways but few values, so each value is read once."""

    def __init__(self, table: Table) -> None:
        self._table = table

    def heading(self, key: str) -> str | None:
        """The tag's column. A heading that a shapefile has cut is that of the first key to fit."""
        cut = plain_name(key[:_SHAPEFILE_HEADING])
        first_to_fit = next(
            other for other in KEYS if plain_name(other[:_SHAPEFILE_HEADING]) == cut
        )
        if key == first_to_fit:
            return self._table.heading_named(plain_name(key), cut)
        return self._table.heading_named(plain_name(key))

    def read(self, key: str, meaning: Callable[[str], object]) -> Array:
        """What each way's value means, in lower case. A way without the tag has the value ""."""
        heading = self.heading(key)
        if heading is None:
            return np.full(len(self._table), meaning(""))
        codes, values = pd.factorize(self._table.cells(heading))
        return np.array([meaning(value.lower()) for value in values])[codes]

    def is_any_of(self, key: str, *values: str) -> BoolArray:
        """Which ways have one of these values."""
        return self.read(key, lambda value: value in values)


def unpack_other_tags(table: Table) -> None:
    """GDAL packs most tags into one column, as "key"=>"value"; pyrosm does so as JSON."""
    packed = table.heading_named("othertags", "alltags", "tags")
    if packed is None:
        return

    codes, cells = pd.factorize(table.cells(packed))
    all_cells = "".join(cells)
    for key in KEYS:
        if f'"{key}"' not in all_cells:
            continue
        quoted = cells.str.extract(rf'"{key}"\s*(?:=>|:)\s*"((?:[^"\\]|\\.)*)"', expand=False)
        if quoted.notna().any():
            values = quoted.str.replace(r"\\(.)", r"\1", regex=True).to_numpy(object)[codes]
            heading = table.heading_named(plain_name(key))
            own = table.cells(heading)
            table.frame[heading or column_name(key)] = own.where(own != "", values)

    if plain_name(packed) != "tags":
        del table.frame[packed]
