"""Results as tables of the user's links and nodes, with their geometry."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from numpy.typing import ArrayLike

from ..support.language import listing
from .alternatives import alternatives
from .arrays import Array, BoolArray, FloatArray, IntArray, ObjectArray
from .columns import guess
from .junctions import junction_ends
from .problem import EXISTS, Problem, built_links, facts_of, is_on_a_link, project_of_each_link
from .scenario import Scenario

_GEOPACKAGE_COLUMNS = {"geom", "bnd_fid"}  # Every layer of a study gets these when it is written.
LEAST_TIME = 1e-300  # Lets the pieces of a link that takes no time count equally.


# Labels


def link_labels(problem: Problem) -> ObjectArray:
    """Each link's name, else its ref, else the names of its ends, else its id."""
    labels = _labels_by_ends(problem)
    attributes = _link_attributes(problem)
    for key in ("ref", "name"):  # The later one wins.
        for heading in attributes.columns:
            if heading.lower() == key:
                names = _as_texts(attributes[heading])
                labels = np.where(names != "", names, labels)
    return np.where(labels != "", labels, np.array(problem.link_ids, object))


def _labels_by_ends(problem: Problem) -> ObjectArray:
    """The names of the ends of each link's first arc; "" unless both are nodes of the user's."""
    no_node = np.full(len(problem.link_ids), -1)
    tail = _first_in_each(problem.link, problem.tail, no_node)
    head = _first_in_each(problem.link, problem.head, no_node)
    user_node_count = problem.node_count if problem.nodes is None else len(problem.nodes)
    is_named = (tail >= 0) & (tail < user_node_count) & (head < user_node_count)

    names = np.array(problem.node_names, object)
    labels = np.full(len(problem.link_ids), "", object)
    labels[is_named] = names[tail[is_named]] + " \u2013 " + names[head[is_named]]
    return labels


def project_labels(problem: Problem) -> ObjectArray:
    """Each project's own name, or else the label of its first link."""
    label_of_link = link_labels(problem)
    if (names := _project_names(problem)) is not None:
        has_letters = [any(map(str.isalpha, name)) for name in names]  # A number says too little.
        label_of_link = np.where(has_letters, names, label_of_link)

    project_of_link = project_of_each_link(problem)
    numbers = np.array([str(project) for project in range(len(problem.cost))], object)
    labels = _first_in_each(project_of_link, label_of_link, numbers)

    # Alternatives often join the same two nodes. Their first links' ids tell them apart.
    with_alternative = np.flatnonzero(alternatives(problem) >= 0)
    if len(with_alternative):
        first_ids = project_ids(problem)
        alike = with_alternative[
            pd.Series(labels[with_alternative]).duplicated(keep=False).to_numpy()
        ]
        labels[alike] += " (" + first_ids[alike] + ")"
    return labels


def project_ids(problem: Problem) -> ObjectArray:
    """The id of each project's first link, which stands for the project in a table."""
    no_ids = np.full(len(problem.cost), None)
    link_ids = np.array(problem.link_ids, object)
    return _first_in_each(project_of_each_link(problem), link_ids, no_ids)


def _project_names(problem: Problem) -> ObjectArray | None:
    """The links' project column, if they have one."""
    attributes = _link_attributes(problem)
    chosen = facts_of(problem).options.get("columns", {}).get("project")
    if chosen in attributes.columns:
        return _as_texts(attributes[chosen])
    guessed = guess("project", attributes.columns)
    return _as_texts(attributes[guessed[0]]) if guessed else None


def listed_projects(problem: Problem, built: BoolArray, most: int = 30) -> str:
    """A design's projects as a planner would list them."""
    distinct_labels = dict.fromkeys(project_labels(problem)[built])
    return listing(list(distinct_labels), most)


def _link_attributes(problem: Problem) -> pd.DataFrame:
    return pd.DataFrame() if problem.links is None else problem.links


def _as_texts(column: pd.Series) -> ObjectArray:
    return column.fillna("").astype(str).to_numpy(object)


def _first_in_each(group: IntArray, values: Array, defaults: Array) -> Array:
    """Each group's first value, or its default if it has none. Group -1 is no group."""
    members = np.flatnonzero(group >= 0)[::-1]  # Backwards, so that the first is written last.
    firsts = defaults.copy()
    firsts[group[members]] = values[members]
    return firsts


# Links


def link_shapes(problem: Problem) -> gpd.GeoSeries:
    """Each link's line, or None."""
    if problem.links is None:
        return gpd.GeoSeries([None] * len(problem.link_ids))
    return problem.links.geometry


def frame_of_links(
    problem: Problem, rows: Array, columns: Mapping[str, ArrayLike]
) -> gpd.GeoDataFrame:
    """The links that ``rows`` picks, with their ids and lines. ``columns`` are for all links."""
    all_columns = {"link_id": np.array(problem.link_ids, object), **columns}
    frame = gpd.GeoDataFrame(all_columns, geometry=link_shapes(problem).array)
    return frame.iloc[rows].reset_index(drop=True)


def with_attributes(
    frame: gpd.GeoDataFrame, layer: gpd.GeoDataFrame | None, rows: IntArray
) -> gpd.GeoDataFrame:
    """Append the columns of these rows of the user's layer. A name in use gets ``_input``."""
    if layer is None:
        return frame
    attributes = pd.DataFrame(layer.drop(columns=layer.geometry.name))
    attributes = attributes.iloc[rows].reset_index(drop=True)

    taken = {name.lower() for name in frame.columns} | _GEOPACKAGE_COLUMNS
    names = []
    for name in attributes.columns:
        while name.lower() in taken:
            name += "_input"
        taken.add(name.lower())
        names.append(name)
    return gpd.GeoDataFrame(pd.concat([frame, attributes.set_axis(names, axis=1)], axis=1))


def link_flows(problem: Problem, scenario: Scenario) -> tuple[FloatArray, FloatArray]:
    """Each link's flow on its expressway and on its general road, both directions together.

    For a link cut at junctions it is the mean along the link.
    """
    arcs = np.flatnonzero(is_on_a_link(problem))
    flow = scenario.flow[arcs] * _shares_of_links(problem, arcs)

    link = problem.link[arcs]
    link_count = len(problem.link_ids)
    is_expressway = problem.expressway[arcs]
    on_expressway: Array = np.bincount(link, np.where(is_expressway, flow, 0.0), link_count)
    on_general_road: Array = np.bincount(link, np.where(is_expressway, 0.0, flow), link_count)
    return on_expressway, on_general_road


def _shares_of_links(problem: Problem, arcs: IntArray) -> FloatArray:
    """The share of its link's time from end to end that each of these arcs takes."""
    # A link may have a road that exists and one to build. They are measured apart.
    link = problem.link[arcs]
    road = np.where(problem.project[arcs] == EXISTS, 2 * link, 2 * link + 1)
    tail, head = junction_ends(problem)
    low = np.minimum(tail[arcs], head[arcs])
    high = np.maximum(tail[arcs], head[arcs])
    time = np.maximum(problem.time[arcs], LEAST_TIME)

    # The two directions of a piece count once, and so do its copies.
    pieces = pd.DataFrame({"road": road, "low": low, "high": high, "time": time}).drop_duplicates()
    road_time = np.bincount(pieces["road"], pieces["time"], 2 * len(problem.link_ids))
    return time / road_time[road]


def network_frame(problem: Problem, scenario: Scenario) -> gpd.GeoDataFrame:
    """The links that a scenario builds, and the roads already there that carry traffic in it."""
    is_built = built_links(problem, scenario.built)
    on_expressway, on_general_road = link_flows(problem, scenario)
    flow = on_expressway + on_general_road

    rows = np.flatnonzero(is_built | (flow > 0))
    columns: dict[str, Array] = {
        "built": is_built.astype(int),
        "flow": flow,
        "flow_expressway": on_expressway,
        "flow_general": on_general_road,
    }
    return with_attributes(frame_of_links(problem, rows, columns), problem.links, rows)


def links_frame(problem: Problem) -> gpd.GeoDataFrame:
    """All links, candidates marked."""
    rows = np.arange(len(problem.link_ids))
    is_candidate = project_of_each_link(problem) != EXISTS
    frame = frame_of_links(problem, rows, {"candidate": is_candidate.astype(int)})
    return with_attributes(frame, problem.links, rows)


def comparison_frame(problem: Problem, scenarios: Sequence[Scenario]) -> gpd.GeoDataFrame:
    """From which budget each link is built, and at which larger one it is first dropped again."""
    rising = sorted(scenarios, key=lambda scenario: scenario.budget)
    budgets = np.array([scenario.budget for scenario in rising], float)

    # Both are scenarios x links.
    is_built = np.array([built_links(problem, scenario.built) for scenario in rising])
    is_dropped = np.logical_or.accumulate(is_built) & ~is_built

    first_dropped_at = budgets[is_dropped.argmax(axis=0)]
    columns = {
        "built_from": budgets[is_built.argmax(axis=0)],
        "dropped_at": np.where(is_dropped.any(axis=0), first_dropped_at, np.nan),
    }
    for scenario, is_in_scenario in zip(rising, is_built):
        columns[f"in_{scenario.name}"] = is_in_scenario.astype(int)
    return frame_of_links(problem, np.flatnonzero(is_built.any(axis=0)), columns)


# Nodes


def frame_of_nodes(problem: Problem, columns: Mapping[str, Array]) -> gpd.GeoDataFrame:
    """The user's nodes, with their ids, labels and points. ``columns`` are for all nodes."""
    if problem.nodes is None:
        points = gpd.GeoSeries([None] * problem.node_count)
    else:
        points = problem.nodes.geometry

    all_columns = {
        "node_id": np.array(problem.node_ids, object),
        "label": np.array(problem.node_names, object),
        **columns,
    }
    # The user's nodes come first, before the junctions that were found in geometry.
    of_user_nodes = {name: values[: len(points)] for name, values in all_columns.items()}
    return gpd.GeoDataFrame(of_user_nodes, geometry=points.array)


def nodes_frame(problem: Problem) -> gpd.GeoDataFrame:
    """The user's nodes, with the trips that start or end at each."""
    ends = np.append(problem.origin, problem.destination)
    trips = np.bincount(ends, np.tile(problem.demand, 2), problem.node_count)
    frame = frame_of_nodes(problem, {"trips": trips})
    return with_attributes(frame, problem.nodes, np.arange(len(frame)))


def connectors_frame(problem: Problem) -> gpd.GeoDataFrame:
    """The lines by which zones reach the roads, with the minutes that they take."""
    rows = []
    lines = []
    for zone_id, minutes, *ends in facts_of(problem).connectors:
        rows.append((zone_id, minutes))
        lines.append(shapely.LineString(ends))

    geometry = gpd.GeoSeries(lines, crs=link_shapes(problem).crs)
    return gpd.GeoDataFrame(rows, columns=["node_id", "minutes"], geometry=geometry)
