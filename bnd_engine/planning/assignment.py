"""Where the traffic goes: the equilibrium of one network, link by link and by direction."""

from __future__ import annotations

import time
from collections.abc import Iterable
from dataclasses import dataclass, field

import geopandas as gpd
import numpy as np
import shapely

from ..methods.network import route_choice
from ..model.arrays import Array
from ..model.errors import InputError, require_number
from ..model.evaluator import Loading
from ..model.frames import link_frame, link_labels
from ..model.problem import EXISTS, Problem, design_of, refuse_clashes
from ..model.scenario import Scenario
from ..routing.feasibility import describe_unserved, unserved_pairs
from ..routing.kernel_choice import kernel_name
from ..support.control import Control, Progress
from ..support.language import figure, tr
from ..traffic.arcs import CLOSED, Roads
from ..traffic.congested import FINAL_GAP, Congested
from ..traffic.equilibrium import not_converged
from ..traffic.numba_kernel import compile_rounds


@dataclass(frozen=True, eq=False)
class Assignment:
    """A user equilibrium. ``objective`` is Beckmann's, and ``gaps`` has each round's relative gap.

    ``links`` has each link's ``flow_ab``, ``flow_ba``, ``time_ab`` and ``time_ba``; a direction
    that is closed has no time. ``loads`` is as ``traffic_loads`` gives it. ``flow`` is by arc.
    """

    routing_cost: float
    travel_time: float
    objective: float
    relative_gap: float
    seconds: float
    gaps: tuple[float, ...] = field(repr=False)
    flow: Array = field(repr=False)
    links: gpd.GeoDataFrame = field(repr=False)
    loads: gpd.GeoDataFrame = field(repr=False)

    def __str__(self) -> str:
        text = tr(
            "Routing cost {cost}. The relative gap is {gap:.1e} after {rounds} rounds and "
            "{seconds:.2f} s; Beckmann's objective is {objective:,.4f}."
        )
        figures = {"gap": self.relative_gap, "seconds": self.seconds, "objective": self.objective}
        return text.format(cost=figure(self.routing_cost), rounds=len(self.gaps), **figures)


def _by_direction(
    problem: Problem, built: Array, loading: Loading, shared: bool = False
) -> dict[str, Array]:
    """Flow, time, capacity and volume / capacity by [link, direction].

    Along a link the flow is the mean and the load the greatest. An expressway and the road beside
    it add their flows, and the time is that of the average trip. If ``shared``, each of several
    alternative widenings has the figures of the road that it would replace.
    """
    roads, count = Roads(problem), 2 * len(problem.link_ids)
    arcs = roads.arcs_in(built)
    arcs = arcs[(arcs >= 0) & (problem.link[arcs] >= 0)]
    others = roads.wider[
        problem.link[roads.wider] != problem.link[roads.traffic.replaces[roads.wider]]
    ]
    others = others[: len(others) * shared]
    named, arcs = np.append(arcs, others), np.append(arcs, roads.traffic.replaces[others])
    link, reverse = problem.link[named], roads.traffic.reverse[named]
    if not roads.traffic.reverse.any():
        first = np.zeros(count, np.int64)
        first[problem.link[::-1]] = np.arange(len(problem.link))[::-1]
        ends = problem.tail[first[link]], problem.head[first[link]]
        reverse = (problem.head[arcs] == ends[0]) & (problem.tail[arcs] == ends[1])
    way, free = 2 * link + reverse, np.maximum(problem.time[arcs], 1e-300)
    road, flow = 2 * way + (problem.project[arcs] != EXISTS), loading.flow[arcs]
    whole = np.bincount(road, free, 2 * count)

    def summed(values: Array) -> Array:
        return np.bincount(road, values, 2 * count).reshape(-1, 2)

    share, is_open = free / whole[road], whole.reshape(-1, 2) > 0
    flows, times = summed(flow * share), summed(loading.arc_time[arcs])
    total, load = flows.sum(axis=1), np.full(count, np.nan)
    quickest = np.fmin.reduce(np.where(is_open, times, np.nan), axis=1)
    mean = (flows * times).sum(axis=1) / np.where(total > 0, total, 1)
    capacity = np.where(np.isfinite(roads.traffic.capacity), roads.traffic.capacity, np.nan)[arcs]
    np.fmax.at(load, way, flow / capacity)
    columns = {
        "flow": total,
        "time": np.where((flows > 0).all(axis=1), mean, quickest),
        "capacity": summed(capacity * share).sum(axis=1),
        "load": load,
    }
    only = (flows > 0).sum(axis=1) == 1
    columns["time"][only] = times[only][flows[only] > 0]
    return {name: values.reshape(-1, 2) for name, values in columns.items()}


def _loads(
    problem: Problem, now: dict[str, Array], before: dict[str, Array] | None
) -> gpd.GeoDataFrame:
    link, back = np.isfinite(now["time"]).nonzero()
    order = np.argsort(-np.nan_to_num(now["load"][link, back]), kind="stable")
    link, back = link[order], back[order]
    frame = link_frame(problem, link, {"label": link_labels(problem)})
    frame.insert(1, "direction", 1 - 2 * back)
    lines = frame.geometry.to_numpy()
    frame.geometry = gpd.GeoSeries(np.where(back, shapely.reverse(lines), lines), crs=frame.crs)
    columns = {name: now[name][link, back] for name in ("flow", "capacity", "load")}
    columns["minutes"] = now["time"][link, back] * problem.minutes_per_unit
    if before is not None:
        columns["load_before"] = before["load"][link, back]
        columns["flow_change"] = np.round(columns["flow"] - before["flow"][link, back], 3)
    return frame.assign(**columns)


def traffic_loads(problem: Problem, scenario: Scenario | None = None) -> gpd.GeoDataFrame:
    """Each open direction of each link, the fullest first: in a scenario, or with nothing built.

    ``load`` is volume / capacity. A scenario also has ``load_before`` and ``flow_change``, unless
    demand is cut off until something is built. Lines run the way that their traffic does.
    """
    choice, nothing = route_choice(problem), problem.cost == 0
    today = choice.load(nothing)
    before = _by_direction(problem, nothing, today, shared=scenario is not None)
    if scenario is None:
        frame = _loads(problem, before, None)
        return frame if today.cost < np.inf else frame.iloc[:0]
    after = _by_direction(problem, scenario.built, choice.loading(scenario.flow, None))
    return _loads(problem, after, before if today.cost < np.inf else None)


def assign(
    problem: Problem,
    selected: Iterable[object] = (),
    *,
    gap: float | None = None,
    progress: Progress | None = None,
) -> Assignment:
    """The user equilibrium on today's roads with the ``selected`` and the forced links built.

    ``gap`` is the relative gap to reach: by default 1e-10, or 1e-7 with the portable kernel.
    Raises ``InputError`` if it is not reached, or capacities are missing.
    """
    problem, control = problem.with_congestion(), Control(progress)
    wanted = FINAL_GAP[kernel_name()] if gap is None else require_number(gap, "--gap", True)
    built = design_of(problem, selected) | (problem.forced > 0)
    built |= (problem.cost == 0) & (problem.forced == 0)
    refuse_clashes(problem, built)
    if (built & (problem.forced < 0)).any():
        raise InputError(tr("The selection has links that are ruled out."))
    if kernel_name() == "numba":
        control.report(0, tr("Preparing the solver"))
        compile_rounds()

    def watch(reached: float) -> bool:
        done = np.log(max(reached, wanted)) / np.log(min(wanted, 0.5))
        control.report(done, tr("Settling traffic: gap {gap:.0e}", gap=reached))
        return False

    began, choice = time.perf_counter(), Congested(problem, control)
    curves, equilibrium = choice.roads.curves(built), choice.equilibrium
    reached = equilibrium.solve(curves, wanted, watch=watch)
    if reached.cost == np.inf:
        fault = describe_unserved(problem, unserved_pairs(problem, built))
        raise InputError(tr("With only the selected links, {fault}", fault=fault))
    if reached.gap > (100 * wanted if gap is None else wanted):
        raise not_converged(reached.gap, wanted)
    flow = np.maximum(equilibrium.flows.flow, 0)
    loading = choice.loading(choice.roads.arc_flows(built, flow), reached.gap)
    seconds, (fixed, rise, per_capacity, power) = time.perf_counter() - began, curves.T
    mean = fixed + rise * (flow * per_capacity) ** power / (power + 1)
    ways = _by_direction(problem, built, loading)
    columns = {
        f"{name}_{way}": ways[name][:, side]
        for name in ("flow", "time")
        for side, way in enumerate(("ab", "ba"))
    }
    return Assignment(
        routing_cost=loading.cost,
        travel_time=float(loading.flow @ loading.arc_time),
        objective=float(flow[fixed < CLOSED] @ mean[fixed < CLOSED]),
        relative_gap=reached.gap,
        seconds=seconds,
        gaps=tuple(reached.gaps),
        flow=loading.flow,
        links=link_frame(problem, np.arange(len(problem.link_ids)), columns),
        loads=_loads(problem, ways, None),
    )
