"""What closures cost in one design. A closure is given by the problem's arcs that it shuts."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...model.arrays import BoolArray, FloatArray, IntArray
from ...model.problem import Problem, without_pairs
from ...routing.feasibility import unserved_pairs
from ...routing.kernel_choice import kernel_name
from ...routing.paths import ArcMatrix, WeightedArcs, open_network
from ...routing.replacement_routes import Losses, Pairs, closure_losses
from ...support.control import Control
from ...support.language import tr
from ...traffic.congested import FINAL_GAP
from ...traffic.equilibrium import Equilibrium
from ...traffic.network import NOT_BUILT, AssignmentNetwork
from ...traffic.volume_delay import close_arcs


def served_part(problem: Problem, built: BoolArray) -> Problem:
    """The problem without the trips that have no route even while nothing is shut."""
    unserved = unserved_pairs(problem, built)
    return without_pairs(problem, unserved) if len(unserved) else problem


def losses_of(
    problem: Problem, built: BoolArray, closures: Sequence[IntArray], control: Control
) -> Losses:
    """All trips must have a route. The ``stranded`` are nodes that cannot get out, or else in."""
    if not problem.is_congested:
        return at_fixed_costs(problem, built, closures, problem.weight, control)

    losses = at_fixed_costs(problem, built, closures, problem.weight, control.part(0, 0))
    traffic = _ShutTraffic(problem, built, control.workers)
    for done, arcs in enumerate(closures):
        control.report(done / len(closures), tr("Shutting one road after another"))
        losses.extra_cost[done] = traffic.extra_cost(arcs, cuts_off=losses.trips_cut_off[done] > 0)
    return losses


def at_fixed_costs(
    problem: Problem,
    built: BoolArray,
    closures: Sequence[IntArray],
    arc_cost: FloatArray,
    control: Control,
) -> Losses:
    """The losses if each arc costs this much, whatever its traffic."""
    network = open_network(problem, built)
    number_if_open = np.full(len(problem.tail), -1)
    number_if_open[network.arcs] = np.arange(len(network.arcs))
    renumbered = [number_if_open[arcs] for arcs in closures]
    shut = [numbers[numbers >= 0] for numbers in renumbered]

    travels = (problem.demand > 0) & (problem.origin != problem.destination)
    origin = network.departure[problem.origin[travels]]
    pairs = Pairs(origin, problem.destination[travels], problem.demand[travels])
    weight = arc_cost[network.arcs]

    def report(done: float) -> None:
        control.report(done, tr("Shutting one road after another"))

    outward = WeightedArcs(network.tail, network.head, weight, network.node_count)
    losses = closure_losses(outward, pairs, shut, report)
    zone_of = dict(zip(origin.tolist(), problem.origin[travels].tolist()))
    stranded = [[zone_of[node] for node in nodes] for nodes in losses.stranded]

    # Where a one-way road is shut, the places that are cut off may only be unable to be reached.
    unnamed = [index for index in np.flatnonzero(losses.trips_cut_off) if not stranded[index]]
    inward = outward._replace(tail=network.head, head=network.tail)
    turned = Pairs(pairs.destination, pairs.origin, pairs.demand)
    unreached = closure_losses(inward, turned, [shut[index] for index in unnamed], lambda _: None)
    for index, nodes in zip(unnamed, unreached.stranded):
        stranded[index] = nodes
    return losses._replace(stranded=stranded)


class _ShutTraffic:
    """Solves each closure's equilibrium, from that of the open network where it can."""

    def __init__(self, problem: Problem, built: BoolArray, workers: int) -> None:
        self._problem = problem
        self._built = built
        self._workers = workers
        self._gap = FINAL_GAP[kernel_name()]
        self._network = AssignmentNetwork(problem)

        self._equilibrium = Equilibrium(self._network, workers)
        kernel = self._equilibrium.kernel
        self._open_cost = self._equilibrium.solve(self._network.vdf_in(built), self._gap).total_cost
        self._open_pair_costs = self._network.demand * kernel.pair_costs
        self._open_flow = kernel.flow.copy()
        kernel.save()

    def extra_cost(self, arcs: IntArray, *, cuts_off: bool) -> float:
        """What the trips that still have a route cost, less what those same trips cost before."""
        network = self._network
        is_shut = np.isin(network.problem_arcs_in(self._built), arcs)
        if not self._open_flow[is_shut].any():
            return 0.0

        vdf = network.vdf_in(self._built)
        close_arcs(vdf, is_shut)
        if not cuts_off:
            self._equilibrium.kernel.restore()
            return self._equilibrium.solve(vdf, self._gap).total_cost - self._open_cost

        is_cut_off = self._pairs_cut_off(is_shut)
        if is_cut_off.all():
            return 0.0
        still_served = without_pairs(self._problem, network.problem_pair[is_cut_off])
        equilibrium = Equilibrium(AssignmentNetwork(still_served), self._workers)
        cost_before = self._open_pair_costs[~is_cut_off].sum()
        return equilibrium.solve(vdf, self._gap).total_cost - cost_before

    def _pairs_cut_off(self, is_shut: BoolArray) -> BoolArray:
        network = self._network
        is_open = ~is_shut & (network.problem_arcs_in(self._built) != NOT_BUILT)
        weight = np.ones(network.arc_count)
        matrix = ArcMatrix(network.tail, network.head, weight, is_open, network.node_count)
        destinations, column = np.unique(network.destination, return_inverse=True)
        steps = matrix.distances_between(network.origins, destinations)
        return np.isinf(steps[network.origin_index, column])
