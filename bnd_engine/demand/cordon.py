"""Leaves out the counts beyond the gateways, where a study has no traffic by design."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import shapely

from ..methods.network import route_choice
from ..model.alternatives import is_free_project
from ..model.arrays import BoolArray
from ..model.frames import link_labels, link_shapes
from ..model.geometry import moved_to
from ..model.problem import Problem, facts_of
from ..reading.tables.findings import Findings
from ..support.language import listing, tr
from .count_sites import Sites


def within_the_gateways(problem: Problem, sites: Sites, findings: Findings) -> Sites:
    """The sites but those outside the places' outline that no trip passes."""
    is_beyond = _is_outside(problem, sites)
    if is_beyond.any():
        at_free_flow = route_choice(replace(problem, traffic=None))
        is_beyond &= sites.weights @ at_free_flow.load(is_free_project(problem)).flow == 0
    if is_beyond.all() or not is_beyond.any():
        return sites

    text = tr("{file}: the counts beyond the gateways are left out ({count:,}): {roads}.")
    roads = listing(list(dict.fromkeys(link_labels(problem)[sites.link[is_beyond]])))
    findings.warn(
        "beyond_gateways", text.format(file=sites.label, count=is_beyond.sum(), roads=roads)
    )

    kept = np.flatnonzero(~is_beyond)
    sides = [sites.sides[site] for site in kept]
    return Sites(sites.label, sides, sites.count[kept], sites.weights[kept])


def _is_outside(problem: Problem, sites: Sites) -> BoolArray:
    places = facts_of(problem).trip_model
    lines = link_shapes(problem).iloc[sites.link]
    has_gateways = places is not None and any(places["gateway_volume"])
    if places is None or not has_gateways or problem.nodes is None or lines.isna().any():
        return np.zeros(len(sites.count), bool)

    shapes = moved_to(problem.nodes.geometry.iloc[places["node"]], lines.crs, tr("Places"))
    outline = shapely.multipoints(shapely.get_coordinates(shapes.to_numpy())).convex_hull
    along = [0.5 if sides[0].at is None else sides[0].at for sides in sites.sides]
    points = shapely.line_interpolate_point(lines.to_numpy(), along, normalized=True)
    return ~shapely.covers(outline, points)
