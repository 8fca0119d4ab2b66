"""Reads demand from a long table: one with a row for each origin and destination.

Its other columns, such as a mode or a year, are *categories*. They may split an OD pair's trips
over several rows, which are then added up.
"""

from __future__ import annotations

from collections.abc import Sequence, Set

import numpy as np
import pandas as pd

from ...model.arrays import BoolArray, FloatArray, IntArray
from ...model.columns import plain_name
from ...model.errors import InputError
from ...model.names import loose
from ...support.language import listing, tr
from ..tables.cells import is_total, looks_numeric
from ..tables.columns_used import describe_columns, mention_unused, warn_of_unused_twins
from ..tables.context import missing_column
from ..tables.table import Table
from ..tables.unit_columns import units_of_trips
from .od import Axis, TripTable
from .trip_terms import as_described

# A column with so many values, or a different one in each row, holds ids or measures.
_TOO_MANY_CATEGORIES = 200
# Among fewer rows than this, a category too may well differ in each.
_ROWS_TO_TELL_IDS = 9


def has_both_ends(roles: Set[str]) -> bool:
    """Whether these roles give an origin and a destination, each by its code or its name."""
    has_origin = "origin" in roles or "origin_name" in roles
    has_destination = "destination" in roles or "destination_name" in roles
    return has_origin and has_destination


def read_long_table(table: Table, titles: Sequence[str] = ()) -> TripTable:
    """The trips of a long table, an entry for each of its rows."""
    table.require("demand")
    _keep_chosen_rows(table)

    origins, origin = _axis(table, "origin")
    destinations, destination = _axis(table, "destination")
    demand = np.nan_to_num(table.numbers("demand", dash=0.0))
    units = units_of_trips(table)
    _tell_columns_used(table)

    pair = origin.astype(np.int64) * len(destinations.codes) + destination
    is_repeated = pd.Series(pair).duplicated(keep=False).to_numpy()
    if is_repeated.any():
        categories = _categories(table, is_repeated)
        demand[_parts_of_totals(table, categories, pair, is_repeated)] = 0.0
        _report_repeated_pairs(table, categories, pair, demand)

    trips = TripTable(table.label, origins, destinations, origin, destination, demand)
    return as_described(trips, table.heading("demand") or "", [*titles, *units], table.reading)


def _keep_chosen_rows(table: Table) -> None:
    """Keep the rows that the user asks for, such as those of one mode."""
    for column, value in table.reading.options.demand_where.items():
        heading = table.heading_named(plain_name(column))
        if heading is None:
            raise missing_column(table.label, column, list(table.frame), table.reading)

        cells = table.cells(heading)
        is_chosen = (cells.map(loose) == loose(value)).to_numpy()
        if not is_chosen.any():
            text = tr('{file}: no row has {column} "{value}". It has: {names}.')
            names = listing(sorted(set(cells)))
            message = text.format(file=table.label, column=heading, value=value, names=names)
            raise InputError(message)
        table.keep(is_chosen)


def _axis(table: Table, role: str) -> tuple[Axis, IntArray]:
    """The distinct origins or destinations, and each row's index among them."""
    name_role = f"{role}_name"
    has_both = bool(table.heading(role) and table.heading(name_role))
    codes = np.array(table.texts(role, required=not has_both), object)
    names = np.array(table.texts(name_role, required=not has_both), object)
    if has_both:  # Then either will do.
        for row in np.flatnonzero((codes == "") & (names == "")):
            message = tr("{column} is empty.", column=table.heading(role))
            table.fault("empty", row, message, group=role)

    code_numbers, _ = pd.factorize(codes)
    name_numbers, _ = pd.factorize(names)
    keys = code_numbers.astype(np.int64) * len(table) + name_numbers
    _, first_rows, zone_of_row = np.unique(keys, return_index=True, return_inverse=True)
    axis = Axis(
        list(codes[first_rows]),
        list(names[first_rows]),
        where=lambda zone: table.where(first_rows[zone]),
        heading=table.heading(role) or "",
    )
    return axis, zone_of_row


def _tell_columns_used(table: Table) -> None:
    describe_columns(table)
    unused = [
        heading for heading in table.frame if heading not in table.used_columns and heading != "fid"
    ]
    mention_unused(table, unused)
    warn_of_unused_twins(table, unused)


def _categories(table: Table, is_repeated: BoolArray) -> dict[str, pd.Series]:
    """The unused columns that look like categories, by heading, in the rows of repeated pairs."""
    categories = {}
    for heading in table.frame:
        if heading in table.used_columns:
            continue
        cells = table.cells(heading)[is_repeated]
        has_few_values = cells.nunique() < min(len(cells), _TOO_MANY_CATEGORIES)
        if has_few_values or len(cells) < _ROWS_TO_TELL_IDS:
            categories[heading] = cells
    return categories


def _parts_of_totals(
    table: Table, categories: dict[str, pd.Series], pair: IntArray, is_repeated: BoolArray
) -> BoolArray:
    """The rows whose trips another row holds too, as its category is "Total" or "All modes"."""
    is_part = np.zeros(len(table), bool)
    for heading, cells in categories.items():
        totals = [cell for cell in cells.unique() if _names_a_total(cell)]
        is_total_row = cells.isin(totals).to_numpy()
        if is_total_row.all() or not is_total_row.any():
            continue

        # A total stands for the rows of its pair that agree with it in the other categories.
        keys = [pair[is_repeated]]
        for other_heading, other_cells in categories.items():
            if other_heading != heading and _splits_further(other_cells, cells):
                keys.append(other_cells)
        groups = pd.Series(is_total_row, cells.index).groupby(keys)
        has_total = groups.transform("any").to_numpy()
        is_part[is_repeated] |= has_total & ~is_total_row

        text = tr(
            "{file}: where {column} has a total, only that row counts. To use one of its other "
            "values, use --demand-where {column}=VALUE."
        )
        table.reading.findings.warn("totals", text.format(file=table.label, column=heading))
    return is_part


def _names_a_total(cell: str) -> bool:
    return is_total(cell) or cell.lower().startswith("all ")


def _splits_further(cells: pd.Series, category: pd.Series) -> bool:
    """Whether a column is a category in its own right: not numbers, nor this one in other words."""
    values_in_each = pd.Series(cells.to_numpy()).groupby(category.to_numpy()).nunique()
    if values_in_each.eq(1).all():
        return False
    return not cells.map(looks_numeric).all()


def _report_repeated_pairs(
    table: Table, categories: dict[str, pd.Series], pair: IntArray, demand: FloatArray
) -> None:
    """Say that rows are added up. It is a warning if a category could choose among them."""
    pairs_with_trips = pd.Series(pair[demand > 0])
    count = pairs_with_trips[pairs_with_trips.duplicated()].nunique()
    if not count:
        return

    text = tr("{file}: {count:,} OD pairs are there more than once, and their rows are added up.")
    message = text.format(file=table.label, count=count)
    varying = [heading for heading, cells in categories.items() if cells.nunique() > 1]
    if varying:
        hint = tr("To use only some rows, use --demand-where {column}=VALUE.", column=varying[0])
        table.reading.findings.warn("repeated", f"{message} {hint}")
    else:
        table.note(message)
