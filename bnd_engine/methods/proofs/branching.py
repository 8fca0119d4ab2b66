"""Branch and bound at free flow, for when the Lagrangian bound alone leaves a gap.

1. Reduce: decide the projects that every better design must build or leave out, and bound the
   smaller problem afresh. Repeat while that decides most of them.
2. Branch: take the subproblem with the lowest bound, raise that bound, and split it on one project.
3. Prove a subproblem with few open projects, a *leaf*, by cuts.

A *cut* is a lower bound that holds for every design; it comes from a *pricer*, which works out any
design's routing cost. A project is *open* until it is decided, and its *share* is how much of it
the relaxation builds.
"""

from __future__ import annotations

import heapq
import time
from concurrent.futures import ThreadPoolExecutor
from itertools import count
from typing import NamedTuple

import numpy as np

from ...model.arrays import BoolArray, FloatArray
from ...routing.graph import Graph
from ...routing.paths import routing_cost_of
from ...support.control import Control
from ...support.language import tr
from ..solve_options import WorkLimit, seconds_until
from ..tolerances import PROVEN_GAP, ROUNDING
from .bound import LagrangianBound
from .free_flow_pricer import FreeFlowPricer
from .master_problem import MOST_PROJECTS_TO_ENUMERATE
from .outer_approximation import Proof
from .relaxation import Relaxation, ShareLimits, Snapshot

_MOST_PROJECTS_IN_A_LEAF = 16  # So few open projects are quicker to prove by cuts.
_PROBE_WITHIN_LEAVES = 3  # Probing is dear, so it waits until a subproblem is nearly a leaf.

_LEAST_TIME_SHARE = 0.1  # With less of the bound's time left, branching is not begun.
_REDUCTION_TIME_DIVISOR = 3  # Each new bound has a third of the time left, so more can follow.
_WORTH_REDUCING = 0.5  # The share of the projects that must be decided to pay for a new model.

# A subproblem's bound is raised in rounds, until one closes less than this share of its gap.
_STEPS_A_ROUND = 60
_MOST_ROUNDS = 8
_STALL_SHARE = 0.1

# Tighter than ``PROVEN_GAP``, so that a tree without subproblems to explore counts as a proof.
_PRUNING_GAP = 1e-10

# Once the waiting subproblems' flows would take more, new ones go without a snapshot.
_MOST_SNAPSHOT_BYTES = 200_000_000

# These let a project be branched on although its share is whole, and rather one that is built.
_BUILT_PREFERENCE = 1e-3
_LEAST_DOUBT = 1e-6


class _Subproblem(NamedTuple):
    """A node of the tree. The heap orders them by bound, and then by age."""

    bound: float
    serial: int
    limits: ShareLimits
    snapshot: Snapshot | None


def bound_and_branch(
    lagrangian: LagrangianBound,
    budget: float,
    built: BoolArray,
    control: Control,
    until: float = 1.0,
) -> Branching:
    """Raise a bound until this share of its time is gone, by branching if it stalls before."""
    tree = Branching(lagrangian.graph, budget, built, control.part(start=0.5, stop=1))
    bound = lagrangian.run(until, tree.cost, control.part(start=0, stop=0.5))
    tree.bound = min(bound, tree.cost)

    seconds_left = until * lagrangian.seconds - lagrangian.seconds_used
    has_time = seconds_left > _LEAST_TIME_SHARE * lagrangian.seconds
    if has_time and lagrangian.has_whole_model and not tree.is_proven:
        began = time.perf_counter()
        tree.run(seconds_left, lagrangian)
        lagrangian.seconds_used += time.perf_counter() - began  # Branching uses the bound's time.
    return tree


class Branching:
    """The ``best`` design known, its routing ``cost``, and a ``bound`` that holds at any time.

    Reducing leaves in ``graph`` only the projects that are still open. ``guide`` is the design that
    was given at the start, as a design of that graph.
    """

    def __init__(self, graph: Graph, budget: float, start: BoolArray, control: Control) -> None:
        self.graph = graph
        self.guide = start
        self.budget = budget
        self.control = control
        self._all_candidates = graph.candidate
        self._deadline = 0.0

        self.best = start
        self.cost = routing_cost_of(graph, start)
        self.bound = 0.0

    @property
    def is_proven(self) -> bool:
        return self.bound >= self.cost * (1 - PROVEN_GAP)

    def run(self, seconds: float, lagrangian: LagrangianBound | None = None) -> None:
        """Reduce and branch. ``lagrangian`` is the whole graph's bound, if it has been begun."""
        self._deadline = time.perf_counter() + seconds
        lagrangian = self._reduce(lagrangian)
        relaxation = lagrangian.relaxation
        if relaxation is None or self.is_proven or not self._has_time():
            return

        root_limits = relaxation.limits
        root_snapshot = relaxation.snapshot()
        with ThreadPoolExecutor(self.control.workers) as pool:
            self._branch(lagrangian, relaxation, pool)
        relaxation.restrict(root_limits, root_snapshot)  # The caller may go on with its bound.

    def offer(self, graph: Graph, built: BoolArray) -> None:
        """Take a design if it is better. Its graph may have more projects decided than ours."""
        if graph.design_cost(built) > self.budget:
            return

        cost = routing_cost_of(graph, built)
        if cost < self.cost:
            self.best = (built | graph.committed) & self._all_candidates
            self.cost = cost

    def _has_time(self) -> bool:
        return not self.control.stopped and time.perf_counter() <= self._deadline

    def _may_beat_best(self, bound: float) -> bool:
        return bound < self.cost * (1 - _PRUNING_GAP)

    def _reduce(self, lagrangian: LagrangianBound | None) -> LagrangianBound:
        """Step 1. Returns the bound of the graph that is left."""
        while True:
            if lagrangian is None:
                seconds = seconds_until(self._deadline) / _REDUCTION_TIME_DIVISOR
                silent = Control(stop=self.control.stop, workers=self.control.workers)
                lagrangian = LagrangianBound(self.graph, self.budget, self.guide, seconds, silent)

            bound = lagrangian.run(ceiling=self.cost)
            self.bound = max(self.bound, min(bound, self.cost))
            if self.is_proven or not self._has_time():
                return lagrangian

            # The guide stays among the designs that are left, so that some design always is.
            decisions = lagrangian.decide_projects(self.cost, self._deadline)
            must = decisions.must & self.guide
            never = decisions.never & ~self.guide
            is_much_smaller = (must | never).sum() > _WORTH_REDUCING * self.graph.candidate.sum()
            if not is_much_smaller or not self._has_time():
                return lagrangian

            self.graph = self.graph.with_decisions(must, never)
            self.guide = self.guide & ~must
            lagrangian = None

    def _branch(
        self, root: LagrangianBound, relaxation: Relaxation, pool: ThreadPoolExecutor
    ) -> None:
        """Steps 2 and 3, until no subproblem may hold a better design or the time is gone."""
        began = time.perf_counter()
        serials = count()
        waiting = [_Subproblem(self.bound, next(serials), relaxation.limits, snapshot=None)]

        while waiting and self._may_beat_best(waiting[0].bound) and self._has_time():
            progress = (time.perf_counter() - began) / (self._deadline - began)
            self.control.report(progress, tr("Proving a lower bound"))

            subproblem = heapq.heappop(waiting)
            bound = self._raise_bound(subproblem, root, relaxation, pool)
            if not self._may_beat_best(bound):
                continue

            # The relaxation's shares, rounded, may be a better design.
            shares = np.clip(relaxation.shares, subproblem.limits.low, subproblem.limits.high)
            self.offer(self.graph, root.design_of(shares > 0.5))

            limits = self._tightened_limits(root, relaxation)
            must, never = root.decisions_of(limits)
            open_count = (self.graph.candidate & ~must & ~never).sum()
            if open_count > _MOST_PROJECTS_IN_A_LEAF and limits.is_open.any():
                snapshot = _snapshot_if_room(relaxation, len(waiting))
                for half in _split(limits, shares, relaxation.cost):
                    heapq.heappush(waiting, _Subproblem(bound, next(serials), half, snapshot))
                continue

            can_enumerate = open_count <= MOST_PROJECTS_TO_ENUMERATE
            is_proven = can_enumerate and self._prove(self.graph.with_decisions(must, never))
            if not is_proven:
                # It can be neither split nor proven, so its bound is the best that can be had.
                heapq.heappush(waiting, subproblem._replace(bound=bound))
                break

        lowest_left = waiting[0].bound if waiting else np.inf
        self.bound = max(self.bound, min(lowest_left, self.cost))

    def _raise_bound(
        self,
        subproblem: _Subproblem,
        root: LagrangianBound,
        relaxation: Relaxation,
        pool: ThreadPoolExecutor,
    ) -> float:
        """Move the relaxation to a subproblem, and return its bound: infinity if it is too dear."""
        if relaxation.cost @ subproblem.limits.low > relaxation.budget * (1 + ROUNDING):
            return np.inf
        relaxation.restrict(subproblem.limits, subproblem.snapshot)

        bound = subproblem.bound
        latest = -np.inf
        for _ in range(_MOST_ROUNDS):
            for _ in range(_STEPS_A_ROUND):
                relaxation.step(pool)
            previous = latest
            latest = root.unmodelled_cost + relaxation.lagrangian()
            bound = max(bound, latest)
            relaxation.restart()

            has_stalled = latest - previous < _STALL_SHARE * (self.cost - latest)
            if bound >= self.cost or has_stalled or not self._has_time():
                break
        return bound

    def _tightened_limits(self, root: LagrangianBound, relaxation: Relaxation) -> ShareLimits:
        """The limits that hold for the present subproblem's designs that beat the best."""
        open_count = relaxation.limits.is_open.sum()
        is_nearly_a_leaf = open_count < _PROBE_WITHIN_LEAVES * _MOST_PROJECTS_IN_A_LEAF
        return relaxation.tightened_limits(
            self.cost - root.unmodelled_cost,
            may_probe=lambda: is_nearly_a_leaf and self._has_time(),
        )

    def _prove(self, leaf: Graph) -> bool:
        """Step 3. Take the leaf's best design, and return whether it is sure to have no better."""
        if leaf.committed_cost > self.budget:
            return True
        if routing_cost_of(leaf, leaf.candidate) >= self.cost:
            return True

        pricer = FreeFlowPricer(leaf, workers=1)
        if not pricer.fits_in_memory:
            return False

        proof = Proof(leaf, pricer, self.budget, start=np.zeros_like(leaf.candidate))
        self.offer(leaf, proof.best)
        proof.cost = min(proof.cost, self.cost)  # Only designs that beat the best of all matter.

        limit = WorkLimit(seconds_until(self._deadline))
        proof.run(limit, Control(stop=self.control.stop), improve=False, prove=True)
        self.offer(leaf, proof.best)
        return proof.is_proven


def _snapshot_if_room(relaxation: Relaxation, waiting_count: int) -> Snapshot | None:
    if waiting_count * relaxation.entries.flow.nbytes < _MOST_SNAPSHOT_BYTES:
        return relaxation.snapshot()
    return None


def _split(
    limits: ShareLimits, shares: FloatArray, cost: FloatArray
) -> tuple[ShareLimits, ShareLimits]:
    """The limits with, and without, the open project that has the most cost in doubt."""
    doubt = np.minimum(shares, 1 - shares) + _BUILT_PREFERENCE * shares + _LEAST_DOUBT
    project = np.where(limits.is_open, doubt * cost, 0).argmax()

    raised_low = limits.low.copy()
    raised_low[project] = 1
    lowered_high = limits.high.copy()
    lowered_high[project] = 0
    return ShareLimits(raised_low, limits.high), ShareLimits(limits.low, lowered_high)
