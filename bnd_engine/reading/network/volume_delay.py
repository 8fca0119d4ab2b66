"""The arcs' volume-delay functions and tolls: the ``Traffic`` of a problem.

The function is that of the Bureau of Public Roads (BPR):

    time = free-flow time x (1 + alpha x (flow / capacity) ^ beta)

``read_delays`` reads its figures for each link, and ``arc_traffic`` spreads them over the arcs.
They are read even without congestion, so that it can be switched on later. A fault in them is then
*deferred*: it stops nothing, and is kept to be told at that time.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import reduce
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...model.arrays import BoolArray, FloatArray, IntArray, fill_missing
from ...model.columns import plain_name, read_heading
from ...model.errors import InputError
from ...model.periods import Period, Periods
from ...model.problem import EXISTS, NO_LINK
from ...model.traffic import DEFAULT_BPR_ALPHA, DEFAULT_BPR_BETA, NO_ARC, Traffic
from ...support.language import listing, tr
from ..links.capacities import periods_of, read_capacities
from ..links.link_values import LinkValues
from ..links.links import Links
from ..tables.findings import Findings
from ..tables.measures import read_both_ways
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
    # The length in the file's own unit, for a generalised cost. NaN where the arcs' km serve.
    distance: FloatArray

    def joined(self, other: LinkDelays) -> LinkDelays:
        """These links, followed by the others."""
        return LinkDelays(*(np.concatenate(arrays) for arrays in zip(self, other)))


def read_delays(
    links: Links, values: LinkValues, period: Period | None
) -> tuple[LinkDelays | None, list[str]]:
    """The links' figures, and the deferred faults. None if there are no figures to be had."""
    if not _needs_delays(links):
        return None, []

    if links.reading.options.congestion:
        findings = links.reading.findings
        delays = _read_tables(links, values, period, findings)
        if findings.failed:
            return None, []
        return delays, []

    deferred = Findings()
    delays = _read_tables(links, values, period, deferred)
    return delays, deferred.summary("error")


def _needs_delays(links: Links) -> bool:
    """Whether congestion is on, or the links have anything that only ``Traffic`` can hold."""
    has_columns = any(
        links.reading.headings_for(role, table.frame.columns)
        for role in ("capacity", "new_capacity", "toll")
        for table in links.tables
    )
    has_alternatives = (alternative_names(links) != "").any()
    has_class_capacities = any("capacity" in table.traits for table in links.tables)
    is_congested = links.reading.options.congestion
    return bool(is_congested or has_columns or has_alternatives or has_class_capacities)


def _read_tables(
    links: Links, values: LinkValues, period: Period | None, findings: Findings
) -> LinkDelays | None:
    """Read every table, with its faults going to ``findings``. None if one could not be read."""
    periods = periods_of(links.tables, period)
    by_table = []
    are_all_read = True
    for table, span in links.spans():
        try:
            with _reporting_to(findings, table):
                delays = _read_table(table, values.of(span), periods, links.upgrades_are_widenings)
            by_table.append(delays)
        except InputError as error:
            findings.record(error)
            are_all_read = False
    return reduce(LinkDelays.joined, by_table) if are_all_read else None


@contextmanager
def _reporting_to(findings: Findings, table: Table) -> Iterator[None]:
    """Send a table's faults to these findings for a while, in place of the reading's."""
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
        _warn_of_narrowed_roads(table, values, today, built)

    has_tntp_names = table.heading_named("b") and table.heading_named("power")
    if has_tntp_names:
        table.take_b_and_power_as_bpr()
    alpha = _read_bpr_parameter(table, "alpha", DEFAULT_BPR_ALPHA)
    beta = _read_bpr_parameter(table, "beta", DEFAULT_BPR_BETA)

    # Only a direction that traffic can slow needs a capacity.
    is_slowed = values.is_driven & (alpha > 0)
    _report_missing_capacities(table, today, needed=is_slowed & (values.time_today > 0))
    _report_missing_capacities(table, built, needed=is_slowed & (values.time_built > 0))

    distance = _unitless_lengths(table)
    return LinkDelays(
        capacity_today=np.where(today > 0, today, np.inf),
        capacity_built=np.where(built > 0, built, np.inf),
        alpha=alpha,
        beta=beta,
        toll=np.nan_to_num(read_both_ways(table, "toll")),
        distance=np.column_stack([distance, distance]),
    )


def _warn_of_narrowed_roads(
    table: Table, values: LinkValues, capacity_today: FloatArray, capacity_built: FloatArray
) -> None:
    is_upgrade = values.exists & values.is_buildable
    loses_capacity = (capacity_built < capacity_today).any(axis=1)
    for row in np.flatnonzero(is_upgrade & loses_capacity):
        text = tr("once widened it has less capacity. Give that of all its lanes together.")
        table.warn(kind="narrower", row=row, message=text)


def _read_bpr_parameter(table: Table, role: str, default: float) -> FloatArray:
    """Alpha or beta by [link, direction], with the default for empty cells."""
    heading = table.heading(role)
    if heading:
        values = table.numbers_in(heading, required=False, allow="any")
        is_unreadable = np.isnan(values) & (table.cells(heading) != "").to_numpy()
        for row in np.flatnonzero(values < 0):
            text = tr("{column} is negative, so time would fall as traffic grows.", column=heading)
            table.fault(kind="falling", row=row, message=text)
        if table.reading.findings.failed and (is_unreadable | (values < 0)).any():
            # Reading the column again would report these twice.
            return np.full((len(table), 2), default)
    return fill_missing(read_both_ways(table, role), default)


def _report_missing_capacities(table: Table, capacity: FloatArray, needed: BoolArray) -> None:
    """Record a fault for each link whose capacity is empty or 0 in a direction that needs one."""
    is_known = capacity > 0
    lacking = _how_to_give_a_capacity(table)
    for row in np.flatnonzero((needed & ~is_known).any(axis=1)):
        if (capacity[row] == 0).any():
            table.fault(kind="capacity", row=row, message=tr("its capacity is 0."), group="zero")
        else:
            table.fault(kind="capacity", row=row, message=lacking)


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
    """A column "length" of no known unit, as TNTP files have. All NaN if lengths are in km."""
    heading = None if table.heading("length_km") else table.heading_named("length")
    if heading is None:
        return np.full(len(table), np.nan)
    return np.array(pd.to_numeric(table.frame[heading], errors="coerce"), float)


def arc_traffic(
    links: Links, delays: LinkDelays, arcs: Arcs, todays_link: IntArray, project_count: int
) -> Traffic:
    """Spread the links' figures over their arcs. Traffic does not slow a connector.

    ``todays_link`` has, for each link, the link that stands for its road today. That is itself,
    unless it is one of several alternative upgrades of one road.
    """
    is_connector = arcs.link == NO_LINK
    side = arcs.reverse.astype(int)

    def per_arc(per_link: FloatArray, on_connectors: float) -> FloatArray:
        # NO_LINK, as an index, picks the last link's figure, which is not used.
        return np.where(is_connector, on_connectors, per_link[arcs.link, side])

    capacity_today = per_arc(delays.capacity_today, on_connectors=np.inf)
    capacity_built = per_arc(delays.capacity_built, on_connectors=np.inf)
    toll = per_arc(delays.toll, on_connectors=0.0)

    is_congested = links.reading.options.congestion
    format_has_weights = bool(links.candidates_table.conventions.weights)
    if is_congested and toll.any() and not format_has_weights:
        text = tr("Tolls turn traffic away only if they are given a weight: --weight toll=VALUE.")
        links.reading.findings.notes.append(text)

    replaces = np.empty(0, np.int64)
    if links.upgrades_are_widenings:
        replaces = _replaced_arcs(arcs, todays_link)
    return Traffic(
        capacity=np.where(arcs.project == EXISTS, capacity_today, capacity_built),
        alpha=per_arc(delays.alpha, on_connectors=0.0),
        beta=per_arc(delays.beta, on_connectors=DEFAULT_BPR_BETA),
        replaces=replaces,
        # An arc takes the share of its link's toll and distance that it has of its length.
        toll=toll * arcs.share,
        distance=per_arc(delays.distance, on_connectors=np.nan) * arcs.share,
        reverse=arcs.reverse,
        alternative=alternative_groups(alternative_names(links), arcs, project_count),
        congested=is_congested,
    )


def _replaced_arcs(arcs: Arcs, todays_link: IntArray) -> IntArray:
    """For each built arc, the existing arc of the same road, piece and direction, or NO_ARC."""
    on_road = np.flatnonzero(arcs.link != NO_LINK)
    link = arcs.link[on_road]
    exists = arcs.project[on_road] == EXISTS
    key = pd.DataFrame(
        {"road": todays_link[link], "tail": arcs.tail[on_road], "head": arcs.head[on_road]}
    )
    # A link that loops may have several pieces between the same two nodes, so these are numbered.
    key["repeat"] = key.groupby([link, exists, key["tail"], key["head"]]).cumcount()

    existing_arcs = on_road[exists]
    built_arcs = on_road[~exists]
    existing_keys = pd.MultiIndex.from_frame(key[exists])
    match = existing_keys.get_indexer(pd.MultiIndex.from_frame(key[~exists]))
    has_match = match >= 0
    widenings = built_arcs[has_match]
    widened = existing_arcs[match[has_match]]

    replaces = np.full(len(arcs.link), NO_ARC)
    replaces[widenings] = widened
    return replaces
