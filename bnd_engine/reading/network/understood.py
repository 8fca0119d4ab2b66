"""Says what was made of the input, so that a misreading can be seen before it is solved."""

from __future__ import annotations

import re

import geopandas as gpd
import numpy as np
import pandas as pd

from ...model.arrays import Array
from ...model.columns import plain_name
from ...model.units import words_of
from ...support.language import figure, listing, tr
from ..tables.table import Table
from .link_values import Roads
from .links import Links

# Columns that look as if they should have played a role, by the role that would excuse them.
_DECISIVE = {
    "oneway": "oneway|dir|direction|directed|一方通行",
    "speed": r"\w*speed|kph|kmh|mph|速度",
    "": "ba|reverse",
}
_TELLING = re.compile("time|length|distance|toll|lanes|capacity|access|modes|speed|cost")


def describe_columns(table: Table, model: str = "") -> None:
    """The columns that were used, and those that look meaningful but were not."""
    findings, label = table.reading.findings, table.label
    used = [f"{name} \u2192 {role}" for name, role in table.read.items() if role]
    if used:
        findings.understood.append(tr("{file}: {columns}.", file=label, columns=", ".join(used)))
    played = {role.split()[0].split("_")[-1] for role in table.read.values() if role}
    played |= {"speed"} if model == "plain" else set()
    switched_off = {role for role, name in table.reading.options.columns.items() if not name}
    left = [name for name in table.frame if name not in table.read and model]
    left = [name for name in left if table.cells(name).any()]
    for name in left:
        words = words_of(name)
        for role, signs in _DECISIVE.items():
            sided = role or any(word in played for word in words)
            if (
                sided
                and role not in played | switched_off
                and any(re.fullmatch(signs, w) for w in words)
            ):
                text = tr(
                    "{file}: the column {name} is not used. If it should be, give it a role with "
                    "--column."
                )
                findings.warn("unused", text.format(file=label, name=name))
    if telling := [name for name in left if _TELLING.search(plain_name(name))]:
        findings.understood.append(
            tr("{file}: not used: {names}.", file=label, names=listing(telling))
        )


def _speeds(roads: Roads, minutes: float) -> Array:
    time = np.where(roads.exists, roads.time_now[:, 0], roads.time_built[:, 0])
    return roads.length / np.where((time > 0) & (roads.length > 0), time, np.nan) * 60 / minutes


def _classes(roads: Roads) -> Array:
    own = np.where(roads.expressway_now, tr("expressway"), tr("road"))
    return np.where(roads.exists, np.where(roads.kind != "", roads.kind, own), tr("proposed"))


def describe_roads(links: Links, roads: Roads) -> None:
    said, used = links.reading.findings.understood, roads.exists | roads.buildable
    for table in links.tables:
        describe_columns(table, links.model)
    km = (
        pd.Series(roads.length[used])
        .groupby(_classes(roads)[used])
        .sum()
        .sort_values(ascending=False)
    )
    if km.sum() > 0:
        parts = (f"{kind} {figure(round(length, 2))}" for kind, length in km.items())
        said.append(tr("km by class: {classes}.", classes=", ".join(parts)))
    weight = np.nan_to_num(roads.length[used]) if km.sum() > 0 else np.ones(used.sum())
    share = weight[roads.direction[used] != 0].sum() / max(weight.sum(), 1e-12)
    text = tr("{links:,} links, {share:.0%} one-way; {candidates:,} of them may be built.")
    said.append(text.format(links=used.sum(), share=share, candidates=roads.buildable.sum()))
    speed = _speeds(roads, links.minutes_per_unit)[used]
    if np.isfinite(speed).any():
        low, middle, high = np.nanquantile(speed, [0, 0.5, 1]).round()
        text = tr("Speeds from {low:.0f} to {high:.0f} km/h, typically {middle:.0f}.")
        said.append(text.format(low=low, middle=middle, high=high))


def roads_frame(links: Links, roads: Roads) -> gpd.GeoDataFrame:
    """The roads as they were understood, to be drawn."""
    role = np.where(roads.buildable, np.where(roads.exists, "upgrade", "new"), "existing")
    columns = {
        "link_id": links.ids,
        "role": role,
        "class": _classes(roads),
        "oneway": roads.direction,
        "speed_kmh": _speeds(roads, links.minutes_per_unit).round(1),
        "length_km": roads.length,
        "project": roads.project,
    }
    frame = gpd.GeoDataFrame(columns, geometry=links.frame().geometry)
    return frame[roads.exists | roads.buildable].reset_index(drop=True)
