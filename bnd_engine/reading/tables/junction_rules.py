"""What a source says of its junctions: where cars may not pass, and which turns they may take."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

LonLat = tuple[float, float]


class TurnRule(NamedTuple):
    """A turn from one link to another, by their ids, at a point or along some other links.

    It is banned or, if it ``is_only``, the only one allowed to drivers who come by ``from_id``.
    """

    from_id: str
    via_point: LonLat | None
    via_ids: tuple[str, ...]
    to_id: str
    is_only: bool


@dataclass
class JunctionRules:
    """No car passes a barrier, and no through traffic passes a gate."""

    turns: list[TurnRule] = field(default_factory=list)
    barriers: list[LonLat] = field(default_factory=list)
    gates: list[LonLat] = field(default_factory=list)
