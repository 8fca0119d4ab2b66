"""The U-turns by which a driver could get round a banned turn.

A graph of nodes lets a route turn round at any node. That is of use only beside a banned turn: go
on a little, turn round, and make the turn from the other side. Like car routers, we allow a U-turn
only at a dead end. To ban it at every node would make the graph several times as large, so it is
banned just where it would beat the lawful way round, at free flow.
"""

from __future__ import annotations

import heapq
import math
from collections import defaultdict
from typing import NamedTuple

from .legs import BannedPaths, Legs, Path, opposite

# A way round is usually found within a few dozen legs. Beyond so many, a U-turn is allowed.
_MOST_LEGS_SEARCHED = 1000


class UTurns(NamedTuple):
    """Each is a leg and its opposite."""

    needless: set[Path]  # There is a lawful way round, so banning these cuts nothing off.
    doubtful: set[Path]  # None was found.


class _Search(NamedTuple):
    """Times from the end of the leg at which some bans start."""

    way_round: float  # To the start of the farthest goal, or as far as the search went.
    is_found: bool
    time_to: dict[int, float]  # To the end of each leg on the way that is no dead end.


def evading_u_turns(legs: Legs, banned: BannedPaths) -> UTurns:
    """The U-turns to ban as well."""
    by_first_leg = defaultdict(list)
    for path in banned.paths:
        if legs.is_through[path[0]] and legs.is_through[path[-1]]:
            by_first_leg[path[0]].append(path)

    u_turns = UTurns(set(), set())
    for first_leg, paths in by_first_leg.items():
        search = _search(legs, banned, first_leg, goals={path[-1] for path in paths})
        kind = u_turns.needless if search.is_found else u_turns.doubtful
        for leg in _legs_before_a_u_turn(legs, paths, search):
            if leg != first_leg and legs.is_open[opposite(leg)]:
                kind.add((leg, opposite(leg)))
    return u_turns


def _legs_before_a_u_turn(legs: Legs, paths: list[Path], search: _Search) -> list[int]:
    """The legs at whose end a U-turn would be quicker than the lawful way round these paths."""
    # There and back takes twice the time, less the via links, which are driven once.
    via_time = max(sum(legs.time[leg] for leg in path[1:-1]) for path in paths)
    near = [leg for leg, time in search.time_to.items() if 2 * time - via_time < search.way_round]
    proposals = [onward for leg in near for onward in legs.after(leg) if not legs.exists[onward]]
    return near + proposals


def _search(legs: Legs, banned: BannedPaths, first_leg: int, goals: set[int]) -> _Search:
    """Dijkstra's algorithm on the driver's states, until each goal has been entered lawfully."""
    queue: list[tuple[float, Path]] = [(0.0, (first_leg,))]
    settled: set[Path] = set()
    time_to: dict[int, float] = {}

    while queue:
        time, state = heapq.heappop(queue)
        if state in settled:
            continue
        settled.add(state)

        leg = state[-1]
        back = opposite(leg)
        steps = banned.steps(state, legs.through_legs_leaving[legs.head[leg]])
        without_a_u_turn = [step for step in steps if step[-1] != back]
        if without_a_u_turn:
            time_to.setdefault(leg, time)

        for step in without_a_u_turn or steps:
            goals.discard(step[-1])
            if step not in settled:
                heapq.heappush(queue, (time + legs.time[step[-1]], step))
        if not goals or len(settled) == _MOST_LEGS_SEARCHED:
            return _Search(time, is_found=not goals, time_to=time_to)

    return _Search(math.inf, is_found=False, time_to=time_to)
