"""Joins a line that the user has drawn to a finished problem, as one more project.

A problem keeps no positions for its junctions, so they are found along its links' lines.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..model.arrays import Array
from ..model.errors import InputError
from ..model.geometry import has_unit, local_crs, moved_to
from ..model.problem import EXISTS, CostWeights, Problem, alternatives, open_arcs
from ..model.traffic import ALPHA, BETA, PER_ARC
from ..support.language import figure, tr

_PER_ARC = ("tail", "head", "time", "weight", "project", "link", "length", "expressway")
_SHARED_OUT = ("time", "weight", "length", "toll", "distance")


class _Joiner:
    """The problem's arrays, growing as roads are cut and added. Distances are in metres."""

    def __init__(self, problem: Problem, lines: Array, built: Array) -> None:
        self.arcs = {name: getattr(problem, name).copy() for name in _PER_ARC}
        if problem.traffic:
            self.arcs |= {name: getattr(problem.traffic, name).copy() for name in PER_ARC}
        self.lines, self.count = lines, problem.node_count
        self.usable = np.unique(
            problem.link[open_arcs(problem.project, built) & (problem.link >= 0)]
        )

    def _distance(self, point: Any, node: int, link: int) -> float:
        """How far a point is from the other links at a node."""
        at_node = self.arcs["link"][(self.arcs["tail"] == node) | (self.arcs["head"] == node)]
        others = self.lines[at_node[(at_node >= 0) & (at_node != link)]]
        return float(np.nansum(shapely.distance(point, others)))

    def _chain(self, link: int) -> tuple[list[int], Array]:
        """A link's nodes in the order of its line, and the share of the line before each."""
        arcs = self.arcs
        own = np.flatnonzero(arcs["link"] == link)
        own = own[arcs["project"][own] == arcs["project"][own].min()]
        pieces: dict[frozenset[int], float] = {}
        for arc in own:
            pieces.setdefault(frozenset((arcs["tail"][arc], arcs["head"][arc])), arcs["time"][arc])
        ends = pd.Series([node for piece in pieces for node in piece]).value_counts()
        nodes, times = [ends.idxmin()], [0.0]
        while piece := next((piece for piece in pieces if nodes[-1] in piece), None):
            times.append(pieces.pop(piece) + 1e-12)
            nodes.append(min(piece, key=lambda node: node == nodes[-1]))
        shares = np.cumsum(times) / sum(times)
        first, last = shapely.line_interpolate_point(self.lines[link], [0, 1], normalized=True)
        misfit = [
            self._distance(one, nodes[0], link) + self._distance(other, nodes[-1], link)
            for one, other in ((first, last), (last, first))
        ]
        return (nodes, shares) if misfit[0] <= misfit[1] else (nodes[::-1], 1 - shares[::-1])

    def _cut(self, link: int, one: int, other: int, share: float) -> int:
        arcs, node, size = self.arcs, self.count, len(self.arcs["tail"])
        between = np.isin(arcs["tail"], (one, other)) & np.isin(arcs["head"], (one, other))
        cut = between & (arcs["link"] == link)
        if "replaces" in arcs:  # Alternative widenings are other links of the same road.
            cut[arcs["replaces"][cut & (arcs["replaces"] >= 0)]] = True
            cut |= np.append(cut, False)[arcs["replaces"]]
        cut = np.flatnonzero(cut)
        first, second = (
            np.where(arcs["tail"][cut] == one, share, 1 - share),
            size + np.arange(len(cut)),
        )
        self.arcs = arcs = {name: np.append(values, values[cut]) for name, values in arcs.items()}
        arcs["head"][cut] = arcs["tail"][second] = node
        for name in arcs.keys() & _SHARED_OUT:
            arcs[name][cut] *= first
            arcs[name][second] *= 1 - first
        if "replaces" in arcs:
            old = arcs["replaces"][second]
            arcs["replaces"][second] = np.where(old >= 0, size + cut.searchsorted(old), -1)
        self.count += 1
        return node

    def join(self, point: Any, reach: float) -> int:
        """A junction within ``reach`` of the point or else a new one, on the nearest road."""
        distance = np.nan_to_num(shapely.distance(point, self.lines[self.usable]), nan=np.inf)
        if distance.min(initial=np.inf) > reach:
            text = tr("Draw from road to road: one end is {metres} m from the nearest.")
            raise InputError(text.format(metres=figure(round(min(distance.min(initial=1e9), 1e9)))))
        link = self.usable[distance.argmin()]
        (nodes, shares), line = self._chain(link), self.lines[link]
        away = shapely.distance(
            point, shapely.line_interpolate_point(line, shares, normalized=True)
        )
        if away.min() <= reach:
            return nodes[away.argmin()]
        share = shapely.line_locate_point(line, point, normalized=True)
        at = int(np.clip(shares.searchsorted(share), 1, len(nodes) - 1))
        part = (share - shares[at - 1]) / (shares[at] - shares[at - 1])
        return self._cut(link, nodes[at - 1], nodes[at], part)


def _typical(values: Array, what: str) -> float:
    if not len(values := values[np.isfinite(values) & (values > 0)]):
        raise InputError(tr("The study has no like road to go by. Give {flag}.", flag=what))
    return float(np.median(values))


def with_drawn_road(
    problem: Problem,
    built: Array,
    line: gpd.GeoSeries,
    reach: float,
    given: dict[str, float | None],
) -> Problem:
    """The problem with a two-way road as its last link and project.

    ``given`` may have its ``cost``, ``speed`` and ``capacity``. Else the candidates' medians serve.
    """
    links = problem.links
    if links is None or links.geometry.isna().all() or not has_unit(links.crs):
        raise InputError(tr("A road can be drawn only in a study whose links are on a map."))
    line = moved_to(line if line.crs else line.set_crs(links.crs), links.crs, "line")
    crs = local_crs(links.geometry.dropna(), "links")
    (shape,), lines = (moved_to(s, crs, "links").to_numpy() for s in (line, links.geometry))
    joiner, km = _Joiner(problem, lines, built), shape.length / 1000
    ends = [joiner.join(shapely.Point(shape.coords[end]), reach) for end in (0, -1)]
    if ends[0] == ends[1]:
        raise InputError(tr("Both ends of the line join the same junction. Draw it longer."))
    arcs, bought = joiner.arcs, (problem.project != EXISTS) & (problem.link >= 0)
    like = bought if bought.any() else problem.link >= 0
    link_km, owner = shapely.length(lines) / 1000, np.full(len(lines), EXISTS)
    owner[problem.link[bought]] = problem.project[bought]
    with np.errstate(divide="ignore", invalid="ignore"):
        known = np.where(np.isnan(problem.length), link_km[problem.link], problem.length)
        speeds = (known / problem.time * 60 / problem.minutes_per_unit)[like]
        prices = problem.cost / np.bincount(owner + 1, link_km, len(problem.cost) + 1)[1:]
    cost = given["cost"]
    if cost is None:
        cost = km * (1.0 if problem.settings.get("cost_in_km") else _typical(prices, "--cost"))
    time = 60 * km / (given["speed"] or _typical(speeds, "--speed")) / problem.minutes_per_unit
    new: dict[str, Any] = {
        "tail": ends,
        "head": ends[::-1],
        "time": time,
        "weight": time,
        "length": km,
    }
    new |= {"project": len(problem.cost), "link": len(lines), "expressway": True}
    if traffic := problem.traffic:
        capacity = given["capacity"] or (
            _typical(traffic.capacity[like], "--capacity") if traffic.congested else np.inf
        )
        new |= dict(zip(PER_ARC, (capacity, ALPHA, BETA, -1, 0.0, np.nan, [False, True])))
    arcs = {name: np.append(arcs[name], np.broadcast_to(new[name], 2)) for name in arcs}
    if traffic:
        groups = np.append(alternatives(problem), -1)
        traffic = replace(traffic, **{name: arcs.pop(name) for name in PER_ARC}, alternative=groups)
    names = tuple(f"@drawn{n}" for n in range(joiner.count - problem.node_count))
    row = gpd.GeoDataFrame({links.geometry.name: line.array}, geometry=links.geometry.name)
    joined = replace(
        problem,
        **arcs,
        cost=np.append(problem.cost, max(cost, 1e-9)),
        forced=np.append(problem.forced, 0),
        no_through=np.append(problem.no_through, np.zeros(len(names), bool)),
        node_ids=problem.node_ids + names,
        node_names=problem.node_names + names,
        link_ids=(*problem.link_ids, "@drawn"),
        links=pd.concat([links, row], ignore_index=True),
        traffic=traffic,
    )
    weights = problem.settings.get("weights")
    return joined.with_weights(CostWeights(**weights)) if weights else joined
