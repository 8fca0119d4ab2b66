"""Matching of ids and names as people and spreadsheets write them."""

from __future__ import annotations

import difflib
import re
import unicodedata
from collections.abc import Iterable
from functools import cached_property

from ..support.language import tr

# 1, 01, +1 and 1.0, but not 1.000 or 1,000, which may be a thousand.
_WHOLE_NUMBER = re.compile(r"\+?0*(\d+)(?:[.,]0{1,2}|\.0{4,})?")
_LEAST_LIKENESS = 0.7  # On difflib's scale from 0 to 1, for a name to pass as a slip of another.


def loose(name: str) -> str:
    """The form in which 1, 01, 1.0 and a full-width 1 agree, and case and spaces do not count."""
    text = "".join(unicodedata.normalize("NFKC", name).split()).casefold()
    number = _WHOLE_NUMBER.fullmatch(text)
    return number.group(1) if number else text


class NameIndex:
    """Finds rows by name: exactly, else loosely unless that would confuse two different names."""

    def __init__(self, names: Iterable[str]) -> None:
        self._rows: dict[str, list[int]] = {}
        for row, name in enumerate(names):
            if name:
                self._rows.setdefault(name, []).append(row)

    @cached_property
    def _spellings(self) -> dict[str, list[str]]:
        """The names that have each loose form."""
        spellings: dict[str, list[str]] = {}
        for name in self._rows:
            spellings.setdefault(loose(name), []).append(name)
        return spellings

    def find(self, name: str) -> list[int]:
        """The rows that carry this name; none if it is unknown or ambiguous."""
        if name in self._rows:
            return self._rows[name]
        spellings = self._spellings.get(loose(name), [])
        return self._rows[spellings[0]] if len(spellings) == 1 else []

    def hint(self, name: str) -> str:
        """A sentence that suggests what was meant, with a space before it; or nothing."""
        similar = self._spellings.get(loose(name), [])
        if not similar and not name.isdigit():  # One number says nothing of another like it.
            similar = difflib.get_close_matches(name, self._rows, n=1, cutoff=_LEAST_LIKENESS)
        if not similar:
            return ""
        return " " + tr('Did you mean "{name}"?', name='" / "'.join(similar))
