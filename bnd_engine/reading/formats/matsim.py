"""MATSim's links as a table or a layer: one-way, in metres and seconds, with hourly capacities."""

from __future__ import annotations

import numpy as np

from ...model.columns import plain_name
from ..tables.table import Table


def is_matsim(table: Table) -> bool:
    return {"freespeed", "permlanes"} <= set(map(plain_name, table.frame))


def adapt(table: Table) -> None:
    """Put a table of MATSim's links in plain terms."""
    table.units[table.heading_named("freespeed") or ""] = "m/s"
    length = table.heading_named("length")
    if length and not table.heading("length_km"):
        table.roles["length_km"] = length
        table.units[length] = "m"

    if not table.heading("oneway"):
        table.add_column("oneway", "direction", np.ones(len(table), int))
    table.conventions.has_hourly_capacities = True
