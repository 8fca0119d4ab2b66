"""The report's HTML elements. Every text that comes from the user is escaped here."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from html import escape

import pandas as pd

from ..text.headings import format_cell


def tag(name: str, text: str, css_class: str = "") -> str:
    """An element that holds plain text."""
    attributes = f' class="{css_class}"' if css_class else ""
    return f"<{name}{attributes}>{escape(text)}</{name}>"


def bullet_list(lines: Iterable[str]) -> str:
    """A list of the lines that are not empty."""
    items = "".join(tag("li", line) for line in lines if line)
    return f"<ul>{items}</ul>"


def block_of(pieces: Iterable[str], css_class: str) -> str:
    """Pieces of HTML in one block, or nothing if all are empty."""
    content = "".join(pieces)
    return f'<div class="{css_class}">{content}</div>' if content else ""


def html_table(
    frame: pd.DataFrame,
    columns: Sequence[str],
    headings: Mapping[str, str],
    marked_scenario: str = "",
) -> str:
    """A table, or nothing if it has no rows.

    The row of ``marked_scenario`` stands out, and so does that of a road that does not pay.
    """
    rows = frame.to_dict("records")
    if not rows:
        return ""

    css_classes = {}
    for column in columns:
        has_text = any(isinstance(row[column], str) for row in rows)
        css_classes[column] = "text" if has_text else ""

    head = "".join(tag("th", headings[column], css_classes[column]) for column in columns)
    body = []
    for row in rows:
        cells = "".join(
            tag("td", format_cell(column, row), css_classes[column]) for column in columns
        )
        if marked_scenario and row.get("name") == marked_scenario:
            body.append(f'<tr class="marked">{cells}</tr>')
        elif row.get("pays") == 0:
            body.append(f'<tr class="losing">{cells}</tr>')
        else:
            body.append(f"<tr>{cells}</tr>")

    return f'<div class="table"><table><thead><tr>{head}</tr></thead>{"".join(body)}</table></div>'
