"""A column of traffic counts, as its heading describes it."""

from __future__ import annotations

import numpy as np

from ...model.arrays import FloatArray
from ...model.columns import read_heading
from ...model.heading_words import Direction
from ...model.periods import Period, conversion
from ...support.language import figure, tr
from .columns_used import question_heading
from .measures import twin_of
from .table import Table


def read_counts(table: Table, period: Period | None) -> FloatArray:
    """Each row's count of both directions together, in the trips' period; NaN if it has none."""
    table.require("count")
    heading = table.heading("count") or ""
    counts = _converted(table, heading, period)
    question_heading(table, heading, "count")

    if twin := twin_of(table, "count"):
        back = _converted(table, twin, period)
        return np.where(np.isnan(counts), back, counts + np.nan_to_num(back))

    is_one_way = read_heading(heading, "count").direction not in (None, Direction.BOTH)
    if is_one_way and not table.heading_named("direction", "dir", "方向"):
        text = tr(
            "{file}: {column} is for one direction by its heading, but is held against the "
            "traffic of both. Give both directions, or their sum."
        )
        table.reading.findings.warn("direction", text.format(file=table.label, column=heading))
    return counts


def _converted(table: Table, heading: str, period: Period | None) -> FloatArray:
    first = read_heading(table.heading("count") or "", "count")
    said = read_heading(heading, "count").completed_by(first)
    factor = conversion(said.period, period)
    if said.period and period and factor != 1:
        message = tr(
            "{file}: {column} is for {source}, and is multiplied by {factor} for {target}.",
            file=table.label,
            column=heading,
            source=said.period.in_words(),
            factor=figure(factor),
            target=period.in_words(),
        )
        table.reading.findings.warn("period", message)
    return (
        table.numbers_in(heading, required=False, allow="non_negative")
        * (said.scale or 1.0)
        * factor
    )
