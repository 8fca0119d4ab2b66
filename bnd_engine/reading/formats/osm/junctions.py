"""What barrier nodes and restriction relations mean for a car."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from ...tables.junction_rules import JunctionRules, LonLat, TurnRule
from .access import ACCESS_ONLY, CLOSED, barrier_access

_CARS = ("motorcar", "motor_vehicle", "vehicle")
_RESTRICTION_KEYS = (*(f"restriction:{vehicle}" for vehicle in _CARS), "restriction")
RELATION_TYPES = _RESTRICTION_KEYS  # Older files have type=restriction:motorcar.
_TIME_KEYS = ("time", "hour_on", "hour_off", "day_on", "day_off", "date_on", "date_off")

# Hours of the day. Most trips are made between them, so a ban that spans them is applied.
_WORK_STARTS = 8
_WORK_ENDS = 17

_NODE = "n"
_WAY = "w"


class Member(NamedTuple):
    """A relation's member. ``kind`` is "n" for a node and "w" for a way."""

    kind: str
    ref: int
    role: str


class _Relation(NamedTuple):
    members: list[Member]
    is_only: bool

    def refs(self, kind: str, role: str) -> list[int]:
        return [member.ref for member in self.members if (member.kind, member.role) == (kind, role)]


@dataclass
class Junctions:
    """Collects a file's barriers and restrictions as it is read."""

    rules: JunctionRules = field(default_factory=JunctionRules)
    timed_count: int = 0  # Of the restrictions that hold only at some times.
    incomplete_count: int = 0  # Of those whose junction the file does not give.
    _relations: list[_Relation] = field(default_factory=list)

    def add_barrier(self, tags: Mapping[str, str], point: LonLat) -> None:
        """Take a node that has the tag barrier."""
        access = barrier_access(tags)
        if access == CLOSED:
            self.rules.barriers.append(point)
        elif access == ACCESS_ONLY:
            self.rules.gates.append(point)

    def add_relation(self, tags: Mapping[str, str], members: list[Member]) -> None:
        """Take a relation, if it is a turn restriction that holds for cars through the day."""
        excepted = {vehicle.strip() for vehicle in tags.get("except", "").split(";")}
        if tags.get("type") not in RELATION_TYPES or excepted.intersection(_CARS):
            return

        value = next((tags[key] for key in _RESTRICTION_KEYS if key in tags), "")
        if _holds_at_some_times(value, tags):
            self.timed_count += 1
        elif _bars_a_route(value):
            self._relations.append(_Relation(members, is_only=value.startswith("only_")))

    def finish(self, point_of: Callable[[int], LonLat | None]) -> None:
        """Make the turn rules, once the file has given the positions of the via nodes."""
        for relation in self._relations:
            via_nodes = relation.refs(_NODE, "via")
            via_ways = tuple(map(str, relation.refs(_WAY, "via")))
            via_point = point_of(via_nodes[0]) if len(via_nodes) == 1 else None
            goes_via_a_node = via_point is not None and not via_ways
            goes_via_ways = bool(via_ways) and not via_nodes
            if not (goes_via_a_node or goes_via_ways):
                self.incomplete_count += 1
                continue

            # No_entry has several ways in, and no_exit several ways out.
            self.rules.turns += [
                TurnRule(str(from_way), via_point, via_ways, str(to_way), is_only=relation.is_only)
                for from_way in relation.refs(_WAY, "from")
                for to_way in relation.refs(_WAY, "to")
            ]


def _bars_a_route(value: str) -> bool:
    """A ban on turning at a red light does not."""
    return value.startswith(("no_", "only_")) and not value.endswith("_on_red")


def _holds_at_some_times(value: str, tags: Mapping[str, str]) -> bool:
    """Times are given by a conditional tag in place of the value, or by older tags beside it."""
    if not _bars_a_route(value):
        return any(f"{key}:conditional" in tags for key in _RESTRICTION_KEYS)
    return any(key in tags for key in _TIME_KEYS) and not _spans_the_working_day(tags)


def _spans_the_working_day(tags: Mapping[str, str]) -> bool:
    """Whether a restriction holds from morning to evening, on every weekday of the year."""
    from_monday = tags.get("day_on", "mo").lower().startswith("mo")
    through_friday = tags.get("day_off", "fr").lower().startswith(("fr", "sa", "su"))
    all_year = "date_on" not in tags
    from_morning = _hour(tags.get("hour_on", "")) <= _WORK_STARTS
    until_evening = _hour(tags.get("hour_off", "")) >= _WORK_ENDS
    return from_monday and through_friday and all_year and from_morning and until_evening


def _hour(text: str) -> float:
    """7.5 for "07:30"; NaN for anything but one time of day."""
    time = re.fullmatch(r"(\d+)(?::(\d\d))?", text)
    if time is None:
        return math.nan
    hours, minutes = map(int, time.groups("0"))
    return hours + minutes / 60
