"""How input is read. Standard library only, since the plugin and the command's help share it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

METHODS = ("greedy2", "greedy1", "backward", "forward", "search", "exact")
MODELS = ("highway", "plain")


@dataclass(frozen=True)
class ReadOptions:
    """The keyword arguments of ``read_problem``. Each is also a flag of the command."""

    model: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    statuses: Mapping[str, str] = field(default_factory=dict)
    existing: object = None
    expressway_speed: float = 80.0
    general_speed: float = 30.0
    snap: float = 1.0
    join_crossings: bool = False
    crs: str | None = None
    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    drop_unknown_zones: bool = False
    gravity: bool = False
    force_in: Sequence[str] = ()
    force_out: Sequence[str] = ()
    rules: object = None
    weights: Mapping[str, float] = field(default_factory=dict)
    labels: Mapping[str, str] = field(default_factory=dict)
