"""The volume-delay functions that DTALite and its kin add to GMNS links, one for each period.

A period's columns are VDF_fftt1, VDF_cap1, VDF_alpha1 and so on; a network with one period may
leave the number out. They describe one curve, so they are taken together or not at all.
"""

from __future__ import annotations

import re

import numpy as np

from ....model.arrays import BoolArray, FloatArray
from ....model.columns import plain_name
from ....support.language import listing, tr
from ...tables.table import Table

PeriodColumns = dict[str, str]  # For one period of the day, the heading of each role.

_ROLES = {
    "fftt": "time",
    "cap": "capacity",
    "capacity": "capacity",
    "alpha": "alpha",
    "beta": "beta",
    "toll": "toll",
    "alloweduses": "modes",
}
_COLUMN = re.compile(rf"vdf({'|'.join(_ROLES)})(\d*)")  # VDF_cap1: a role and a period.


def bare_name(heading: str) -> str:
    """A heading's plain name, without any unit in brackets."""
    return plain_name(heading.partition("(")[0])


def is_vdf_column(heading: str) -> bool:
    return bool(_COLUMN.fullmatch(bare_name(heading)))


def choose_period(links: Table) -> PeriodColumns:
    """The period of which the user has named a column, or else the first.

    A column without a number serves each period that has none of its own. Roles that the user has
    given to another column, or switched off, are left out.
    """
    periods = _periods(links)
    unnumbered = periods.pop(0, {})
    chosen = links.reading.options.columns
    named = {bare_name(heading) for heading in chosen.values()}
    wanted = [
        number for number in periods if named.intersection(map(bare_name, periods[number].values()))
    ]

    number = min(wanted or periods, default=0)
    period = unnumbered | periods.get(number, {})
    if len(periods) > 1:
        text = tr(
            "{file} has columns for {count} periods, and these are used: {names}. To use another "
            "period, name one of its columns with --column."
        )
        names = listing(list(period.values()))
        links.note(text.format(file=links.label, count=len(periods), names=names))

    return {
        role: heading
        for role, heading in period.items()
        if role not in chosen or bare_name(chosen[role]) == bare_name(heading)
    }


def _periods(links: Table) -> dict[int, PeriodColumns]:
    """By their numbers, with 0 for none. Columns that were never filled in are left out."""
    periods: dict[int, PeriodColumns] = {}
    for heading in links.frame:
        match = _COLUMN.fullmatch(bare_name(heading))
        if not match:
            continue
        role = _ROLES[match[1]]
        if _is_filled_in(links, heading, role):
            periods.setdefault(int(match[2] or 0), {})[role] = heading
    return periods


def _is_filled_in(links: Table, heading: str, role: str) -> bool:
    cells = links.cells(heading)
    if role in ("time", "capacity"):  # Zeros throughout stand for no values.
        return not cells.str.fullmatch("[0.,]*").all()
    return bool((cells != "").any())


def take_curves(links: Table, period: PeriodColumns, is_connector: BoolArray) -> None:
    """Give the roles of the volume-delay function, and the lanes that capacities are for."""
    for role in ("alpha", "beta", "toll"):
        if role in period:
            links.roles[role] = period[role]

    # A capacity in GMNS is that of one lane, but a period's is that of the link.
    lanes = links.trait("lanes", default=1.0)
    if heading := period.get("capacity"):
        capacity = links.numbers_in(heading, required=False, allow="non_negative")
        lane_capacity = _lane_capacities(links)
        is_as_one_lane = (capacity == lane_capacity)[(capacity > 0) & (lanes > 1)]
        if links.reading.options.congestion and is_as_one_lane.size and is_as_one_lane.all():
            _warn_of_one_lanes_capacity(links, heading)
        links.frame[heading] = np.where(capacity > 0, capacity, lane_capacity * lanes)
        links.roles["capacity"] = heading
        links.traits["lanes"] = 1.0

    if is_connector.any() and links.heading("capacity"):
        _never_slow(links, is_connector & ~(links.numbers("capacity", required=False) > 0))


def _warn_of_one_lanes_capacity(links: Table, heading: str) -> None:
    text = tr(
        "{file}: {column} is taken to be for all lanes, though it equals the capacity of one. To "
        "multiply by the lanes, use --column capacity=capacity."
    )
    links.reading.findings.warn("capacity", text.format(file=links.label, column=heading))


def _lane_capacities(links: Table) -> FloatArray:
    heading = next((name for name in links.frame if bare_name(name) == "capacity"), None)
    if not heading:
        return np.full(len(links), np.nan)
    return links.numbers_in(heading, required=False, allow="non_negative")


def _never_slow(links: Table, is_unlimited: BoolArray) -> None:
    """With an alpha of 0 these links need no capacity."""
    if not is_unlimited.any():
        return
    alpha = np.where(is_unlimited, 0.0, links.numbers("alpha", required=False, allow="any"))
    if heading := links.heading("alpha"):
        links.frame[heading] = alpha
    else:
        links.add_column("alpha", "alpha", alpha)
