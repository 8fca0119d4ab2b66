"""The doors to the methods: ``solve``, ``solve_fixed_charge`` and ``evaluate``."""

from __future__ import annotations

import time
from collections.abc import Iterable
from dataclasses import replace
from functools import cache
from itertools import chain

import numpy as np

from ..model.arrays import Array
from ..model.errors import InputError, require_number
from ..model.evaluator import Pricer, RouteChoice
from ..model.options import FEW, METHODS
from ..model.problem import Problem, design_of, refuse_clashes
from ..model.scenario import Scenario
from ..model.words import stopped_note
from ..routing.contraction import contract
from ..routing.feasibility import faults_of
from ..routing.graph import Graph, build_graph
from ..routing.kernel_choice import kernel_name
from ..routing.numba_paths import compile_paths
from ..routing.paths import is_regional, pair_ticks
from ..support.control import Control, Flag, Progress, core_count
from ..support.language import tr
from ..traffic.numba_kernel import compile_rounds
from .descent import Design, descend, grow
from .improve import Effort, add_bounds, improve
from .measure import baseline_cost, measure
from .network import Network, needs_pricer, route_choice
from .paper.greedy2 import Greedy2
from .proofs import exact
from .proofs.bound import Bound
from .proofs.master_problem import MOST_FOR_A_TABLE
from .proofs.outer_approximation import acceptable_design
from .remarks import accuracy_notes, harm_notes
from .search.annealing import search

_DEFAULT_SECONDS = 10.0
_DEFAULT_EXACT_SECONDS = 60.0


@cache
def _compile(two_way: bool, searching: bool, bounding: bool, method: str) -> None:
    """Run a toy problem, so that compiling is neither timed nor taken from a time limit."""
    ends = np.array([[0, 1, 1, 2, 2, 0], [1, 0, 2, 1, 0, 2]])
    times = np.array([2, 2, 2, 2, 3, 3 if two_way else 4])
    toy = Problem(ends[0], ends[1], times, np.arange(6) // 2, np.ones(3), ends[0], ends[1], times)
    graph, control = build_graph(toy), Control(workers=1)
    designs, order = descend(graph, [2.0], method, control)
    if searching:
        search(graph, 2.0, designs[2.0].built, order, 0, (np.inf, 4), control)
    if bounding:
        Bound(graph, 2.0, designs[2.0].built, 1e-2, control).run()


def _acceptable(graph: Graph, pricer: Pricer) -> Array | None:
    """A large design that keeps the rules. In traffic, one road fewer or none at all may do so."""
    most = graph.chains()[0]
    fewer = (most & (np.arange(len(most)) != project) for project in np.flatnonzero(most))
    designs = chain(fewer, [most & False])
    found = next(
        (built for built in designs if pricer.cost(built | graph.committed) < np.inf), None
    )
    return acceptable_design(graph, pricer, graph.spent(most)) if found is None else found


def prepare(
    problem: Problem,
    control: Control,
    searching: bool = False,
    bounding: bool = False,
    descent: str = "greedy2",
) -> tuple[Graph, RouteChoice, float]:
    """Check that a design exists and ready the kernel. The last result is the set-up time."""
    if is_regional(problem) and kernel_name() == "numba":
        compile_paths()
    began, choice = time.perf_counter(), route_choice(problem, control)
    pricer = choice if isinstance(choice, Pricer) else None
    if not (faults := faults_of(problem, problem.forced >= 0)):
        graph = (
            build_graph(problem)
            if pricer
            else contract(build_graph(problem), control.part(0, 0.05))
        )
        graph = replace(graph, evaluator=choice.evaluator, pricer=pricer)
        if pricer and (faults := choice.faults(graph.chains()[0] | graph.committed)):
            graph = replace(graph, start=_acceptable(graph, pricer))
            faults *= graph.start is None
    if faults:
        text = tr("Even with every allowed link built: {faults}")
        raise InputError(text.format(faults=" ".join(faults)))
    seconds = time.perf_counter() - began
    control.report(0.05 * is_regional(problem), tr("Preparing the solver"))
    if kernel_name() == "numba":
        compile_rounds() if pricer else _compile(graph.suits_a_table, searching, bounding, descent)
    return graph, choice, seconds


def _baseline(problem: Problem, graph: Graph, choice: RouteChoice) -> float:
    """The routing cost if nothing is built: from the contracted graph, if that saves much."""
    if graph.node_count >= problem.node_count or not is_regional(problem) or problem.forced.any():
        return baseline_cost(problem, choice)
    ticks, wanted = pair_ticks(graph, np.zeros_like(graph.candidate)), graph.demand > 0
    return float(graph.demand[wanted] @ ticks[wanted]) * graph.tick


def _scenario(
    problem: Problem,
    choice: RouteChoice,
    design: Design,
    budget: float,
    method: str,
    baseline: float,
) -> Scenario:
    scenario = measure(problem, design.built, budget, method, baseline, choice)
    cost, bound, greedy = scenario.routing_cost, design.lower_bound, design.greedy2_cost
    if isinstance(choice, Pricer):  # Its trials are less exact than the figures that are reported.
        drift = cost / (choice.cost(scenario.built) or 1.0)
        bound, greedy = bound and min(bound * drift, cost), greedy and greedy * drift
    if bound is not None and cost * (1 - 1e-9) < bound < cost * (1 + 1e-6):
        bound = cost  # They differ only by rounding.
    gain = None if greedy is None else round(1 - cost / greedy, 10) + 0.0 if greedy else 0.0
    notes = [*design.notes, *harm_notes(problem, choice, scenario.built)]
    if design.stopped and bound != cost:
        notes.append(stopped_note())
    return replace(
        scenario,
        lower_bound=bound,
        gain_over_greedy2=gain,
        seconds=design.seconds,
        notes=(*notes, *accuracy_notes(scenario.relative_gap)),
    )


def solve(
    problem: Problem,
    budgets: Iterable[float],
    *,
    method: str = "greedy2",
    bound: bool = False,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    progress: Progress | None = None,
    stop: Flag | None = None,
) -> list[Scenario]:
    """Design a network for each budget. The scenarios come in the order of the budgets.

    ``method`` is greedy2, greedy1, backward, forward, search or exact. The search ends as soon as
    its design is proven, as those of few candidates are, and ``gap`` is then 0. ``bound`` adds a
    proven lower bound.

    ``time_limit`` is in seconds, for each budget and for the search and the bound each: 10 by
    default, 60 for exact. ``iterations`` limits the search's moves instead, which makes it
    repeatable for a ``seed``. ``progress(fraction, text)`` is called now and then. Setting
    ``stop``, a ``threading.Event``, ends the search and the bound with their best so far, and under
    congestion any method.

    Raises ``InfeasibleBudget`` if a budget cannot connect all demand.
    """
    wanted = [require_number(budget, tr("A budget")) for budget in budgets]
    if method not in METHODS:
        text = tr('"{method}" is not a method. Choose from {methods}.')
        raise InputError(text.format(method=method, methods=", ".join(METHODS)))
    seconds = _DEFAULT_EXACT_SECONDS if method == "exact" else _DEFAULT_SECONDS
    if time_limit is not None:
        seconds = require_number(time_limit, tr("The time limit"), positive=True)
    moves = (
        np.inf
        if iterations is None
        else require_number(iterations, tr("The iteration limit"), True)
    )
    untimed = method == "search" and time_limit is None and iterations is not None
    seed = int(require_number(seed, tr("The seed")))
    cores = core_count() if workers is None else int(require_number(workers, tr("Workers"), True))
    control, effort = (
        Control(progress, stop, cores),
        Effort(method, bound, seconds, moves, untimed, seed),
    )
    improving, is_judged = effort.improving, needs_pricer(problem)
    if method == "greedy1" and is_judged:
        raise InputError(tr("Greedy 1 knows neither congestion nor alternatives. Use greedy 2."))
    if method == "exact" and not is_judged and len(problem.cost) > MOST_FOR_A_TABLE:
        exact.refuse_if_too_large(contract(build_graph(problem), Control()))
    annealing = improving and len(problem.cost) > FEW
    relaxing = (bound and (annealing or not improving)) or (annealing and method == "exact")
    descent = "greedy1" if method == "greedy1" else "greedy2"
    graph, choice, set_up = prepare(problem, control, annealing, relaxing, descent)
    bounding = bound and not improving
    marks = np.cumsum([0, 1, 5 * improving, 5 * bounding]) / (1 + 5 * (improving + bounding))
    stages = [control.part(start, end) for start, end in zip(marks, marks[1:])]
    designs, distinct = {}, sorted(set(wanted))
    if method == "forward":
        for place, budget in enumerate(distinct):
            began = time.perf_counter()
            built = grow(graph, budget, stages[0].share(place, len(distinct)))
            designs[budget] = Design(built, time.perf_counter() - began)
    else:
        designs, order = descend(graph, distinct, "greedy2" if improving else method, stages[0])
        if improving:
            improve(graph, designs, order, effort, stages[1])
    if bounding:
        add_bounds(graph, designs, effort, stages[2])
    for design in designs.values():
        design.seconds += set_up
    baseline = _baseline(problem, graph, choice)
    return [_scenario(problem, choice, designs[b], b, method, baseline) for b in wanted]


def solve_fixed_charge(
    problem: Problem,
    value_of_time: float,
    *,
    bound: bool = False,
    time_limit: float | None = None,
    progress: Progress | None = None,
) -> Scenario:
    """Minoux's method: no budget, least design cost + ``value_of_time`` x routing cost.

    The scenario's budget is what the design costs, and a bound is for that budget.
    """
    value, control = require_number(value_of_time, tr("The value of time")), Control(progress)
    seconds = _DEFAULT_SECONDS if time_limit is None else time_limit
    seconds = require_number(seconds, tr("The time limit"), positive=True)
    graph, choice, set_up = prepare(problem, control, bounding=bound)
    began, network = time.perf_counter(), Network(graph, graph.chains()[0], control.workers)
    control.follow(Greedy2(network, value).descend(np.inf), tr("Removing the least useful links"))
    design = Design(network.built, set_up + time.perf_counter() - began)
    if bound:
        add_bounds(graph, {network.spent(): design}, Effort("minoux", True, seconds), control)
    baseline = _baseline(problem, graph, choice)
    scenario = _scenario(problem, choice, design, network.spent(), "minoux", baseline)
    return replace(scenario, name="minoux")


def evaluate(problem: Problem, selected: Iterable[object], name: str = "own") -> Scenario:
    """Score a selection of links, given by their ids. A link brings its whole project."""
    built, choice = design_of(problem, selected), route_choice(problem)
    refuse_clashes(problem, built | (problem.forced > 0))
    scenario = measure(problem, built, 0.0, "evaluate", choice=choice)
    faults = [*choice.faults(scenario.built), *accuracy_notes(scenario.relative_gap)]
    if scenario.routing_cost == np.inf:
        raise InputError(tr("With only the selected links, {fault}", fault=faults[0]))
    if (built & (problem.forced < 0)).any():
        faults.append(tr("The selection has links that are ruled out."))
    return replace(scenario, name=name, budget=scenario.design_cost, notes=tuple(faults))
