"""The classes of way that count as roads, with their usual speed, lanes and capacity."""

from __future__ import annotations

import re
from pathlib import Path

import pandas as pd

from ....model.columns import plain_name
from ....model.errors import InputError
from ....model.options import RANKS, ROAD_CLASSES
from ....support.folders import on_disk
from ....support.language import tr
from ...tables.context import Reading
from ...tables.table import Table, table_from_grid
from ..text import parse_grid, read_text

ROUTES = ("ferry", "shuttle_train")  # The values of the tag route that may carry cars.
_NUMBER_COLUMNS = ("speed_kmh", "lanes", "lane_capacity")


def usual_classes(reading: Reading) -> pd.DataFrame:
    """The product's own table, by class."""
    return _read_classes(_open(ROAD_CLASSES, None, reading))


def road_classes(reading: Reading) -> pd.DataFrame:
    """The classes in force: the usual ones, with the user's over them, down to ``min_class``."""
    classes = usual_classes(reading)
    options = reading.options
    if options.classes:
        own = _read_classes(_open(on_disk(Path(options.classes)), options.encoding, reading))
        classes = own.combine_first(classes).fillna(classes.loc["unclassified"])

    if options.min_class:
        kept = (*RANKS[: RANKS.index(options.min_class) + 1], *ROUTES)
        classes = classes[[name.removesuffix("_link") in kept for name in classes.index]]
    return classes


def _open(path: Path, encoding: str | None, reading: Reading) -> Table:
    grid = parse_grid(read_text(path, path.name, encoding, reading.findings.notes), path.name)
    if len(grid.rows) < 2:
        raise InputError(tr("{file} is empty.", file=path.name))

    is_header = ["class" in map(plain_name, map(str, row)) for row in grid.rows]
    return table_from_grid(grid, is_header.index(True) if any(is_header) else 0, reading)


def _read_classes(table: Table) -> pd.DataFrame:
    headings = {name: table.named(plain_name(name)) for name in ("class", *_NUMBER_COLUMNS)}
    for name in ("class", "speed_kmh"):
        if not headings[name]:
            raise InputError(tr('{file} needs a column "{name}".', file=table.label, name=name))

    for heading in table.frame:
        if heading not in headings.values() and re.search("(?i)speed|lane|capac", heading):
            text = tr('{file}: the column "{name}" is not understood. Use {names}.')
            raise InputError(text.format(file=table.label, name=heading, names=", ".join(headings)))

    classes = pd.DataFrame(index=table.cells(headings["class"]).str.lower().to_numpy())
    for name in _NUMBER_COLUMNS:
        if heading := headings[name]:
            classes[name] = table.numbers_in(heading, required=False, least="positive")
    return classes[~classes.index.duplicated(keep="last")]
