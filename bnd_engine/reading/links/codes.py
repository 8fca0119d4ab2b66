"""Columns of codes that say which way a link may be driven."""

from __future__ import annotations

import re

import pandas as pd

from ...model.arrays import IntArray
from ...model.columns import plain_name
from ...model.headings import words_of
from ...support.language import tr
from ..tables.cells import choice_key
from ..tables.directions import AGAINST, ALONG, BOTH_WAYS
from ..tables.table import Table

# fmt: off
YES = frozenset((
    "1", "yes", "true", "y", "ja", "j", "wahr", "oui", "vrai", "si", "sí", "sì", "sim",
    "はい", "あり", "有", "○",
))
NO = frozenset((
    "0", "no", "false", "n", "nein", "falsch", "non", "faux", "nee", "nej", "não",
    "いいえ", "なし", "無", "\u00d7",
))
# fmt: on
_DIRECTIONS = {
    **dict.fromkeys((*NO, "b", "both", "tw", "twoway", "2way", "bothways"), BOTH_WAYS),
    **dict.fromkeys(
        ("bothdirections", "bidirectional", "beide", "doublesens", "双方向", "両方向"), BOTH_WAYS
    ),
    **dict.fromkeys((*YES, "ft", "forward", "ab", "oneway", "1way"), ALONG),
    **dict.fromkeys(
        ("fromto", "with", "indirection", "sensdirect", "sensunique", "順方向", "一方通行"), ALONG
    ),
    **dict.fromkeys(
        ("-1", "tf", "reverse", "backward", "ba", "tofrom", "against", "逆方向"), AGAINST
    ),
    **dict.fromkeys(("inoppositedirection", "oppositedirection", "sensinverse"), AGAINST),
}
_YES_AND_NO = YES | NO | {"b"}
_NAMES_A_DIRECTION = re.compile(
    r"\w*(dir|direction|richtung|richting|richtng)|directed|directionality|sens|senso|sentido"
)
_WORDS_FOR_ONE_WAY = ("oneway", "twoway", "bidir", "einbahn", "方向", "一方通行")
# Under such a heading, yes means both ways.
_TWO_WAY = re.compile(
    "(is)?(twoway|2way|bidir(ectional|ected)?|both(ways|directions)|undirected|beiderichtungen"
    "|doublesens|[双両]方向(通行)?)"
)


def read_directions(table: Table) -> IntArray:
    """Each link's direction: ``BOTH_WAYS``, ``ALONG`` or ``AGAINST``."""
    heading = table.heading("oneway")
    codes = codes_in(table.cells(heading))
    if heading and _asks_if_two_way(heading):
        meanings = _DIRECTIONS | dict.fromkeys(YES, BOTH_WAYS) | dict.fromkeys(NO, ALONG)
        are_only_ticked = bool(codes) and codes <= YES
        if_empty = ALONG if are_only_ticked else BOTH_WAYS
        return table.choices("oneway", meanings, if_empty, tr("Use 1 or 0."))

    meanings = _direction_meanings(codes)
    return table.choices("oneway", meanings, BOTH_WAYS, tr("Use 0 (both ways), 1 or -1."))


def _asks_if_two_way(heading: str) -> bool:
    """What follows in brackets only explains the codes, as in "oneway (0 = two-way)"."""
    name = plain_name(heading.partition("(")[0])
    return bool(_TWO_WAY.search(name)) and "oneway" not in name


def _direction_meanings(codes: set[str]) -> dict[str, int]:
    if "b" in codes:  # Beside B for both, F and T are from and to, not false and true.
        return _DIRECTIONS | {"f": ALONG, "t": AGAINST}
    return _DIRECTIONS


def codes_in(cells: pd.Series) -> set[str]:
    """The codes that a column has, as ``choice_key`` spells them."""
    return {choice_key(cell) for cell in cells.unique()} - {""}


def names_a_direction(heading: str) -> bool:
    """Whether a heading speaks of the direction of travel, or of some other."""
    words = words_of(heading)
    has_it_anywhere = any(word in plain_name(heading) for word in _WORDS_FOR_ONE_WAY)
    has_it_anywhere |= bool(_TWO_WAY.fullmatch(plain_name(heading)))
    return has_it_anywhere or any(map(_NAMES_A_DIRECTION.fullmatch, words))


def holds_direction_codes(table: Table, heading: str) -> bool:
    """Whether a column has mostly codes of direction, and not just yes and no."""
    cells = table.peek(heading)
    codes = codes_in(cells)
    meanings = _direction_meanings(codes)
    one_way_codes = {code for code in codes - _YES_AND_NO if meanings.get(code)}
    are_mostly_known = len(codes & set(meanings)) >= len(codes) / 2
    # A lone -1 stands for a missing figure, and single letters may be any classes.
    is_telling = any(len(code) > 1 and code != "-1" for code in one_way_codes)
    are_letters_for_it = bool(one_way_codes) and codes <= {"b", "f", "t", "n"}
    return are_mostly_known and (is_telling or are_letters_for_it)


def adopt_direction_codes(table: Table) -> None:
    """Read a column as ``oneway`` where both its heading and all its codes say that it is."""
    if table.heading("oneway") or "oneway" in table.reading.switched_off:
        return
    for heading in table.frame:
        if _TWO_WAY.fullmatch(plain_name(heading)) and _is_all_yes_or_no(table, heading):
            table.roles["oneway"] = heading
            return
    for heading in filter(names_a_direction, table.frame):
        codes = codes_in(table.peek(heading))
        are_all_known = codes <= set(_direction_meanings(codes)) - {"n"}  # N may be "neither".
        if are_all_known and holds_direction_codes(table, heading):
            table.roles["oneway"] = heading
            return


def _is_all_yes_or_no(table: Table, heading: str) -> bool:
    """Whether every row answers, and some with yes: all zeros may be a field never filled in."""
    answers = set(map(choice_key, table.peek(heading).unique()))
    return answers <= YES | NO and not answers <= {"0"}
