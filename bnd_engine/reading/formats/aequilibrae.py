"""AequilibraE's link tables, and others that give a direction as 1, 0 or -1."""

from __future__ import annotations

import numpy as np

from ...model.arrays import Array
from ...model.units import other_way
from ...support.language import tr
from ..tables.table import Table


def adopt_direction(table: Table) -> None:
    """A column of that name may as well hold compass points, so its values decide."""
    name = table.named("direction", "dir")
    if name and not table.heading("oneway") and "oneway" not in table.reading.options.columns:
        if set(table.cells(name)) <= {"", "0", "1", "-1"}:
            table.roles["oneway"] = name
        else:
            del table.read[name]


def is_aequilibrae(table: Table) -> bool:
    return all(table.named(name) for name in ("anode", "bnode", "direction"))


def _centroids(nodes: Table) -> Array | bool:
    if nodes.heading("no_through") and nodes.flags("no_through").all():
        nodes.roles["no_through"] = ""
        nodes.note(
            tr(
                "{file}: every node is a centroid, so routes may pass through them.",
                file=nodes.label,
            )
        )
    return False


def adapt(table: Table) -> None:
    if (distance := table.named("distance")) and table.heading("length_km") in (None, distance):
        table.roles["length_km"], table.units[distance] = distance, "m"
    if (modes := table.cells(table.named("modes"))).any():
        table.left_out = ~modes.str.contains("c").to_numpy(bool)
        if table.left_out.any():
            text = tr("{file}: {count:,} links that cars may not use are left out.")
            table.note(text.format(file=table.label, count=table.left_out.sum()))
    if speed := table.named("speedab"):
        for name in filter(None, (speed, table.named(*other_way(speed)))):  # 0 means unknown.
            table.frame[name] = np.where(
                (value := table.numbers_in(name, False, "zero")) > 0, value, np.nan
            )
    names = list(filter(None, map(table.named, ("freeflowtime", "freeflowtimeab", "traveltimeab"))))
    filled = [name for name in names if table.frame[name].notna().any()]
    table.roles |= {"time": filled[0]} if filled else {}
    if (time := table.heading("time")) and (table.cells(time) != "").mean() > 0.5:
        table.conventions.likely_model = "plain"
    table.conventions.closed, table.conventions.exact = _centroids, True
    table.conventions.costless = True
    table.take_short_curve_names()
