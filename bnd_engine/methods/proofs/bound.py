"""A Lagrangian lower bound on the routing cost.

Relax "a pair uses an arc only if its project is built" with a toll w >= 0 on each entry of the
flow model (see ``flow_model.py``). What is left falls apart into one shortest path a pair and one
knapsack:

    L(w) = sum of demand x shortest path under time + w  -  most toll income that the budget buys

L(w) is a bound for every w, so the search for good tolls (see ``relaxation.py``) may stop at any
time. The model starts narrow, and widens for the pairs that take their bypass. Access rules are
relaxed too.

An *entry* is one OD pair's copy of an arc. The model has only the routes up to each pair's *cap*,
and a *bypass* that stands for all longer ones. Lengths are in *ticks*, the graph's whole-number
unit of cost.
"""

from __future__ import annotations

import time
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from ...model.arrays import BoolArray, FloatArray, IntArray
from ...model.problem import EXISTS
from ...routing.graph import Graph
from ...routing.paths import od_distance_ticks
from ...support.control import Control
from ...support.language import tr
from ..tolerances import PROVEN_GAP, ROUNDING
from .flow_model import FlowModel, build_flow_model, needed_pairs
from .relaxation import Relaxation, ShareLimits

MOST_ENTRIES = 3_000_000  # About 0.6 GB at the peak.

# A pair's cap is its route in the known design plus a margin. The margin starts at a multiple of
# that design's mean detour. For a pair that takes its bypass it grows, at least to a share of the
# route.
_FIRST_MARGIN = 1.5
_MARGIN_GROWTH = 2.5
_LEAST_WIDER_MARGIN = 0.03

# Shares of the time limit, which leave each model time to be solved.
_FIRST_MODEL_UNTIL = 0.3
_WIDEN_UNTIL = 0.6
_WIDER_MODEL_UNTIL = 0.9

# Widening builds a new model, so it comes after so many steps, and then ever more seldom.
_FIRST_WIDENING_STEPS = 120.0
_WIDENING_SPACING = 1.7

# A restart comes after so many steps, or this share of all so far if that is more.
_LEAST_RESTART_STEPS = 40
_RESTART_SHARE = 0.2

# The bound has stalled if it moves by less than either share between restarts. L(w) does not
# rise steadily, so two close values early on do not count.
_STALL_SHARE_OF_COST = 1e-7
_STALL_SHARE_OF_GAP = 1e-2
_LEAST_STEPS_TO_STALL = 500

_STEPS_A_REPORT = 10


class Decisions(NamedTuple):
    """The projects that must be built, and the projects that never may."""

    must: BoolArray
    never: BoolArray


class _Caps:
    """How long a route each pair has in the model. All lengths are in ticks, by pair."""

    def __init__(
        self, demand: FloatArray, shortest: FloatArray, known: FloatArray, longest: FloatArray
    ) -> None:
        """The lengths are with everything built, in the known design, and with nothing built."""
        self._known = known
        self._longest = longest
        mean_detour = np.average(known - shortest, weights=demand)
        self._margin = np.full(len(known), _FIRST_MARGIN * mean_detour)

        # In case not all pairs fit the model, the first are those that may raise the bound most.
        promise = demand * (self._by_pair() - shortest) / np.maximum(shortest, 1)
        pairs_by_promise = np.argsort(-promise, kind="stable")
        can_be_helped = longest > shortest
        self.pairs: IntArray = pairs_by_promise[can_be_helped[pairs_by_promise]]

    def _by_pair(self) -> FloatArray:
        return np.minimum(self._longest, self._known + self._margin)

    def ticks(self) -> FloatArray:
        """The caps of ``pairs``."""
        return self._by_pair()[self.pairs]

    def widen(self, pairs: IntArray) -> None:
        wider = np.maximum(_MARGIN_GROWTH * self._margin, _LEAST_WIDER_MARGIN * self._known)
        self._margin[pairs] = wider[pairs]


class LagrangianBound:
    """A routing cost, ``value``, that no design within the budget can beat.

    Calls of ``run`` raise it for ``seconds`` in all. ``built`` is a good design, which only guides
    the caps. ``notes`` says if the problem was too large for the whole model.
    """

    _caps: _Caps  # Only if there is a ``relaxation``.

    def __init__(
        self, graph: Graph, budget: float, built: BoolArray, seconds: float, control: Control
    ) -> None:
        self._began = time.perf_counter()
        self.graph = graph
        self.seconds = seconds
        self.control = control
        self.notes: tuple[str, ...] = ()
        self._budget_left = max(0.0, budget - graph.committed_cost)
        self._affordable = graph.candidate & (graph.cost <= self._budget_left)

        self.relaxation: Relaxation | None = None  # None if tolls could add nothing.
        self.unmodelled_cost = 0.0  # Of the pairs outside the model, with everything built.
        self._time_unit = 1.0
        self._steps = 0
        self._next_widening = _FIRST_WIDENING_STEPS
        self._can_widen = False
        self._has_stalled = False

        pairs = needed_pairs(graph)
        self._pairs = pairs.take(pairs.demand > 0)
        shortest = self._route_ticks(self._affordable)
        known = self._route_ticks(built)
        self.value = self._routing_cost(shortest)
        self._ceiling = self._routing_cost(known)  # The best design's, which the bound cannot pass.

        if self._ceiling > self.value * (1 + ROUNDING):
            longest = self._route_ticks(np.zeros_like(built))
            self._caps = _Caps(self._pairs.demand, shortest, known, longest)
            self._build_first_model(shortest)
        self.seconds_used = time.perf_counter() - self._began

    def run(
        self, until: float = 1.0, ceiling: float = np.inf, control: Control | None = None
    ) -> float:
        """Go on to this share of the time, or until the bound stalls or meets the ``ceiling``.

        The ceiling is the routing cost of a known design. Returns the bound.
        """
        if self.relaxation is None or self._has_stalled:
            return self.value

        self._began = time.perf_counter() - self.seconds_used
        self._ceiling = min(ceiling, self._ceiling)
        control = control or self.control
        used_before = self._share_used()
        latest = -np.inf

        with ThreadPoolExecutor(self.control.workers) as pool:
            while self._share_used() < until and self.value < self._ceiling * (1 - PROVEN_GAP):
                self.relaxation.step(pool)
                self._steps += 1
                if self._steps % _STEPS_A_REPORT == 0:
                    progress = (self._share_used() - used_before) / (until - used_before)
                    control.report(progress, tr("Proving a lower bound"))
                if not self._is_restart_due(self.relaxation):
                    continue

                previous = latest
                latest = self._update_value(self.relaxation)
                self.relaxation.restart()

                if self._is_widening_due(self.relaxation):
                    self.relaxation = self._widened(self.relaxation)
                elif self._is_stalling(previous, latest):
                    self._has_stalled = True
                    break

        self._update_value(self.relaxation)
        self.seconds_used = time.perf_counter() - self._began
        return self.value

    @property
    def has_whole_model(self) -> bool:
        """Whether the first model held every pair that projects can help. Else there is a note."""
        return not self.notes

    def _share_used(self) -> float:
        """The share of the time that is gone. Stop takes all of it."""
        if self.control.stopped:
            return 1.0
        return (time.perf_counter() - self._began) / self.seconds

    def _update_value(self, relaxation: Relaxation) -> float:
        """Work out L(w) at the present tolls, and return it. ``value`` keeps the highest."""
        latest = self.unmodelled_cost + relaxation.lagrangian()
        self.value = max(self.value, latest)
        return latest

    def _is_restart_due(self, relaxation: Relaxation) -> bool:
        interval = max(_LEAST_RESTART_STEPS, _RESTART_SHARE * self._steps)
        return relaxation.steps_since_restart >= interval

    def _is_widening_due(self, relaxation: Relaxation) -> bool:
        return (
            self._can_widen
            and self._steps >= self._next_widening
            and self._share_used() < _WIDEN_UNTIL
            and len(relaxation.bypassing_pairs()) > 0
        )

    def _is_stalling(self, previous: float, latest: float) -> bool:
        gap = self._ceiling - latest
        least_change = max(_STALL_SHARE_OF_COST * self._ceiling, _STALL_SHARE_OF_GAP * gap)
        return abs(latest - previous) < least_change and self._steps > _LEAST_STEPS_TO_STALL

    # The model

    def _route_ticks(self, built: BoolArray) -> FloatArray:
        return self._pairs.look_up(od_distance_ticks(self.graph, built))

    def _routing_cost(self, route_ticks: FloatArray) -> float:
        return float((self._pairs.demand * route_ticks).sum()) * self.graph.cost_per_tick

    def _build_first_model(self, shortest: FloatArray) -> None:
        """Set up the relaxation. ``shortest`` has each pair's route with everything built."""
        model = self._build_model(until=_FIRST_MODEL_UNTIL)
        self._can_widen = self._has_all_pairs(model)
        if not self._can_widen:
            text = tr(
                "The bound is valid but weaker than it could be: only {some:,} of {all:,} OD pairs "
                "fit its memory cap and time limit."
            )
            self.notes = (text.format(some=model.pair_count, all=len(self._caps.pairs)),)
        if (model.project == EXISTS).all():
            return

        cost_per_tick = self.graph.cost_per_tick
        modelled = self._caps.pairs[: model.pair_count]
        modelled_cost = float((self._pairs.demand * shortest)[modelled].sum()) * cost_per_tick
        self.unmodelled_cost = self.value - modelled_cost

        mean_ticks = float(np.average(model.ticks, weights=model.entry_demand()))
        mean_entry_time = mean_ticks * cost_per_tick
        self._time_unit = mean_entry_time if mean_entry_time else 1.0
        self.relaxation = self._relax(model)

    def _widened(self, narrower: Relaxation) -> Relaxation:
        """The relaxation with higher caps for the pairs that take their bypass, if it fits."""
        self._caps.widen(self._caps.pairs[narrower.bypassing_pairs()])
        self._next_widening = _WIDENING_SPACING * self._steps
        model = self._build_model(until=_WIDER_MODEL_UNTIL)
        self._can_widen = self._has_all_pairs(model)
        if not self._can_widen:
            return narrower

        wider = self._relax(model)
        wider.inherit(narrower)
        return wider

    def _build_model(self, until: float) -> FlowModel:
        """The flow model for the pairs that fit its memory and this share of the time."""
        return build_flow_model(
            self.graph,
            self._affordable,
            self._pairs.take(self._caps.pairs),
            self._caps.ticks(),
            MOST_ENTRIES,
            should_stop=lambda: self._share_used() >= until,
        )

    def _has_all_pairs(self, model: FlowModel) -> bool:
        return model.pair_count == len(self._caps.pairs)

    def _relax(self, model: FlowModel) -> Relaxation:
        workers = self.control.workers
        return Relaxation(self.graph, model, self._budget_left, self._time_unit, workers)

    # What the bound says of the projects

    def decide_projects(self, ceiling: float, deadline: float) -> Decisions:
        """Which projects every design below the ``ceiling`` builds, and which none does."""
        if self.relaxation is None:
            nothing = np.zeros_like(self._affordable)
            return Decisions(must=nothing, never=self.graph.candidate & ~self._affordable)

        limits = self.relaxation.tightened_limits(
            ceiling * (1 + ROUNDING) - self.unmodelled_cost,
            may_probe=lambda: time.perf_counter() <= deadline,
        )
        return self.decisions_of(limits)

    def decisions_of(self, limits: ShareLimits) -> Decisions:
        """The relaxation's limits, as decisions on all of the graph's projects."""
        too_dear = self.graph.candidate & ~self._affordable
        must = self.design_of(limits.must_build)
        never = self.design_of(limits.is_ruled_out) | too_dear
        return Decisions(must, never)

    def design_of(self, chosen: BoolArray) -> BoolArray:
        """The design that builds these of the relaxation's projects, and no others."""
        built = np.zeros_like(self._affordable)
        if self.relaxation is not None:
            built[self.relaxation.projects] = chosen
        return built
