"""One chain of simulated annealing.

A chain cools again and again, each time from its best design. A *cooling* is a series of steps of
falling temperature, each of a fixed number of moves (see ``moves.py``). After each step the price
of design cost adapts, so that the chain hovers at the budget. The forward method ends the cooling.

The *price* is charged on each unit of design cost over the budget, and the *stiffness* on the
square of that excess. Temperature and stiffness are given in units of what a typical project is
worth at the margin, so that the same numbers serve every problem.
"""

from __future__ import annotations

import time
from dataclasses import dataclass
from threading import Event
from typing import NamedTuple

import numpy as np

from ...model.arrays import BoolArray, FloatArray, IntArray
from ...model.problem import EXISTS
from ...routing.graph import Graph
from ...routing.grouping import group_by
from ...support.control import StopEvent
from ...support.parallel import pool_stop_event
from ..network import Network
from ..paper.forward import forward
from ..tolerances import PROVEN_GAP
from . import moves

# A cooling's length grows with the square of the built projects, and then in proportion.
_MOVES_A_PAIR_OF_PROJECTS = 60
_MOST_MOVES_A_PROJECT = 4000
_MOVES_A_STEP = 200

# A cooling starts near _HOT, and ends so many times colder but not below _COLD.
_HOT = 0.1
_COLD = 0.005
_COOLING_RATIO = 30
_STIFFNESS = 0.05

# Later coolings vary more: small, lumpy problems need far more heat than large ones.
# Each draws how often to double its heat and its stiffness, up to these numbers.
_FIRST_HEAT_DOUBLINGS = 0.5
_MORE_HEAT_DOUBLINGS = 1.5  # With each cooling.
_MOST_HEAT_DOUBLINGS = 5
_MOST_STIFFNESS_DOUBLINGS = 3

# The price moves by this share for each typical project's cost that a step was over the budget.
_PRICE_RATE = 0.01
_MOST_EXCESS = 3  # In typical projects, so that one wild step cannot upset the price.
_AIM_BELOW_BUDGET = 0.05  # Likewise. Only designs within the budget can become the best.

# The margin is where the weakest tenth of a sample of projects ends.
_SAMPLE_SIZE = 200
_MARGINAL_SHARE = 0.1
_FALLBACK_WORTH = 0.1  # If the sample tells nothing, the budget is worth this share of the cost.

_BATCH_SECONDS = 0.1  # Compiled code cannot hear of Stop, so it runs about this long at a time.
_GRACE_SECONDS = 1  # For the last forward step, after the deadline.
_SHORTEST_SECONDS = 1e-6  # Keeps a divisor above 0, even if the clock has not moved.


@dataclass(frozen=True)
class ChainJob:
    """What a chain needs. It may be sent to a worker process."""

    graph: Graph
    budget: float
    start: BoolArray
    projects_by_promise: IntArray  # The candidates, the likeliest to be built first.
    seed: tuple[int, ...]
    deadline: float  # By ``time.time``, which processes share.
    most_moves: float
    lower_bound: float  # A design that meets it ends the chain.


class ChainResult(NamedTuple):
    """The best design that a chain has seen within the budget."""

    routing_cost: float
    built: BoolArray


class _Schedule(NamedTuple):
    """The temperatures at the start and the end of one cooling, and its stiffness."""

    hot: float
    cold: float
    stiffness: float


def run_chain(job: ChainJob, flag: StopEvent | None = None) -> ChainResult:
    """Anneal until the deadline, the move limit or the flag. A process uses its pool's flag."""
    if flag is None:
        flag = pool_stop_event() or Event()
    return _Chain(job, flag).run()


class _Chain:
    def __init__(self, job: ChainJob, flag: StopEvent) -> None:
        self.job = job
        self.flag = flag
        self.random = np.random.default_rng(job.seed)
        self.network = Network(job.graph, job.start)
        self.best = ChainResult(self._routing_cost(), self.network.built.copy())

        sample = self._sample_projects()
        self.typical_cost = float(job.graph.cost[sample].mean())
        self.marginal_worth = self._marginal_worth(sample)
        self.price = self.marginal_worth

        size = self.network.built.sum() + 2.0  # Even an empty design gets some moves.
        self.cooling_length = size * min(_MOVES_A_PAIR_OF_PROJECTS * size, _MOST_MOVES_A_PROJECT)
        self.moves_made = 0
        self.batch_size = 1
        self.began = time.time()

    def run(self) -> ChainResult:
        coolings = 0
        while not self._is_over():
            state = self._new_state()
            self._cool(state, self._draw_schedule(coolings))
            self._finish_cooling(state.best_built)
            coolings += 1
        return self.best

    def _is_over(self) -> bool:
        job = self.job
        return (
            self.best.routing_cost <= job.lower_bound * (1 + PROVEN_GAP)
            or self.moves_made >= job.most_moves
            or time.time() >= job.deadline
            or self.flag.is_set()
        )

    def _routing_cost(self) -> float:
        """Rounded, so that the order in which a kernel sums cannot steer the chain."""
        return float(f"{self.network.routing_cost():.12g}")

    def _sample_projects(self) -> IntArray:
        """Some of the built projects or, if there are none, of the candidates."""
        projects = np.flatnonzero(self.network.built)
        if not len(projects):
            projects = self.job.projects_by_promise
        return self.random.permutation(projects)[:_SAMPLE_SIZE]

    def _marginal_worth(self, sample: IntArray) -> float:
        """The routing cost that a unit of design cost saves at the margin."""
        worth = abs(self.network.changes(sample)) / self.job.graph.cost[sample]
        worth = worth[np.isfinite(worth) & (worth > 0)]
        if len(worth):
            return float(np.quantile(worth, _MARGINAL_SHARE))
        return _FALLBACK_WORTH * self._routing_cost() / self.job.budget

    def _new_state(self) -> moves.ChainState:
        """The state for a cooling from the present design. It shares the network's ``built``."""
        graph = self.job.graph
        projects_by_promise = self.job.projects_by_promise
        built = self.network.built
        built_first = np.argsort(~built, kind="stable")

        ends = _project_ends(graph)
        ends_by_node, node_start = group_by(ends[projects_by_promise].reshape(-1), graph.node_count)

        figures = np.zeros(moves.FIGURE_COUNT)
        figures[moves.ROUTING_COST] = self._routing_cost()
        figures[moves.BEST_ROUTING_COST] = figures[moves.ROUTING_COST]
        figures[moves.DESIGN_COST] = self.network.design_cost()
        figures[moves.BUDGET] = self.job.budget

        return moves.ChainState(
            built=built,
            best_built=built.copy(),
            cost=graph.cost,
            ends=ends,
            built_first=built_first,
            position=built_first.argsort(),
            built_count=np.array([built.sum()]),
            projects_by_promise=projects_by_promise,
            projects_at_node=projects_by_promise[ends_by_node // 2],  # Each has two ends.
            node_start=node_start,
            figures=figures,
        )

    def _draw_schedule(self, coolings: int) -> _Schedule:
        """The schedule for the cooling that follows so many others."""
        heat_doublings = _FIRST_HEAT_DOUBLINGS + _MORE_HEAT_DOUBLINGS * coolings
        hot = _HOT * 2 ** self.random.uniform(-1, min(heat_doublings, _MOST_HEAT_DOUBLINGS))
        cold = max(_COLD, hot / _COOLING_RATIO)

        stiffness_doublings = min(coolings, _MOST_STIFFNESS_DOUBLINGS)
        stiffness = _STIFFNESS * 2 ** self.random.uniform(0, stiffness_doublings)
        return _Schedule(hot, cold, stiffness)

    def _cool(self, state: moves.ChainState, schedule: _Schedule) -> None:
        """Cool geometrically, and faster if the moves or the time would otherwise run out."""
        first_move = self.moves_made
        length = min(self.cooling_length, self.job.most_moves - first_move)
        began = time.time()
        seconds = max(self.job.deadline - began, _SHORTEST_SECONDS)

        figures = state.figures
        figures[moves.STIFFNESS] = schedule.stiffness * self.marginal_worth / self.typical_cost
        first_temperature = self.marginal_worth * self.typical_cost * schedule.hot
        fall = schedule.cold / schedule.hot

        progress = 0.0
        while progress < 1 and not self._is_over():
            figures[moves.TEMPERATURE] = first_temperature * fall**progress
            self._step(state)

            share_of_moves = (self.moves_made - first_move) / length
            share_of_time = (time.time() - began) / seconds
            progress = max(share_of_moves, share_of_time)

    def _step(self, state: moves.ChainState) -> None:
        """Make one temperature's moves, then adapt the price to what they spent."""
        move_count = int(min(_MOVES_A_STEP, self.job.most_moves - self.moves_made))
        draws = self.random.random((move_count, moves.DRAWS_A_MOVE))
        state.figures[moves.PRICE] = self.price
        state.figures[moves.DESIGN_COST_SUM] = 0
        self._make_moves(state, draws)

        mean_design_cost = state.figures[moves.DESIGN_COST_SUM] / move_count
        excess = (mean_design_cost - self.job.budget) / self.typical_cost + _AIM_BELOW_BUDGET
        self.price *= 1 + _PRICE_RATE * np.clip(excess, -_MOST_EXCESS, _MOST_EXCESS)

    def _make_moves(self, state: moves.ChainState, draws: FloatArray) -> None:
        """Large networks take their moves in small batches, to hear of Stop in time."""
        for first in range(0, len(draws), self.batch_size):
            batch = draws[first : first + self.batch_size]
            self.network.run(moves.anneal, state, batch)
            self.moves_made += len(batch)
            if self._is_over():
                break

        moves_a_second = self.moves_made / (time.time() - self.began + _SHORTEST_SECONDS)
        self.batch_size = int(np.clip(_BATCH_SECONDS * moves_a_second, 1, _MOVES_A_STEP))

    def _finish_cooling(self, built: BoolArray) -> None:
        """Spend what the cooling's best design leaves of the budget, and go to the best of all."""
        network = self.network
        network.move_to(built)
        for _ in forward(network, self.job.budget):
            if self.flag.is_set() or time.time() > self.job.deadline + _GRACE_SECONDS:
                break

        routing_cost = self._routing_cost()
        if routing_cost < self.best.routing_cost and network.design_cost() <= self.job.budget:
            self.best = ChainResult(routing_cost, network.built.copy())
        network.move_to(self.best.built)


def _project_ends(graph: Graph) -> IntArray:
    """The tail and the head of each project's first arc."""
    arcs = np.flatnonzero(graph.project != EXISTS)[::-1]  # The last to be written stays.
    ends = np.zeros((len(graph.cost), 2), np.int64)
    ends[graph.project[arcs]] = np.column_stack([graph.tail[arcs], graph.head[arcs]])
    return ends
