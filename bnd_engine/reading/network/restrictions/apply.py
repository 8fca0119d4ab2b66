"""The rules of a network, and the steps that build them into its arcs."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from ....model.arrays import BoolArray, IntArray
from ....model.connectivity import connected_parts, reachable
from ...tables.junction_rules import JunctionRules, TurnRule
from ..arcs import Arcs
from ..layout import Layout
from ..pieces import NO_MATCH, matching_rows
from .barriers import on_the_plane
from .legs import BannedPaths, Legs, Path
from .splitting import Rewired, split_junctions
from .through_traffic import close_to_through_traffic
from .turns import Restriction, banned_by
from .u_turns import evading_u_turns


@dataclass
class Rules:
    """``is_access_only`` is by [link, direction]. Nodes are numbered as in the layout."""

    is_access_only: BoolArray
    restrictions: list[Restriction] = field(default_factory=list)
    gates: IntArray = field(default_factory=lambda: np.empty(0, np.int64))

    def access_only_arcs(self, arcs: Arcs, junction: IntArray) -> BoolArray:
        """Today's arcs that are closed to through traffic. An upgraded street is open to all."""
        on_a_street = self.is_access_only[arcs.link, arcs.reverse.astype(int)]
        behind_a_gate = np.isin(junction[arcs.tail], self.gates)
        return (on_a_street | behind_a_gate) & arcs.is_todays_road

    def behind_zones(self, zone_count: int) -> Rules:
        """The same rules, once so many zones have become the first nodes."""
        restrictions = [
            rule if rule.via_node is None else rule._replace(via_node=rule.via_node + zone_count)
            for rule in self.restrictions
        ]
        return Rules(self.is_access_only, restrictions, self.gates + zone_count)


def locate_rules(
    rules: JunctionRules, link_of: dict[str, int], layout: Layout, is_access_only: BoolArray
) -> Rules:
    """Find a source's rules in the layout. One that names a way which is no road here is moot."""

    def is_on_the_roads(turn: TurnRule) -> bool:
        return all(name in link_of for name in (turn.from_id, *turn.via_ids, turn.to_id))

    turns = [turn for turn in rules.turns if is_on_the_roads(turn)]
    via_points = [turn.via_point for turn in turns if turn.via_point is not None]
    nodes = matching_rows(layout.position, on_the_plane(via_points + rules.gates, layout.plane))
    node_at = dict(zip(via_points, nodes.tolist()))
    gates = nodes[len(via_points) :]

    restrictions = [
        Restriction(
            from_link=link_of[turn.from_id],
            via_node=None if turn.via_point is None else node_at[turn.via_point],
            via_links=frozenset(link_of[name] for name in turn.via_ids),
            to_link=link_of[turn.to_id],
            is_only=turn.is_only,
        )
        for turn in turns
    ]
    on_a_junction = [rule for rule in restrictions if rule.via_node != NO_MATCH]
    return Rules(is_access_only, on_a_junction, gates[gates != NO_MATCH])


class Turns:
    """The bans that the restrictions put on a network's arcs."""

    def __init__(self, arcs: Arcs, rules: Rules, node_count: int) -> None:
        self._arcs = arcs
        self._node_count = node_count

        is_access_only = rules.access_only_arcs(arcs, junction=np.arange(node_count))
        self._legs = Legs(arcs, arcs.is_todays_road & ~is_access_only, node_count)

        bans = [banned_by(restriction, self._legs) for restriction in rules.restrictions]
        fitting = [paths for paths in bans if paths is not None]
        self.restriction_count = len(fitting)
        self._signed = BannedPaths(path for paths in fitting for path in paths)

    def as_signed(self) -> Rewired:
        """The network without the banned turns. A route may still turn round anywhere."""
        return self._also_without(set())

    def without_evasion(self, zone_count: int) -> Rewired:
        """The network without the U-turns that would undo a ban, unless a zone needs them."""
        u_turns = evading_u_turns(self._legs, self._signed)
        strict = self._also_without(u_turns.needless | u_turns.doubtful)
        if _served_zone_count(strict, zone_count) == zone_count:
            return strict

        # Of those that serve equally many zones, max takes the first, which is the strictest.
        choices = (strict, self._also_without(u_turns.needless), self.as_signed())
        return max(choices, key=lambda network: _served_zone_count(network, zone_count))

    def _also_without(self, u_turns: set[Path]) -> Rewired:
        banned = BannedPaths(self._signed.paths | u_turns)
        return split_junctions(self._arcs, self._legs, banned, self._node_count)


def _served_zone_count(network: Rewired, zone_count: int) -> int:
    """How many zones lie on a round trip from the main network, with everything built."""
    tail = network.arcs.tail
    head = network.arcs.head
    leaves_a_road = tail >= zone_count
    enters_a_road = head >= zone_count
    on_the_roads = leaves_a_road & enters_a_road
    part = connected_parts(
        tail[on_the_roads], head[on_the_roads], len(network.junction), strong=True
    )
    is_main = part == np.bincount(part).argmax()

    can_be_reached = reachable(tail[leaves_a_road], head[leaves_a_road], is_main)
    can_be_left = reachable(head[enters_a_road], tail[enters_a_road], is_main)
    return int((can_be_reached & can_be_left)[:zone_count].sum())


def keep_out_through_traffic(network: Rewired, rules: Rules, zone_count: int) -> Rewired:
    """Leave the streets for access only to the zones that need them."""
    is_access_only = rules.access_only_arcs(network.arcs, network.junction)
    if not is_access_only.any():
        return network
    return close_to_through_traffic(network, is_access_only, zone_count)
