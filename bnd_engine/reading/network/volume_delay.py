"""The arcs' volume-delay functions and tolls: the ``Traffic`` of a problem."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...model.arrays import BoolArray, FloatArray, IntArray
from ...model.columns import plain_name, read_heading
from ...model.periods import Period, Periods
from ...model.problem import EXISTS, NO_LINK
from ...model.traffic import DEFAULT_BPR_ALPHA, DEFAULT_BPR_BETA, Traffic
from ...support.language import listing, tr
from ..links.capacities import periods_of, read_capacities
from ..links.link_values import LinkValues
from ..links.links import Links
from ..links.travel_times import fill_missing
from ..tables.findings import Findings
from ..tables.measures import both_ways
from ..tables.table import Table
from .alternatives import alternative_groups, alternative_names
from .arcs import Arcs


class LinkDelays(NamedTuple):
    """By [link, direction]. A capacity is infinite where traffic does not slow the road."""

    capacity_today: FloatArray
    capacity_built: FloatArray
    alpha: FloatArray
    beta: FloatArray
    toll: FloatArray
    distance: FloatArray  # In the file's own unit, as a generalised cost takes it.


def read_delays(
    links: Links, values: LinkValues, period: Period | None
) -> tuple[LinkDelays | None, list[str]]:
    """What the links say of traffic, if anything, and the faults that keep it from being used.

    Without congestion these faults stop nothing: they are kept for when it is switched on.
    """
    if not _speak_of_traffic(links):
        return None, []

    is_congested = links.reading.options.congestion
    deferred = Findings()
    findings = links.reading.findings if is_congested else deferred
    periods = periods_of(links.tables, period)
    by_table = []
    first_link = 0
    for table in links.tables:
        own_values = values.of(slice(first_link, first_link + len(table)))
        with _reporting_to(findings, table), findings.catching():
            by_table.append(_read_table(table, own_values, periods, links.upgrades_are_widenings))
        first_link += len(table)

    are_all_read = len(by_table) == len(links.tables)  # An error that was caught ends a table.
    if not are_all_read or (is_congested and findings.failed):
        return None, deferred.summary("error")
    delays = LinkDelays(*(np.concatenate(parts) for parts in zip(*by_table)))
    return delays, deferred.summary("error")


def _speak_of_traffic(links: Links) -> bool:
    has_columns = any(
        links.reading.headings_for(role, table.frame.columns)
        for role in ("capacity", "new_capacity", "toll")
        for table in links.tables
    )
    has_alternatives = (alternative_names(links) != "").any()
    has_class_capacities = any("capacity" in table.traits for table in links.tables)
    is_congested = links.reading.options.congestion
    return bool(is_congested or has_columns or has_alternatives or has_class_capacities)


@contextmanager
def _reporting_to(findings: Findings, table: Table) -> Iterator[None]:
    reading = table.reading
    table.reading = replace(reading, findings=findings)
    try:
        yield
    finally:
        table.reading = reading


def _read_table(
    table: Table, values: LinkValues, periods: Periods, upgrades_are_widenings: bool
) -> LinkDelays:
    today, built = read_capacities(table, values, periods)
    if upgrades_are_widenings:
        is_narrowed = values.exists & values.is_buildable & (built < today).any(axis=1)
        for row in np.flatnonzero(is_narrowed):
            text = tr("once widened it has less capacity. Give that of all its lanes together.")
            table.warn("narrower", row, text)

    if table.heading_named("b") and table.heading_named("power"):
        table.take_b_and_power_as_bpr()
    alpha = _read_parameter(table, "alpha", DEFAULT_BPR_ALPHA)
    beta = _read_parameter(table, "beta", DEFAULT_BPR_BETA)

    is_slowed = values.is_driven & (alpha > 0)
    today = _required_capacities(table, today, is_slowed & (values.time_today > 0))
    built = _required_capacities(table, built, is_slowed & (values.time_built > 0))

    distance = _unitless_lengths(table)
    toll = np.nan_to_num(both_ways(table, "toll"))
    return LinkDelays(today, built, alpha, beta, toll, np.column_stack([distance, distance]))


def _read_parameter(table: Table, role: str, usual: float) -> FloatArray:
    """Alpha or beta of the BPR function."""
    heading = table.heading(role)
    if heading:
        negative_rows = np.flatnonzero(table.numbers_in(heading, required=False, least="any") < 0)
        for row in negative_rows:
            text = tr("{column} is negative, so time would fall as traffic grows.", column=heading)
            table.fault("falling", row, text)
        if len(negative_rows):
            return np.full((len(table), 2), usual)
    return fill_missing(both_ways(table, role), usual)


def _required_capacities(table: Table, capacity: FloatArray, needed: BoolArray) -> FloatArray:
    """Report those that are needed and missing. The others that are missing become infinite."""
    is_known = capacity > 0
    lacking = _how_to_give_a_capacity(table)
    for row in np.flatnonzero((needed & ~is_known).any(axis=1)):
        if (capacity[row] == 0).any():
            table.fault("capacity", row, tr("its capacity is 0."), "zero")
        else:
            table.fault("capacity", row, lacking)
    return np.where(is_known, capacity, np.inf)


def _how_to_give_a_capacity(table: Table) -> str:
    if heading := table.heading("capacity"):
        text = tr(
            "it has no capacity. Fill the column {column}, or give new roads lanes, or a "
            "capacity with --new-capacity."
        )
        return text.format(column=heading)

    unused = [heading for heading in table.frame if heading not in table.used_columns]
    if alike := list(filter(_is_headed_like_a_capacity, unused)):
        text = tr("it has no capacity. To take it from {names}, use --column capacity=NAME.")
        return text.format(names=listing(alike))
    return tr(
        'it has no capacity. Add a column "capacity", or give new roads lanes, or a capacity '
        "with --new-capacity."
    )


def _is_headed_like_a_capacity(heading: str) -> bool:
    has_the_stem = any(stem in plain_name(heading) for stem in ("capaci", "kapaz"))
    return has_the_stem or bool(read_heading(heading, "capacity").name)


def _unitless_lengths(table: Table) -> FloatArray:
    heading = None if table.heading("length_km") else table.heading_named("length")
    if heading is None:
        return np.full(len(table), np.nan)
    return np.array(pd.to_numeric(table.frame[heading], errors="coerce"), float)


def arc_traffic(
    links: Links, delays: LinkDelays, arcs: Arcs, todays_link: IntArray, project_count: int
) -> Traffic:
    """Spread the links' figures over their arcs. Traffic does not slow a connector."""
    is_connector = arcs.link == NO_LINK
    side = arcs.reverse.astype(int)

    def per_arc(per_link: FloatArray, on_connectors: float) -> FloatArray:
        return np.where(is_connector, on_connectors, per_link[arcs.link, side])

    capacity_today = per_arc(delays.capacity_today, np.inf)
    capacity_built = per_arc(delays.capacity_built, np.inf)
    toll = per_arc(delays.toll, 0.0)
    is_congested = links.reading.options.congestion
    if is_congested and toll.any() and not links.tables[0].conventions.weights:
        text = tr("Tolls turn traffic away only if they are given a weight: --weight toll=VALUE.")
        links.reading.findings.notes.append(text)

    replaces = np.empty(0, np.int64)
    if links.upgrades_are_widenings:
        replaces = _replaced_arcs(arcs, todays_link)
    return Traffic(
        capacity=np.where(arcs.project == EXISTS, capacity_today, capacity_built),
        alpha=per_arc(delays.alpha, 0.0),
        beta=per_arc(delays.beta, DEFAULT_BPR_BETA),
        replaces=replaces,
        toll=toll * arcs.share,
        distance=per_arc(delays.distance, np.nan) * arcs.share,
        reverse=arcs.reverse,
        alternative=alternative_groups(alternative_names(links), arcs, project_count),
        congested=is_congested,
    )


def _replaced_arcs(arcs: Arcs, todays_link: IntArray) -> IntArray:
    """For each built arc, the existing arc of the same road, piece and direction; else -1."""
    on_road = np.flatnonzero(arcs.link != NO_LINK)
    link = arcs.link[on_road]
    exists = arcs.project[on_road] == EXISTS
    key = pd.DataFrame(
        {"road": todays_link[link], "tail": arcs.tail[on_road], "head": arcs.head[on_road]}
    )
    # A link that loops may have several pieces between the same two nodes.
    key["repeat"] = key.groupby([link, exists, key["tail"], key["head"]]).cumcount()

    existing_arcs = on_road[exists]
    built_arcs = on_road[~exists]
    existing_keys = pd.MultiIndex.from_frame(key[exists])
    match = existing_keys.get_indexer(pd.MultiIndex.from_frame(key[~exists]))
    has_match = match >= 0

    replaces = np.full(len(arcs.link), -1)
    replaces[built_arcs[has_match]] = existing_arcs[match[has_match]]
    return replaces
