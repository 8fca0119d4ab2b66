"""Columns of codes that say who may drive a link, and which way."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from ...model.arrays import BoolArray, IntArray
from ...model.columns import plain_name
from ...model.headings import words_of
from ...support.language import listing, tr
from ..tables.cells import choice_key
from ..tables.table import Table

_DIRECTIONS = {
    **dict.fromkeys(("0", "no", "false", "n", "b", "both", "tw", "twoway", "2way", "bothways"), 0),
    **dict.fromkeys(("bothdirections", "bidirectional", "beide", "双方向", "両方向"), 0),
    **dict.fromkeys(("1", "yes", "true", "y", "ft", "forward", "ab", "oneway", "1way"), 1),
    **dict.fromkeys(("fromto", "with", "順方向", "一方通行"), 1),
    **dict.fromkeys(("-1", "tf", "reverse", "backward", "ba", "tofrom", "against", "逆方向"), -1),
}
_YES_AND_NO = frozenset(("0", "1", "no", "yes", "false", "true", "n", "y", "b"))
_NAMES_A_DIRECTION = re.compile(r"\w*(dir|direction|richtung)|directed")
_WORDS_FOR_ONE_WAY = ("oneway", "twoway", "bidir", "einbahn", "方向", "一方通行")

# fmt: off
_CARS = frozenset((
    "car", "cars", "auto", "autos", "sov", "drive", "road", "motorcar", "vehicle", "vehicles",
    "all", "any", "pkw", "kfz", "miv", "自動車", "乗用車", "道路",
))
_OTHER_MODES = frozenset((
    "rail", "railway", "train", "tram", "subway", "metro", "light", "lrt", "bus", "pt", "transit",
    "walk", "foot", "ped", "pedestrian", "bike", "bicycle", "cycle", "truck", "hgv", "freight",
    "artificial", "bahn", "zug", "rad", "fuss", "lkw", "鉄道", "バス", "徒歩", "自転車",
))
# fmt: on
# A column may also just say whether cars are allowed.
_NAMES_OF_ACCESS = frozenset(("car", "cars", "auto", "access", "drivable", "driveable", "pkw"))
_ALLOWED = frozenset(("1", "yes", "true", "y"))
_BARRED = frozenset(("0", "no", "false", "n", "private"))
# Visum lists the systems that may use each direction, by codes of the modeller's own.
_VISUM_NAMES = ("tsysset", "vsysset")
_VISUM_CARS = _CARS | {"c", "p"}


def read_directions(table: Table) -> IntArray:
    """1 along a link's line only, -1 against it only, 0 both ways."""
    meanings = _direction_meanings(_codes(table.cells(table.heading("oneway"))))
    return table.choices("oneway", meanings, 0, tr("Use 0 (both ways), 1 or -1."))


def _direction_meanings(codes: set[str]) -> dict[str, int]:
    if "b" in codes:  # Beside B for both, F and T are from and to, not false and true.
        return _DIRECTIONS | {"f": 1, "t": -1}
    return _DIRECTIONS


def _codes(cells: pd.Series) -> set[str]:
    return {choice_key(cell) for cell in cells.unique()} - {""}


def names_a_direction(heading: str) -> bool:
    """Whether a heading speaks of the direction of travel, or of some other."""
    words = words_of(heading)
    has_it_anywhere = any(word in plain_name(heading) for word in _WORDS_FOR_ONE_WAY)
    return has_it_anywhere or any(map(_NAMES_A_DIRECTION.fullmatch, words))


def holds_direction_codes(table: Table, heading: str) -> bool:
    """Whether a column has mostly codes of direction, and not just yes and no."""
    cells = table.peek(heading)
    codes = _codes(cells)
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
    for heading in filter(names_a_direction, table.frame):
        codes = _codes(table.peek(heading))
        are_all_known = codes <= set(_direction_meanings(codes)) - {"n"}  # N may be "neither".
        if are_all_known and holds_direction_codes(table, heading):
            table.roles["oneway"] = heading
            return


def _modes_in(cell: str) -> set[str]:
    return set(re.findall(r"[^\W_]+", cell.casefold()))


def holds_mode_codes(table: Table, heading: str) -> bool:
    """Whether a column lists modes, and by them some link is not for cars."""
    if not _NAMES_OF_ACCESS.isdisjoint(words_of(heading)):
        codes = _codes(table.peek(heading))
        if codes <= _ALLOWED | _BARRED:
            return not codes.isdisjoint(_BARRED)

    if table.frame[heading].to_numpy().dtype != object:
        return False
    lists = [_modes_in(cell) for cell in table.peek(heading).unique() if cell]
    known = [modes for modes in lists if modes and modes <= _CARS | _OTHER_MODES]
    return len(known) > len(lists) / 2 and any(modes <= _OTHER_MODES for modes in known)


def leave_out_other_modes(table: Table) -> None:
    """Carry no traffic on links whose ``modes`` have no car, unless the format has read those."""
    heading = table.heading("modes")
    is_named = "modes" in table.reading.options.columns
    if not heading or (heading in table.used_columns and not is_named):
        return

    table.used_columns[heading] = "modes"
    if plain_name(heading) in _VISUM_NAMES:
        is_closed = _closed_in_visum(table, heading)
    else:
        is_closed = _closed_by_name(table, heading)
    if (is_closed & ~table.left_out).any():
        table.leave_out_closed_to_cars(table.left_out | is_closed)


def _closed_by_name(table: Table, heading: str) -> BoolArray:
    cells = table.cells(heading)
    if "modes" in table.reading.options.columns and _codes(cells) <= _ALLOWED | _BARRED:
        return cells.map(choice_key).isin(_BARRED).to_numpy()

    lists = {cell: _modes_in(cell) for cell in cells.unique()}
    carless = [cell for cell, modes in lists.items() if modes and not modes & _CARS]
    closed = [cell for cell in carless if lists[cell] <= _OTHER_MODES]
    if len(lists) > 1:
        _warn_of_unknown_modes(table, heading, [cell for cell in carless if cell not in closed])
    return cells.isin(closed).to_numpy()


def _closed_in_visum(table: Table, heading: str) -> BoolArray:
    """The links that are closed both ways. Those that are closed one way become one-way."""

    def is_open(column: str) -> BoolArray:
        cells = table.cells(column)
        with_cars = [cell for cell in cells.unique() if _modes_in(cell) & _VISUM_CARS]
        return cells.isin(with_cars).to_numpy()

    ahead = is_open(heading)
    if not ahead.any():
        _warn_of_unknown_modes(table, heading, sorted(_codes(table.cells(heading))))
        return np.zeros(len(table), bool)

    twin = table.heading_named(f"r{plain_name(heading)}")
    if not twin:
        return ~ahead
    back = is_open(twin)
    if not table.heading("oneway"):
        table.add_column("oneway", "direction", ahead.astype(int) - back)
    return ~(ahead | back)


def _warn_of_unknown_modes(table: Table, heading: str, values: list[str]) -> None:
    if values:
        text = tr(
            "{file}: {column} has modes that are not understood: {values}. Cars may use those "
            "links. To close one to them, give it the status ignore."
        )
        message = text.format(file=table.label, column=heading, values=listing(values))
        table.reading.findings.warn("modes", message)
