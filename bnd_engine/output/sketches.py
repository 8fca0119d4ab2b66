"""Shows the roads that were laid out on the terrain: their structures, prices and sections."""

from __future__ import annotations

from collections.abc import Iterator
from html import escape
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from shapely.ops import substring

from ..model.arrays import BoolArray
from ..model.frames import link_labels
from ..model.geometry import has_unit, lengths_km, local_crs, moved_to
from ..model.long_section import LongSection
from ..model.options import DOUBTFUL_KEPT
from ..model.problem import EXISTS, Problem, built_links, project_of_each_link
from ..model.words import cost_parts_line
from ..support.language import language, listing, tr
from .drawing.markup import block_of, bullet_list, tag
from .drawing.section_chart import section_svg


def sketch_headings() -> dict[str, str]:
    return {
        "id": "id",
        "name": tr("Name"),
        "length_km": tr("Length (km)"),
        "tunnel_km": tr("Tunnel (km)"),
        "bridge_km": tr("Bridge (km)"),
        "speed": tr("Speed (km/h)"),
        "cost": tr("Cost (million)"),
    }


def sketched_roads(problem: Problem, built: BoolArray | None = None) -> gpd.GeoDataFrame:
    """The candidates that have a long section, or those of them that a design builds.

    Each has its ``name``, and ``is_redrawn`` if its line is no longer the one that was priced.
    """
    links = problem.links
    if links is None or "long_section" not in links or not has_unit(links.crs):
        return gpd.GeoDataFrame({"name": [], "is_redrawn": np.empty(0, bool)}, geometry=[])

    is_wanted = (
        project_of_each_link(problem) != EXISTS if built is None else built_links(problem, built)
    )
    roads = links.assign(name=link_labels(problem))[is_wanted & links.geometry.notna()]
    roads = roads[roads["long_section"].map(LongSection.from_text).notna()]
    sections = filter(None, map(LongSection.from_text, roads["long_section"]))
    drawn_km = lengths_km(roads.geometry, "links") if len(roads) else np.empty(0)
    fits = np.array([section.fits(km) for section, km in zip(sections, drawn_km)], bool)
    return roads.assign(is_redrawn=~fits)


def structures_of(roads: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """The stretches of ``sketched_roads`` whose ``structure`` is tunnel or bridge."""
    roads = roads[~roads["is_redrawn"]]
    if not len(roads):
        return gpd.GeoDataFrame({"structure": []}, geometry=[])

    plane = local_crs(roads.geometry, "links")
    rows = []
    for line, text in zip(moved_to(roads.geometry, plane, "links"), roads["long_section"]):
        section = LongSection.from_text(text)
        line = shapely.line_merge(line, directed=True)
        if section is not None and line.geom_type == "LineString":
            for kind, spans in (("tunnel", section.tunnels), ("bridge", section.bridges)):
                rows += [(kind, substring(line, start, end)) for start, end in spans]
    return gpd.GeoDataFrame(rows, columns=["structure", "geometry"], geometry="geometry", crs=plane)


def doubt_lines(roads: gpd.GeoDataFrame) -> Iterator[str]:
    """What the person who decides must know of these ``sketched_roads``."""

    def named(has_doubt: pd.Series) -> str:
        return listing(roads["name"][has_doubt].tolist())

    if roads["is_redrawn"].any():
        yield tr("Redrawn since it was priced: {roads}.", roads=named(roads["is_redrawn"]))
    if (is_gap := _numbers(roads, "likely_gap") == 1).any():
        yield tr(
            "Check on the ground whether this is only a gap in the map: {roads}.",
            roads=named(is_gap),
        )
    if (is_central := _numbers(roads, "saving_kept") < DOUBTFUL_KEPT).any():
        text = tr("Over half of their saving rests on trips starting at a place's centre: {roads}.")
        yield text.format(roads=named(is_central))


def section_figures(roads: gpd.GeoDataFrame) -> str:
    """Each road's long section, under its name and over the parts of its price."""
    names = roads["name"].fillna("") if "name" in roads else roads["id"]
    figures = []
    for name, road in zip(names, roads.to_dict("records")):
        section = LongSection.from_text(road["long_section"])
        if section is not None:
            parts = tag("p", cost_parts_line(road), css_class="note")
            figures.append(
                f"<figure>{tag('figcaption', str(name))}{section_svg(section)}{parts}</figure>"
            )
    return block_of(figures, "maps")


def sections_page(roads: gpd.GeoDataFrame) -> str:
    """A whole HTML page, for roads as ``align_roads`` gives them."""
    style = Path(__file__).with_name("report.css").read_text(encoding="utf-8")
    title = tr("Long sections")
    return (
        f'<!doctype html><html lang="{escape(language())}"><head><meta charset="utf-8">'
        f"{tag('title', title)}<style>{style}</style></head><body>{tag('h1', title)}"
        f"{bullet_list(roads.attrs['notes'])}{section_figures(roads)}</body></html>"
    )


def _numbers(roads: gpd.GeoDataFrame, column: str) -> pd.Series:
    """A column that the user may have edited or removed; NaN where it has no number."""
    return pd.to_numeric(roads.get(column, pd.Series(np.nan, roads.index)), errors="coerce")
