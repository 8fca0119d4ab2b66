"""A road's long section: the heights of the ground and of the road along it.

It travels with the road as a text in the column ``long_section``, so that a study can draw it
without the terrain. Standard library only.
"""

from __future__ import annotations

import json
import math
from dataclasses import asdict, dataclass

Span = tuple[float, float]  # From and to, in metres along the road.

_SAME_LENGTH = 0.005  # A flat map is true to scale within this share.
_ROUNDING_METRES = 0.1


@dataclass(frozen=True)
class LongSection:
    """All in metres. The heights are at even steps, from the road's start to its end."""

    length: float
    ground: list[float]
    road: list[float]
    tunnels: list[Span]
    bridges: list[Span]

    @property
    def stations(self) -> list[float]:
        """How far along the road each height is."""
        steps = len(self.road) - 1
        return [self.length * step / steps for step in range(steps + 1)]

    def fits(self, km: float) -> bool:
        """Whether a line of this length can be the one that it was made for."""
        return abs(1000 * km - self.length) <= _SAME_LENGTH * self.length + _ROUNDING_METRES

    def road_at(self, metres: float) -> float:
        """The road's height so far along it."""
        steps = len(self.road) - 1
        position = min(max(metres / self.length, 0), 1) * steps
        before = min(int(position), steps - 1)
        return self.road[before] + (position - before) * (self.road[before + 1] - self.road[before])

    def to_text(self) -> str:
        return json.dumps(asdict(self), separators=(",", ":"))

    @classmethod
    def from_text(cls, text: object) -> LongSection | None:
        """None for anything else than a long section, since the column is the user's to edit."""
        try:
            parts = json.loads(str(text))
            section = cls(
                length=_number(parts["length"]),
                ground=[_number(height) for height in parts["ground"]],
                road=[_number(height) for height in parts["road"]],
                tunnels=[(_number(start), _number(end)) for start, end in parts["tunnels"]],
                bridges=[(_number(start), _number(end)) for start, end in parts["bridges"]],
            )
        except (ValueError, TypeError, KeyError, RecursionError):
            return None
        is_whole = section.length > 0 and len(section.ground) == len(section.road) > 1
        return section if is_whole else None


def _number(value: float) -> float:
    if not math.isfinite(value):
        raise ValueError(value)
    return float(value)
