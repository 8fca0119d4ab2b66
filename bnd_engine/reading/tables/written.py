"""Cells that have words beside their numbers, such as "1h 30min" or "$3.5M", as plain numbers."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from .cells import looks_numeric
from .table import Table


class Term(NamedTuple):
    """A number as it is written, and what the word after it multiplies it by."""

    number: str
    factor: float


def distinct_texts(table: Table, heading: str) -> list[str]:
    """A column's cells that are text, each once and in the order of the rows."""
    column = table.frame[heading]
    if column.dtype.kind != "O":
        return []
    return [cell for cell in pd.unique(column.to_numpy()) if isinstance(cell, str) and cell.strip()]


def worded_cells(table: Table, heading: str) -> list[str]:
    """A column's ``distinct_texts`` that are not just a number."""
    texts = distinct_texts(table, heading)
    unusual = [cell for cell in texts if not cell.replace(".", "", 1).isdigit()]  # A quick sieve.
    return [cell for cell in unusual if not looks_numeric(cell.strip())]


def sums_of(
    table: Table, heading: str, terms: dict[str, list[Term]], doubts_points: bool = False
) -> dict[str, float]:
    """The values of the cells that have these terms, and of the column's plain numbers.

    They are read together, so that one decimal mark holds for all. A cell that it does not fit is
    left out. With ``doubts_points``, 1.800 is a decimal only if something shows that.
    """
    plain = {
        cell: [Term(cell, factor=1.0)]
        for cell in distinct_texts(table, heading)
        if looks_numeric(cell.strip())
    }
    terms = plain | terms
    written = np.array([term.number for parts in terms.values() for term in parts], object)
    numbers = iter(table.parse(heading, written, doubts_points=doubts_points).values)

    sums = {
        cell: sum(next(numbers) * term.factor for term in parts) for cell, parts in terms.items()
    }
    # Rounded as a float prints, or 4.1M would miss a budget of 4,100,000 by a hair.
    return {cell: float(f"{total:.15g}") for cell, total in sums.items() if not math.isnan(total)}


def replace_cells(table: Table, heading: str, numbers: dict[str, float]) -> None:
    """Put these numbers in the place of their texts."""
    cells = [numbers.get(cell, cell) for cell in table.frame[heading]]
    table.frame[heading] = pd.Series(cells, table.frame.index, object).infer_objects()
