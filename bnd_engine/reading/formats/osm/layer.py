"""Turns a layer of OpenStreetMap's ways into a link table: which are roads, and of what kind.

What the tags say goes to three places. A *role*, such as ``oneway``, is played by a column, which
is read like one of the user's. A *trait* is a value for each row that is kept beside the columns.
A *convention* holds for the whole table.
"""

from __future__ import annotations

import re
from collections.abc import Container

import numpy as np
import pandas as pd

from ....model.arrays import BoolArray, IntArray, ObjectArray, fill_missing
from ....model.columns import plain_name
from ....model.errors import InputError
from ....model.options import ROAD_CLASS_RANKS
from ....support.language import listing, tr
from ...tables.directions import (
    AGAINST,
    ALONG,
    BACKWARD,
    BOTH_WAYS,
    FORWARD,
    direction_of,
    open_directions,
)
from ...tables.measures import unit_of
from ...tables.table import Table
from .access import ACCESS_ONLY, CLOSED, has_car_access_tag, has_timed_access, way_access
from .classes import TIMETABLED_CLASSES, default_road_classes, road_classes
from .lanes import car_lanes
from .speeds import has_sided_or_coded_limits, speed_limits, timetable_speeds, top_speeds
from .tags import Tags, unpack_other_tags

CREDIT = "© OpenStreetMap contributors, ODbL"

# Vehicles an hour, each way: the default for a candidate expressway beside one of these roads.
_EXPRESSWAY_CAPACITY = 4000.0
_ROWS_SAMPLED = 5000  # Enough to tell whether a column's classes are OpenStreetMap's.
_TELLING_CLASSES = {
    *ROAD_CLASS_RANKS,
    *(f"{rank}_link" for rank in ROAD_CLASS_RANKS),
    *("service", "living_street", "track", "construction", "proposed"),
    *("footway", "path", "cycleway", "steps", "pedestrian", "bridleway"),
}


def is_osm(table: Table) -> bool:
    """Whether it has OpenStreetMap's road classes, and not a column that just shares the name."""
    heading = table.heading_named("highway", "fclass")
    if table.heading_named("othertags"):
        return bool(heading or table.heading_named("osmid"))
    if heading is None:
        return False

    cells = table.frame[heading].dropna().astype(str)
    sample = cells[cells != ""].head(_ROWS_SAMPLED)
    return len(sample) > 0 and (_known_classes(sample, _TELLING_CLASSES) != "").mean() > 0.5


def adapt(table: Table, is_user_added: BoolArray) -> None:
    """Keep and describe the roads that cars may use. Rows that the user has added stay too."""
    classes = road_classes(table.reading)
    unpack_other_tags(table)
    tags = Tags(table)

    road_class = _road_classes(table, classes)
    access = way_access(tags)
    direction = _tagged_directions(table, road_class)
    is_open = (access != CLOSED) & open_directions(direction)
    is_road = (road_class != "") & is_open.any(axis=1)
    if not (is_road | is_user_added).any():
        raise _no_roads(table)
    _describe(table, classes, road_class, is_road)

    table.traits = table.traits.assign(
        road_class=np.where(is_user_added, "", road_class),
        meets_at_nodes_only=~is_user_added,
        direction=np.where(is_road, direction_of(is_open), direction),
        access_only=access[:, FORWARD] == ACCESS_ONLY,
        reverse_access_only=access[:, BACKWARD] == ACCESS_ONLY,
    )
    table.keep(is_road | is_user_added)

    if "oneway" not in table.roles:
        source = table.heading_named("oneway")
        table.add_column("oneway", "direction", table.traits["direction"], source=source)
    _add_speeds(table)
    _add_class_traits(table, classes)
    table.conventions.meets_at_nodes_only = True
    table.conventions.has_internal_ids = True
    table.conventions.has_hourly_capacities = True


def _known_classes(cells: pd.Series, known: Container[str]) -> ObjectArray:
    """Of each cell's words, the first that is a known class, or "". OSMnx gives lists."""

    def first_known(cell: str) -> str:
        return next((word for word in re.findall(r"\w+", cell.lower()) if word in known), "")

    codes, distinct = pd.factorize(cells)
    return np.array([first_known(cell) for cell in distinct], object)[codes]


def _road_classes(table: Table, classes: pd.DataFrame) -> ObjectArray:
    """Each way's class; "" if it is no road."""
    tags = Tags(table)
    road_class = _known_classes(
        table.cells(table.heading_named("highway", "fclass")), classes.index
    )

    # Most ferries take no cars, but a shuttle train is there for nothing else.
    is_car_ferry = tags.is_any_of("route", "ferry") & has_car_access_tag(tags)
    road_class[(road_class == "") & is_car_ferry] = "ferry"
    road_class[(road_class == "") & tags.is_any_of("route", "shuttle_train")] = "shuttle_train"

    road_class[tags.is_any_of("area", "yes")] = ""  # The outline of a square.
    return road_class


def _tagged_directions(table: Table, road_class: ObjectArray) -> IntArray:
    """Each way's direction, by its tags: ``BOTH_WAYS``, ``ALONG`` or ``AGAINST``."""
    tags = Tags(table)
    if table.heading_named("fclass") or tags.is_any_of("oneway", "b").any():
        # Geofabrik writes F for from, T for to and B for both. In other files T is true.
        is_ahead = tags.is_any_of("oneway", "yes", "true", "1", "f")
        is_back = tags.is_any_of("oneway", "-1", "reverse", "reversed", "t")
    else:
        is_ahead = tags.is_any_of("oneway", "yes", "true", "1", "t")
        is_back = tags.is_any_of("oneway", "-1", "reverse", "reversed")

    is_circle = tags.read("junction", lambda value: "roundabout" in value or "circular" in value)
    is_implied = tags.is_any_of("oneway", "") & (is_circle | (road_class == "motorway"))
    direction = np.select([is_back, is_ahead | is_implied], [AGAINST, ALONG], default=BOTH_WAYS)

    for key in ("oneway:motor_vehicle", "oneway:motorcar"):  # The more specific wins.
        direction[tags.is_any_of(key, "yes")] = ALONG
        direction[tags.is_any_of(key, "-1")] = AGAINST
        direction[tags.is_any_of(key, "no")] = BOTH_WAYS
    return direction


def _no_roads(table: Table) -> InputError:
    names = set(table.cells(table.heading_named("highway", "fclass")).str.lower()) - {""}
    text = tr("{file} has no roads for cars. Its road classes: {names}.")
    return InputError(text.format(file=table.label, names=listing(sorted(names)) or "-"))


def _describe(
    table: Table, classes: pd.DataFrame, road_class: ObjectArray, is_road: BoolArray
) -> None:
    """Say what the layer is, what was left out, and what it cannot tell."""
    findings = table.reading.findings
    findings.credits.append(CREDIT)
    message = tr(
        "{file} is OpenStreetMap data. Left out: {closed:,} roads closed to cars, and all that "
        "is no road.",
        file=table.label,
        closed=((road_class != "") & ~is_road).sum(),
    )
    findings.understood.append(message)

    if table.heading_named("fclass"):
        text = tr("{file} has no access tags, so private roads count as open.")
        table.note(text.format(file=table.label))
    if table.conventions.junction_rules is None:
        text = tr(
            "{file} cannot hold turn restrictions or barriers, so every turn is allowed. The "
            ".osm or .osm.pbf file itself has them."
        )
        table.note(text.format(file=table.label))

    timed_count = (has_timed_access(Tags(table)) & (road_class != "")).sum()
    if timed_count:
        text = tr(
            "{file}: conditions of access, such as hours or seasons, are not applied: {count:,}."
        )
        table.note(text.format(file=table.label, count=timed_count))

    added_classes = classes.index.difference(default_road_classes(table.reading).index)
    for name in added_classes.difference(pd.unique(road_class)):
        text = tr('{file}: no road has the {field} "{value}".')
        findings.warn("class", text.format(file=table.label, field="class", value=name))


def _add_speeds(table: Table) -> None:
    """Record the speeds that the tags give.

    A ferry's or a train's timetable comes first. Other ways take the column ``speed``, or else
    their class's speed, and go no faster than their surface allows. A column of speeds other than
    ``maxspeed`` is taken as it is: the limits and the surface are then not read.
    """
    tags = Tags(table)
    has_timetable = tags.is_any_of("route", *TIMETABLED_CLASSES)
    table.traits["timetable_speed"] = timetable_speeds(table, has_timetable)

    heading = table.heading("speed")
    if heading and not plain_name(heading).startswith("maxspeed"):
        return
    table.traits["top_speed"] = top_speeds(tags)

    # The column maxspeed serves as it is, unless the limits need more than its numbers.
    if "speed" not in table.reading.options.columns and has_sided_or_coded_limits(tags):
        unit = unit_of(table, tags.heading("maxspeed") or "maxspeed", "speed") or "km/h"
        limits = speed_limits(table, unit)
        source = tags.heading("maxspeed")
        table.add_column("speed", "speed_kmh", limits[:, FORWARD], unit="km/h", source=source)
        table.add_column("reverse_speed", "reverse_speed_kmh", limits[:, BACKWARD], unit="km/h")


def _add_class_traits(table: Table, classes: pd.DataFrame) -> None:
    """What follows from each road's class and lanes."""
    tags = Tags(table)
    road_class = table.traits["road_class"]
    usual = classes.reindex(road_class)
    lane_capacity = usual["lane_capacity"].to_numpy()

    lanes = car_lanes(tags, is_two_way=table.trait("direction", default=BOTH_WAYS) == BOTH_WAYS)
    usual_lanes = usual["lanes"].to_numpy()[:, None]  # The same in both directions.
    lanes = fill_missing(lanes, usual_lanes)

    negatives = ("", "no", "f", "false", "0")
    is_on_the_ground = tags.is_any_of("tunnel", *negatives) & tags.is_any_of("bridge", *negatives)
    table.traits = table.traits.assign(
        speed=usual["speed_kmh"].to_numpy(),
        capacity=lanes[:, FORWARD] * lane_capacity,
        reverse_capacity=lanes[:, BACKWARD] * lane_capacity,
        lane_capacity=lane_capacity,
        new_capacity=_EXPRESSWAY_CAPACITY,
        is_motorway=road_class.isin(["motorway", "motorway_link"]),
        off_the_ground=~is_on_the_ground | road_class.isin(TIMETABLED_CLASSES),
    )
