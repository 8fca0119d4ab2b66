"""pgRouting's edge tables, and osm2pgrouting's."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ...support.language import tr
from ..tables.table import Table

_NO_PASSAGE = 1e6  # osm2po writes this where pgRouting writes a negative cost.
# The tag_id of osm2pgrouting's standard mapconfig.xml.
_CLASSES = (
    dict(
        enumerate(
            [
                "road",
                "motorway",
                "motorway_link",
                "motorway_junction",
                "trunk",
                "trunk_link",
                "primary",
                "primary_link",
                "secondary",
                "tertiary",
                "residential",
                "living_street",
                "service",
                "track",
                "pedestrian",
                "services",
                "bus_guideway",
                "path",
                "cycleway",
                "footway",
                "bridleway",
                "byway",
                "steps",
                "unclassified",
                "secondary_link",
                "tertiary_link",
            ],
            100,
        )
    )
    | dict.fromkeys(range(201, 205), "cycleway")
    | dict.fromkeys(range(301, 306), "track")
)
_CODES = {"0": "0", "2": "0", "3": "0", "unknown": "0", "reversible": "0", "reversed": "-1"}


def is_pgrouting(table: Table) -> bool:
    ends = table.named("source") and table.named("target")
    coded = "one_way" in table.frame and table.named("gid", "osmid", "source")
    return bool(coded or (ends and (table.named("reversecost") or not table.heading("from_id"))))


def adapt(table: Table) -> None:
    """Its costs are for routing, and negative where there is no passage. They build nothing."""
    if table.named("source") and table.named("target"):
        table.roles |= {
            "from_id": table.named("source") or "",
            "to_id": table.named("target") or "",
        }
        table.conventions.exact = table.conventions.own_ids = True
        if not table.heading("link_id") and (gid := table.named("gid")):
            table.roles["link_id"] = gid
    tag = table.named("tagid", "classid")
    if tag and not table.named("highway"):
        kinds = pd.to_numeric(table.cells(tag), errors="coerce").map(_CLASSES)
        if kinds.notna().mean() > 0.5:
            table.frame["highway"] = kinds.fillna("unclassified")
    cost, reverse = table.named("cost"), table.named("reversecost")
    if cost and reverse:
        values = [table.numbers_in(name, False, "any") for name in (cost, reverse)]
        ahead, back = (~((value < 0) | (value >= _NO_PASSAGE)) for value in values)
        table.give("oneway", "direction", ahead.astype(int) - back)
        table.left_out = ~(ahead | back)
        for name in filter(
            None, (cost, reverse, table.named("costs"), table.named("reversecosts"))
        ):
            value = table.numbers_in(name, False, "any")
            table.frame[name] = np.where((value < 0) | (value >= _NO_PASSAGE), np.nan, value)
        table.roles["cost"], table.conventions.costless = "", True
        if not table.heading("time"):
            table.roles["time"] = table.named("costs") or cost
        if "cost" not in table.reading.options.columns:
            text = tr("{file}: its cost is a routing cost, and is not taken as a building cost.")
            table.note(text.format(file=table.label))
    elif coded := "one_way" if "one_way" in table.frame else table.named("oneway"):
        table.give("oneway", "direction", table.cells(coded).str.lower().replace(_CODES))
    for name in filter(None, (table.named("oneway"), "one_way", table.named("length"))):
        table.read.setdefault(name, "")
    if (km := table.named("kmh")) and not table.heading("speed"):
        table.roles["speed"] = km
