"""Roads that have been laid out, as a table that serves as candidate links."""

from __future__ import annotations

from collections.abc import Sequence

import geopandas as gpd
import numpy as np
from pyproj import CRS

from ..model.arrays import FloatArray
from ..model.geometry import lengths_km, moved_to
from ..model.long_section import LongSection, Span
from ..reading.tables.findings import Findings
from ..support.language import listing, tr
from .alignment.profile import Costs, Profile
from .alignment.surveyor import Alignment

_MOST_HEIGHTS = 120  # In a stored long section. A chart shows no more.
_DOUBTFUL_VOID_SHARE = 0.1


def road_table(
    alignments: Sequence[Alignment], lanes: float, plane: CRS, crs: CRS
) -> gpd.GeoDataFrame:
    """The columns that ``align_roads`` describes, but for the id."""
    lines = moved_to(gpd.GeoSeries([road.line for road in alignments], crs=plane), crs, "roads")
    profiles = [road.profile for road in alignments]
    costs = np.array([profile.costs for profile in profiles]).reshape(-1, len(Costs._fields))
    columns = {
        "length_km": lengths_km(lines, "roads") if len(lines) else np.empty(0),
        "cost": costs.sum(axis=1),
        "speed": np.round([road.speed for road in alignments], 1),
        "lanes": np.full(len(lines), lanes),
        **{f"cost_{part}": cost for part, cost in zip(Costs._fields, costs.T)},
        "tunnel_km": np.array([profile.tunnel_km for profile in profiles]),
        "bridge_km": np.array([profile.bridge_km for profile in profiles]),
        "max_grade": np.array([100 * np.abs(profile.grades).max() for profile in profiles]).round(
            6
        ),
        "long_section": np.array([long_section(profile).to_text() for profile in profiles], object),
    }
    return gpd.GeoDataFrame(columns, geometry=lines)


def long_section(profile: Profile) -> LongSection:
    step, ground, _, _ = profile.stations
    last = len(ground) - 1
    shown = np.linspace(0, last, min(last + 1, _MOST_HEIGHTS))

    def thinned(heights: FloatArray) -> list[float]:
        return np.interp(shown, np.arange(last + 1), heights).round(2).tolist()

    return LongSection(
        length=round(step * last, 1),
        ground=thinned(ground),
        road=thinned(profile.road),
        tunnels=_spans(profile.tunnel, step),
        bridges=_spans(profile.bridge, step),
    )


def _spans(shares: FloatArray, step: float) -> list[Span]:
    """Each run of stations that have some of a structure, less what its two ends lack of it."""
    changes = np.flatnonzero(np.diff(shares > 0, prepend=False, append=False)).reshape(-1, 2)
    spans = []
    for first, after in changes.tolist():
        run = shares[first:after]
        middle = np.average(np.arange(first, after), weights=run)
        start = max(middle - run.sum() / 2, 0)
        end = min(middle + run.sum() / 2, len(shares) - 1)
        spans.append((round(float(step * start), 1), round(float(step * end), 1)))
    return spans


def warn_of_voids(
    alignments: Sequence[Alignment], names: Sequence[str], findings: Findings
) -> None:
    doubtful = [
        name for name, road in zip(names, alignments) if road.void_share > _DOUBTFUL_VOID_SHARE
    ]
    if doubtful:
        text = tr(
            "The terrain has voids under these roads, so their prices are less sure: {roads}."
        )
        findings.warn("voids", text.format(roads=listing(doubtful)))


def with_remarks(roads: gpd.GeoDataFrame, findings: Findings) -> gpd.GeoDataFrame:
    warnings = findings.summary("warning")
    notes = [*warnings, *findings.notes, tr("The costs are sketch estimates, in millions.")]
    roads.attrs = {"warnings": warnings, "notes": list(dict.fromkeys(notes))}
    return roads
