"""What each link offers today and once built, in the highway and the plain model."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass, fields

import numpy as np
import pandas as pd

from ...model.arrays import Array
from ...model.errors import InputError
from ...support.language import figure, tr
from ..tables.cells import DASHES
from ..tables.measures import both_ways, measure, twin_of, unit_of
from ..tables.table import Table, choice_key
from .lengths import read_lengths
from .upgrades import group_roads, pick_upgrades

STATUSES = {
    "existing": ("exists", "exist", "open", "built", "current", "既存", "現道", "供用", "供用中"),
    "expressway": ("existingexpressway", "高速道路", "既存高速"),
    "new": ("candidate", "proposed", "proposal", "planned", "新設", "新規", "計画", "候補"),
    "upgrade": ("corridor", "improve", "widen", "改良", "拡幅"),
    "ignore": ("closed", "廃止"),
}
_DIRECTIONS = {
    **dict.fromkeys(("0", "no", "false", "n", "b", "both"), 0),
    **dict.fromkeys(("1", "yes", "true", "y", "ft", "forward"), 1),
    **dict.fromkeys(("-1", "tf", "reverse", "backward"), -1),
}
_SLOWEST, _FASTEST = 3, 250  # km/h
_FORCES = {
    **dict.fromkeys(("0", "open", "free"), 0),
    **dict.fromkeys(("1", "in", "build"), 1),
    **dict.fromkeys(("-1", "out", "skip"), -1),
}


@dataclass
class Roads:
    """One entry a link. Times are by [link, direction], and NaN where there is no such road.

    Roads that are ``exact`` meet only where their source says. Those ``off_the_ground`` are
    tunnels, bridges and ferries. A proposal with ``junctions`` joins the roads that it crosses.
    """

    length: Array
    time_now: Array
    expressway_now: Array
    time_built: Array
    cost: Array
    direction: Array
    project: Array
    force: Array
    kind: Array
    name: Array
    exact: Array
    off_the_ground: Array
    junctions: Array

    @property
    def exists(self) -> Array:
        return ~np.isnan(self.time_now[:, 0])

    @property
    def buildable(self) -> Array:
        return ~np.isnan(self.time_built[:, 0])

    def joined(self, other: Roads) -> Roads:
        names = [item.name for item in fields(self)]
        return Roads(
            *(np.concatenate([getattr(self, name), getattr(other, name)]) for name in names)
        )


def _meanings(table: Table) -> dict[str, str]:
    meanings = {word: status for status, words in STATUSES.items() for word in (status, *words)}
    for value, meaning in table.reading.options.statuses.items():
        if meaning not in STATUSES:
            text = tr('"{value}" is not a status. Use one of {names}.')
            raise InputError(text.format(value=meaning, names=", ".join(STATUSES)))
        meanings[choice_key(str(value))] = meaning
    return meanings


def drawn_rows(table: Table) -> Array:
    """The rows that the user has marked as new roads."""
    meanings, cells = _meanings(table), table.cells(table.heading("status"))
    return cells.map(
        {cell: meanings.get(choice_key(cell)) == "new" for cell in set(cells)}
    ).to_numpy(bool)


def _statuses(table: Table, default: str, picked: Array) -> Array:
    """Downloaded roads need no status: only the user's own rows have one."""
    is_downloaded, fast = "kind" in table.traits, table.trait("is_fast", False)
    if not table.heading("status"):
        status = np.where(fast & (default != "new"), "expressway", default)
        return np.where(picked, "upgrade", status)
    meanings = _meanings(table)
    advice = tr(
        "Use {names}, or say what it means with --status VALUE=MEANING.", names=", ".join(STATUSES)
    )
    status = table.choices(
        "status", meanings, meanings.get("", "existing" if is_downloaded else None), advice
    )
    status = np.where(
        picked & (status != "new"),
        "upgrade",
        np.where(fast & (status == "existing"), "expressway", status),
    )
    counts = ", ".join(f"{name} {count:,}" for name, count in Counter(status.tolist()).items())
    note = tr("{file}: links by status: {counts}.", file=table.label, counts=counts)
    table.reading.findings.notes.append(note)
    return status


def _first(*choices: Array | float) -> Array:
    result = np.asarray(choices[0])
    for choice in choices[1:]:
        result = np.where(np.isnan(result), choice, result)
    return result


def _costs(table: Table, length: Array, buildable: Array) -> Array:
    """The cost column, where it is filled; else the length at the cost per km."""
    rate = table.reading.options.cost_per_km
    if not table.heading("cost"):
        return length * (rate or 1.0)
    cost = table.numbers("cost", required=buildable & (rate is None))
    return _first(cost, length * rate) if rate else cost


def _check_speeds(table: Table, speed: Array) -> None:
    known = speed[np.isfinite(speed)]
    if len(known) and (known.max() > _FASTEST or np.median(known) < _SLOWEST):
        row = int(np.nanargmax(speed) if known.max() > _FASTEST else np.nanargmin(speed))
        text = tr(
            "{speed} km/h is implausible for a road. Check the units (--speed-unit, --length-unit)."
        )
        table.warn("speed", row, text.format(speed=figure(speed[row])))


def _highway(table: Table, status: Array) -> tuple[Array, ...]:
    options, used = table.reading.options, (status != "ignore") & ~table.left_out
    length = np.nan_to_num(read_lengths(table, used))
    own = both_ways(table, "speed")
    general, express = (
        measure(table, role)[:, None] for role in ("general_speed", "expressway_speed")
    )
    is_new, is_fast = (status == "new")[:, None], (status == "expressway")[:, None]
    buildable = (status == "new") | (status == "upgrade")
    usual = table.trait("speed", np.nan)[:, None]
    if "general_speed" in table.reading.given:
        usual = np.where(np.isnan(usual), np.nan, options.general_speed)
    now = np.where(
        is_fast,
        _first(own, express, usual, options.expressway_speed),
        _first(own, general, usual, options.general_speed),
    )
    built = _first(express, np.where(is_new, own, np.nan), options.expressway_speed)
    if options.widen:  # The same road with more lanes.
        built = np.where(is_new, built, _first(express, now))
    for speed in (own, general, express):
        _check_speeds(table, np.where(used, speed[:, 0], np.nan))
    if (
        (status == "upgrade") & ~np.isnan(own[:, 0]) & np.isnan(express[:, 0])
    ).any() and not options.widen:
        text = tr(
            "{file}: for upgrades, {column} is the speed of today's road; expressway_speed gives "
            "the speed once built."
        )
        table.note(text.format(file=table.label, column=table.heading("speed")))
    km = length[:, None]
    time_now = np.where(is_new | (status == "ignore")[:, None], np.nan, km / now)
    time_built = np.where(buildable[:, None], km / built, np.nan) * np.ones(2)
    fast = is_fast[:, 0] | table.trait("is_fast", False)
    return length, time_now, fast, time_built, _costs(table, length, buildable)


def _plain(table: Table, status: Array, minutes: float) -> tuple[Array, ...]:
    """Times come in the study's unit, of so many ``minutes``."""
    buildable, used = (
        (status == "new") | (status == "upgrade"),
        (status != "ignore") & ~table.left_out,
    )
    switched_off = table.reading.options.columns.get("cost") == ""
    costless = not table.heading("cost") and (table.conventions.costless or switched_off)
    by_speed = not table.heading("time") and bool(table.heading("speed"))
    table.require(*["time"] * (not by_speed), *["cost"] * bool(buildable.any() and not costless))
    length = read_lengths(table, used & by_speed & np.isnan(table.trait("time", np.nan)))

    def in_unit(role: str, values: Array) -> Array:
        name = table.heading(role)
        return values / minutes if name and unit_of(table, name, "time") else values

    if by_speed:
        stated = table.trait("time", np.nan)[:, None]
        speed = both_ways(table, "speed", used & np.isnan(stated[:, 0]))
        _check_speeds(table, np.where(used, speed[:, 0], np.nan))
        time = np.nan_to_num(_first(60 * length[:, None] / speed, stated)) / minutes
    else:
        time = np.nan_to_num(in_unit("time", both_ways(table, "time", used)))
        if (
            unit_of(table, table.heading("time") or "", "time")
            and (moving := used & (time[:, 0] > 0) & (length > 0)).any()
        ):
            typical = np.median(length[moving] / time[moving, 0]) * 60 / minutes
            _check_speeds(table, np.where(moving, typical, np.nan))
    cost = np.zeros(len(table)) if costless else table.numbers("cost", required=buildable & used)
    named = bool(table.heading("status"))
    wider = table.cells(table.heading("new_capacity")) + table.cells(twin_of(table, "new_capacity"))
    widened = (wider != "").to_numpy() & (
        status == "upgrade" if named else table.cells(table.heading("capacity")).to_numpy() != ""
    )
    if (needed := (status == "upgrade") & named & ~widened).any():
        table.require("new_time")
    new_time = in_unit("new_time", both_ways(table, "new_time", needed))
    if not named:
        buildable &= cost != 0
    upgraded = (
        status == "upgrade"
        if named
        else ~np.isnan(new_time[:, 0]) | (widened & table.reading.options.congestion)
    )
    if (widened & buildable & ~upgraded).any():  # As release 1.0.0 reads them.
        text = tr(
            "{file}: without congestion, links with a new_capacity and no new_time count as new "
            "roads. To have them as widenings, read the input with --congestion."
        )
        table.conventions.free_flow_only = text.format(file=table.label)
        table.reading.findings.warn("widening", table.conventions.free_flow_only)
    exists = (status != "ignore") & (upgraded | ~buildable)
    built = np.where(buildable[:, None], _first(new_time, time), np.nan)
    return length, np.where(exists[:, None], time, np.nan), np.zeros(len(table), bool), built, cost


def _warn_of_oversights(table: Table, projects: Array, stated: bool) -> None:
    findings = table.reading.findings
    if stated and len(projects) > 1 and len(set(projects)) == 1 and projects[0]:
        text = tr('{file}: all candidates form one project, "{name}", built whole or not at all.')
        findings.warn("project", text.format(file=table.label, name=projects[0]))
    costly = [name for name in table.frame if re.search("(?i)cost|費", name)]
    named = table.heading("cost") or "cost" in (*table.reading.options.columns, *table.roles)
    if len(projects) and costly and not named:
        text = tr("{file}: lengths serve as costs. To use {name} instead, use --column cost=NAME.")
        findings.warn("cost", text.format(file=table.label, name=costly[0]))


def _directions(table: Table) -> Array:
    words = _DIRECTIONS
    if "b" in set(
        table.cells(table.heading("oneway")).str.lower()
    ):  # Else F and T could be truths.
        words = words | {"f": 1, "t": -1}
    return table.choices("oneway", words, 0, tr("Use 0 (both ways), 1 or -1."))


def _projects(table: Table, status: Array, road: Array, picked: Array) -> Array:
    project = table.cells(table.heading("project")).to_numpy(copy=True)
    table.texts("project")
    project[pd.Series(project).isin(DASHES)] = ""
    loose = np.flatnonzero(
        (status == "upgrade") & (project == "") & (picked | ("kind" in table.traits))
    )
    if len(loose):
        project[loose] = group_roads(table, loose, road)
        table.give("project", "project", np.where(project == "", None, project))
        table.read[table.roles["project"]] = ""
    return project


def read_roads(
    table: Table, ids: list[str], model: str, default: str, minutes: float, pickable: bool
) -> Roads:
    """Check a link table's attributes. ``default`` is the status where nothing else gives one."""
    picked, road = np.zeros(len(table), bool), np.full(len(table), "", object)
    if pickable and table.reading.options.upgrades:
        if model != "highway":
            raise InputError(tr("Upgrades can be picked only in the highway model."))
        (picked, road), default = pick_upgrades(table, ids), "existing"
    status = _statuses(table, default, picked)
    found = _highway(table, status) if model == "highway" else _plain(table, status, minutes)
    length, now, fast, built, cost = found
    now, built = (np.where(table.left_out[:, None], np.nan, time) for time in (now, built))
    force = table.choices("force", _FORCES, 0, tr("Use in or out, or leave it empty."))
    is_free, stated = np.isnan(built[:, 0]), table.heading("project")
    project = _projects(table, status, road, picked)
    _warn_of_oversights(table, project[~is_free], bool(stated))
    for row in np.flatnonzero(is_free & (force < 0)):
        table.fault("force", row, tr("it exists already, so it cannot be ruled out."))
    if model == "plain" and not table.heading("status"):
        bought = set(project[~is_free]) - {""}
        for row in (row for row in np.flatnonzero(is_free) if project[row] in bought):
            text = tr("{where}: it costs 0, so it exists whether or not its project is built.")
            table.reading.findings.warn("free_link", text.format(where=table.where(row)))
    ref, name = (table.cells(table.named(field)) for field in ("ref", "name"))
    return Roads(
        *(length, now, fast, built, np.where(is_free, 0.0, np.nan_to_num(cost))),
        *(_directions(table), project, force),
        kind=table.trait("kind", "").astype(object),
        name=name.where(name != "", ref).to_numpy(),
        exact=table.trait("exact", table.conventions.exact) & (status != "new"),
        off_the_ground=table.trait("off_the_ground", False),
        junctions=table.flags("junctions") | table.reading.options.join_crossings,
    )
