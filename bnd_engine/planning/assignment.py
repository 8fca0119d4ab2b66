"""Where does the traffic go? The equilibrium of one network, link by link and by direction."""

from __future__ import annotations

import time
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import partial

import geopandas as gpd
import numpy as np

from ..methods.network import route_choice
from ..model.alternatives import committed_projects, is_free_project, refuse_clashes
from ..model.arrays import BoolArray, FloatArray
from ..model.errors import InputError, require_number
from ..model.frames import frame_of_links
from ..model.problem import Problem, design_of, is_ruled_out
from ..model.scenario import Scenario
from ..routing.feasibility import describe_unserved, unserved_pairs
from ..routing.kernel_choice import kernel_name
from ..support.control import Control, Progress
from ..support.language import figure, tr
from ..traffic.congested import FINAL_GAP, CongestedRouting
from ..traffic.equilibrium import convergence_error
from ..traffic.numba_kernel import compile_kernel
from ..traffic.volume_delay import beckmann_objective
from .link_traffic import AB, BA, LinkTraffic, link_traffic, loads_frame

# A gap that the user asks for must be met. The default one may be missed by this factor.
_DEFAULT_GAP_SLACK = 100


@dataclass(frozen=True, eq=False)
class Assignment:
    """A user equilibrium. Flows are trips in the demand's period; times are in the problem's unit.

    Attributes
    ----------
    routing_cost : float
        The sum of flow x generalised cost over the arcs.
    travel_time : float
        The sum of flow x time. Without cost weights it equals ``routing_cost``.
    objective : float
        Beckmann's objective, in the unit of ``routing_cost``.
    relative_gap : float
        The share of the routing cost that is above the cost of the shortest routes.
    seconds : float
        How long the solving took.
    gaps : tuple of float
        The relative gap of each iteration.
    flow : numpy.ndarray
        The flow on each of the problem's arcs.
    links : geopandas.GeoDataFrame
        A row for each link: ``link_id``, ``flow_ab``, ``flow_ba``, ``time_ab`` and ``time_ba``.
        A direction that is closed has no time.
    loads : geopandas.GeoDataFrame
        A row for each open direction, as ``traffic_loads`` gives it.
    """

    routing_cost: float
    travel_time: float
    objective: float
    relative_gap: float
    seconds: float
    gaps: tuple[float, ...] = field(repr=False)
    flow: FloatArray = field(repr=False)
    links: gpd.GeoDataFrame = field(repr=False)
    loads: gpd.GeoDataFrame = field(repr=False)

    def __str__(self) -> str:
        text = tr(
            "Routing cost {cost}. The relative gap is {gap:.1e} after {rounds} rounds and "
            "{seconds:.2f} s; Beckmann's objective is {objective:,.4f}."
        )
        return text.format(
            cost=figure(self.routing_cost),
            gap=self.relative_gap,
            rounds=len(self.gaps),
            seconds=self.seconds,
            objective=self.objective,
        )


def assign(
    problem: Problem,
    selected: Iterable[object] = (),
    *,
    gap: float | None = None,
    progress: Progress | None = None,
) -> Assignment:
    """Find the user equilibrium on today's roads, with some links built.

    Parameters
    ----------
    problem : Problem
        It needs capacities, but need not have been read with congestion.
    selected : iterable of link ids
        The candidates to build. Those that are forced in, or free and not ruled out, are built too.
    gap : float, optional
        The relative gap to reach: by default 1e-10, or 1e-7 with the portable kernel.
    progress : callable, optional
        Called with the fraction done, from 0 to 1, and a text.

    Returns
    -------
    Assignment

    Raises
    ------
    InputError
        If capacities are missing, the selection is not allowed or cuts demand off, or the gap is
        not reached.
    """
    problem = problem.with_congestion()
    control = Control(progress)
    if gap is None:
        target_gap = FINAL_GAP[kernel_name()]
        acceptable_gap = _DEFAULT_GAP_SLACK * target_gap
    else:
        target_gap = require_number(gap, "--gap", positive=True)
        acceptable_gap = target_gap
    built = _design_with(problem, selected)

    if kernel_name() == "numba":
        control.report(0, tr("Preparing the solver"))
        compile_kernel()

    began = time.perf_counter()
    choice_model = CongestedRouting(problem, control)
    vdf = choice_model.network.vdf_in(built)  # Each arc's volume-delay function.
    report_gap = partial(_report_gap, control, target_gap)
    solution = choice_model.equilibrium.solve(vdf, target_gap, report_gap=report_gap)
    if solution.total_cost == np.inf:
        fault = describe_unserved(problem, unserved_pairs(problem, built))
        raise InputError(tr("With only the selected links, {fault}", fault=fault))
    if solution.gap > acceptable_gap:
        raise convergence_error(solution.gap, target_gap)

    flow = np.maximum(choice_model.equilibrium.kernel.flow, 0)
    loading = choice_model.loading(choice_model.network.problem_flows(built, flow), solution.gap)
    seconds = time.perf_counter() - began

    traffic = link_traffic(problem, built, loading)
    return Assignment(
        routing_cost=loading.cost,
        travel_time=float(loading.flow @ loading.arc_time),
        objective=beckmann_objective(vdf, flow),
        relative_gap=solution.gap,
        seconds=seconds,
        gaps=tuple(solution.gaps),
        flow=loading.flow,
        links=_links_frame(problem, traffic),
        loads=loads_frame(problem, traffic),
    )


def _design_with(problem: Problem, selected: Iterable[object]) -> BoolArray:
    """The design that builds the selected links, the forced ones and the free ones."""
    built = design_of(problem, selected) | committed_projects(problem)

    refuse_clashes(problem, built)
    if (built & is_ruled_out(problem)).any():
        raise InputError(tr("The selection has links that are ruled out."))
    return built


def _report_gap(control: Control, target_gap: float, gap: float) -> None:
    """Show progress as the share of the target's decimal places that the gap has reached."""
    divisor = np.log(min(target_gap, 0.5))  # A target of 1 would make it 0.
    fraction = np.log(max(gap, target_gap)) / divisor
    control.report(fraction, tr("Settling traffic: gap {gap:.0e}", gap=gap))


def _links_frame(problem: Problem, traffic: LinkTraffic) -> gpd.GeoDataFrame:
    columns = {
        "flow_ab": traffic.flow[:, AB],
        "flow_ba": traffic.flow[:, BA],
        "time_ab": traffic.time[:, AB],
        "time_ba": traffic.time[:, BA],
    }
    return frame_of_links(problem, np.arange(len(problem.link_ids)), columns)


def traffic_loads(problem: Problem, scenario: Scenario | None = None) -> gpd.GeoDataFrame:
    """List how full each link is, in each direction that is open.

    Parameters
    ----------
    problem : Problem
    scenario : Scenario, optional
        One of the problem's scenarios. Without it, nothing is built.

    Returns
    -------
    geopandas.GeoDataFrame
        The fullest first, with lines that run the way that their traffic does. The columns are
        ``link_id``, ``label``, ``direction`` (1 along the link, -1 against it), ``flow`` and
        ``capacity`` (trips in the demand's period), ``load`` (volume / capacity) and ``minutes``.
        A scenario also has ``load_before`` and ``flow_change``, against building nothing.
        If demand is cut off until something is built, a scenario lacks those two columns, and
        without a scenario there are no rows.
    """
    choice_model = route_choice(problem)
    nothing_built = is_free_project(problem)
    today = choice_model.load(nothing_built)
    is_connected_today = today.cost < np.inf

    if scenario is None:
        frame = loads_frame(problem, link_traffic(problem, nothing_built, today))
        return frame if is_connected_today else frame.iloc[:0]

    after = link_traffic(problem, scenario.built, choice_model.loading(scenario.flow, gap=None))
    if not is_connected_today:
        return loads_frame(problem, after)

    before = link_traffic(problem, nothing_built, today, with_alternatives=True)
    return loads_frame(problem, after, before)
