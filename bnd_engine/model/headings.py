"""Reads a column's heading whole: its name, and what each other word says. Standard library only.

Files run words together (``ABAMCap``, ``LENGTHMI``) and part them in any way, so a heading is taken
as one string of letters, and cut into known phrases. A word is either wholly covered by such
phrases or wholly unknown: there is no ``cap`` in ``capital``.
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

from .heading_words import Basis, Direction, Meaning, meaning_of
from .periods import Period
from .written_periods import CLOCK_RANGE, DECIMAL

# The gaps in freeSpeed and in VDFAlpha.
_CAPITAL_STARTS_A_WORD = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})")
# Japanese has no spaces, so each of its characters is a word.
_WORD = re.compile(
    rf"(?i){CLOCK_RANGE}|{DECIMAL}|[0-9]+|(?=\w)[\u3040-\u9fff]|[^\W_0-9\u3040-\u9fff]+|[/%]"
)
_BRACKET = re.compile(r"[(\[{【]")
_LONGEST_PHRASE = 24
_HEADINGS_REMEMBERED = 20_000

# A shapefile cuts a heading to so many letters, which may leave one of a direction's two.
_SHAPEFILE_LETTERS = 10
_CUT_DIRECTIONS = {"a": "ab", "b": "ba", "f": "ft", "t": "tf"}


class Phrase(NamedTuple):
    """Part of a heading. Its ``meaning`` is None if it is the column's name, or is not known."""

    text: str
    meaning: Meaning | None
    is_name: bool
    is_bracketed: bool
    start: int  # Where it stands in the heading's ``text``.
    end: int

    @property
    def is_unknown(self) -> bool:
        return self.meaning is None and not self.is_name


@dataclass(frozen=True)
class Heading:
    """What a heading says. A field is None where it is silent."""

    text: str = ""  # Without full-width forms.
    phrases: tuple[Phrase, ...] = ()
    unit: str | None = None
    period: Period | None = None
    scale: float | None = None
    basis: Basis | None = None
    direction: Direction | None = None
    contradicted: tuple[Phrase, ...] = ()  # Overruled by a later one, as in "length_km (m)".

    @property
    def name(self) -> str:
        """The first of the role's names that it has outside brackets, or ""."""
        names = (part.text for part in self.phrases if part.is_name and not part.is_bracketed)
        return next(names, "")

    @property
    def unknown(self) -> list[str]:
        """The words that cannot be accounted for."""
        return [part.text for part in self.phrases if part.is_unknown]

    @property
    def subject(self) -> str:
        """What it is about, whichever the direction and the unit: twins have the same."""
        return "".join(
            part.text for part in self.phrases if part.meaning is None or part.meaning.is_variant
        )

    def as_written(self, phrases: Collection[Phrase]) -> str:
        """Some of its phrases as the user wrote them, with commas between those that lie apart."""
        runs: list[list[Phrase]] = [[]]
        for phrase in self.phrases:
            follows_a_slash = bool(runs[-1]) and runs[-1][-1].text == "per"
            if phrase in phrases or (follows_a_slash and phrase.meaning == Meaning()):
                runs[-1].append(phrase)
            else:
                runs.append([])
        return ", ".join(self.text[run[0].start : run[-1].end] for run in runs if run)

    def completed_by(self, other: Heading) -> Heading:
        """This heading, taking from the other what it does not say itself."""
        return replace(
            self,
            unit=self.unit or other.unit,
            period=self.period or other.period,
            scale=self.scale or other.scale,
            basis=self.basis or other.basis,
            direction=self.direction or other.direction,
        )


class _Word(NamedTuple):
    """A word in lower case, and where it is written."""

    text: str
    start: int
    end: int


def words_of(heading: str) -> list[str]:
    """A heading's words in lower case, also where only capitals part them. A slash is "per"."""
    return [word.text for word in _words_in(unicodedata.normalize("NFKC", heading))]


def _words_in(text: str) -> list[_Word]:
    words = []
    for match in _WORD.finditer(text.replace("\u00d7", "x")):
        start = match.start()
        for part in _CAPITAL_STARTS_A_WORD.split(match[0]):
            words.append(_Word("per" if part == "/" else part.casefold(), start, start + len(part)))
            start += len(part)
    return words


@lru_cache(maxsize=_HEADINGS_REMEMBERED)
def parse_heading(text: str, names: tuple[str, ...], kind: str) -> Heading:
    """Read a heading as that of a ``kind`` of quantity, which goes by any of these ``names``."""
    is_cut_short = len(text) == _SHAPEFILE_LETTERS
    text = unicodedata.normalize("NFKC", text)
    bracket = _BRACKET.search(text)
    bracket_at = bracket.start() if bracket else len(text)

    words = _words_in(text)
    last = sum(word.start < bracket_at for word in words) - 1  # Of those outside brackets.
    if is_cut_short and last > 0 and words[last].text in _CUT_DIRECTIONS:
        words[last] = words[last]._replace(text=_CUT_DIRECTIONS[words[last].text])
    return _gathered(text, _Cutter(words, names, kind).phrases(bracket_at))


def _gathered(text: str, phrases: list[Phrase]) -> Heading:
    """What the phrases say together. Of two that disagree, the later one holds."""
    meanings = [phrase.meaning for phrase in reversed(phrases) if phrase.meaning]
    directions = [meaning.direction for meaning in meanings if meaning.direction]
    sides = [direction for direction in directions if direction is not Direction.EACH]
    said = Meaning(
        unit=next((meaning.unit for meaning in meanings if meaning.unit), None),
        period=next((meaning.period for meaning in meanings if meaning.period), None),
        scale=next((meaning.scale for meaning in meanings if meaning.scale), None),
        basis=next((meaning.basis for meaning in meanings if meaning.basis), None),
        direction=next(iter(sides or directions), None),
    )
    contradicted = [phrase for phrase in phrases if _is_contradicted(phrase, said)]
    return Heading(
        text,
        tuple(phrases),
        unit=said.unit,
        period=said.period,
        scale=said.scale,
        basis=said.basis,
        direction=said.direction,
        contradicted=tuple(contradicted),
    )


def _is_contradicted(phrase: Phrase, said: Meaning) -> bool:
    if phrase.meaning is None or phrase.meaning.is_variant:
        return False
    if phrase.meaning.direction is Direction.EACH:  # One direction's figure is for each, too.
        return said.direction is Direction.BOTH
    return any(own and own != whole for own, whole in zip(phrase.meaning, said))


class _Phrasing(NamedTuple):
    """A way to cut a heading's rest. The smallest is best: few unknown letters, few phrases."""

    unknown_letters: int
    phrase_count: int
    cuts_inside_words: int  # So "trips 000" is not "trip" and the name "s000".
    ends: tuple[int, ...]

    def after_phrase(self, end: int, unknown_letters: int, starts_a_word: bool) -> _Phrasing:
        """This cut, with a phrase before it that stops at ``end``."""
        inside = self.cuts_inside_words if starts_a_word else self.cuts_inside_words + 1
        unknown = self.unknown_letters + unknown_letters
        return _Phrasing(unknown, self.phrase_count + 1, inside, (end, *self.ends))


class _Cutter:
    """Cuts a heading's letters into phrases, from the last letter back to the first."""

    def __init__(self, words: list[_Word], names: tuple[str, ...], kind: str) -> None:
        self.letters = "".join(word.text for word in words)
        self.names = names
        self.kind = kind
        self.word_ends: dict[int, int] = {}  # By the word's start.
        self.written_at: list[int] = []  # Each letter's place in the heading.
        for word in words:
            start = len(self.written_at)
            self.word_ends[start] = start + len(word.text)
            # A word may be longer than what was written, as "per" is.
            places = range(word.start, word.start + len(word.text))
            self.written_at += [min(place, word.end - 1) for place in places]

    def phrases(self, bracket_at: int) -> list[Phrase]:
        best = {
            len(self.letters): _Phrasing(
                unknown_letters=0, phrase_count=0, cuts_inside_words=0, ends=()
            )
        }
        for start in reversed(range(len(self.letters))):
            if cuts := self._cuts_from(start, best):
                best[start] = min(cuts)

        phrases: list[Phrase] = []
        ends = best[0].ends
        for start, end in zip((0, *ends), ends):
            text = self.letters[start:end]
            phrase = Phrase(
                text,
                meaning_of(text, self.kind),
                is_name=text in self.names,
                is_bracketed=self.written_at[start] >= bracket_at,
                start=self.written_at[start],
                end=self.written_at[end - 1] + 1,
            )
            if phrases and _are_one_japanese_word(phrases[-1], phrase):
                first = phrases.pop()
                phrase = phrase._replace(text=first.text + text, start=first.start)
            phrases.append(phrase)
        return phrases

    def _cuts_from(self, start: int, best: dict[int, _Phrasing]) -> list[_Phrasing]:
        starts_a_word = start in self.word_ends
        cuts = [
            best[end].after_phrase(end, 0, starts_a_word)
            for end in range(start + 1, start + _LONGEST_PHRASE + 1)
            if end in best and self._is_phrase(start, end)
        ]
        if starts_a_word:
            end = self.word_ends[start]
            cuts.append(best[end].after_phrase(end, end - start, starts_a_word))
        return cuts

    def _is_phrase(self, start: int, end: int) -> bool:
        text = self.letters[start:end]
        if text not in self.names and meaning_of(text, self.kind) is None:
            return False
        if len(text) == 1:  # Any word is made of single letters.
            return self.word_ends.get(start) == end
        return start in self.word_ends or not text[0].isdigit()  # A number is not cut in two.


def _are_one_japanese_word(first: Phrase, second: Phrase) -> bool:
    are_unknown = first.is_unknown and second.is_unknown
    are_japanese = min(first.text[-1], second.text[0]) >= "\u3040"
    return are_unknown and are_japanese and first.is_bracketed == second.is_bracketed
