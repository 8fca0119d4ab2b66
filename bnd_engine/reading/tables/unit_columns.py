"""Units that stand beside the figures: in a column such as speed_unit, or in a capacity's cells."""

from __future__ import annotations

import re

import numpy as np

from ...model.arrays import FloatArray
from ...model.columns import LENGTH_NAMES, QUANTITY_OF_ROLE, guess, plain_name, read_heading
from ...model.headings import Heading
from ...model.units import UNIT_FACTORS
from ...support.language import listing, tr
from .cells import NUMBER, half_width
from .measures import twin_of, unit_of
from .table import Table
from .written import worded_cells

_UNIT = "(?:units?|uom|einheit|単位)"
_UNIT_COLUMN = re.compile(rf"(.*?){_UNIT}|{_UNIT}(?:of)?(.+)")
_ROLES = ("length_km", "speed", "time", "capacity")
_FIGURE_AND_UNIT = re.compile(rf"({NUMBER})\s*((?:[^\W\d]|/).*)")


def adopt_unit_columns(table: Table) -> None:
    """Give a link table's measures the units that other columns name, or warn that it cannot."""
    for column in dict.fromkeys(table.frame):
        subject = _subject_of(column)
        if subject is None or column in table.used_columns or not _units_in(table, column):
            continue
        for role in _ROLES:
            heading = _heading_of(table, role)
            if heading and _is_about(table, column, heading, role):
                _adopt(table, column, heading, role)


def units_of_trips(table: Table) -> list[str]:
    """What a long table's column of units says, if it says the same in all rows."""
    for column in dict.fromkeys(table.frame):
        subject = _subject_of(column)
        if subject is None or (subject and not guess("demand", [subject])):
            continue
        units = _units_in(table, column)
        said = [_said(unit, "demand") for unit in units]
        if len({(terms.scale, terms.period) for terms in said}) == 1:
            table.mark_used(column)
            return units
        if units:
            _warn_of_unused_units(table, column, table.heading("demand") or "")
    return []


def terms_of_capacity(table: Table, heading: str, role: str) -> Heading:
    """What a column of capacities is for: by its heading, its cells and its column of units."""
    said = read_heading(heading, role)
    for unit in (_unit_of_cells(table, heading), table.units.get(heading, "")):
        said = said.completed_by(_said(unit, role))
    return said


def capacities_in(table: Table, heading: str) -> FloatArray:
    """A column's numbers, without the unit that all its cells may have."""
    if not _unit_of_cells(table, heading):
        return table.numbers_in(heading, required=False, allow="non_negative")
    matches = map(_figure_and_unit, table.cells(heading))
    figures = np.array([match[1] if match else "" for match in matches], object)
    return table.parse(heading, figures).values


def _subject_of(column: str) -> str | None:
    """The "speed" of speed_unit; "" for a bare "unit", and None for any other column."""
    match = _UNIT_COLUMN.fullmatch(plain_name(column))
    return (match[1] or match[2] or "") if match else None


def _units_in(table: Table, column: str) -> list[str]:
    return [unit for unit in table.peek(column).unique() if unit]


def _said(unit: str, role: str) -> Heading:
    return read_heading(f"({unit})", role)


def _heading_of(table: Table, role: str) -> str | None:
    if role == "length_km" and role not in (*table.roles, *table.reading.switched_off):
        return table.heading(role) or table.heading_named(*LENGTH_NAMES)
    return table.heading(role)


def _is_about(table: Table, column: str, heading: str, role: str) -> bool:
    """A bare "unit" is that of the column before it, unless it holds other words."""
    if subject := _subject_of(column):
        said = read_heading(subject, role)
        return subject == plain_name(heading) or (bool(said.name) and len(said.phrases) == 1)
    headings = list(table.frame)
    is_next = headings.index(column) == headings.index(heading) + 1
    return is_next and not any(_said(unit, role).unknown for unit in _units_in(table, column))


def _adopt(table: Table, column: str, heading: str, role: str) -> None:
    units = _units_in(table, column)
    if role == "capacity":
        if _suit_a_capacity(units, heading):
            table.mark_used(column)
            table.units[heading] = units[0]
        elif table.reading.options.congestion:
            _warn_of_unused_units(table, column, heading)
        return

    kind = QUANTITY_OF_ROLE[role]
    if getattr(table.reading.options, f"{kind}_unit"):  # The user has the last word.
        return
    said = [_said(unit, role) for unit in units]
    unit = unit_of(table, heading, kind) or said[0].unit
    if unit not in UNIT_FACTORS[kind] or any(own.unknown or own.unit != unit for own in said):
        _warn_of_unused_units(table, column, heading)
        return

    table.mark_used(column)
    if not table.heading(role):  # A length has its role only once it has a unit.
        table.roles[role] = heading
    for measure in _measures_like(table, heading, role):
        if not unit_of(table, measure, kind):
            table.units[measure] = unit


def _measures_like(table: Table, heading: str, role: str) -> list[str]:
    """A column, and those that are in its unit unless they name their own."""
    if role != "speed":
        return [heading]
    others = (twin_of(table, role), *map(table.heading, ("general_speed", "expressway_speed")))
    return [heading, *filter(None, others)]


def _suit_a_capacity(units: list[str], heading: str) -> bool:
    """Whether these are understood, and agree with each other and with the heading."""
    said = [read_heading(f"{heading} ({unit})", "capacity") for unit in units]
    if any(_said(unit, "capacity").unknown for unit in units):
        return False
    terms = {(own.period, own.scale, own.basis, own.direction) for own in said}
    return len(terms) == 1 and not any(own.contradicted for own in said)


def _figure_and_unit(cell: str) -> re.Match[str] | None:
    return _FIGURE_AND_UNIT.fullmatch(half_width(cell).strip())


def _unit_of_cells(table: Table, heading: str) -> str:
    """The unit that follows every figure of a column of capacities, or ""."""
    if heading not in table.frame or not worded_cells(table, heading):
        return ""
    units = []
    for match in map(_figure_and_unit, _units_in(table, heading)):
        if not match:
            return ""
        units.append(match[2])
    return units[0] if _suit_a_capacity(sorted(set(units)), heading) else ""


def _warn_of_unused_units(table: Table, column: str, heading: str) -> None:
    text = tr(
        "{file}: the column {name} ({units}) is not followed. Give all of {column} in one unit, "
        "and name that in its heading instead."
    )
    units = listing(_units_in(table, column))
    message = text.format(file=table.label, name=column, units=units, column=heading)
    table.reading.findings.warn_once("unit_column", message)
