"""How input is read. Standard library only, since the plugin and the command's help share it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

METHODS = ("greedy2", "greedy1", "backward", "forward", "search", "exact")
FEW = 14  # So few candidates are always proven at once, and have their exact frontier as the curve.
MODELS = ("highway", "plain")
PERIODS = ("day", "hour")
PEAK_SHARE = 0.1  # Of a day's trips, those in its busiest hour.
RANKS = ("motorway", "trunk", "primary", "secondary", "tertiary", "unclassified", "residential")
ROAD_CLASSES = Path(__file__).with_name("road_classes.csv")
FORMAT_VERSION = 2  # A study is written as 1 if that can hold it.


@dataclass(frozen=True)
class ReadOptions:
    """The keyword arguments of ``read_problem``. Each is also a flag of the command."""

    model: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    statuses: Mapping[str, str] = field(default_factory=dict)
    expressway_speed: float = 80.0
    general_speed: float = 30.0
    snap: float = 1.0
    join_crossings: bool = False
    crs: str | None = None
    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    drop_unknown_zones: bool = False
    zones_by: str | None = None
    labels: Mapping[str, str] = field(default_factory=dict)
    length_unit: str | None = None
    speed_unit: str | None = None
    time_unit: str | None = None
    classes: str | None = None
    min_class: str | None = None
    upgrades: Sequence[tuple[str, str]] = ()
    cost_per_km: float | None = None
    connectors: int = 1
    connector_speed: float | None = None
    demand_where: Mapping[str, str] = field(default_factory=dict)
    demand_scale: float = 1.0
    period: str | None = None
    congestion: bool = False
    capacity_period: str | None = None
    new_capacity: float | None = None
    widen: int = 0
