"""Reads budgets as people type them: "7000, 8000", "7,000 8,000" or "$50 million"."""

from __future__ import annotations

import re
import unicodedata

from ...bnd_engine.model.errors import InputError
from ...bnd_engine.support.language import tr

_MAGNITUDES = {
    "million": 1e6,
    "billion": 1e9,
    "bn": 1e9,
    "trillion": 1e12,
    "万": 1e4,
    "億": 1e8,
    "兆": 1e12,
}
_MAGNITUDE = "|".join(_MAGNITUDES)
_CURRENCY = "[$\u00a3\u00a5\u20ac\u5186]"  # Dollar, pound, yen, euro, and the kanji for yen.
_NUMBER = r"(?:\d{1,3}(?:,\d{3})+|\d+)(?:\.\d+)?"
# "1.2 billion", but not "2 millionths", nor "1億5000万", whose parts are one amount.
_AMOUNT_IN_WORDS = rf"(?P<number>{_NUMBER})\s*(?P<magnitude>{_MAGNITUDE})(?![\da-z])"

_BETWEEN_BUDGETS = r",?\s+|[;\u3001]"  # A space, a semicolon or the Japanese comma.
_WITH_THOUSANDS = r"[1-9]\d{0,2}(,\d{3})+(\.\d+)?"  # 7,000
_PLAIN = r"\d+(\.\d+)?([eE]\+?\d+)?"  # 7000 or 7e3
_LIST_WITHOUT_SPACES = r"(\d+(\.\d+)?,)+\d{4,}(\.\d+)?"  # 7000,8000


def is_money(text: str) -> bool:
    """Whether budgets are typed with a currency's sign, or with a word such as million."""
    return re.search(f"{_CURRENCY}|{_MAGNITUDE}", _half_width(text)) is not None


def parse_money(text: str) -> list[str]:
    """Amounts, in digits, from a list such as "$50 million, $1.2 billion"."""
    text = re.sub(_CURRENCY, " ", _half_width(text))
    text = re.sub(_AMOUNT_IN_WORDS, _in_digits, text)

    # _in_digits leaves a space before a separator: "5 million, 7" has become "5000000 , 7".
    text = re.sub(r"\s+([,;])", r"\1", text)
    return parse_budgets(text)


def parse_budgets(text: str) -> list[str]:
    """Budgets, in digits, from a list such as "7000, 8000" or "7,000 8,000"."""
    budgets = []
    for word in re.split(_BETWEEN_BUDGETS, _half_width(text).strip(" ,;")):
        if word:
            budgets += _budgets_in(word)
    if not budgets:
        raise InputError(tr("Enter at least one budget."))
    return budgets


def _budgets_in(word: str) -> list[str]:
    """The budgets in a text without spaces, where a comma may mark thousands or part a list."""
    if re.fullmatch(_WITH_THOUSANDS, word):
        # 100,200 may be two budgets. 7,000 and 7,050 are one each, as no budget starts with 0.
        is_surely_one = ",0" in word or "." in word
        if not is_surely_one:
            message = tr(
                '"{value}" could be one budget or several. Put a space after each comma, '
                "or none inside a number."
            )
            raise InputError(message.format(value=word))
        return [word.replace(",", "")]

    if re.fullmatch(_PLAIN, word) or re.fullmatch(_LIST_WITHOUT_SPACES, word):
        return word.split(",")

    message = tr('"{value}" is not a budget. Write them like 7000, 8000, 9000.')
    raise InputError(message.format(value=word))


def _in_digits(amount: re.Match[str]) -> str:
    number = float(amount["number"].replace(",", ""))
    return f"{number * _MAGNITUDES[amount['magnitude']]:.0f} "


def _half_width(text: str) -> str:
    """The text with the full-width digits and signs of a Japanese keyboard made ordinary."""
    return unicodedata.normalize("NFKC", text)
