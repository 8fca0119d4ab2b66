"""A design that a method edits, through whichever evaluator its problem calls for."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from ..model.arrays import Array
from ..model.evaluator import RouteChoice
from ..model.problem import Problem, alternatives
from ..routing.free_flow import FreeFlow, ShortestRoutes
from ..routing.graph import Graph
from ..routing.jit import compiled
from ..routing.operations import Routes, add, drop, keep, undo
from ..support.control import Control
from ..traffic.congested import Congested


def needs_pricer(problem: Problem) -> bool:
    """The one place that decides how a problem's trips are routed."""
    return bool(problem.is_congested or (alternatives(problem) >= 0).any())


def route_choice(problem: Problem, control: Control | None = None) -> RouteChoice:
    return Congested(problem, control) if needs_pricer(problem) else FreeFlow(problem)


def _try_each(routes: Routes, built: Array, projects: Array, changes: Array, commit: bool) -> None:
    for place in range(len(projects)):
        project = projects[place]
        changes[place] = drop(routes, project) if built[project] else add(routes, project)
        if commit and changes[place] < np.inf:
            built[project] = not built[project]
            keep(routes)
        else:
            undo(routes)


class Network:
    """A design with its routes kept current. It must start, and then stays, connected."""

    def __init__(self, graph: Graph, built: Array, workers: int = 1) -> None:
        self.graph, self.built, self.workers = graph, built & graph.candidate, workers
        self.evaluator = (graph.evaluator or ShortestRoutes)(graph, self.built, workers)

    def run(self, loop: Callable[..., Any], *arguments: Any) -> Any:
        """Call ``loop(routes, ...)``, compiled if the evaluator is."""
        runnable = compiled(loop) if self.evaluator.is_compiled else loop
        return runnable(self.evaluator.routes, *arguments)

    def routing_cost(self) -> float:
        return self.evaluator.cost()

    def spent(self) -> float:
        return self.graph.spent(self.built)

    def changes(self, projects: Array, commit: bool = False) -> Array:
        """The change in routing cost if each project were dropped (if built) or added (if not).

        With ``commit`` the changes are made, one after another, except infinite ones.
        """
        changes = np.empty(len(projects))
        chosen = np.ascontiguousarray(projects, np.int64)
        self.run(_try_each, self.built, chosen, changes, commit)
        return changes

    def move_to(self, built: Array) -> None:
        """Become another connected design."""
        if self.graph.pricer and self.graph.evaluator:
            self.built[:] = built & self.graph.candidate
            self.evaluator = self.graph.evaluator(self.graph, self.built, self.workers)
            return
        self.changes(np.flatnonzero(built & self.graph.candidate & ~self.built), commit=True)
        self.changes(np.flatnonzero(self.built & ~built), commit=True)
