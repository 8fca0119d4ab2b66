"""A design that a method edits, through whichever evaluator its problem calls for.

An *evaluator* keeps one design's routing cost current through *trials*: changes that are then kept
or undone. A *pricer* works out the routing cost of any design, by a whole assignment.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from ..model.alternatives import alternatives, has_alternative
from ..model.arrays import BoolArray, FloatArray, IntArray
from ..model.evaluator import RouteChoice
from ..model.problem import Problem
from ..routing.free_flow import FreeFlowRouting, ShortestRoutes
from ..routing.graph import Graph
from ..routing.jit import compiled
from ..routing.operations import Routes, add, drop, keep, undo
from ..support.control import Control
from ..traffic.congested import CongestedRouting

Result = TypeVar("Result")


def needs_pricer(problem: Problem) -> bool:
    """Whether the problem has congestion or alternatives, which shortest paths cannot handle."""
    has_alternatives = has_alternative(alternatives(problem)).any()
    return bool(problem.is_congested or has_alternatives)


def route_choice(problem: Problem, control: Control | None = None) -> RouteChoice:
    """How the problem's trips are routed. Nothing else decides that."""
    if needs_pricer(problem):
        return CongestedRouting(problem, control)
    return FreeFlowRouting(problem)


def _try_each(
    routes: Routes, built: BoolArray, projects: IntArray, changes: FloatArray, commit: bool
) -> None:
    """The loop of ``Network.changes``. It fills ``changes``, as compiled code cannot allocate."""
    for index in range(len(projects)):
        project = projects[index]
        if built[project]:
            changes[index] = drop(routes, project)
        else:
            changes[index] = add(routes, project)

        if commit and changes[index] < np.inf:
            built[project] = not built[project]
            keep(routes)
        else:
            undo(routes)


class Network:
    """A design with its routes kept current. It must start, and then stays, connected.

    ``built`` holds candidates only. It is changed in place, so copy it to keep a design.
    """

    def __init__(self, graph: Graph, built: BoolArray, workers: int = 1) -> None:
        self.graph = graph
        self.built: BoolArray = built & graph.candidate
        self.workers = workers

        make_evaluator = graph.evaluator or ShortestRoutes
        self.evaluator = make_evaluator(graph, self.built, workers)

    def run(self, loop: Callable[..., Result], *arguments: object) -> Result:
        """Call ``loop(routes, ...)``, compiled if the evaluator is."""
        if self.evaluator.is_compiled:
            loop = compiled(loop)
        return loop(self.evaluator.routes, *arguments)

    def routing_cost(self) -> float:
        return self.evaluator.cost()

    def design_cost(self) -> float:
        """The design cost, with that of the projects that are forced in."""
        return self.graph.design_cost(self.built)

    def changes(self, projects: IntArray, *, commit: bool = False) -> FloatArray:
        """The change in routing cost if each project were dropped (if built) or added (if not).

        With ``commit`` the changes are made, one after another, except infinite ones.
        """
        changes = np.empty(len(projects))
        projects = np.ascontiguousarray(projects, np.int64)
        self.run(_try_each, self.built, projects, changes, commit)
        return changes

    def flip(self, project: int) -> None:
        """Drop the project if it is built, or else add it."""
        self.changes(np.array([project]), commit=True)

    def move_to(self, built: BoolArray) -> None:
        """Become another connected design."""
        graph = self.graph
        if graph.pricer and graph.evaluator:
            # Each trial would be a whole assignment, so go there in one step.
            self.built[:] = built & graph.candidate
            self.evaluator = graph.evaluator(graph, self.built, self.workers)
            return

        # Add before dropping, so that the network is connected all the way.
        missing = np.flatnonzero(built & graph.candidate & ~self.built)
        self.changes(missing, commit=True)
        surplus = np.flatnonzero(self.built & ~built)
        self.changes(surplus, commit=True)
