"""The classes of way that count as roads, with their usual speed, lanes and capacity."""

from __future__ import annotations

from pathlib import Path

import pandas as pd

from ....model.columns import plain_name
from ....model.errors import InputError
from ....model.options import ROAD_CLASS_RANKS, ROAD_CLASSES
from ....support.folders import on_disk
from ....support.language import tr
from ...tables.class_table import read_class_table
from ...tables.context import Reading
from ...tables.table import Table, table_from_grid
from ..text import parse_grid, read_text

TIMETABLED_CLASSES = ("ferry", "shuttle_train")  # The values of the tag route that may carry cars.


def default_road_classes(reading: Reading) -> pd.DataFrame:
    """The product's own table, by class."""
    return read_class_table(_open(ROAD_CLASSES, encoding=None, reading=reading))


def road_classes(reading: Reading) -> pd.DataFrame:
    """The classes in force: the usual ones, with the user's over them, down to ``min_class``."""
    classes = default_road_classes(reading)
    options = reading.options
    if options.classes:
        own = read_class_table(_open(on_disk(Path(options.classes)), options.encoding, reading))
        classes = own.combine_first(classes).fillna(classes.loc["unclassified"])

    if options.min_class:
        kept = (
            *ROAD_CLASS_RANKS[: ROAD_CLASS_RANKS.index(options.min_class) + 1],
            *TIMETABLED_CLASSES,
        )
        classes = classes[[name.removesuffix("_link") in kept for name in classes.index]]
    return classes


def _open(path: Path, encoding: str | None, reading: Reading) -> Table:
    grid = parse_grid(read_text(path, path.name, encoding, reading.findings.notes), path.name)
    if len(grid.rows) < 2:
        raise InputError(tr("{file} is empty.", file=path.name))

    is_header = ["class" in map(plain_name, map(str, row)) for row in grid.rows]
    return table_from_grid(grid, is_header.index(True) if any(is_header) else 0, reading)
