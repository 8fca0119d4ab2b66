"""Warns of the columns that were not used, but look as if they would change the answer."""

from __future__ import annotations

from ...model.columns import QUANTITY_OF_ROLE, guess, plain_name, read_heading
from ...model.headings import words_of
from ...support.language import tr
from ..tables.bans import states_a_ban
from ..tables.cell_units import unreadable_time
from ..tables.cells import choice_key
from ..tables.columns_used import (
    holds_figures,
    mention_unused,
    roles_played,
    unused_columns,
    warn_of_unused_twins,
)
from ..tables.table import Table
from .codes import holds_direction_codes, names_a_direction
from .modes import holds_mode_codes, marked_as_closed
from .statuses import STATUSES, has_status

_SPEED_ROLES = ("speed", "general_speed", "expressway_speed")
_TRAFFIC_ROLES = ("capacity", "alpha", "beta", "toll")
# Words that suggest a role, but not surely enough for a column to be given it.
_HINTS = {
    "time": ("tt", "fft", "duration", "dauer", "minutes", "mins", "seconds", "secs", "impedance"),
    "speed": ("velocity", "vel", "vmax", "tempo", "tempolimit"),
}
# With one of these, a time is a moment, or not that of a drive.
# fmt: off
_OTHER_TIMES = frozenset((
    "edit", "edited", "create", "created", "creation", "update", "updated", "modified", "date",
    "datetime", "stamp", "zone", "survey", "surveyed", "count", "record", "recorded", "start",
    "end", "open", "opening", "closing", "construction", "build", "lead", "life", "lifetime",
    "walk", "walking", "bike", "cycle", "cycling", "green", "red",
))
# fmt: on
_STATUS_WORDS = {word: name for name, words in STATUSES.items() for word in (name, *words)}
# A street's name may have a compass point before or after it, in a column such as PREDIR.
_PLAIN_NAMES_OF_A_DIRECTION = frozenset(("oneway", "dir", "direction", "directed"))
_COMPASS = frozenset(("", "n", "s", "e", "w", "ne", "nw", "se", "sw"))
_WORTH_A_MENTION = (
    *("time", "toll", "lanes", "capacity", "access", "modes", "speed", "cost"),
    *("length", "distance"),
)


def question_unused_link_columns(table: Table, model: str) -> None:
    """Warn of unused columns that suit a role that is not played, or are a used one's twin."""
    unused = unused_columns(table)
    mentioned = [name for name in unused if any(map(plain_name(name).count, _WORTH_A_MENTION))]
    mention_unused(table, mentioned)

    is_downloaded = table.is_openstreetmap
    if is_downloaded:  # Its many tags have been read as far as they concern a car.
        unused = [heading for heading in unused if not _is_a_tag(heading)]

    open_roles = _open_roles(table, model)
    for heading in warn_of_unused_twins(table, unused):
        if "time" in open_roles and heading == table.heading("time"):
            fault = None if table.reading.options.model else unreadable_time(table, heading)
            if fault:
                text = tr("{fault} The column is not used: lengths and speeds give the times.")
                table.reading.findings.warn("unused_time", text.format(fault=fault))
                continue
        _question_closures(table, heading)
        role = next((role for role in open_roles if _looks_like(table, heading, role)), None)
        if role == "time" and heading == table.heading("time") and table.reading.options.model:
            _warn_of_unused_times(table, heading)
        elif role:
            _warn_of_unused_column(table, heading, role)


def question_unused_node_columns(table: Table) -> None:
    """Warn of a column that looks as if it marked the nodes that routes may not cross."""
    if table.heading("no_through") or "no_through" in (*table.roles, *table.reading.switched_off):
        return
    for heading in table.frame:
        if heading in table.used_columns or "centroid" not in words_of(heading):
            continue
        if set(table.peek(heading).str.lower()) - {""} in ({"0", "1"}, {"true", "false"}):
            _warn_of_unused_column(table, heading, "no_through")


def _is_a_tag(heading: str) -> bool:
    first_word = next(iter(words_of(heading)), "")
    return ":" in heading or first_word in {
        *("maxspeed", "minspeed", "lanes", "oneway", "turn", "direction", "toll", "source"),
        *(
            "destination",
            "duration",
            "capacity",
            "parking",
            "cycleway",
            "busway",
            "sidewalk",
            "timestamp",
        ),
    }


def _open_roles(table: Table, model: str) -> list[str]:
    """The roles that would count, but that no column plays and that nobody has switched off."""
    played = set(roles_played(table).values())
    roles = ["oneway", "time"]
    if model == "highway" and played.isdisjoint((*_SPEED_ROLES, "time")):
        roles.append("speed")
    if table.reading.options.congestion:
        roles += _TRAFFIC_ROLES
    if not table.is_openstreetmap:
        roles += ["status", "modes"]

    declined = {role for role, heading in table.roles.items() if not heading}
    settled = played | declined | table.reading.switched_off
    return [role for role in roles if role not in settled]


def _looks_like(table: Table, heading: str, role: str) -> bool:
    if role in QUANTITY_OF_ROLE:
        may_be_words = role == "speed"  # Such as a class of speed, or "signals".
        return _is_headed_like(heading, role) and (may_be_words or holds_figures(table, heading))
    if role == "modes":
        return holds_mode_codes(table, heading)
    if role == "status":
        return _holds_statuses(table, heading)
    return holds_direction_codes(table, heading) or _is_headed_as_a_direction(table, heading)


def _is_headed_like(heading: str, role: str) -> bool:
    said = read_heading(heading, role)
    words = words_of(heading)
    if role == "time" and not _OTHER_TIMES.isdisjoint(words):
        return False
    has_a_like_word = any(word.endswith(role) or word in _HINTS.get(role, ()) for word in words)
    names_a_speeds_unit = role == "speed" and said.unit in ("km/h", "mph")
    return bool(said.name or guess(role, [heading]) or has_a_like_word or names_a_speeds_unit)


def _is_headed_as_a_direction(table: Table, heading: str) -> bool:
    if not names_a_direction(heading):
        return False
    if plain_name(heading) in _PLAIN_NAMES_OF_A_DIRECTION:
        return True
    is_a_measure = any(guess(role, [heading]) for role in ("capacity", "lanes", "count"))
    return not is_a_measure and not set(table.peek(heading).str.lower()) <= _COMPASS


def _holds_statuses(table: Table, heading: str) -> bool:
    """Whether all its words are statuses, and by them some link does not exist."""
    if table.frame[heading].to_numpy().dtype != object:
        return False
    words = [word for word in table.peek(heading).unique() if word]
    statuses = {_STATUS_WORDS.get(choice_key(word)) for word in words}
    return None not in statuses and len(statuses) > 1


def _question_closures(table: Table, heading: str) -> None:
    """A proposal is not open yet, so only today's roads count."""
    is_closed = marked_as_closed(table, heading) & ~table.is_left_out
    if not is_closed.any() or "modes" in table.reading.switched_off:
        return
    is_closed &= ~has_status(table, "new", "ignore")
    if is_closed.any():
        text = tr(
            "{file}: the column {name} is not used, though it seems to close {count:,} links. To "
            "leave them out, give them the status ignore, or use --column modes=NAME."
        )
        message = text.format(file=table.label, name=heading, count=is_closed.sum())
        table.reading.findings.warn_once("unused", message)


def _warn_of_unused_column(table: Table, heading: str, role: str) -> None:
    text = tr(
        "{file}: the column {name} is not used. If it should be, give it a role with --column "
        "{role}=NAME."
    )
    message = text.format(file=table.label, name=heading, role=role)
    if role == "modes" and not states_a_ban(heading):
        message += " " + tr("It must say who may use each link, not who may not.")
    table.reading.findings.warn_once("unused", message)


def _warn_of_unused_times(table: Table, heading: str) -> None:
    text = tr(
        "{file}: the column {name} is not used, as the highway model works out times from lengths "
        "and speeds. To route on it, leave --model automatic, or choose plain."
    )
    table.reading.findings.warn("unused_time", text.format(file=table.label, name=heading))
