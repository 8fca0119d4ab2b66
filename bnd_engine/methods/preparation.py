"""What comes before any method: check that a design exists, build the graph, compile the kernel.

The *kernel* is the shortest-path code, compiled or portable. The *choice model* routes the trips.
With congestion or alternatives it is also a *pricer*, which works out the routing cost of any
design. A *descent* is a method that starts with everything built and deletes projects.
"""

from __future__ import annotations

import time
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from ..model.arrays import BoolArray
from ..model.errors import InputError
from ..model.evaluator import Pricer, RouteChoice
from ..model.problem import Problem, is_ruled_out
from ..routing.contraction import contract
from ..routing.feasibility import faults_of
from ..routing.graph import Graph, build_graph
from ..routing.kernel_choice import kernel_name
from ..routing.numba_paths import compile_paths
from ..routing.paths import is_large_network
from ..support.control import Control
from ..support.language import tr
from ..traffic.numba_kernel import compile_kernel
from .descent import descend
from .network import route_choice
from .proofs.bound import LagrangianBound
from .proofs.outer_approximation import acceptable_design
from .search.annealing import search
from .solve_options import WorkLimit

_CONTRACTION_PROGRESS = 0.05  # The share of the progress bar for contracting a large network.


class PreparedProblem(NamedTuple):
    """A problem that is ready for the methods, and the seconds that took, without compiling."""

    graph: Graph
    choice_model: RouteChoice
    seconds: float


def prepare(
    problem: Problem,
    control: Control,
    *,
    searching: bool = False,
    bounding: bool = False,
    descent: str = "greedy2",
) -> PreparedProblem:
    """Ready a problem for the methods. Raises ``InputError`` if no budget could give a design.

    The keywords say which loops to compile: the annealing's, the bound's, and which descent's.
    """
    if is_large_network(problem) and kernel_name() == "numba":
        compile_paths()

    began = time.perf_counter()
    choice_model = route_choice(problem, control)
    graph = _checked_graph(problem, choice_model, control)
    seconds = time.perf_counter() - began

    progress = _CONTRACTION_PROGRESS if is_large_network(problem) else 0.0
    control.report(progress, tr("Preparing the solver"))
    if kernel_name() == "numba":
        if graph.pricer:
            compile_kernel()
        else:
            _compile(descent, two_way=graph.suits_a_table, searching=searching, bounding=bounding)
    return PreparedProblem(graph, choice_model, seconds)


def _checked_graph(problem: Problem, choice_model: RouteChoice, control: Control) -> Graph:
    """The graph to solve, once it is sure that some design serves the demand and the rules."""
    faults = faults_of(problem, ~is_ruled_out(problem))
    if faults:
        raise _no_design(faults)

    if not isinstance(choice_model, Pricer):
        graph = contract(build_graph(problem), control.part(0, _CONTRACTION_PROGRESS))
        return replace(graph, evaluator=choice_model.evaluator, pricer=None)

    graph = replace(build_graph(problem), evaluator=choice_model.evaluator, pricer=choice_model)
    fullest = graph.fullest_design()
    faults = choice_model.faults(fullest | graph.committed)
    if not faults:
        return graph

    start = _acceptable_start(graph, choice_model, fullest)
    if start is None:
        raise _no_design(faults)
    return replace(graph, start=start)


def _no_design(faults: list[str]) -> InputError:
    text = tr("Even with every allowed link built: {faults}")
    return InputError(text.format(faults=" ".join(faults)))


def _acceptable_start(graph: Graph, pricer: Pricer, fullest: BoolArray) -> BoolArray | None:
    """A large design that keeps the access rules in traffic, although the fullest does not."""
    for built in _likely_starts(fullest):
        if pricer.cost(built | graph.committed) < np.inf:
            return built
    return acceptable_design(graph, pricer, graph.design_cost(fullest))


def _likely_starts(fullest: BoolArray) -> Iterator[BoolArray]:
    """A project can draw traffic that breaks a rule, so try one fewer, and then none at all."""
    for project in np.flatnonzero(fullest):
        built = fullest.copy()
        built[project] = False
        yield built
    yield np.zeros_like(fullest)


@cache
def _compile(descent: str, *, two_way: bool, searching: bool, bounding: bool) -> None:
    """Solve a toy problem, so that compiling is neither timed nor taken from a time limit."""
    graph = build_graph(_triangle(two_way=two_way))
    control = Control(workers=1)
    budget = 2.0  # For two of the three links.

    designs, projects_by_promise = descend(graph, [budget], descent, control)
    built = designs[budget].built
    if searching:
        limit = WorkLimit(seconds=np.inf, iterations=4)
        search(graph, budget, built, projects_by_promise, seed=0, limit=limit, control=control)
    if bounding:
        LagrangianBound(graph, budget, built, seconds=0.01, control=control).run()


def _triangle(*, two_way: bool) -> Problem:
    """Three links. With ``two_way`` they compile ``numba_table``, and otherwise ``numba_trees``."""
    tail = np.array([0, 1, 1, 2, 2, 0])
    head = np.array([1, 0, 2, 1, 0, 2])
    times = np.array([2, 2, 2, 2, 3, 3 if two_way else 4])
    return Problem(
        tail=tail,
        head=head,
        time=times,
        project=np.array([0, 0, 1, 1, 2, 2]),
        cost=np.ones(3),
        origin=tail,
        destination=head,
        demand=times,
    )
