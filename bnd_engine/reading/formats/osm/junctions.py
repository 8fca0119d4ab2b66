"""What barrier nodes and restriction relations mean for a car."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from ...tables.junction_rules import JunctionRules, LonLat, TurnRule
from .access import ACCESS_ONLY, CLOSED, barrier_access

_CARS = ("motorcar", "motor_vehicle", "vehicle")
_RESTRICTION_KEYS = (*(f"restriction:{vehicle}" for vehicle in _CARS), "restriction")
_RELATION_TYPES = _RESTRICTION_KEYS  # The older way to say whom a restriction is for.
_TIME_KEYS = ("time", "hour_on", "hour_off", "day_on", "day_off", "date_on", "date_off")
_WORKING_DAY = (8, 17)  # A ban that lasts from the one peak to the other meets most trips.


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
        if tags.get("type", "restriction") not in _RELATION_TYPES or excepted.intersection(_CARS):
            return

        value = next((tags[key] for key in _RESTRICTION_KEYS if key in tags), "")
        # A ban on turning at a red light bars no route.
        bars_a_route = value.startswith(("no_", "only_")) and not value.endswith("_on_red")
        if not bars_a_route:
            self.timed_count += any(f"{key}:conditional" in tags for key in _RESTRICTION_KEYS)
        elif any(key in tags for key in _TIME_KEYS) and not _spans_the_working_day(tags):
            self.timed_count += 1
        else:
            self._relations.append(_Relation(members, is_only=value.startswith("only_")))

    def finish(self, point_of: Callable[[int], LonLat | None]) -> None:
        """Make the turn rules, once the file has given the positions of the via nodes."""
        for relation in self._relations:
            via_nodes = relation.refs("n", "via")
            via_ids = tuple(map(str, relation.refs("w", "via")))
            via_point = point_of(via_nodes[0]) if len(via_nodes) == 1 else None
            if (via_point is None) == (not via_ids):  # It needs the one or the other.
                continue

            # No_entry has several ways in, and no_exit several ways out.
            self.rules.turns += [
                TurnRule(str(from_way), via_point, via_ids, str(to_way), relation.is_only)
                for from_way in relation.refs("w", "from")
                for to_way in relation.refs("w", "to")
            ]


def _spans_the_working_day(tags: Mapping[str, str]) -> bool:
    """Whether a restriction holds from morning to evening, on every weekday of the year."""
    on_weekdays = tags.get("day_on", "mo").lower().startswith("mo")
    on_weekdays &= tags.get("day_off", "fr").lower().startswith(("fr", "sa", "su"))
    start = re.fullmatch(r"(\d+)(:00)?", tags.get("hour_on", ""))
    end = re.fullmatch(r"(\d+)(:\d\d)?", tags.get("hour_off", ""))
    if not (on_weekdays and start and end) or "date_on" in tags:
        return False

    morning, evening = _WORKING_DAY
    return int(start[1]) <= morning and int(end[1]) >= evening
