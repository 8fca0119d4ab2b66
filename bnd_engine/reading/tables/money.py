"""Costs and tolls as people write them: $3,000, 3.000,- €, 3.5M or 1億2000万円."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np

from ...model.arrays import FloatArray
from ...model.columns import read_heading
from ...model.errors import InputError
from ...support.language import figure, tr
from .cells import DASHES, NUMBER, half_width
from .measures import twin_of
from .table import Table
from .written import Term, replace_cells, sums_of, worded_cells

_DOLLARS = "USD CAD AUD NZD SGD HKD TWD MXN ARS CLP COP"
_OTHER_CODES = (
    "EUR GBP JPY CNY CHF KRW INR BRL SEK NOK DKK ISK PLN CZK HUF RON RUB UAH TRY ILS AED SAR EGP "
    "ZAR NGN KES THB VND IDR MYR PHP PKR BDT PEN"
)
# The currencies that a sign, a code or a word may stand for.
_CURRENCIES = {
    **{code.lower(): code for code in f"{_DOLLARS} {_OTHER_CODES}".split()},
    **dict.fromkeys(("$", "dollar", "dollars", "ドル"), _DOLLARS),
    **dict.fromkeys(("€", "euro", "euros", "ユーロ"), "EUR"),
    **dict.fromkeys(("£", "pound", "pounds"), "GBP"),
    # Japanese code pages have the yen sign where others have the backslash.
    **dict.fromkeys(("円", "yen", "\\"), "JPY"),
    **dict.fromkeys(("元", "rmb", "yuan"), "CNY"),
    **dict.fromkeys(("₩", "원"), "KRW"),
    **dict.fromkeys(("c$", "ca$"), "CAD"),
    **dict.fromkeys(("a$", "au$"), "AUD"),
    **dict.fromkeys(("fr", "sfr"), "CHF"),
    **{"us$": "USD", "nz$": "NZD", "s$": "SGD", "hk$": "HKD", "nt$": "TWD", "r$": "BRL"},
    **{"₹": "INR", "₽": "RUB", "₺": "TRY", "₪": "ILS", "฿": "THB", "₫": "VND", "₱": "PHP"},
    **{"¥": "JPY CNY", "kr": "SEK NOK DKK ISK", "zł": "PLN", "kč": "CZK", "rs": "INR PKR"},
}
_SCALES = {
    **dict.fromkeys(("k", "thousand", "tsd", "千"), 1e3),
    **dict.fromkeys(("m", "mn", "mio", "million", "millions", "millionen", "百万"), 1e6),
    **dict.fromkeys(("b", "bn", "billion", "mrd", "milliarden", "十億"), 1e9),
    **{"万": 1e4, "千万": 1e7, "億": 1e8, "兆": 1e12},
}
# Beside 3.5M, a plain amount below this may well be in millions too.
_LEAST_PLAIN_AMOUNT = 1000


def _any_of(words: list[str]) -> str:
    return "|".join(map(re.escape, sorted(words, key=len, reverse=True)))


_CURRENCY = re.compile(rf"(?i)({_any_of(list(_CURRENCIES))})\.?")
# A number and any word for its scale: 3.5M, or each half of 1億2千万.
_TERM = re.compile(rf"(?i)({NUMBER})\s*(?:({_any_of(list(_SCALES))})\.?)?\s*")
_NO_CENTS = re.compile(r"(?<=\d)[.,][-\u2013\u2014]+")  # As in 3.000,- and 3'000.--


class _Amount(NamedTuple):
    """The ``terms`` add up to it. It is in one of the ``currencies``, if it names any."""

    terms: list[Term]
    currencies: frozenset[str]

    @property
    def is_scaled(self) -> bool:
        return any(term.factor != 1 for term in self.terms)


def read_money(table: Table) -> None:
    """Turn the costs and tolls that have a currency or a word such as "million" into numbers."""
    columns = {
        table.heading("cost"): "cost",
        table.heading("toll"): "toll",
        twin_of(table, "toll"): "toll",
    }
    for heading, role in columns.items():
        if heading:
            _read_column(table, heading, role)


def _read_column(table: Table, heading: str, role: str) -> None:
    amounts = {cell: amount for cell in worded_cells(table, heading) if (amount := _amount(cell))}
    if not amounts:
        return
    _require_one_currency(table, heading, amounts)

    # Money seldom has three decimals, so the point of 1.800 € is not taken on trust.
    scaled = [cell for cell, amount in amounts.items() if amount.is_scaled]
    terms = {cell: amount.terms for cell, amount in amounts.items()}
    sums = sums_of(table, heading, terms, doubts_points=not scaled)
    replace_cells(table, heading, sums)
    if not scaled:
        return

    if read_heading(heading, role).scale or re.search(r"(?i)[$€£¥]\s*[mk]\b|\bm\b", heading):
        text = tr(
            '{file}: both the heading {column} and its cell "{value}" have a scale. Keep one.'
        )
        raise InputError(text.format(file=table.label, column=heading, value=scaled[0]))

    _refuse_small_amounts(table, heading, sums, scaled)
    text = tr('{file}: {column} "{value}" is read as {number}.')
    number = figure(sums[scaled[0]])
    table.note(text.format(file=table.label, column=heading, value=scaled[0], number=number))


def _amount(cell: str) -> _Amount | None:
    """None if the cell is anything but an amount."""
    text = _NO_CENTS.sub("", half_width(cell)).strip()
    sign = ""
    if text.startswith("-"):
        sign = "-"
        text = text[1:]

    text, named = _without_currency(text)
    currencies = frozenset.intersection(*named) if named else frozenset()
    if named and not currencies:
        return None
    if currencies and text in DASHES:  # A spreadsheet's accounting format writes 0 so.
        return _Amount([Term("0", factor=1.0)], currencies)
    if not currencies and text.endswith("m"):  # A cost may be a length, and this its metres.
        return None

    terms = _terms(sign + text)
    return _Amount(terms, currencies) if terms else None


def _without_currency(text: str) -> tuple[str, list[frozenset[str]]]:
    """What stands between a sign or code at either end, and the currencies that each allows."""
    named = []
    if before := _CURRENCY.match(text):
        named.append(before[1])
        text = text[before.end() :]
    if after := re.search(rf"{_CURRENCY.pattern}$", text):
        named.append(after[1])
        text = text[: after.start()]

    return text.strip(), [frozenset(_CURRENCIES[word.lower()].split()) for word in named]


def _terms(text: str) -> list[Term]:
    """The parts of 1億2000万, whose scales must fall; none if the text has anything else."""
    matches = list(_TERM.finditer(text))
    if "".join(match[0] for match in matches) != text:
        return []
    if len(matches) > 1 and text.isascii():  # 3M5 is not 3,000,005.
        return []

    terms = [Term(match[1], _SCALES[match[2].lower()] if match[2] else 1.0) for match in matches]
    # In 1億2千 the last part is short for 2千万, and in 2千500万 the first is.
    steps = [earlier.factor / later.factor for earlier, later in zip(terms, terms[1:])]
    return terms if all(1 < step <= _SCALES["万"] for step in steps) else []


def _require_one_currency(table: Table, heading: str, amounts: dict[str, _Amount]) -> None:
    first_with: dict[frozenset[str], str] = {}
    for cell, amount in amounts.items():
        if amount.currencies:
            first_with.setdefault(amount.currencies, cell)

    for currencies, cell in first_with.items():
        for others, other_cell in first_with.items():
            if currencies.isdisjoint(others):
                text = tr(
                    '{file}: {column} has two currencies, in "{one}" and "{other}". Convert its '
                    "amounts to one."
                )
                message = text.format(file=table.label, column=heading, one=cell, other=other_cell)
                raise InputError(message)


def _refuse_small_amounts(
    table: Table, heading: str, sums: dict[str, float], scaled: list[str]
) -> None:
    amounts: FloatArray = table.numbers_in(heading, required=False, allow="any")
    is_plain = ~np.isin(amounts, [sums[cell] for cell in scaled])
    for row in np.flatnonzero(is_plain & (amounts > 0) & (amounts < _LEAST_PLAIN_AMOUNT)):
        text = tr('{column} {value} has no scale, unlike "{other}". Write all amounts in full.')
        message = text.format(column=heading, value=figure(amounts[row]), other=scaled[0])
        table.fault("scale", row, message, group=heading)
