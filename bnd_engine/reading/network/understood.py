"""Says what was made of the input, so that a misreading can be seen before it is solved."""

from __future__ import annotations

import geopandas as gpd
import numpy as np
import pandas as pd

from ...model.arrays import Array, BoolArray, FloatArray
from ...support.language import figure, tr
from ..links.link_values import LinkValues
from ..links.links import Links
from ..links.unused_columns import question_unused_link_columns, question_unused_node_columns
from ..tables.columns_used import describe_columns
from ..tables.directions import FORWARD
from ..tables.table import Table


def describe_places(table: Table) -> None:
    """The columns of the nodes or zones."""
    describe_columns(table)
    question_unused_node_columns(table)


def describe_links(links: Links, values: LinkValues) -> None:
    """The columns, the km by class, the one-way share and the speeds."""
    for table in links.tables:
        describe_columns(table)
        question_unused_link_columns(table, links.model)

    understood = links.reading.findings.understood
    is_used = values.is_used
    length = values.length[is_used]
    km = pd.Series(length).groupby(_classes(values)[is_used]).sum().sort_values(ascending=False)
    has_lengths = km.sum() > 0
    if has_lengths:
        classes = ", ".join(f"{name} {figure(round(total, 2))}" for name, total in km.items())
        understood.append(tr("km by class: {classes}.", classes=classes))

    weight = np.nan_to_num(length) if has_lengths else np.ones(len(length))
    one_way_share = weight[values.is_one_way[is_used]].sum() / max(weight.sum(), 1e-12)
    text = tr("{links:,} links, {share:.0%} one-way; {candidates:,} of them may be built.")
    understood.append(
        text.format(links=is_used.sum(), share=one_way_share, candidates=values.is_buildable.sum())
    )

    is_expressway = _valued_as_expressway(links, values)[values.is_buildable]
    if len(is_expressway):
        text = tr("To be built as expressways: {expressways:,}; as ordinary roads: {roads:,}.")
        understood.append(
            text.format(expressways=is_expressway.sum(), roads=(~is_expressway).sum())
        )

    speed = _speeds(values, links.minutes_per_unit)[is_used]
    if np.isfinite(speed).any():
        low, middle, high = np.nanquantile(speed, [0, 0.5, 1]).round()
        text = tr("Speeds from {low:.0f} to {high:.0f} km/h, typically {middle:.0f}.")
        understood.append(text.format(low=low, middle=middle, high=high))


def understood_links(links: Links, values: LinkValues) -> gpd.GeoDataFrame:
    """The links as they were understood, to be drawn."""
    candidate_role = np.where(values.exists, "upgrade", "new")
    columns = {
        "link_id": links.ids,
        "role": np.where(values.is_buildable, candidate_role, "existing"),
        "class": _classes(values),
        "road_kind": np.where(_valued_as_expressway(links, values), "expressway", "road"),
        "oneway": values.direction,
        "speed_kmh": _speeds(values, links.minutes_per_unit).round(1),
        "length_km": values.length,
        "project": values.project,
    }
    frame = gpd.GeoDataFrame(columns, geometry=links.frame().geometry)
    return frame[values.is_used].reset_index(drop=True)


def _valued_as_expressway(links: Links, values: LinkValues) -> BoolArray:
    """For a candidate it is what would be built."""
    knows_kinds = links.model == "highway" or values.is_kind_stated.any()
    is_expressway = np.where(values.is_buildable, values.builds_expressway, values.is_expressway)
    return is_expressway & knows_kinds


def _speeds(values: LinkValues, minutes_per_unit: float) -> FloatArray:
    """km/h today or, for a new road, as built. NaN without a length or a time."""
    time = np.where(values.exists, values.time_today[:, FORWARD], values.time_built[:, FORWARD])
    time = np.where((time > 0) & (values.length > 0), time, np.nan)
    return values.length / time * 60 / minutes_per_unit


def _classes(values: LinkValues) -> Array:
    kind = np.where(values.is_expressway, tr("expressway"), tr("road"))
    today = np.where(values.road_class != "", values.road_class, kind)
    return np.where(values.exists, today, tr("proposed"))
