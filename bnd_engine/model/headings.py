"""Reads a column's heading whole: its name, and what each other word says. Standard library only.

Files run words together (``ABAMCap``, ``LENGTHMI``) and part them in any way, so a heading is taken
as one string of letters, and cut into known phrases. A word is either wholly covered by such
phrases or wholly unknown: there is no ``cap`` in ``capital``.
"""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

from .heading_words import Basis, Direction, Meaning, Vocabulary, vocabulary_of
from .periods import Period

_CAPITAL_STARTS_A_WORD = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})")
# Japanese has no spaces, so each of its characters is a word.
_WORD = re.compile(r"[0-9]+|(?=\w)[\u3040-\u9fff]|[^\W_0-9\u3040-\u9fff]+|[/%]")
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

    @property
    def is_unknown(self) -> bool:
        return self.meaning is None and not self.is_name


@dataclass(frozen=True)
class Heading:
    """What a heading says. A field is None where it is silent."""

    phrases: tuple[Phrase, ...] = ()
    unit: str | None = None
    period: Period | None = None
    scale: float | None = None
    basis: Basis | None = None
    direction: Direction | None = None
    contradicted: tuple[str, ...] = ()  # Words that a later one overrules, as in "length_km (m)".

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


def words_of(heading: str) -> list[str]:
    """A heading's words in lower case, also where only capitals part them. A slash is "per"."""
    text = _CAPITAL_STARTS_A_WORD.sub(" ", unicodedata.normalize("NFKC", heading))
    words = _WORD.findall(text.casefold().replace("\u00d7", "x"))
    return ["per" if word == "/" else word for word in words]


@lru_cache(maxsize=_HEADINGS_REMEMBERED)
def parse_heading(text: str, names: tuple[str, ...], kind: str) -> Heading:
    """Read a heading as that of a ``kind`` of quantity, which goes by any of these ``names``."""
    lead, *bracketed = _BRACKET.split(unicodedata.normalize("NFKC", text), maxsplit=1)
    lead_words = words_of(lead)
    if len(text) == _SHAPEFILE_LETTERS and len(lead_words) > 1:
        lead_words[-1] = _CUT_DIRECTIONS.get(lead_words[-1], lead_words[-1])

    cutter = _Cutter([*lead_words, *words_of("".join(bracketed))], names, vocabulary_of(kind))
    return _gathered(cutter.phrases(bracket_at=len("".join(lead_words))))


def _gathered(phrases: list[Phrase]) -> Heading:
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
    contradicted = [phrase.text for phrase in phrases if _is_contradicted(phrase, said)]
    return Heading(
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


class _Cut(NamedTuple):
    """A way to cut the rest of a heading. The least leaves least unknown, in the fewest phrases."""

    unknown_letters: int
    phrase_count: int
    ends: tuple[int, ...]


class _Cutter:
    """Cuts a heading's letters into phrases, from the last letter back to the first."""

    def __init__(self, words: list[str], names: tuple[str, ...], vocabulary: Vocabulary) -> None:
        self.letters = "".join(words)
        self.names = names
        self.vocabulary = vocabulary
        self.word_ends: dict[int, int] = {}  # By the word's start.
        start = 0
        for word in words:
            self.word_ends[start] = start + len(word)
            start += len(word)

    def phrases(self, bracket_at: int) -> list[Phrase]:
        best = {len(self.letters): _Cut(0, 0, ())}
        for start in reversed(range(len(self.letters))):
            if cuts := self._cuts_from(start, best):
                best[start] = min(cuts)

        phrases: list[Phrase] = []
        ends = best[0].ends
        for start, end in zip((0, *ends), ends):
            text = self.letters[start:end]
            is_name = text in self.names
            phrase = Phrase(text, self.vocabulary.get(text), is_name, start >= bracket_at)
            if phrases and _are_one_japanese_word(phrases[-1], phrase):
                phrase = phrase._replace(text=phrases.pop().text + text)
            phrases.append(phrase)
        return phrases

    def _cuts_from(self, start: int, best: dict[int, _Cut]) -> list[_Cut]:
        cuts = []
        for end in range(start + 1, start + _LONGEST_PHRASE + 1):
            if end in best and self._is_phrase(start, end):
                rest = best[end]
                cuts.append(_Cut(rest.unknown_letters, rest.phrase_count + 1, (end, *rest.ends)))

        if start in self.word_ends:
            end = self.word_ends[start]
            rest = best[end]
            unknown = rest.unknown_letters + end - start
            cuts.append(_Cut(unknown, rest.phrase_count + 1, (end, *rest.ends)))
        return cuts

    def _is_phrase(self, start: int, end: int) -> bool:
        text = self.letters[start:end]
        if text not in self.names and text not in self.vocabulary:
            return False
        if len(text) == 1:  # Any word is made of single letters.
            return self.word_ends.get(start) == end
        return start in self.word_ends or not text[0].isdigit()  # A number is not cut in two.


def _are_one_japanese_word(first: Phrase, second: Phrase) -> bool:
    are_unknown = first.is_unknown and second.is_unknown
    are_japanese = min(first.text[-1], second.text[0]) >= "\u3040"
    return are_unknown and are_japanese and first.is_bracketed == second.is_bracketed
