"""What titles say of the trips' scale and period: "Table 3: Car trips (thousands per day)".

Unlike a heading, a title is free text. Most of its words are unknown, and a known one may be there
by accident, as in "Base year", "Table 103" or 千葉. So a word counts only in the right company.
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from ...model.columns import DEMAND_ROLES, guess
from ...model.headings import Heading, Phrase, parse_heading, words_of
from ...model.periods import DAY, Period
from ..tables.cells import cell_text, looks_numeric
from ..tables.grid import Grid

WORDS_FOR_A_PEAK = frozenset(("am", "pm", "peak", "morning", "evening", "朝", "夕"))

# "Total: 1000 trips" gives a sum, and no unit.
_NAMES = (*(name for name in DEMAND_ROLES["demand"] if name != "total"), "fahrten", "トリップ数")
_END_OF_A_CLAUSE = re.compile(r"[()\[\]【】;、。\n]|,(?!\d)| [-\u2013] ")
_BEFORE_A_UNIT = ("in", "unit", "units", "einheit", "単位")
_POWERS_OF_TEN = ("103", "106")  # What is left of them in a heading's letters.
_SIGN_OF_A_POWER = re.compile(r"[\^³⁶]")
_RATE = re.compile("(per|pro|je|each|a).+|.+(あたり|当たり|当り)")
_PLAIN_PERIODS = re.compile(
    "daily|hourly|täglich|stündlich|peakhour|spitzenstunde|ピーク時|毎時|vp[hd]|dtv|24h.*|24時間"
)
_TRAVELLERS = re.compile("(?i)人|persons|people|passengers|personen")
_LONGEST_TITLE = 300  # Anything longer is an account of the method.


@dataclass
class Titles:
    """Each scale and period that is named, with the first title that names it."""

    scales: dict[float, str] = field(default_factory=dict)
    periods: dict[Period, str] = field(default_factory=dict)
    possible_scales: dict[float, str] = field(default_factory=dict)


def titles_above(grid: Grid, header_row: int) -> list[str]:
    """The name of a grid's sheet or matrix, and the cells above its header."""
    return [grid.name, *(cell_text(cell) for row in grid.rows[:header_row] for cell in row)]


def read_titles(texts: Iterable[str]) -> Titles:
    """What these titles say together."""
    titles = Titles()
    texts = [text for text in texts if 0 < len(text) <= _LONGEST_TITLE and not looks_numeric(text)]
    for text in texts:
        for clause in _clauses(text):
            _read_clause(clause, text, titles)

    # Thousands of travellers must be turned into vehicles, by a factor that only the user knows.
    if any(_TRAVELLERS.search(title) for title in titles.scales.values()):
        return Titles(possible_scales=titles.scales)

    if any(WORDS_FOR_A_PEAK.intersection(words_of(text)) for text in texts):
        titles.periods.pop(DAY, None)  # The "daily peak" does not last a day.
    return titles


def _clauses(title: str) -> Iterator[Heading]:
    for clause in _END_OF_A_CLAUSE.split(unicodedata.normalize("NFKC", title)):
        yield parse_heading(clause, _NAMES, "trips")


def _read_clause(clause: Heading, title: str, titles: Titles) -> None:
    phrases = clause.phrases
    for before, phrase, after in zip((None, *phrases), phrases, (*phrases[1:], None)):
        if phrase.meaning is None:
            continue
        period = phrase.meaning.period
        if period and (_is_a_heading(title) or _is_the_period(before, phrase, clause)):
            titles.periods.setdefault(period, title)

        scale = phrase.meaning.scale
        if not scale or _is_a_number(before, phrase, title):
            continue
        if not clause.unknown or _is_the_unit(before, phrase, after):
            titles.scales.setdefault(scale, title)
        elif _could_be_the_unit(phrase, after):
            titles.possible_scales.setdefault(scale, title)


def _is_a_heading(title: str) -> bool:
    """Whether it could head a column of trips, and has no date for "year" or "day" to go with."""
    said = parse_heading(title, _NAMES, "trips")
    has_variants = any(phrase.meaning and phrase.meaning.is_variant for phrase in said.phrases)
    return bool(guess("demand", [title])) and not said.unknown and not has_variants


def _is_the_period(before: Phrase | None, phrase: Phrase, clause: Heading) -> bool:
    if _PLAIN_PERIODS.fullmatch(phrase.text):
        return True
    if phrase.meaning and phrase.meaning.is_variant:  # From one time of day to another.
        return True
    if phrase.text.startswith("annual") or phrase.text.endswith(("ly", "lich", "年間")):
        return not clause.unknown or phrase.text.endswith("daily")  # Not an "annual report".
    if phrase.text in ("perd", "perh", "pers", "prod"):  # Not O/D or km/h.
        return before is not None and not before.is_unknown
    if phrase.text[0].isdigit() and phrase.text.isascii():  # Not "trips under 30 min".
        return not clause.unknown
    return bool(_RATE.fullmatch(phrase.text))


def _is_a_number(before: Phrase | None, phrase: Phrase, title: str) -> bool:
    """Whether what looks like a scale is a figure, or the end of one as in "2.5 million"."""
    if phrase.text in _POWERS_OF_TEN:
        return not _SIGN_OF_A_POWER.search(title)
    if before is None or not before.is_unknown:
        return False
    return before.text[-1].isdigit() and not phrase.text.endswith("s")


def _is_the_unit(before: Phrase | None, phrase: Phrase, after: Phrase | None) -> bool:
    """As in "Journeys to work in thousands"."""
    is_announced = before is not None and before.text in _BEFORE_A_UNIT
    is_complete = after is None or not after.is_unknown or phrase.text.endswith("s")
    return is_announced and is_complete


def _could_be_the_unit(phrase: Phrase, after: Phrase | None) -> bool:
    is_a_whole_word = phrase.text.isascii() and len(phrase.text) > 2 and not phrase.text.isdigit()
    if is_a_whole_word or phrase.text == "000":
        return True
    return (
        after is not None and (after.text == "per" or not after.is_unknown) and phrase.text != "k"
    )
