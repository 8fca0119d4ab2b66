"""What a cell holds: its text, its number, or a total or a note."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...model.arrays import Array, BoolArray, FloatArray
from ...model.columns import plain_name
from ...support.language import tr

Cell = Any  # Whatever a file or a data frame holds: a text, a number, a date or nothing.

DASHES = frozenset(
    ["-", "--", "\u2010", "\u2012", "\u2013", "\u2014", "\u2015", "\u2212", "\u30fc"]
)
# How R, pandas and SQL write a missing value.
MISSING_WORDS = frozenset(["NA", "NaN", "nan", "None", "NULL", "null", "<NA>", "N/A", "n/a"])

_TOTALS = frozenset(
    ["total", "totals", "grandtotal", "sum", "all", "rowtotal", "columntotal", "summe", "gesamt"]
    + ["合計", "計", "総計", "総数", "全国", "全国計", "発生量", "集中量"]
)
_SUBTOTAL = re.compile(r"(?i)(sub|sub-|grand )?totals?\b|.*[合小]計$")
# A note starts with a note's sign, holds a colon or a Japanese full stop, or has several words.
_FOOTNOTE = re.compile(r"[#*※(\uff08注出資]|.*[:\uff1a。]|\S+\s+\S+")

# A number in any notation, as a pattern for part of a cell.
NUMBER = r"[+-]?(?:\d+(?:[.,'\u2019 ]\d+)*|[.,]\d+)"
# A number with any currency sign or short unit: $12, 3.5 km.
_QUANTITY = re.compile(rf"[$€£¥]? ?({NUMBER}) ?(?:[$€£¥円]|km|m|mi|min|s|h|km/h|mph|m/s)?")
# A number that ``float`` reads as it stands.
_PLAIN_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
# 1,234 or 1.234, whose one mark could part either decimals or thousands.
_AMBIGUOUS_NUMBER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
# For each decimal mark, the numbers written with it, with or without marks between thousands.
_NOTATIONS = {
    ".": re.compile(r"[+-]?(\d+|[1-9]\d{0,2}([, '\u2019]\d{3})+|(?=\.\d))(\.\d*)?([eE][+-]?\d+)?"),
    ",": re.compile(r"[+-]?(\d+|[1-9]\d{0,2}([. '\u2019]\d{3})+|(?=,\d))(,\d*)?([eE][+-]?\d+)?"),
}


class UnclearNumber(ValueError):
    """A cell such as 1,234, with nothing to show whether its mark parts decimals or thousands."""

    def __init__(self, value: str) -> None:
        text = tr(
            '"{value}" could have decimals or thousands. Name the decimal mark with '
            "--decimal point or --decimal comma."
        )
        super().__init__(text.format(value=value))
        self.value = value


class ParsedNumbers(NamedTuple):
    """Each cell's number or NaN. A NaN whose cell is not empty is a fault."""

    values: FloatArray
    is_empty: BoolArray


def cell_text(cell: Cell) -> str:
    """A cell as the user sees it: whole numbers have no decimals, and a missing value is ""."""
    if isinstance(cell, str):
        return cell.strip()
    if cell is None or cell is pd.NA or cell is pd.NaT:
        return ""
    if isinstance(cell, (float, np.floating)):
        if math.isnan(cell):
            return ""
        if float(cell).is_integer():
            return str(int(cell))
    return str(cell)


def is_total(label: str) -> bool:
    """Whether a row or column heading announces a sum."""
    return plain_name(label) in _TOTALS or bool(_SUBTOTAL.match(label))


def is_footnote(text: str) -> bool:
    """Whether a cell reads like a note or a source line."""
    return bool(_FOOTNOTE.match(text))


def looks_numeric(text: str) -> bool:
    """Whether a cell is a number in some notation, a dash, or a word for a missing value."""
    text = half_width(text)
    if text in DASHES or text in MISSING_WORDS:
        return True
    return any(notation.fullmatch(text) for notation in _NOTATIONS.values())


def parse_numbers(
    cells: Array,
    decimal: str | None,
    separator: str,
    context: Iterable[str] = (),
    dash: float = math.nan,
    doubts_points: bool = False,
) -> ParsedNumbers:
    """The numbers in some cells. Infinity is not a number, and a dash is read as ``dash``.

    Without a ``decimal`` mark it is worked out from the cells, from the file's other cells in
    ``context``, and from the ``separator`` between the file's cells. With ``doubts_points``, 1.800
    is a decimal only if something shows that.
    """
    if cells.dtype.kind in "iuf":
        return ParsedNumbers(np.where(np.isinf(cells), np.nan, cells), np.isnan(cells))

    codes, distinct = pd.factorize(np.asarray(cells, dtype=object))
    texts = {
        code: half_width(cell).strip()
        for code, cell in enumerate(distinct)
        if isinstance(cell, str)
    }
    # A spreadsheet keeps 1.800 as text among numbers if it comes from another country.
    is_among_numbers = any(isinstance(cell, (int, float)) for cell in distinct)
    # Whoever writes decimal commas mostly parts the cells by semicolons.
    expects_point = not (doubts_points or is_among_numbers or separator == ";")
    mark = decimal or _decimal_mark(list(texts.values()), separator, context, expects_point)

    # One entry more than the distinct cells, since factorize gives missing values the code -1.
    values = np.full(len(distinct) + 1, np.nan)
    is_empty = np.zeros(len(distinct) + 1, bool)
    is_empty[-1] = True

    for code, cell in enumerate(distinct):
        text = texts.get(code)
        if text is None:
            if isinstance(cell, (int, float, np.number)) and not isinstance(cell, bool):
                values[code] = cell
        elif mark == "." and _PLAIN_NUMBER.fullmatch(text):
            values[code] = float(text)
        elif _NOTATIONS[mark].fullmatch(text):
            ungrouped = re.sub(rf"[^\d+\-eE{mark}]", "", text)
            values[code] = float(ungrouped.replace(",", "."))
        elif text in DASHES:
            values[code] = dash
        elif not text or text in MISSING_WORDS:
            is_empty[code] = True

    values[np.isinf(values)] = np.nan
    return ParsedNumbers(values[codes], is_empty[codes])


def half_width(text: str) -> str:
    """The text with full-width digits and signs, and the typeset minus, as their ASCII forms."""
    if text.isascii():
        return text
    return unicodedata.normalize("NFKC", text).replace("\u2212", "-")


def _decimal_mark(
    texts: list[str], separator: str, context: Iterable[str], expects_point: bool
) -> str:
    """The decimal mark of these cells. Raises ``UnclearNumber`` if nothing shows it."""
    marked = [text for text in texts if "," in text or "." in text]
    if any(_needed_marks([text]) == {"."} for text in marked):
        return "."
    if _needed_marks(marked):
        return ","

    ambiguous = [text for text in marked if _AMBIGUOUS_NUMBER.fullmatch(text)]
    if not ambiguous:
        return "."

    marks_seen = {text[-4] for text in ambiguous}  # Three digits follow the mark.
    needed_elsewhere = _needed_marks(_numbers_within(context))
    if marks_seen == {"."} and expects_point:
        if needed_elsewhere != {","}:
            return "."
        if separator == ",":  # There a cell such as "2,5" may as well be a list.
            raise UnclearNumber(ambiguous[0])
    if len(needed_elsewhere) == 1:
        return needed_elsewhere.pop()

    if len(marks_seen) == 1:
        has_unmarked_thousands = any(float(text) >= 1000 for text in texts if text.isdecimal())
        if has_unmarked_thousands:
            return marks_seen.pop()
    # Whoever writes decimal commas parts cells by other signs, so these commas part thousands.
    if marks_seen == {","} and separator in (",", ""):
        return "."
    raise UnclearNumber(ambiguous[0])


def _numbers_within(texts: Iterable[str]) -> Iterator[str]:
    """The cells that are one number, each without any currency sign or unit."""
    for text in texts:
        if match := _QUANTITY.fullmatch(half_width(text).strip()):
            yield match[1]


def _needed_marks(texts: Iterable[str]) -> set[str]:
    """The decimal marks without which some cell would not be a number."""
    needed: set[str] = set()
    for text in texts:
        if "," in text or "." in text:
            fitting = [mark for mark, notation in _NOTATIONS.items() if notation.fullmatch(text)]
            if len(fitting) == 1:
                needed.add(fitting[0])
    return needed


def choice_key(text: str) -> str:
    """How set words are compared: without case or spacing, but with their signs and symbols."""
    plain = unicodedata.normalize("NFKC", text).casefold().replace("\u2212", "-")
    # Drop spaces and underscores, a hyphen after a letter, and the decimals of 1.0.
    return re.sub(r"[\s_]+|(?<=[a-z])-|(?<=\d)[.,]0+$", "", plain)
