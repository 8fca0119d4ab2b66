"""What each link offers today and once built, in the highway and the plain model."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass, fields

import numpy as np

from ..model.columns import plain_name
from ..model.errors import InputError
from ..model.geometry import has_unit, lengths_km
from ..model.problem import Array
from ..support.language import tr
from .tables.cells import DASHES
from .tables.table import Table, choice_key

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
_FORCES = {
    **dict.fromkeys(("0", "open", "free"), 0),
    **dict.fromkeys(("1", "in", "build"), 1),
    **dict.fromkeys(("-1", "out", "skip"), -1),
}


@dataclass
class Roads:
    """One entry a link. A time is NaN where there is no such road."""

    length: Array
    time_now: Array
    expressway_now: Array
    time_built: Array
    cost: Array
    direction: Array
    project: Array
    force: Array

    def joined(self, other: Roads) -> Roads:
        names = [item.name for item in fields(self)]
        return Roads(*(np.append(getattr(self, name), getattr(other, name)) for name in names))


def _statuses(table: Table, default: str) -> Array:
    if not table.heading("status"):
        return np.full(len(table), default)
    meanings = {word: status for status, words in STATUSES.items() for word in (status, *words)}
    for value, meaning in table.reading.options.statuses.items():
        if meaning not in STATUSES:
            text = tr('"{value}" is not a status. Use one of {names}.')
            raise InputError(text.format(value=meaning, names=", ".join(STATUSES)))
        meanings[choice_key(str(value))] = meaning
    advice = tr(
        "Use {names}, or say what it means with --status VALUE=MEANING.", names=", ".join(STATUSES)
    )
    status = table.choices("status", meanings, meanings.get(""), advice)
    counts = ", ".join(f"{name} {count:,}" for name, count in Counter(status.tolist()).items())
    note = tr("{file}: links by status: {counts}.", file=table.label, counts=counts)
    table.reading.findings.notes.append(note)
    return status


def _lengths(table: Table, needed: Array) -> Array:
    """The length column where it is filled, else the measured length."""
    shapes = table.geometry
    measurable = shapes is not None and has_unit(shapes.crs)
    # A straight line between two nodes is no stand-in for one road length among many.
    length = table.numbers("length_km", required=needed & (table.lines_are_made or not measurable))
    given = table.heading("length_km")
    if shapes is None or not measurable:
        if needed.any() and not given:
            text = tr(
                "{file}: there is no length_km column, and lengths cannot be measured without "
                "geometry in a known CRS. Add the column or a .prj file, or use --crs."
            )
            raise InputError(text.format(file=table.label))
        return length
    if given and (table.lines_are_made or not np.isnan(length).any()):
        return length
    if table.lines_are_made and not needed.any():
        return length
    measured = lengths_km(shapes, table.label)
    for row in np.flatnonzero(np.isnan(length) & np.isnan(measured) & needed):
        table.fault("geometry", row, tr("it has neither a length nor a line to measure."))
    others = [name for name in table.frame if plain_name(name) in ("length", "distance", "延長")]
    if needed.any() and (given or others):
        text = tr("{file}: {count:,} lengths were measured on the map, for want of a length_km.")
        table.reading.findings.notes.append(
            text.format(file=table.label, count=np.isnan(length).sum())
        )
    return np.where(np.isnan(length), measured, length)


def _first(*choices: Array | float) -> Array:
    result = np.asarray(choices[0])
    for choice in choices[1:]:
        result = np.where(np.isnan(result), choice, result)
    return result


def _highway(table: Table, default: str) -> tuple[Array, ...]:
    options, status = table.reading.options, _statuses(table, default)
    length = np.nan_to_num(_lengths(table, status != "ignore"))
    own, general, express = (
        table.numbers(role, required=False, least="positive")
        for role in ("speed", "general_speed", "expressway_speed")
    )
    is_new, is_fast = status == "new", status == "expressway"
    buildable = is_new | (status == "upgrade")
    now = np.where(
        is_fast,
        _first(own, express, options.expressway_speed),
        _first(own, general, options.general_speed),
    )
    built = _first(express, np.where(is_new, own, np.nan), options.expressway_speed)
    if ((status == "upgrade") & ~np.isnan(own) & np.isnan(express)).any():
        text = tr(
            "{file}: for upgrades, {column} is the speed of today's road; expressway_speed gives "
            "the speed once built."
        )
        table.reading.findings.notes.append(
            text.format(file=table.label, column=table.heading("speed"))
        )
    cost = table.numbers("cost", required=buildable) if table.heading("cost") else length
    time_now = np.where(is_new | (status == "ignore"), np.nan, length / now)
    return length, time_now, is_fast, np.where(buildable, length / built, np.nan), cost


def _plain(table: Table, default: str) -> tuple[Array, ...]:
    status = _statuses(table, default)
    buildable = (status == "new") | (status == "upgrade")
    table.require("time", *(["cost"] if buildable.any() else []))
    time = np.nan_to_num(table.numbers("time", required=status != "ignore"))
    cost = table.numbers("cost", required=buildable)
    named = bool(table.heading("status"))
    if named and (status == "upgrade").any():
        table.require("new_time")
    new_time = table.numbers("new_time", required=(status == "upgrade") & named)
    if not named:
        buildable &= cost != 0
    upgraded = status == "upgrade" if named else ~np.isnan(new_time)
    exists = (status != "ignore") & (upgraded | ~buildable)
    length = _lengths(table, np.zeros(len(table), bool))
    built = np.where(buildable, _first(new_time, time), np.nan)
    return length, np.where(exists, time, np.nan), np.zeros(len(table), bool), built, cost


def _warn_of_oversights(table: Table, projects: Array) -> None:
    findings = table.reading.findings
    if len(projects) > 1 and len(set(projects)) == 1 and projects[0]:
        text = tr('{file}: all candidates form one project, "{name}", built whole or not at all.')
        findings.warn("project", text.format(file=table.label, name=projects[0]))
    costly = [name for name in table.frame if re.search("(?i)cost|費", name)]
    named = table.heading("cost") or "cost" in table.reading.options.columns
    if len(projects) and costly and not named:
        text = tr("{file}: lengths serve as costs. To use {name} instead, use --column cost=NAME.")
        findings.warn("cost", text.format(file=table.label, name=costly[0]))


def read_roads(table: Table, model: str, default: str) -> Roads:
    """Check a link table's attributes. ``default`` is the status where no column gives one."""
    length, now, fast, built, cost = (_highway if model == "highway" else _plain)(table, default)
    direction = table.choices("oneway", _DIRECTIONS, 0, tr("Use 0 (both ways), 1 or -1."))
    force = table.choices("force", _FORCES, 0, tr("Use in or out, or leave it empty."))
    now, built = (np.where(table.left_out, np.nan, time) for time in (now, built))
    project = np.array(["" if name in DASHES else name for name in table.texts("project")], object)
    _warn_of_oversights(table, project[~np.isnan(built)])
    for row in np.flatnonzero(np.isnan(built) & (force < 0)):
        table.fault("force", row, tr("it exists already, so it cannot be ruled out."))
    if model == "plain" and not table.heading("status"):
        bought = set(project[~np.isnan(built)]) - {""}
        for row in (row for row in np.flatnonzero(np.isnan(built)) if project[row] in bought):
            text = tr("{where}: it costs 0, so it exists whether or not its project is built.")
            table.reading.findings.warn("free_link", text.format(where=table.where(row)))
    cost = np.where(np.isnan(built), 0.0, np.nan_to_num(cost))
    return Roads(length, now, fast, built, cost, direction, project, force)
