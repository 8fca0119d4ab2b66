"""Headings whose columns say who may not use a link, or that it is closed."""

from __future__ import annotations

import re

from ...model.columns import plain_name
from ...model.headings import words_of

# fmt: off
WORDS_FOR_NO = frozenset(("no", "not", "non", "kein", "keine", "nicht"))
WORDS_OF_A_BAN = (
    "prohibited", "banned", "barred", "forbidden", "excluded", "disallowed", "disallow", "denied",
    "verboten", "gesperrt", "通行禁止", "禁止", "除外", "以外",
)
NAMES_OF_CLOSED = (
    "closed", "closure", "inactive", "disabled", "blocked", "impassable", "gesperrt", "inaktiv",
    "通行止", "通行止め", "無効",
)
# fmt: on
_KEY_TO_CODES = re.compile(r"[(\[].*[\d=/].*")  # As in "car (0 = closed)" or "car (no/yes)".


def states_a_ban(heading: str) -> bool:
    """Whether a yes or a mode in this column keeps traffic out. "not closed" does not."""
    name = _KEY_TO_CODES.sub("", heading)
    is_negated = not WORDS_FOR_NO.isdisjoint(words_of(name)[:-1])  # A last "no" is a number.
    forbids = any(word in plain_name(name) for word in WORDS_OF_A_BAN + NAMES_OF_CLOSED)
    return forbids != is_negated
