"""How input is read. Standard library only, since the plugin and the command's help share it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

METHODS = ("greedy2", "greedy1", "backward", "forward", "search", "exact")
MODELS = ("highway", "plain")
PERIODS = ("day", "hour")

# So few projects have so few designs that all can be priced. The best is then always proven at
# once, and the budget curve is exact.
FEW_PROJECTS = 14
NEGLIGIBLE_GAP = 1e-7  # A smaller gap is rounding in the bound, and counts as a proof.

# A proposal that keeps less of its saving when trips are spread over their places gets a warning.
DOUBTFUL_KEPT = 0.5

PEAK_SHARE = 0.1  # Of a day's trips, those in its busiest hour.

# OpenStreetMap's road classes from the highest down, and the table of their speeds and lanes.
ROAD_CLASS_RANKS = (
    "motorway",
    "trunk",
    "primary",
    "secondary",
    "tertiary",
    "unclassified",
    "residential",
)
ROAD_CLASSES = Path(__file__).with_name("road_classes.csv")

FORMAT_VERSION = 2  # The newest version of a study's file. One is written as 1 if that can hold it.


@dataclass(frozen=True)
class ReadOptions:
    """The keyword arguments of ``read_problem``. Each is also a flag of the command.

    Parameters
    ----------
    model : {"highway", "plain"}, optional
        How links become arcs. By default highway, or plain for GMNS and for a table of times.
        If highway is named, a column of times is not used.
    columns : mapping of str to str, optional
        The heading for a role, such as ``{"from_id": "START"}``. "" switches the role off.
    statuses : mapping of str to str, optional
        The meaning of a value in the status column: "existing", "expressway", "new", "upgrade"
        or "ignore".
    expressway_speed : float, default 80
        In km/h, on expressways without a speed of their own.
    general_speed : float, default 30
        In km/h, on general roads without a speed of their own. OpenStreetMap's roads go by their
        class unless this is given.
    snap : float, default 1
        In metres. Line ends this close meet. Unless it is given, proposals reach 25 m to
        OpenStreetMap's roads.
    join_crossings : bool, default False
        Whether lines that cross meet there, rather than bridge each other.
    crs : str, optional
        The CRS of inputs that have none, such as "EPSG:6677".
    sheet : str, optional
        The demand workbook's sheet, or the matrix of an OMX file.
    encoding : str, optional
        The encoding of text that is not UTF-8. By default it is detected.
    decimal : {"point", "comma"}, optional
        The decimal mark. By default it is detected.
    drop_unknown_zones : bool, default False
        Whether to leave out the demand of zones that match no node, rather than refuse it.
    zones_by : {"id", "zone", "name"}, optional
        The nodes' attribute that the demand's zones match. By default the one that matches most.
    labels : mapping of str to str, optional
        What messages call an input, such as ``{"links": "Roads"}``. By default its file's name.
    length_unit : {"km", "m", "mi", "ft"}, optional
        The unit of the links' lengths, whatever their heading says.
    speed_unit : {"km/h", "mph", "m/s", "knots"}, optional
        The same for their speeds.
    time_unit : {"min", "s", "h"}, optional
        The same for their times.
    classes : str, optional
        The path of a CSV file with speeds and lanes for OpenStreetMap's road classes.
    min_class : str, optional
        The lowest of OpenStreetMap's road classes to keep, such as "secondary".
    upgrades : sequence of (str, str), optional
        Fields and values that pick the roads that may be upgraded, such as ``("class", "trunk")``.
    cost_per_km : float, optional
        The cost of a km of those candidates that have no cost, in the unit of the budgets.
    connectors : int, default 1
        The most connectors for each zone that is a polygon.
    connector_speed : float, optional
        In km/h. By default 30, or in the plain model the network's.
    demand_where : mapping of str to str, optional
        The value that a long table's rows must have in a column, such as ``{"mode": "Car"}``.
    demand_scale : float, default 1
        A factor on all demand.
    period : {"day", "hour"}, optional
        What the demand's trips are for. By default, what their heading says.
    congestion : bool, default False
        Whether traffic slows the roads, so that trips are routed in user equilibrium.
    capacity_period : {"day", "hour"}, optional
        What the capacities and ``new_capacity`` are for. By default what their heading or their
        format says, or else the demand's period.
    new_capacity : float, optional
        The capacity of new roads that have neither one nor lanes: vehicles in that period, in
        each direction.
    widen : int, default 0
        In the highway model, the lanes that an upgrade adds. With 0 it adds an expressway.
    cost_unit : str, optional
        What the links' costs and the budgets are counted in, such as "million euros". It only
        labels.
    """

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
    cost_unit: str | None = None


# The fields of ``ReadOptions`` that bear on a file of traffic counts.
COUNT_OPTIONS = ("columns", "labels", "crs", "encoding", "decimal")
