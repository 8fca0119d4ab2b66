"""Lengths, times and speeds whose cells carry their unit: 1.25km, 1h 30min, 0:01:30 or 13.9 m/s.

A cell's own unit wins over its column's.
"""

from __future__ import annotations

import re

from ...model.columns import LENGTH_NAMES, QUANTITY_OF_ROLE, plain_name, read_heading
from ...model.units import UNIT_FACTORS, UNIT_SPELLINGS
from ...support.language import tr
from .cells import DASHES, NUMBER, half_width, looks_numeric
from .table import Table
from .written import Term, distinct_texts, replace_cells, sums_of, worded_cells

_BASE_UNITS = {"length": "km", "speed": "km/h", "time": "min"}
# A number and the unit after it: 1.25km, or each half of 1h 30min.
_TERM = re.compile(rf"({NUMBER})\s*([^\W\d][^\d]*)")
# With only one colon it could be hours and minutes, or minutes and seconds.
_CLOCK = re.compile(r"(\d+):([0-5]\d):([0-5]\d(?:[.,]\d+)?)")
_CLOCK_UNITS = ("h", "min", "s")
_SHORT_CLOCK = re.compile(r"(\d+):([0-5]\d)")
# How a heading says which of the two it is.
_CLOCK_FORMS = {
    ("h", "min"): re.compile(r"(?i)hhmm(?!ss)|\b(hh?|std):(mm|min)\b(?!:)|時:分(?!:)"),
    ("min", "s"): re.compile(r"(?i)(?<![h:])(mmss|\b(mm?|min):(ss?|sec|sek)\b|分:秒)"),
}
_LAST_UNIT_IMPLIED = re.compile(r"(?i)(\d+\s*h\s*[0-5]\d)|(\d+\s*min\s*[0-5]\d)")
_NO_DAYS = "0 days "  # As pandas writes a duration.
_DATE = re.compile(r"\d+([-/.])\d+\1\d+|\d{4}[-/年]\d")
_SPEED_TAG = re.compile(r"(?i)\s*\d+\s*(km/?h|kph|mph)\s*")


def adopt_units_of_cells(table: Table) -> None:
    """Give a unit to each column of lengths or times that has one only in its cells."""
    unitless = table.heading_named(*LENGTH_NAMES)
    if unitless and not table.heading("length_km") and _all_have_units(table, unitless):
        table.roles.setdefault("length_km", unitless)
        table.units.setdefault(unitless, _BASE_UNITS["length"])

    for role in ("time", "new_time"):
        heading = table.heading(role)
        if not heading or read_heading(heading, role).unit:
            continue
        if _terms_by_cell(table, heading, QUANTITY_OF_ROLE[role]):
            table.units.setdefault(heading, _BASE_UNITS["time"])


def convert_cells(
    table: Table, heading: str, quantity: str, unit: str | None, keeps_tags: bool = True
) -> None:
    """Turn the cells with a unit of this ``quantity`` into numbers in the column's ``unit``.

    ``keeps_tags`` leaves speeds such as "30 mph" as they are, for ``parse_speed_tags`` to read.
    """
    if quantity not in _BASE_UNITS:
        return
    terms = _terms_by_cell(table, heading, quantity)
    if not terms:
        return

    factor = UNIT_FACTORS[quantity][unit or _BASE_UNITS[quantity]]
    in_unit = {
        cell: [Term(term.number, term.factor / factor) for term in parts]
        for cell, parts in terms.items()
        if not (keeps_tags and _SPEED_TAG.fullmatch(cell))
    }
    replace_cells(table, heading, sums_of(table, heading, in_unit))


def _all_have_units(table: Table, heading: str) -> bool:
    """Whether a column has lengths with a unit, and none without. 0 needs none."""
    with_unit = _terms_by_cell(table, heading, "length")
    if not with_unit:
        return False
    is_number = table.frame[heading].map(lambda cell: isinstance(cell, (int, float)) and cell > 0)
    bare = [cell for cell in distinct_texts(table, heading) if looks_numeric(cell.strip())]
    return not is_number.any() and not any(re.search("[1-9]", cell) for cell in bare)


def _terms_by_cell(table: Table, heading: str, quantity: str) -> dict[str, list[Term]]:
    texts = {cell: half_width(cell).strip() for cell in worded_cells(table, heading)}
    if quantity == "time":
        texts = {cell: _with_all_units(text, heading) for cell, text in texts.items()}
    return {cell: terms for cell, text in texts.items() if (terms := _terms(text, quantity))}


def clock_units(heading: str) -> tuple[str, str] | None:
    """The units of the two parts of 1:30, if a heading gives them, as in "time (hh:mm)"."""
    text = half_width(heading).replace("_", " ")
    return next((units for units, form in _CLOCK_FORMS.items() if form.search(text)), None)


def _with_all_units(time: str, heading: str) -> str:
    """A time such as 1h30 or 1:30 with the units that it or its heading implies."""
    if implied := _LAST_UNIT_IMPLIED.fullmatch(time):
        return f"{time} min" if implied[1] else f"{time} s"

    clock = _SHORT_CLOCK.fullmatch(time)
    units = clock_units(heading) if clock else None
    if clock and units:
        return " ".join(map("".join, zip(clock.groups(), units)))
    return time.removeprefix(_NO_DAYS)


def holds_durations(table: Table, heading: str) -> bool:
    """Whether most of a column's filled cells are numbers, or times with their units."""
    cells = table.peek(heading)
    filled = cells[cells != ""]
    return filled.isin(_unreadable_times(table, heading)).sum() < len(filled) / 2


def _unreadable_times(table: Table, heading: str) -> list[str]:
    readable = {cell.strip() for cell in _terms_by_cell(table, heading, "time")}
    others = [cell for cell in table.peek(heading).unique() if cell and cell not in readable]
    return [cell for cell in others if cell in DASHES or not looks_numeric(cell)]


def unreadable_time(table: Table, heading: str) -> str | None:
    """Names a column's first cell that is no duration. None for a column of dates or of words."""
    cells = table.peek(heading)
    unreadable = _unreadable_times(table, heading)
    has_figures = any(re.search(r"\d", cell) and not _DATE.match(cell) for cell in cells.unique())
    if not (unreadable and has_figures):
        return None

    text = tr(
        '{where}: {column} "{value}" cannot be read as a travel time. Write it like 90, 1h 30min '
        "or 1:30:00, or put (hh:mm) or (mm:ss) in the heading."
    )
    row = cells.tolist().index(unreadable[0])
    return text.format(where=table.where(row), column=heading, value=unreadable[0])


def _terms(text: str, quantity: str) -> list[Term]:
    """A cell's numbers with the factors of their units; none if it has anything else."""
    clock = _CLOCK.fullmatch(text)
    if clock and quantity == "time":
        return [
            Term(number, UNIT_FACTORS[quantity][unit])
            for number, unit in zip(clock.groups(), _CLOCK_UNITS)
        ]

    matches = list(_TERM.finditer(text))
    units = [UNIT_SPELLINGS[quantity].get(plain_name(match[2]), "") for match in matches]
    if "".join(match[0] for match in matches) != text or not all(units):
        return []

    # Only a time comes in parts, from the largest unit down. Other lists are no sums.
    factors = [UNIT_FACTORS[quantity][unit] for unit in units]
    is_sum = quantity == "time" and factors == sorted(set(factors), reverse=True)
    if len(factors) > 1 and not is_sum:
        return []
    return [Term(match[1], factor) for match, factor in zip(matches, factors)]
