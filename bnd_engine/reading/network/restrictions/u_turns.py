"""The U-turns by which a driver could get round a banned turn.

A graph of nodes lets a route turn round at any node. That is of use only beside a banned turn: go
on a little, turn round, and make the turn from the other side. Like car routers, we allow a U-turn
only at a dead end. To ban it at every node would make the graph several times as large, so it is
banned just where it would beat the lawful way round, at free flow.
"""

from __future__ import annotations

import heapq
from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import islice
from typing import NamedTuple

from .legs import BannedPaths, Legs, Path, opposite

# A way round is usually found within a few dozen legs. Beyond so many, a U-turn is allowed.
_MOST_LEGS_SEARCHED = 500


class UTurns(NamedTuple):
    """Each is a leg and its opposite."""

    needless: set[Path]  # There is a lawful way round, so banning these cuts nothing off.
    doubtful: set[Path]  # None was found, as far as the search had to go.


def evading_u_turns(legs: Legs, banned: BannedPaths) -> UTurns:
    """The U-turns to ban as well."""
    by_first_leg = defaultdict(list)
    for path in banned.paths:
        if legs.is_through[path[0]] and legs.is_through[path[-1]]:
            by_first_leg[path[0]].append(path)

    u_turns = UTurns(set(), set())
    for paths in by_first_leg.values():
        way_round = _WayRound(legs, banned, paths)
        turning_legs = list(_legs_to_turn_round_on(legs, banned, paths, way_round))
        kind = u_turns.needless if way_round.is_found else u_turns.doubtful
        kind.update((leg, opposite(leg)) for leg in turning_legs if legs.is_open[opposite(leg)])
    return u_turns


class _WayRound:
    """The lawful way from the first leg of some banned paths into each of their last legs.

    It is searched for only as far as the questions asked of it need.
    """

    def __init__(self, legs: Legs, banned: BannedPaths, paths: list[Path]) -> None:
        self._goals = {path[-1] for path in paths}
        self._arrivals = _drive(legs, banned, first_leg=paths[0][0], may_use=None)
        self._legs_left = _MOST_LEGS_SEARCHED
        self._time = 0.0

    @property
    def is_found(self) -> bool:
        return not self._goals

    def takes_longer_than(self, time: float) -> bool:
        """False also where the search has been given up before it came that far."""
        while self._goals and self._legs_left and self._time <= time:
            arrival = next(self._arrivals, None)
            if arrival is None:  # There is no lawful way at all.
                return True
            self._time, _, onward_legs = arrival
            self._goals.difference_update(onward_legs)
            self._legs_left -= 1
        return self._time > time


def _legs_to_turn_round_on(
    legs: Legs, banned: BannedPaths, paths: list[Path], way_round: _WayRound
) -> Iterator[int]:
    """The legs at whose end a U-turn would get round these paths sooner than the lawful way."""
    first_leg = paths[0][0]
    via_legs = {leg for path in paths for leg in path[1:-1]}
    via_time = max(sum(legs.time[leg] for leg in path[1:-1]) for path in paths)

    def leads_there_and_back(leg: int) -> bool:
        return legs.is_through[opposite(leg)] or leg in via_legs

    arrivals = _drive(legs, banned, first_leg, may_use=leads_there_and_back)
    for time, leg, onward_legs in islice(arrivals, _MOST_LEGS_SEARCHED):
        # There and back takes twice the time, less the via links, which are driven once.
        if not way_round.takes_longer_than(2 * time - via_time):
            return

        is_a_dead_end = set(onward_legs) <= {opposite(leg)}
        if leg != first_leg and not is_a_dead_end:
            yield leg
        yield from (proposal for proposal in legs.after(leg) if not legs.exists[proposal])


def _drive(
    legs: Legs, banned: BannedPaths, first_leg: int, may_use: Callable[[int], bool] | None
) -> Iterator[tuple[float, int, list[int]]]:
    """Dijkstra's algorithm on the driver's states, with U-turns only at dead ends.

    Yields, nearest first, the time from the end of the first leg to the end of another, that leg,
    and the legs that may lawfully follow it.
    """
    queue: list[tuple[float, Path]] = [(0.0, (first_leg,))]
    settled: set[Path] = set()
    while queue:
        time, state = heapq.heappop(queue)
        if state in settled:
            continue
        settled.add(state)

        leg = state[-1]
        back = opposite(leg)
        steps = banned.steps(state, legs.through_legs_leaving[legs.head[leg]])
        steps = [step for step in steps if step[-1] != back] or steps
        yield time, leg, [step[-1] for step in steps]

        for step in steps:
            if step not in settled and (may_use is None or may_use(step[-1])):
                heapq.heappush(queue, (time + legs.time[step[-1]], step))
