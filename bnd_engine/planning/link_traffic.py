"""From the flows on arcs to the traffic on the user's links, by direction.

One direction of a link may have many arcs: one for each piece, and on each piece up to two roads,
the existing one and the one that a project builds beside it. Along a road the times add up, and the
flow and the capacity are means, weighted by free-flow time. The two roads then add their flows and
capacities, and the time is that of the average trip. The load is the greatest of any arc.
"""

from __future__ import annotations

from typing import NamedTuple

import geopandas as gpd
import numpy as np
import shapely

from ..model.arrays import BoolArray, FloatArray, IntArray, sum_by
from ..model.evaluator import Loading
from ..model.frames import frame_of_links, link_labels
from ..model.junctions import first_copies
from ..model.problem import EXISTS, Problem, is_on_a_link
from ..traffic.network import NOT_BUILT, AssignmentNetwork

# A link's two directions: along its line, and against it.
AB = 0
BA = 1

# A direction's two roads.
_EXISTING_ROAD = 0
_NEW_ROAD = 1

_TINY_TIME = 1e-300  # Gives an arc that takes no time a weight above 0.
_FLOW_DECIMALS = 3  # Finer changes of flow are what is left of the convergence.


class LinkTraffic(NamedTuple):
    """Each array is by [link, AB or BA]. A direction that is closed has no time."""

    flow: FloatArray
    time: FloatArray
    capacity: FloatArray
    load: FloatArray  # Volume / capacity.


def link_traffic(
    problem: Problem, built: BoolArray, loading: Loading, *, with_alternatives: bool = False
) -> LinkTraffic:
    """The traffic on each link in a design.

    Several links may be alternative widenings of a road that only one of them holds.
    ``with_alternatives`` gives the others that road's figures too.
    """
    network = AssignmentNetwork(problem)
    arcs = network.problem_arcs_in(built)
    arcs = arcs[(arcs != NOT_BUILT) & is_on_a_link(problem)[arcs]]

    # The first copy of a piece carries the traffic of all.
    first_copy = first_copies(problem)
    arcs = arcs[first_copy[arcs] == arcs]
    loading = loading._replace(flow=sum_by(first_copy, loading.flow, len(first_copy)))

    # Each of ``arcs`` is counted for the link and the direction of its entry in ``counted_as``.
    counted_as = arcs
    if with_alternatives:
        replaced = network.traffic.replaces[network.widenings]
        is_on_other_link = problem.link[network.widenings] != problem.link[replaced]
        counted_as = np.append(arcs, network.widenings[is_on_other_link])
        arcs = np.append(arcs, replaced[is_on_other_link])

    link = problem.link[counted_as]
    if network.traffic.reverse.any():
        is_reverse = network.traffic.reverse[counted_as]
    else:
        is_reverse = _opposes_first_arc(problem, link, arcs)

    direction = 2 * link + np.where(is_reverse, BA, AB)
    return _sum_by_direction(network, loading, arcs, direction)


def _opposes_first_arc(problem: Problem, link: IntArray, arcs: IntArray) -> BoolArray:
    """Whether each arc runs against its link's first, for a problem that marks no directions."""
    # Written backwards, so that the first arc stays. Arcs without a link land in the spare entry.
    first_arc_of_link = np.zeros(len(problem.link_ids) + 1, np.int64)
    first_arc_of_link[problem.link[::-1]] = np.arange(len(problem.link))[::-1]

    first = first_arc_of_link[link]
    return (problem.head[arcs] == problem.tail[first]) & (problem.tail[arcs] == problem.head[first])


def _sum_by_direction(
    network: AssignmentNetwork, loading: Loading, arcs: IntArray, direction: IntArray
) -> LinkTraffic:
    """Combine these problem arcs, given each one's ``direction``: 2 x its link + AB or BA."""
    problem = network.problem
    direction_count = 2 * len(problem.link_ids)
    road = 2 * direction + np.where(problem.project[arcs] == EXISTS, _EXISTING_ROAD, _NEW_ROAD)

    def sum_by_road(values: FloatArray) -> FloatArray:
        """By [direction, existing or built]."""
        return sum_by(road, values, 2 * direction_count).reshape(-1, 2)

    free_flow_time = np.maximum(problem.time[arcs], _TINY_TIME)
    road_free_flow_time = sum_by_road(free_flow_time)
    weight = free_flow_time / road_free_flow_time.ravel()[road]

    flow = loading.flow[arcs]
    road_flow = sum_by_road(flow * weight)
    road_time = sum_by_road(loading.arc_time[arcs])
    time = _time_of_average_trip(road_flow, road_time, is_open=road_free_flow_time > 0)

    capacity = network.traffic.capacity[arcs]
    capacity = np.where(np.isfinite(capacity), capacity, np.nan)
    load = np.full(direction_count, np.nan)
    np.fmax.at(load, direction, flow / capacity)

    return LinkTraffic(
        flow=road_flow.sum(axis=1).reshape(-1, 2),
        time=time.reshape(-1, 2),
        capacity=sum_by_road(capacity * weight).sum(axis=1).reshape(-1, 2),
        load=load.reshape(-1, 2),
    )


def _time_of_average_trip(flow: FloatArray, time: FloatArray, is_open: BoolArray) -> FloatArray:
    """Each direction's time, over its two roads. Without trips it is the quicker road's."""
    is_used = flow > 0
    used_count = is_used.sum(axis=1)
    average = np.fmin.reduce(np.where(is_open, time, np.nan), axis=1)

    uses_one = used_count == 1
    average[uses_one] = time[uses_one][is_used[uses_one]]

    uses_both = used_count == 2
    trip_time = (flow[uses_both] * time[uses_both]).sum(axis=1)
    average[uses_both] = trip_time / flow[uses_both].sum(axis=1)
    return average


def loads_frame(
    problem: Problem, traffic: LinkTraffic, before: LinkTraffic | None = None
) -> gpd.GeoDataFrame:
    """A row for each open direction, the fullest first, with any change from ``before``."""
    link, side = np.isfinite(traffic.time).nonzero()
    fullest_first = np.argsort(-np.nan_to_num(traffic.load[link, side]), kind="stable")
    link = link[fullest_first]
    side = side[fullest_first]

    frame = frame_of_links(problem, link, {"label": link_labels(problem)})
    frame.insert(loc=1, column="direction", value=np.where(side == AB, 1, -1))
    lines = frame.geometry.to_numpy()
    along_traffic = np.where(side == AB, lines, shapely.reverse(lines))
    frame.geometry = gpd.GeoSeries(along_traffic, crs=frame.crs)

    flow = traffic.flow[link, side]
    frame = frame.assign(
        flow=flow,
        capacity=traffic.capacity[link, side],
        load=traffic.load[link, side],
        minutes=traffic.time[link, side] * problem.minutes_per_unit,
    )
    if before is None:
        return frame
    return frame.assign(
        load_before=before.load[link, side],
        flow_change=np.round(flow - before.flow[link, side], _FLOW_DECIMALS),
    )
