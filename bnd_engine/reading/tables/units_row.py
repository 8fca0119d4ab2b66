"""A row of units under a table's headings, which becomes part of them: "length (km)"."""

from __future__ import annotations

import re

from ...model.columns import QUANTITY_OF_ROLE, ROLES, guess, plain_name
from ...model.headings import parse_heading, words_of
from .cells import DASHES, Cell, cell_text, looks_numeric

# [km] or (min), in ASCII or Japanese brackets.
_BRACKETS = re.compile(r"[(\[{【\uff08](.*)[)\]}】\uff09]")
_QUANTITIES = ("length", "speed", "time", "capacity", "trips", "people", "cost", "position")
# What such a row has under a column that has no unit.
_NO_UNIT = frozenset(
    ["", "unit", "units", "einheit", "einheiten", "単位", "none", "na", "id", "no", "nr", "code"]
    + ["number", "text", "name", "node", "zone", "int", "integer", "string", "番号", "コード"]
)
_CURRENCY_SIGN = re.compile("[$€£¥\uffe5]")
_SCALE = re.compile(r"1[,. ]?000\b|10\^")  # A unit starts with no other number.
_FIGURE = re.compile(r"[^\w\s]?\s?\d")  # The start of a number with a currency or a unit.
_ROWS_SAMPLED = 20  # Enough to tell a column of numbers from one of words.


def units_in(row: list[Cell], rows_below: list[list[Cell]]) -> list[str] | None:
    """Each column's unit or "", if the row is one of units; None if it may be data."""
    if not rows_below:
        return None
    if is_only_dashes(row):
        return [""] * len(row)

    units = []
    for column, cell in enumerate(map(cell_text, row)):
        in_brackets = _BRACKETS.fullmatch(cell)
        unit = in_brackets[1].strip() if in_brackets else cell
        if unit in DASHES or plain_name(unit) in _NO_UNIT and not _CURRENCY_SIGN.search(unit):
            units.append("")
        elif in_brackets or _could_be_unit(unit, column, rows_below):
            units.append(unit)
        else:
            return None
    return units if any(map(_is_known_unit, units)) else None


def is_only_dashes(row: list[Cell]) -> bool:
    """Whether a row says of each column only that it has no unit."""
    return all(cell in DASHES for cell in map(cell_text, row) if cell)


def with_unit(heading: str, unit: str) -> str:
    """The heading with its unit in brackets, unless it says that already or is of ids or words."""
    if not heading or not unit:
        return heading
    if any(guess(role, [heading]) for role in ROLES if role not in QUANTITY_OF_ROLE):
        return heading

    unit_words = words_of(unit)
    says_it = bool(unit_words) and words_of(heading)[-len(unit_words) :] == unit_words
    return heading if says_it else f"{heading} ({unit})"


def _could_be_unit(text: str, column: int, rows_below: list[list[Cell]]) -> bool:
    """Whether a cell is words, and stands above numbers."""
    if text in ("0/1", "1/0"):
        return True
    if looks_numeric(text) or (text[0].isdigit() and not _SCALE.match(text)):
        return False
    below = (cell_text(row[column]) for row in rows_below[:_ROWS_SAMPLED] if column < len(row))
    return all(looks_numeric(cell) or _FIGURE.match(cell) for cell in below if cell)


def _is_known_unit(text: str) -> bool:
    if _CURRENCY_SIGN.search(text):
        return True
    return bool(plain_name(text)) and any(
        not parse_heading(text, ("trips",), quantity).unknown for quantity in _QUANTITIES
    )
