"""Rows of results as aligned columns, for a terminal. Standard library only."""

from __future__ import annotations

import unicodedata
from collections.abc import Collection, Sequence
from typing import TYPE_CHECKING

from ...model.facts import Facts
from ...output.text.headings import Row, format_cell, headings, provenance, shown_columns
from ...support.language import tr

if TYPE_CHECKING:
    from ...model.problem import Problem

_ROWS_ON_A_SCREEN = 30


def text_table(
    kind: str,
    rows: Sequence[Row],
    problem: Problem,
    max_rows: int = _ROWS_ON_A_SCREEN,
    *,
    without: Collection[str] = (),
    with_source: bool = True,
) -> str:
    """The first rows of a table of this ``kind``, such as "zones", under their headings."""
    facts = Facts.from_settings(problem.settings)
    heading_of = headings(facts, problem.minutes_per_unit)

    columns = []
    for column in shown_columns(kind, rows, without):
        cells = [heading_of[column], *(_cell(column, row) for row in rows[:max_rows])]
        width = max(map(_width, cells))
        align = align_left if isinstance(rows[-1].get(column), str) else _align_right
        columns.append([align(cell, width) for cell in cells])

    cells_by_line = zip(*columns)
    lines = ["  ".join(cells).rstrip() for cells in cells_by_line]
    if len(rows) > max_rows:
        lines.append(tr("{count:,} more rows are in the GeoPackage.", count=len(rows) - max_rows))
    if with_source:
        lines.append(provenance(facts))
    return "\n".join(line for line in lines if line)


def _cell(column: str, row: Row) -> str:
    if column == "name":  # Scenarios go by the names that other commands take.
        return row.get("title") or row["name"]
    return format_cell(column, row)


def align_left(text: str, width: int) -> str:
    """The text, with spaces after it to fill so many columns of a terminal."""
    return text + " " * (width - _width(text))


def _align_right(text: str, width: int) -> str:
    return " " * (width - _width(text)) + text


def _width(text: str) -> int:
    """The columns that a text takes. Wide characters, as in Japanese, take two."""
    return sum(2 if unicodedata.east_asian_width(character) in "WF" else 1 for character in text)
