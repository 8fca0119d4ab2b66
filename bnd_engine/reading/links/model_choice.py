"""Which model a network is read in, where neither the user nor the format says.

A table that has times is routed on them. The plain model takes them as they are. The highway model
is kept for tables that need its rules too: lengths as costs, or expressways beside today's roads.
"""

from __future__ import annotations

import pandas as pd

from ...model.columns import plain_name
from ...model.options import ReadOptions
from ...support.language import tr
from ..tables.cell_units import holds_durations
from ..tables.table import Table
from .statuses import statuses_named

_ROLES_OF_A_PROJECT = ("status", "new_time", "new_capacity", "project", "alternative", "force")
_WORDS_FOR_MONEY = ("cost", "price", "capex", "invest", "budget", "kosten", "費")


def has_times(table: Table) -> bool:
    """Whether a table has travel times of its own, and not just ones made from its speeds."""
    heading = table.heading("time")
    if not heading:
        return False
    if "time" in table.reading.options.columns:
        return True

    is_the_formats = "time" in table.roles and not table.conventions.default_model
    if is_the_formats and (table.heading("speed") or table.is_openstreetmap):
        return False
    is_a_routing_cost = is_the_formats and plain_name(heading) == "cost"  # In any unit.
    return holds_durations(table, heading) and not is_a_routing_cost


def likely_model(tables: list[Table]) -> str:
    """Plain for tables with times that need nothing of the highway model; else highway."""
    if not all(map(has_times, tables)) or _asks_for_highways(tables[0].reading.options):
        return "highway"
    if len(tables) > 1 and not tables[0].heading("cost"):
        return "highway"
    needs_highway = any(_has_lengths(table) and _needs_lengths(table, tables) for table in tables)
    return "highway" if needs_highway else "plain"


def _asks_for_highways(options: ReadOptions) -> bool:
    has_own_speed = options.expressway_speed != ReadOptions.expressway_speed
    return bool(options.upgrades or options.widen or options.cost_per_km or has_own_speed)


def _has_lengths(table: Table) -> bool:
    has_unit = table.reading.options.length_unit
    return bool(table.geometry is not None or table.heading("length_km") or has_unit)


def _needs_lengths(table: Table, tables: list[Table]) -> bool:
    """Whether some link would lack a time or a cost in the plain model, or nothing would exist."""
    if table.is_openstreetmap or table.heading("expressway_speed"):
        return True
    if (table.peek(table.heading("time")) == "").any():
        return True

    has_new_figures = table.heading("new_time") or table.heading("new_capacity")
    cost = table.heading("cost")
    if table.heading("status"):
        statuses = statuses_named(table)
        lacks_costs = not cost and not statuses.isdisjoint(("new", "upgrade"))
        lacks_times = "upgrade" in statuses and not has_new_figures
        return lacks_costs or lacks_times or "expressway" in statuses
    if len(tables) > 1:  # The layer says what exists.
        return False
    if not cost:
        return not offers_nothing(table)
    has_free_links = (pd.to_numeric(table.peek(cost), errors="coerce") == 0).any()
    return not (has_free_links or has_new_figures)


def offers_nothing(table: Table) -> bool:
    """Whether a table says nothing of building: no cost, no status and no figure once built."""
    if table.heading("cost") or any(map(table.heading, _ROLES_OF_A_PROJECT)):
        return False
    return not cost_like_columns(table)


def cost_like_columns(table: Table) -> list[str]:
    """The headings that speak of money to be spent."""
    return [
        heading
        for heading in table.frame
        if any(word in plain_name(heading) for word in _WORDS_FOR_MONEY)
    ]


def mark_links_as_existing(table: Table) -> None:
    """Let all links of a plain table exist, for want of anything that says otherwise."""
    is_settled = table.conventions.exists_without_cost or "cost" in table.reading.options.columns
    if is_settled or not offers_nothing(table):
        return

    table.conventions.exists_without_cost = True
    text = tr(
        "{file} has no costs or statuses, so all its links exist. To have candidates, add a cost "
        "column, or use --model highway."
    )
    table.note(text.format(file=table.label))
