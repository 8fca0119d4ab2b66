"""Says what was made of the input, so that a misreading can be seen before it is solved."""

from __future__ import annotations

import re

import geopandas as gpd
import numpy as np
import pandas as pd

from ...model.arrays import Array, FloatArray
from ...model.columns import plain_name
from ...model.units import words_of
from ...support.language import figure, listing, tr
from ..tables.table import Table
from .link_values import LinkValues
from .links import Links

# Words in a heading that suggest a role which changes the answer.
_SIGNS_OF_A_ROLE = {
    "oneway": "oneway|dir|direction|directed|一方通行",
    "speed": r"\w*speed|kph|kmh|mph|速度",
}
_SIGNS_OF_A_TWIN = {"ba", "reverse"}
_WORTH_A_MENTION = re.compile("time|length|distance|toll|lanes|capacity|access|modes|speed|cost")


def describe_columns(table: Table) -> None:
    """Which column took which role."""
    used = [f"{heading} \u2192 {role}" for heading, role in table.read.items() if role]
    if used:
        text = tr("{file}: {columns}.", file=table.label, columns=", ".join(used))
        table.reading.findings.understood.append(text)


def _describe_unused_columns(table: Table, model: str) -> None:
    """The columns of a link table that look meaningful but were not used."""
    findings = table.reading.findings
    played = {role.split()[0].split("_")[-1] for role in table.read.values() if role}
    if model == "plain":
        played.add("speed")
    switched_off = {role for role, name in table.reading.options.columns.items() if not name}
    open_roles = [role for role in _SIGNS_OF_A_ROLE if role not in played | switched_off]

    unread = [heading for heading in table.frame if heading not in table.read]
    unused = [heading for heading in unread if table.cells(heading).any()]
    for heading in unused:
        words = words_of(heading)
        suspicions = sum(
            any(re.fullmatch(_SIGNS_OF_A_ROLE[role], word) for word in words) for role in open_roles
        )
        if played.intersection(words) and _SIGNS_OF_A_TWIN.intersection(words):
            suspicions += 1
        text = tr(
            "{file}: the column {name} is not used. If it should be, give it a role with --column."
        )
        for _ in range(suspicions):
            findings.warn("unused", text.format(file=table.label, name=heading))

    mentioned = [heading for heading in unused if _WORTH_A_MENTION.search(plain_name(heading))]
    if mentioned:
        text = tr("{file}: not used: {names}.", file=table.label, names=listing(mentioned))
        findings.understood.append(text)


def describe_links(links: Links, values: LinkValues) -> None:
    """The columns, the km by class, the one-way share and the speeds."""
    for table in links.tables:
        describe_columns(table)
        _describe_unused_columns(table, links.model)

    understood = links.reading.findings.understood
    is_used = values.is_used
    length = values.length[is_used]
    km = pd.Series(length).groupby(_classes(values)[is_used]).sum().sort_values(ascending=False)
    has_lengths = km.sum() > 0
    if has_lengths:
        classes = ", ".join(f"{name} {figure(round(total, 2))}" for name, total in km.items())
        understood.append(tr("km by class: {classes}.", classes=classes))

    weight = np.nan_to_num(length) if has_lengths else np.ones(len(length))
    one_way_share = weight[values.direction[is_used] != 0].sum() / max(weight.sum(), 1e-12)
    text = tr("{links:,} links, {share:.0%} one-way; {candidates:,} of them may be built.")
    understood.append(
        text.format(links=is_used.sum(), share=one_way_share, candidates=values.is_buildable.sum())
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
        "oneway": values.direction,
        "speed_kmh": _speeds(values, links.minutes_per_unit).round(1),
        "length_km": values.length,
        "project": values.project,
    }
    frame = gpd.GeoDataFrame(columns, geometry=links.frame().geometry)
    return frame[values.is_used].reset_index(drop=True)


def _speeds(values: LinkValues, minutes_per_unit: float) -> FloatArray:
    """km/h today or, for a new road, as built. NaN without a length or a time."""
    time = np.where(values.exists, values.time_today[:, 0], values.time_built[:, 0])
    time = np.where((time > 0) & (values.length > 0), time, np.nan)
    return values.length / time * 60 / minutes_per_unit


def _classes(values: LinkValues) -> Array:
    kind = np.where(values.is_expressway, tr("expressway"), tr("road"))
    today = np.where(values.road_class != "", values.road_class, kind)
    return np.where(values.exists, today, tr("proposed"))
