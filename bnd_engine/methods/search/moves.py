"""The annealing's inner loop: drop a project, add one, or swap one for another.

The budget is priced rather than enforced, so that a chain may cross it and return. A move is
judged by its change in routing cost plus its change in that *charge*. All of this may be
compiled, so it allocates nothing and its random numbers are drawn beforehand.

Each move is a *trial*: the routes follow it at once, and it is then kept or undone. The later
greedy 2 deleted a project, the more *promise* it has.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...model.arrays import BoolArray, FloatArray, IntArray
from ...routing.jit import compilable, inlined
from ...routing.operations import Routes, add, drop, keep, undo

# The slots of ``ChainState.figures``. Compiled code can change an array, but not a tuple's field.
ROUTING_COST = 0
DESIGN_COST = 1
BEST_ROUTING_COST = 2
TEMPERATURE = 3
PRICE = 4  # The charge for each unit of design cost over the budget...
STIFFNESS = 5  # ... and for its square.
BUDGET = 6
DESIGN_COST_SUM = 7  # Over the moves, for their mean.
FIGURE_COUNT = 8

# What each of a move's uniform random numbers decides.
_KIND = 0
_LEAVING = 1
_ENTERING = 2
_NODE = 3
_ACCEPTANCE = 4
DRAWS_A_MOVE = 5

# The kind of move, by its draw: drop, swap at a node, swap anywhere, and above these add.
_DROP_BELOW = 0.2
_SWAP_AT_NODE_BELOW = 0.7
_SWAP_ANYWHERE_BELOW = 0.8

# The project that enters is mostly one of the most promising: of so many at the node, or in the
# whole network of so many for each built project, and a few more.
_LIKELY_AT_NODE = 7.0
_LIKELY_PER_BUILT = 2.0
_LIKELY_EXTRA = 5

_LEAST_GAIN = 1e-10  # A smaller share of the routing cost may be drift in the running sum.
_NO_PROJECT = -1


class ChainState(NamedTuple):
    """An annealing chain's design, and the lists from which its moves are drawn."""

    # By project.
    built: BoolArray
    best_built: BoolArray  # The best design seen within the budget.
    cost: FloatArray
    ends: IntArray  # Two of its nodes.

    # All projects, the built ones first, so that a built one is drawn in constant time.
    built_first: IntArray
    position: IntArray  # Of each project in that list.
    built_count: IntArray  # One number.

    # The candidates, the most promising first: all of them, and node after node.
    projects_by_promise: IntArray
    projects_at_node: IntArray
    node_start: IntArray  # Where each node's projects start.

    figures: FloatArray


def anneal(routes: Routes, state: ChainState, draws: FloatArray) -> None:
    """Make one Metropolis move for each row of uniform ``draws``, noting the best design seen."""
    figures = state.figures
    for move in range(len(draws)):
        figures[DESIGN_COST_SUM] += figures[DESIGN_COST]
        leaving, entering = _propose(state, draws[move])
        if entering != _NO_PROJECT and state.built[entering]:
            continue

        design_cost = figures[DESIGN_COST]
        if entering != _NO_PROJECT:
            design_cost += state.cost[entering]
        if leaving != _NO_PROJECT:
            design_cost -= state.cost[leaving]

        rise = 0.0
        if leaving != _NO_PROJECT:
            rise = drop(routes, leaving)
        if entering != _NO_PROJECT:
            rise = add(routes, entering)  # Since the trial began, so with the drop's.

        if rise < _acceptable_rise(figures, design_cost, draws[move, _ACCEPTANCE]):
            keep(routes)
            _record_move(state, leaving, entering, rise, design_cost)
        else:
            undo(routes)


@inlined
def _propose(state: ChainState, draw: FloatArray) -> tuple[int, int]:
    """The project that leaves and the one that enters. Either may be ``_NO_PROJECT``."""
    kind = draw[_KIND]
    built_count = state.built_count[0]
    if kind >= _SWAP_ANYWHERE_BELOW or built_count == 0:
        return _NO_PROJECT, _draw_anywhere(state, draw[_ENTERING])

    leaving = state.built_first[int(draw[_LEAVING] * built_count)]
    if kind < _DROP_BELOW:
        return leaving, _NO_PROJECT
    if kind < _SWAP_AT_NODE_BELOW:
        node = state.ends[leaving, int(draw[_NODE] * 2)]
        return leaving, _draw_at_node(state, node, draw[_ENTERING])
    return leaving, _draw_anywhere(state, draw[_ENTERING])


@inlined
def _draw_anywhere(state: ChainState, draw: float) -> int:
    likely = _LIKELY_PER_BUILT * state.built_count[0] + _LIKELY_EXTRA
    return state.projects_by_promise[_skewed_rank(draw, len(state.projects_by_promise), likely)]


@inlined
def _draw_at_node(state: ChainState, node: int, draw: float) -> int:
    start = state.node_start[node]
    count = state.node_start[node + 1] - start
    return state.projects_at_node[start + _skewed_rank(draw, count, _LIKELY_AT_NODE)]


@compilable
def _skewed_rank(draw: float, count: int, likely: float) -> int:
    """A rank below ``count``: mostly under ``likely``, but any can come up."""
    rank = int(likely * draw / (1 - draw + likely / count))
    return min(count - 1, rank)


@inlined
def _acceptable_rise(figures: FloatArray, design_cost: float, draw: float) -> float:
    """Metropolis's rule: the rise in routing cost below which a move to this design cost stays."""
    allowed_by_heat = -figures[TEMPERATURE] * math.log(1 - draw)
    extra_charge = _charge(figures, design_cost) - _charge(figures, figures[DESIGN_COST])
    return allowed_by_heat - extra_charge


@compilable
def _charge(figures: FloatArray, design_cost: float) -> float:
    excess = design_cost - figures[BUDGET]
    return excess * (figures[PRICE] + figures[STIFFNESS] * excess)


@inlined
def _record_move(
    state: ChainState, leaving: int, entering: int, rise: float, design_cost: float
) -> None:
    if leaving != _NO_PROJECT:
        state.built[leaving] = False
        state.built_count[0] -= 1
        _swap_into(state.built_first, state.position, leaving, state.built_count[0])
    if entering != _NO_PROJECT:
        state.built[entering] = True
        _swap_into(state.built_first, state.position, entering, state.built_count[0])
        state.built_count[0] += 1

    figures = state.figures
    figures[ROUTING_COST] += rise
    figures[DESIGN_COST] = design_cost

    is_better = figures[ROUTING_COST] < figures[BEST_ROUTING_COST] * (1 - _LEAST_GAIN)
    if is_better and design_cost <= figures[BUDGET]:
        figures[BEST_ROUTING_COST] = figures[ROUTING_COST]
        # An unsigned index spares compiled code the test for counting from the end.
        for project in range(np.uint64(len(state.built))):
            state.best_built[project] = state.built[project]


@compilable
def _swap_into(projects: IntArray, position: IntArray, project: int, target: int) -> None:
    """Swap a project with the one at the ``target`` position of the list."""
    source = position[project]
    displaced = projects[target]
    projects[source] = displaced
    position[displaced] = source
    projects[target] = project
    position[project] = target
