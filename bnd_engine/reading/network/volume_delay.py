"""Capacities, delay curves, tolls and alternatives, from links to arcs."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...model.arrays import Array
from ...model.errors import InputError
from ...model.names import loose
from ...model.options import PEAK_SHARE
from ...model.problem import EXISTS
from ...model.traffic import ALPHA, BETA, Traffic
from ...support.language import figure, tr
from ..tables.cells import DASHES
from ..tables.findings import Findings
from ..tables.measures import both_ways
from ..tables.table import Table
from .link_values import Roads
from .links import Links
from .topology import Pieces

_LANE = 1500.0  # An hour, for a lane that is added to a road of no known class.
_PERIODS = {"hour": r"(/|per )h|hourly|[vp]c?u?ph\b|/時", "day": r"(/|per )d|daily|vpd\b|/日"}
_MOST_AN_HOUR = 5000  # Few roads carry more in one direction; few carry less in a day.


def _first(values: Array, fallback: Array | float) -> Array:
    return np.where(np.isnan(values), fallback, values)


def _stated_period(table: Table) -> str | None:
    """What a table's capacities are for: by the user's word, else the heading's or the format's."""
    heading = (table.heading("capacity") or "").lower()
    named = next((period for period, words in _PERIODS.items() if re.search(words, heading)), None)
    return (
        table.reading.options.capacity_period
        or named
        or ("hour" if table.conventions.hourly else None)
    )


def _per_period(table: Table, own: str | None, period: str | None) -> float:
    """The factor from capacities for their ``own`` period to the demand's."""
    if own in (None, period) or period is None:
        return 1.0
    text = tr("{file}: the busiest hour is taken to have a tenth of the day's trips.")
    if (said := text.format(file=table.label)) not in table.reading.findings.understood:
        table.reading.findings.understood.append(said)
    return 1 / PEAK_SHARE if own == "hour" else PEAK_SHARE


def _curve(table: Table, role: str, usual: float) -> Array:
    name = table.heading(role)
    falling = table.numbers_in(name, False, "any") < 0 if name else ()
    for row in np.flatnonzero(falling):
        text = tr("{column} is negative, so time would fall as traffic grows.", column=name)
        table.fault("falling", row, text)
    return (
        np.full((len(table), 2), usual) if any(falling) else _first(both_ways(table, role), usual)
    )


def _link_curves(
    table: Table, roads: Roads, rows: slice, period: str | None, widens: bool
) -> dict[str, Array]:
    options, stated = table.reading.options, _stated_period(table)
    scale = _per_period(table, stated, period)
    hourly = (
        _per_period(table, "hour", period) if options.widen or "capacity" in table.traits else 1.0
    )
    usual = np.column_stack(
        [table.trait(name, np.nan) for name in ("capacity", "reverse_capacity")]
    )
    lanes = table.trait("lanes", 1.0)
    if re.search("(?i)lane|車線", table.heading("capacity") or ""):
        if (name := table.named("lanes", "車線数")) is None:
            raise InputError(tr('{file} needs a column "{name}".', file=table.label, name="lanes"))
        lanes = table.numbers_in(name, False, "positive")
    now = _first(both_ways(table, "capacity") * lanes[:, None] * scale, usual * hourly)
    if options.widen:
        beside = now + options.widen * table.trait("lane_capacity", _LANE)[:, None] * hourly
    else:
        beside = table.trait("new_capacity", np.nan)[:, None] * (
            np.nan if options.new_capacity else hourly
        )
    given, exists = (
        both_ways(table, "new_capacity", mirrored=False) * scale,
        roads.exists[rows, None],
    )
    # Where only one direction's is given, the other is as it was.
    given = _first(given, np.where(np.isnan(given[:, ::-1]), np.nan, _first(now, given[:, ::-1])))
    built = _first(
        _first(_first(given, np.where(exists, beside, now)), options.new_capacity or np.nan), now
    )
    for row in (
        np.flatnonzero((exists & roads.buildable[rows, None] & (built < now)).any(axis=1))
        if widens
        else ()
    ):
        table.warn(
            "narrower",
            row,
            tr("once widened it has less capacity. Give that of all its lanes together."),
        )
    if table.named("b") and table.named("power"):
        table.take_short_curve_names()
    found = {
        "now": now,
        "built": built,
        "alpha": _curve(table, "alpha", ALPHA),
        "beta": _curve(table, "beta", BETA),
    }
    used = np.column_stack([roads.direction[rows] >= 0, roads.direction[rows] <= 0]) & (
        found["alpha"] > 0
    )
    for key, time in (("now", roads.time_now[rows]), ("built", roads.time_built[rows])):
        for row in np.flatnonzero((used & (time > 0) & ~(found[key] > 0)).any(axis=1)):
            if (found[key][row] == 0).any():
                table.fault("capacity", row, tr("its capacity is 0."), "zero")
            else:
                text = tr(
                    "it has no capacity. Fill the column capacity, or give new roads one with "
                    "--new-capacity."
                )
                table.fault("capacity", row, text)
        found[key] = np.where(found[key] > 0, found[key], np.inf)
    typical = (
        np.median(finite) if len(finite := found["now"][np.isfinite(found["now"])]) else np.inf
    )
    if period == "day" and typical < _MOST_AN_HOUR and not stated:
        text = tr(
            "{file}: the trips are for a day, but capacities of about {capacity} look hourly. If "
            "they are, say so with --capacity-period hour."
        )
        table.reading.findings.warn(
            "period", text.format(file=table.label, capacity=figure(typical))
        )
    if period is None and "capacity" in table.traits:
        text = tr(
            "{file}: capacities are hourly, so the trips are taken to be too. If not, use --period "
            "day."
        )
        table.reading.findings.warn("period", text.format(file=table.label))
    bare = None if table.heading("length_km") else table.named("length")
    distance = (
        pd.to_numeric(table.frame[bare], errors="coerce") if bare else np.full(len(table), np.nan)
    )
    return found | {
        "toll": np.nan_to_num(both_ways(table, "toll")),
        "distance": np.repeat(np.array(distance, float)[:, None], 2, 1),
    }


def alternative_names(links: Links) -> Array:
    cells = pd.concat([table.cells(table.heading("alternative")) for table in links.tables])
    names = {
        cell: "" if cell in DASHES or loose(cell) == "0" else loose(cell) for cell in cells.unique()
    }
    return cells.map(names).to_numpy(object)


def share_roads(links: Links, roads: Roads, pieces: Pieces) -> Array:
    """Alternative upgrades that are the same today, in ends, time and capacity, are of one road.

    That road exists once. Returns, for each link, the link that stands for it as it is today.
    """
    names, owner = alternative_names(links), np.arange(len(links.ids))
    rows = np.flatnonzero((names != "") & roads.exists & roads.buildable)
    cells = (
        pd.concat([t.cells(t.heading("capacity")) for t in links.tables]).to_numpy()
        if len(rows)
        else names
    )
    first: dict[object, int] = {}
    places: dict[object, int] = {}
    for row in rows.tolist():
        own, way = np.flatnonzero(pieces.link == row), roads.direction[row]
        ends = (pieces.tail[own].tolist(), pieces.head[own].tolist())
        arcs = frozenset(
            [*(zip(*ends) if way >= 0 else ()), *(zip(*ends[::-1]) if way <= 0 else ())]
        )
        today = (*sorted(f"{time:.5g}" for time in roads.time_now[row]), loose(cells[row]))
        owner[row] = first.setdefault((names[row], arcs, today), row)
        if owner[row] == row and (other := places.setdefault((names[row], arcs), row)) != row:
            text = tr(
                "Links {one} and {other} have the same ends but differ today, so they are taken "
                "as two roads."
            )
            links.reading.findings.warn(
                "two_roads", text.format(one=links.ids[other], other=links.ids[row])
            )
    roads.time_now[owner != np.arange(len(owner))] = np.nan
    return owner


def _replaced(arcs: dict[str, Any], reverse: Array, owner: Array) -> Array:
    """For each built arc, the existing arc of the same road, piece and direction; else -1."""
    on_road = np.flatnonzero(arcs["link"] >= 0)
    link = arcs["link"][on_road]
    key = pd.DataFrame(
        {
            "road": owner[link],
            "tail": arcs["tail"][on_road],
            "head": arcs["head"][on_road],
        }
    )
    is_old = arcs["project"][on_road] == EXISTS
    key["nth"] = key.groupby([link, is_old, key["tail"], key["head"]]).cumcount()
    found = pd.MultiIndex.from_frame(key[is_old]).get_indexer(
        pd.MultiIndex.from_frame(key[~is_old])
    )
    replaces = np.full(len(reverse), -1)
    replaces[on_road[~is_old]] = np.append(on_road[is_old], -1)[found]
    return replaces


def read_traffic(
    links: Links,
    roads: Roads,
    arcs: dict[str, Any],
    ways: tuple[Array, Array],
    owner: Array,
    period: str | None,
) -> tuple[Traffic | None, list[str]]:
    """The arcs' traffic, if the links say anything of it, and what keeps it from being used.

    ``ways`` has each road arc's direction and its share of its link. Without congestion, faults in
    these columns stop nothing.
    """
    reading, names = links.reading, alternative_names(links)
    congested, roles = reading.options.congestion, ("capacity", "new_capacity", "toll")
    aside, parts, start = Findings(), [], 0
    is_widening = links.model == "plain" or bool(reading.options.widen)
    told = any(reading.headings_for(r, t.frame.columns) for r in roles for t in links.tables)
    if not (
        congested
        or told
        or (names != "").any()
        or any("capacity" in t.traits for t in links.tables)
    ):
        return None, []
    for table in links.tables:
        own, table.reading = (
            table.reading,
            table.reading if congested else replace(table.reading, findings=aside),
        )
        with table.reading.findings.catching():
            parts.append(
                _link_curves(table, roads, slice(start, start + len(table)), period, is_widening)
            )
        table.reading, start = own, start + len(table)
    if len(parts) < len(links.tables) or (congested and reading.findings.failed):
        return None, aside.summary("error")
    count, link, extra = (
        len(ways[0]),
        arcs["link"][: len(ways[0])],
        len(arcs["link"]) - len(ways[0]),
    )
    values = {
        key: np.concatenate([part[key] for part in parts])[link, ways[0].astype(int)]
        for key in parts[0]
    }
    capacity = np.where(arcs["project"][:count] == EXISTS, values["now"], values["built"])
    reverse, groups = np.append(ways[0], np.zeros(extra, bool)), np.full(len(arcs["cost"]), -1)
    bought = np.flatnonzero((arcs["project"][:count] != EXISTS) & (names[link] != ""))
    groups[arcs["project"][bought]] = pd.factorize(names[link[bought]])[0]
    if congested and values["toll"].any() and not links.tables[0].conventions.weights:
        reading.findings.notes.append(
            tr("Tolls turn traffic away only if they are given a weight: --weight toll=VALUE.")
        )
    traffic = Traffic(
        capacity=np.append(capacity, np.full(extra, np.inf)),
        alpha=np.append(values["alpha"], np.zeros(extra)),
        beta=np.append(values["beta"], np.full(extra, BETA)),
        replaces=_replaced(arcs, reverse, owner) if is_widening else np.empty(0),
        toll=np.append(values["toll"] * ways[1], np.zeros(extra)),
        distance=np.append(values["distance"] * ways[1], np.full(extra, np.nan)),
        reverse=reverse,
        alternative=groups if (groups >= 0).any() else np.empty(0),
        congested=congested,
    )
    return traffic, aside.summary("error")
