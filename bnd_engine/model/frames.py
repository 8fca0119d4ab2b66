"""Results as tables of the user's links and nodes, with their geometry."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..support.language import listing
from .arrays import Array
from .columns import guess
from .problem import EXISTS, Problem, built_links, link_projects
from .scenario import Scenario


def link_shapes(problem: Problem) -> gpd.GeoSeries:
    """Each link's line, or None."""
    if problem.links is None:
        return gpd.GeoSeries([None] * len(problem.link_ids))
    return problem.links.geometry


def link_frame(problem: Problem, rows: Array, columns: Mapping[str, Any]) -> gpd.GeoDataFrame:
    """These links, with columns that are given for all links."""
    everything = {"link_id": np.array(problem.link_ids, object), **columns}
    frame = gpd.GeoDataFrame(everything, geometry=link_shapes(problem).array)
    return frame.iloc[rows].reset_index(drop=True)


def with_attributes(
    frame: gpd.GeoDataFrame, given: gpd.GeoDataFrame | None, rows: Array
) -> gpd.GeoDataFrame:
    """Append the user's columns. One whose name is taken gets the ending ``_input``."""
    if given is None:
        return frame
    extra = pd.DataFrame(given.drop(columns=given.geometry.name)).iloc[rows].reset_index(drop=True)
    taken, names = {name.lower() for name in frame.columns} | {"geom", "bnd_fid"}, []
    for name in extra.columns:
        while name.lower() in taken:
            name += "_input"
        taken.add(name.lower())
        names.append(name)
    return gpd.GeoDataFrame(pd.concat([frame, extra.set_axis(names, axis=1)], axis=1))


def link_labels(problem: Problem) -> Array:
    """Each link by the names of its ends, or by its own name where it has one."""
    names = np.array([*problem.node_names, ""], object)
    ends = np.full((2, len(problem.link_ids) + 1), -1)
    ends[:, problem.link[::-1]] = problem.tail[::-1], problem.head[::-1]
    known = problem.node_count if problem.nodes is None else len(problem.nodes)
    named = ((ends >= 0) & (ends < known)).all(axis=0)
    labels = np.where(named, names[ends[0]] + " \u2013 " + names[ends[1]], "")[:-1]
    given = pd.DataFrame() if problem.links is None else problem.links
    for column in (
        name for key in ("ref", "name") for name in given.columns if name.lower() == key
    ):
        own = given[column].fillna("").astype(str).to_numpy(object)
        labels = np.where(own != "", own, labels)
    return np.where(labels != "", labels, np.array(problem.link_ids, object))


def project_labels(problem: Problem) -> Array:
    """Each project by its own name, or else by its first link's."""
    project, labels = link_projects(problem), link_labels(problem)
    given = pd.DataFrame() if problem.links is None else problem.links
    chosen = problem.settings.get("options", {}).get("columns", {}).get("project")
    for column in [chosen] if chosen in given.columns else guess("project", given.columns)[:1]:
        own = given[column].fillna("").astype(str).to_numpy(object)
        labels = np.where([any(map(str.isalpha, name)) for name in own], own, labels)
    found = np.array([*map(str, range(len(problem.cost))), ""], object)
    found[project[::-1]] = labels[::-1]
    if problem.traffic and (rivals := np.flatnonzero(problem.traffic.alternative >= 0)).size:
        ids = np.empty(len(found), object)
        ids[project[::-1]] = np.array(problem.link_ids, object)[::-1]
        alike = rivals[pd.Series(found[rivals]).duplicated(keep=False).to_numpy()]
        found[alike] += " (" + ids[alike] + ")"
    return found[:-1]


def named_links(problem: Problem, built: Array, most: int = 30) -> str:
    """A design's projects as a planner would list them."""
    return listing(list(dict.fromkeys(project_labels(problem)[built])), most)


def link_flows(problem: Problem, scenario: Scenario) -> tuple[Array, Array]:
    """Each link's flow on its expressway and on its general road, both directions together.

    For a link cut at junctions it is the mean along the link.
    """
    arcs = np.flatnonzero(problem.link >= 0)
    link, count = problem.link[arcs], len(problem.link_ids)
    low, high = np.sort([problem.tail[arcs], problem.head[arcs]], axis=0)
    bought, fast = problem.project[arcs] != EXISTS, problem.expressway[arcs]
    time = np.maximum(problem.time[arcs], 1e-300)
    pieces = pd.DataFrame({"road": 2 * link + bought, "low": low, "high": high, "time": time})
    once = pieces.drop_duplicates()
    whole = np.bincount(once["road"], once["time"], 2 * count)
    flow = scenario.flow[arcs] * (time / whole[pieces["road"]])
    return np.bincount(link, flow * fast, count), np.bincount(link, flow * ~fast, count)


def network_frame(problem: Problem, scenario: Scenario) -> gpd.GeoDataFrame:
    """The links that a scenario builds, and the roads already there that carry traffic in it."""
    built, (fast, slow) = built_links(problem, scenario.built), link_flows(problem, scenario)
    rows = np.flatnonzero(built | (fast + slow > 0))
    columns = {
        "built": built.astype(int),
        "flow": fast + slow,
        "flow_expressway": fast,
        "flow_general": slow,
    }
    return with_attributes(link_frame(problem, rows, columns), problem.links, rows)


def links_frame(problem: Problem) -> gpd.GeoDataFrame:
    """All links, candidates marked."""
    rows, candidate = np.arange(len(problem.link_ids)), link_projects(problem) != EXISTS
    return with_attributes(
        link_frame(problem, rows, {"candidate": candidate.astype(int)}), problem.links, rows
    )


def node_frame(problem: Problem, columns: Mapping[str, Array]) -> gpd.GeoDataFrame:
    """The user's nodes, with columns that are given for all nodes."""
    shapes = (
        gpd.GeoSeries([None] * problem.node_count)
        if problem.nodes is None
        else problem.nodes.geometry
    )
    named = {
        "node_id": np.array(problem.node_ids, object),
        "label": np.array(problem.node_names, object),
    }
    cut = {name: values[: len(shapes)] for name, values in {**named, **columns}.items()}
    return gpd.GeoDataFrame(cut, geometry=shapes.array)


def nodes_frame(problem: Problem) -> gpd.GeoDataFrame:
    """The user's nodes, with the trips that start or end at each."""
    ends = np.append(problem.origin, problem.destination)
    frame = node_frame(
        problem, {"trips": np.bincount(ends, np.tile(problem.demand, 2), problem.node_count)}
    )
    return with_attributes(frame, problem.nodes, np.arange(len(frame)))


def connectors_frame(problem: Problem) -> gpd.GeoDataFrame:
    """The lines by which places reach the roads, with the minutes that they take."""
    rows = problem.settings.get("connectors", [])
    lines = gpd.GeoSeries(
        [shapely.LineString(row[2:]) for row in rows], crs=link_shapes(problem).crs
    )
    return gpd.GeoDataFrame(
        [row[:2] for row in rows], columns=["node_id", "minutes"], geometry=lines
    )


def comparison_frame(problem: Problem, scenarios: Sequence[Scenario]) -> gpd.GeoDataFrame:
    """From which budget each link is built, and at which larger one it is first dropped again."""
    rising = sorted(scenarios, key=lambda scenario: scenario.budget)
    budgets = np.array([scenario.budget for scenario in rising], float)
    built = np.array([built_links(problem, scenario.built) for scenario in rising])
    dropped = np.logical_or.accumulate(built) & ~built
    columns = {
        "built_from": budgets[built.argmax(axis=0)],
        "dropped_at": np.where(dropped.any(axis=0), budgets[dropped.argmax(axis=0)], np.nan),
        **{f"in_{scenario.name}": row.astype(int) for scenario, row in zip(rising, built)},
    }
    return link_frame(problem, np.flatnonzero(built.any(axis=0)), columns)
