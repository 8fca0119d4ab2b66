"""Columns that say who may use a link, or whether anybody may."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np

from ...model.arrays import BoolArray
from ...model.columns import plain_name
from ...model.headings import words_of
from ...support.language import listing, tr
from ..tables.bans import NAMES_OF_CLOSED, WORDS_FOR_NO, WORDS_OF_A_BAN, states_a_ban
from ..tables.table import Table, choice_key
from .codes import NO, YES, codes_in

# fmt: off
_CARS = frozenset((
    "car", "cars", "auto", "autos", "sov", "drive", "motorcar", "motorcars", "pkw", "kfz", "miv",
    "自動車", "乗用車",
))
# These take cars in, unless another word narrows them, as in "no heavy vehicles".
_ALL_TRAFFIC = frozenset(("all", "any", "alle", "road", "vehicle", "vehicles", "道路"))
_FILLERS = frozenset(("and", "or", "und", "oder", "only", "allowed", "motor", "modes", "traffic"))
_OTHER_MODES = frozenset((
    "rail", "railway", "train", "tram", "subway", "metro", "light", "lrt", "bus", "pt", "transit",
    "walk", "foot", "ped", "pedestrian", "bike", "bicycle", "cycle", "truck", "hgv", "freight",
    "trains", "trams", "buses", "pedestrians", "bikes", "bicycles", "trucks", "hgvs",
    "artificial", "bahn", "zug", "rad", "fuss", "lkw", "鉄道", "バス", "徒歩", "自転車",
))

# In a cell, "no" holds up to the next comma, and "except" to the end.
_WORDS_FOR_EXCEPT = frozenset(("except", "excluding", "excl", "without", "ausser", "ohne", "sauf"))

_NAMES_OF_MODES = ("mode", "uses", "vehicle", "verkehrsmittel", "車種", "交通手段")
_NAMES_OF_ACCESS = frozenset(("car", "cars", "auto", "access", "drivable", "driveable", "pkw"))
_NAMES_OF_OPEN = ("open", "active", "enabled", "inservice", "passable", "aktiv", "offen", "有効")
# fmt: on
_BAN = "|".join(WORDS_OF_A_BAN)
_BAN_AFTER_ITS_MODES = re.compile(rf"([^,;|]+?)(?:{_BAN}|not allowed|[- ]?free\b)")
_SAYS_OPEN_OR_CLOSED = re.compile(
    rf"(is|road|link)?({'|'.join(_NAMES_OF_OPEN + NAMES_OF_CLOSED)})(flag|totraffic)?"
)
_BARRED = NO | {"private"}

# Visum lists the systems that may use each direction, by codes of the modeller's own.
_VISUM_NAMES = ("tsysset", "vsysset")
_VISUM_CARS = _CARS | _ALL_TRAFFIC | {"c", "p"}
# SUMO lists the classes of vehicle that it lets in, or else those that it keeps out.
_SUMO_NAME = re.compile("(edge|lane)?(dis)?allow")
_SUMO_CARS = frozenset(("passenger", "all"))
_SUMO_CLASSES = _SUMO_CARS | _OTHER_MODES | {"taxi", "delivery", "emergency", "ship"}


class _Modes(NamedTuple):
    """The words of a cell, by what it says of them."""

    allowed: set[str]
    barred: set[str]


def _words_in(cell: str) -> list[str]:
    return re.findall(r"[^\W_]+", cell.casefold())


def _modes_in(cell: str, is_a_ban: bool) -> _Modes:
    modes = _Modes(set(), set())
    text = _BAN_AFTER_ITS_MODES.sub(r"no \1,", cell.casefold().replace("all but", "all except"))
    for clause in re.split("[,;|]", text):
        is_barred = is_a_ban
        for word in _words_in(clause):
            if word in _WORDS_FOR_EXCEPT:
                is_barred = not is_barred
                is_a_ban = is_barred
            elif word in WORDS_FOR_NO:
                is_barred = True
            elif word not in _FILLERS:
                (modes.barred if is_barred else modes.allowed).add(word)
    return modes


def _admits_cars(cell: str, is_a_ban: bool) -> bool | None:
    """None if the cell is not understood."""
    if not _words_in(cell) or (is_a_ban and choice_key(cell) in NO | {"none"}):
        return True

    allowed, barred = _modes_in(cell, is_a_ban)
    if barred & _CARS:
        return False
    if allowed & _CARS:
        return True
    if barred & _ALL_TRAFFIC:
        return False if barred <= _ALL_TRAFFIC else None
    if allowed & _ALL_TRAFFIC:
        return True
    if not (allowed or barred) or not allowed | barred <= _OTHER_MODES:
        return None
    return bool(barred)


def _verdicts(table: Table, heading: str) -> dict[str, bool | None]:
    """Whether cars are admitted, by each filled cell of a column."""
    is_a_ban = states_a_ban(heading)
    return {cell: _admits_cars(cell, is_a_ban) for cell in table.peek(heading).unique() if cell}


def _holds_yes_and_no(table: Table, heading: str) -> bool:
    return codes_in(table.peek(heading)) <= YES | _BARRED


def _closed_by_yes_or_no(table: Table, heading: str) -> BoolArray:
    closing = YES if states_a_ban(heading) else _BARRED
    return table.peek(heading).map(choice_key).isin(closing).to_numpy()


def marked_as_closed(table: Table, heading: str) -> BoolArray:
    """The links that a column such as ``closed`` or ``active`` closes; none for any other."""
    if _SAYS_OPEN_OR_CLOSED.fullmatch(plain_name(heading)) and _holds_yes_and_no(table, heading):
        return _closed_by_yes_or_no(table, heading)
    return np.zeros(len(table), bool)


def holds_mode_codes(table: Table, heading: str) -> bool:
    """Whether a column lists modes, and by them some link is not for cars."""
    if not _NAMES_OF_ACCESS.isdisjoint(words_of(heading)) and _holds_yes_and_no(table, heading):
        return bool(_closed_by_yes_or_no(table, heading).any())

    if table.frame[heading].to_numpy().dtype != object:
        return False
    known = _CARS | _ALL_TRAFFIC | _OTHER_MODES | _FILLERS | WORDS_FOR_NO | _WORDS_FOR_EXCEPT
    cells = [cell for cell in table.peek(heading).unique() if cell]
    lists = [cell for cell in cells if _words_in(cell) and known.issuperset(_words_in(cell))]
    return len(lists) > len(cells) / 2 and False in _verdicts(table, heading).values()


def close_links_of_other_modes(table: Table) -> None:
    """Carry no traffic on links whose modes have no car, unless the format has read those."""
    is_closed = np.zeros(len(table), bool)
    for heading in _columns_of_modes(table):
        table.used_columns[heading] = "modes"
        is_closed |= _closed_by(table, heading)
    if (is_closed & ~table.is_left_out).any():
        table.leave_out_closed_to_cars(table.is_left_out | is_closed)


def _columns_of_modes(table: Table) -> list[str]:
    """The one that the user names, or else the usual one and any that plainly list bans."""
    usual = table.heading("modes")
    if "modes" in table.reading.options.columns:
        return [usual] if usual else []
    return [
        heading
        for heading in dict.fromkeys(table.frame)
        if heading not in table.used_columns
        and (heading == usual or _is_sumos(table, heading) or _lists_bans(table, heading))
    ]


def _lists_bans(table: Table, heading: str) -> bool:
    names_modes = any(map(plain_name(heading).count, _NAMES_OF_MODES))
    if not (names_modes and states_a_ban(heading)):
        return False
    return False in _verdicts(table, heading).values()


def _is_sumos(table: Table, heading: str) -> bool:
    if not _SUMO_NAME.fullmatch(plain_name(heading)):
        return False
    words = set(_words_in(" ".join(table.peek(heading).unique())))
    return bool(words & _SUMO_CLASSES) and not words & _CARS


def _closed_by(table: Table, heading: str) -> BoolArray:
    if plain_name(heading) in _VISUM_NAMES:
        return _closed_in_visum(table, heading)
    if _is_sumos(table, heading):
        has_cars = _has_any_of(table, heading, _SUMO_CARS)
        is_filled = (table.peek(heading) != "").to_numpy()
        return has_cars if states_a_ban(heading) else is_filled & ~has_cars
    if "modes" in table.reading.options.columns and _holds_yes_and_no(table, heading):
        return _closed_by_yes_or_no(table, heading)

    cells = table.peek(heading)
    verdicts = _verdicts(table, heading)
    if cells.nunique() > 1:
        unknown = [cell for cell, admits in verdicts.items() if admits is None]
        _warn_of_unknown_modes(table, heading, unknown)
    return cells.isin([cell for cell, admits in verdicts.items() if admits is False]).to_numpy()


def _has_any_of(table: Table, heading: str, modes: frozenset[str]) -> BoolArray:
    cells = table.cells(heading)
    matching = [cell for cell in cells.unique() if not modes.isdisjoint(_words_in(cell))]
    return cells.isin(matching).to_numpy()


def _closed_in_visum(table: Table, heading: str) -> BoolArray:
    """The links that are closed both ways. Those that are closed one way become one-way."""
    ahead = _has_any_of(table, heading, _VISUM_CARS)
    if not ahead.any():
        _warn_of_unknown_modes(table, heading, sorted(codes_in(table.cells(heading))))
        return np.zeros(len(table), bool)

    twin = table.heading_named(f"r{plain_name(heading)}")
    if not twin:
        return ~ahead
    back = _has_any_of(table, twin, _VISUM_CARS)
    if not table.heading("oneway"):
        table.add_column("oneway", "direction", ahead.astype(int) - back, source=twin)
    return ~(ahead | back)


def _warn_of_unknown_modes(table: Table, heading: str, values: list[str]) -> None:
    if values:
        text = tr(
            "{file}: {column} has modes that are not understood: {values}. Cars may use those "
            "links. To close one to them, give it the status ignore."
        )
        message = text.format(file=table.label, column=heading, values=listing(values))
        table.reading.findings.warn("modes", message)
