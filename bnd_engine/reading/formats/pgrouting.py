"""pgRouting's edge tables, and those of osm2pgrouting and osm2po."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from ...model.arrays import BoolArray, FloatArray
from ...support.language import tr
from ..tables.directions import AGAINST, ALONG, BOTH_WAYS
from ..tables.table import Table

_NO_PASSAGE = 1e6  # osm2po writes this where pgRouting writes a negative cost.

# OpenStreetMap's road class for each tag_id of osm2pgrouting's standard mapconfig.xml.
_CLASSES = {
    100: "road",
    101: "motorway",
    102: "motorway_link",
    103: "motorway_junction",
    104: "trunk",
    105: "trunk_link",
    106: "primary",
    107: "primary_link",
    108: "secondary",
    109: "tertiary",
    110: "residential",
    111: "living_street",
    112: "service",
    113: "track",
    114: "pedestrian",
    115: "services",
    116: "bus_guideway",
    117: "path",
    118: "cycleway",
    119: "footway",
    120: "bridleway",
    121: "byway",
    122: "steps",
    123: "unclassified",
    124: "secondary_link",
    125: "tertiary_link",
    **dict.fromkeys(range(201, 205), "cycleway"),
    **dict.fromkeys(range(301, 306), "track"),
}
# osm2pgrouting's codes and words for a direction, as the values of the role ``oneway``.
_DIRECTIONS = {"0": "0", "2": "0", "3": "0", "unknown": "0", "reversible": "0", "reversed": "-1"}
_OWN_WORDS = ("UNKNOWN", "REVERSED", "REVERSIBLE")


def is_pgrouting(table: Table) -> bool:
    if "one_way" in table.frame and table.heading_named("gid", "osmid", "source"):
        return True
    if (
        table.heading_named("gid")
        and table.peek(table.heading_named("oneway")).isin(_OWN_WORDS).any()
    ):
        return True
    if not (table.heading_named("source") and table.heading_named("target")):
        return False
    return bool(table.heading_named("reversecost")) or not table.heading("from_id")


def adapt(table: Table) -> None:
    """Put one of pgRouting's edge tables in plain terms."""
    _set_ends(table)
    _set_road_classes(table)

    cost = table.heading_named("cost")
    reverse_cost = table.heading_named("reversecost")
    if "oneway" in table.reading.options.columns:
        _set_directions_from_choice(table)
    elif cost and reverse_cost:
        _set_directions_from_costs(table, cost, reverse_cost)
    else:
        _set_directions_from_codes(
            table, "one_way" if "one_way" in table.frame else table.heading_named("oneway")
        )
    if cost and reverse_cost:
        _take_costs_as_times(table, cost, reverse_cost)

    # These repeat what other columns say, so the user need not be told that they went unused.
    for heading in (table.heading_named("oneway"), "one_way", table.heading_named("length")):
        table.mark_used(heading)

    speed = table.heading_named("kmh")
    if speed and not table.heading("speed"):
        table.roles["speed"] = speed


def _set_ends(table: Table) -> None:
    source = table.heading_named("source")
    target = table.heading_named("target")
    if not (source and target):
        return

    table.roles["from_id"] = source
    table.roles["to_id"] = target
    table.conventions.meets_at_nodes_only = True
    table.conventions.has_internal_ids = True

    gid = table.heading_named("gid")
    if not table.heading("link_id") and gid:
        table.roles["link_id"] = gid


def _set_road_classes(table: Table) -> None:
    """Add OpenStreetMap's column highway, if most of the class numbers are the standard ones."""
    heading = table.heading_named("tagid", "classid")
    if not heading or table.heading_named("highway"):
        return

    classes = pd.to_numeric(table.cells(heading), errors="coerce").map(_CLASSES)
    if classes.notna().mean() > 0.5:
        table.frame["highway"] = classes.fillna("unclassified")


def _is_impassable(costs: FloatArray) -> BoolArray:
    return (costs < 0) | (costs >= _NO_PASSAGE)


def _set_directions_from_costs(table: Table, cost: str, reverse_cost: str) -> None:
    is_open_ahead = ~_is_impassable(table.numbers_in(cost, required=False, allow="any"))
    is_open_back = ~_is_impassable(table.numbers_in(reverse_cost, required=False, allow="any"))

    direction = np.full(len(table), BOTH_WAYS)
    direction[is_open_ahead & ~is_open_back] = ALONG
    direction[is_open_back & ~is_open_ahead] = AGAINST
    table.add_column("oneway", "direction", direction, source=reverse_cost)


def _set_directions_from_choice(table: Table) -> None:
    """Read the column that the user names, and let the outcome play the role in its place."""
    heading = table.heading("oneway")
    if not heading:
        return
    options = table.reading.options
    others = {role: name for role, name in options.columns.items() if role != "oneway"}
    table.reading = replace(table.reading, options=replace(options, columns=others))
    _set_directions_from_codes(table, heading)


def _set_directions_from_codes(table: Table, heading: str | None) -> None:
    if heading:
        direction = table.cells(heading).str.lower().replace(_DIRECTIONS)
        table.add_column("oneway", "direction", direction, source=heading)


def _take_costs_as_times(table: Table, cost: str, reverse_cost: str) -> None:
    """pgRouting's costs are for routing. They build nothing."""
    ahead = table.numbers_in(cost, required=False, allow="any")
    back = table.numbers_in(reverse_cost, required=False, allow="any")
    table.is_left_out = _is_impassable(ahead) & _is_impassable(back)

    cost_s = table.heading_named("costs")
    reverse_cost_s = table.heading_named("reversecosts")
    for heading in (cost, reverse_cost, cost_s, reverse_cost_s):
        if heading:
            costs = table.numbers_in(heading, required=False, allow="any")
            table.frame[heading] = np.where(_is_impassable(costs), np.nan, costs)

    table.roles["cost"] = ""
    table.conventions.exists_without_cost = True
    if not table.heading("time"):
        table.roles["time"] = cost_s or cost
    if "cost" not in table.reading.options.columns:
        text = tr("{file}: its cost is a routing cost, and is not taken as a building cost.")
        table.note(text.format(file=table.label))
