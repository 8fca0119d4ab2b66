"""Cells to text and to numbers."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from ...model.arrays import Array
from ...model.columns import plain_name
from ...support.language import tr

DASHES = frozenset(
    ["-", "--", "\u2010", "\u2012", "\u2013", "\u2014", "\u2015", "\u2212", "\u30fc"]
)
NOTHING = frozenset(
    ["NA", "NaN", "nan", "None", "NULL", "null", "<NA>", "N/A", "n/a"]
)  # R, pandas, SQL
_TOTALS = frozenset(
    ["total", "totals", "grandtotal", "sum", "all", "rowtotal", "columntotal", "summe", "gesamt"]
    + ["合計", "計", "総計", "総数", "全国", "全国計", "発生量", "集中量"]
)
_SUBTOTAL = re.compile(r"(?i)(sub|sub-|grand )?totals?\b|.*[合小]計$")
_FOOTNOTE = re.compile(r"[#*※(\uff08注出資]|.*[:\uff1a。]|\S+\s+\S+")
_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_WRITTEN = {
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


def cell_text(value: Any) -> str:
    """A cell as the user sees it; whole numbers have no decimals, and no value is empty."""
    if isinstance(value, str):
        return value.strip()
    if value is None or value is pd.NA or value is pd.NaT:
        return ""
    if isinstance(value, (float, np.floating)):
        return "" if math.isnan(value) else str(int(value) if float(value).is_integer() else value)
    return str(value)


def is_total(label: str) -> bool:
    """Whether a row or column heading announces a sum."""
    return plain_name(label) in _TOTALS or bool(_SUBTOTAL.match(label))


def is_footnote(text: str) -> bool:
    """Whether a cell reads like a note or a source line."""
    return bool(_FOOTNOTE.match(text))


def _tidy(text: str) -> str:
    return text if text.isascii() else unicodedata.normalize("NFKC", text).replace("\u2212", "-")


def looks_numeric(text: str) -> bool:
    """Whether a cell is a number in some notation, or a dash."""
    text = _tidy(text)
    return (
        text in DASHES or text in NOTHING or any(form.fullmatch(text) for form in _WRITTEN.values())
    )


def _evidence(texts: Iterable[str]) -> set[str]:
    """The decimal marks that some cell needs."""
    marks: set[str] = set()
    for text in texts:
        if "," in text or "." in text:
            fitting = [mark for mark, form in _WRITTEN.items() if form.fullmatch(text)]
            marks.update(fitting if len(fitting) == 1 else ())
    return marks


def _decimal_mark(texts: list[str], separator: str, context: Iterable[str]) -> str:
    marks = _evidence(texts)
    if marks:
        return "," if marks == {","} else "."
    unclear = [text for text in texts if _EITHER.fullmatch(text)]
    signs = {text[-4] for text in unclear}
    if not unclear or (signs == {"."} and separator != ";"):
        return "."
    marks = _evidence(map(_tidy, context))
    if len(marks) == 1:
        return marks.pop()
    whole = [float(text) for text in texts if text.isdecimal()]
    if len(signs) == 1:
        sign = signs.pop()
        if max(whole, default=0) >= 1000:  # Thousands are not marked here.
            return sign
        if separator in (",", ""):  # Whoever writes decimal commas parts cells by other signs.
            return "." if sign == "," else ","
    raise UnclearNumber(unclear[0])


def parse_numbers(
    cells: Array,
    decimal: str | None,
    separator: str,
    context: Iterable[str] = (),
    dash: float = math.nan,
) -> tuple[Array, Array]:
    """Each cell's number, or NaN, and which cells are empty.

    Without a ``decimal`` mark it is worked out from the cells, then from those in ``context``.
    """
    if cells.dtype.kind in "iuf":
        return np.where(np.isinf(cells), np.nan, cells), np.isnan(cells)
    codes, distinct = pd.factorize(np.asarray(cells, dtype=object))
    texts = {
        place: _tidy(cell).strip() for place, cell in enumerate(distinct) if isinstance(cell, str)
    }
    mark = decimal
    if mark is None:
        spelt = list(texts.values())
        dots_only = separator != ";" and not any("," in text for text in spelt)
        mark = "." if dots_only else _decimal_mark(spelt, separator, context)
    values, empty = np.full(len(distinct) + 1, np.nan), np.zeros(len(distinct) + 1, bool)
    empty[-1] = True  # Where factorize sends missing values.
    for place, cell in enumerate(distinct):
        text = texts.get(place)
        if text is None:
            is_number = isinstance(cell, (int, float, np.number)) and not isinstance(cell, bool)
            values[place] = cell if is_number else np.nan
        elif mark == "." and _PLAIN.fullmatch(text):
            values[place] = float(text)
        elif _WRITTEN[mark].fullmatch(text):
            values[place] = float(re.sub(rf"[^\d+\-eE{mark}]", "", text).replace(",", "."))
        else:
            values[place], empty[place] = (
                dash if text in DASHES else np.nan,
                not text or text in NOTHING,
            )
    values[np.isinf(values)] = np.nan
    return values[codes], empty[codes]
