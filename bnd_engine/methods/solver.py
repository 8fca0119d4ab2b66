"""The public functions of the design step: ``solve``, ``solve_fixed_charge`` and ``evaluate``.

A *choice model* says how trips choose their routes: by shortest paths, or in user equilibrium. With
congestion or alternatives it is also a *pricer*: the methods then ask it for the routing cost of
each design that they try, which takes a whole assignment. A *descent* is a method that starts with
everything built and deletes projects.
"""

from __future__ import annotations

import time
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ..model.alternatives import refuse_clashes
from ..model.errors import InputError, require_number
from ..model.evaluator import Pricer, RouteChoice
from ..model.options import FEW_PROJECTS, METHODS
from ..model.problem import Problem, design_of, is_forced_in, is_ruled_out, is_undecided
from ..model.scenario import Scenario
from ..model.words import stopped_note
from ..routing.contraction import contract
from ..routing.graph import Graph, build_graph
from ..routing.paths import is_large_network, od_distance_ticks
from ..support.control import Control, Progress, StopEvent, core_count
from ..support.language import tr
from .descent import Design, descend, fullest_network, grow_each
from .improve import add_bounds, improve
from .measure import baseline_cost, measure_design
from .network import needs_pricer, route_choice
from .paper.greedy2 import Greedy2
from .preparation import PreparedProblem, prepare
from .proofs.exact import refuse_if_too_large
from .proofs.master_problem import MOST_PROJECTS_TO_ENUMERATE
from .remarks import accuracy_notes, harm_notes, heuristic_notes, time_limit_note
from .solve_options import SolveOptions
from .timetable import Timetable
from .tolerances import PROVEN_GAP

_DEFAULT_SECONDS = 10.0
_DEFAULT_EXACT_SECONDS = 60.0

# The share of the progress bar for the first designs, if a search or a bound follows.
_FIRST_DESIGNS_PROGRESS = 1 / 6

# A bound can exceed its design's cost by this share through the solvers' tolerances alone.
_BOUND_OVERSHOOT = 1e-6

_GAIN_DECIMALS = 10  # Beyond them, the gain over greedy 2 is rounding.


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
    stop: StopEvent | None = None,
) -> list[Scenario]:
    """Design a network for each budget.

    Parameters
    ----------
    problem : Problem
        The network, its candidate projects and its demand.
    budgets : iterable of float
        What may be spent, in the unit of the projects' costs. Forced projects are paid from it.
    method : {"greedy2", "greedy1", "backward", "forward", "search", "exact"}
        The first four are the paper's. ``search`` and ``exact`` go on from greedy 2. The search
        ends as soon as its design is proven to be the best, and ``gap`` is then 0. With few
        candidates that is the usual case.
    bound : bool
        Whether to add a proven lower bound on the routing cost, and so a ``gap``.
    time_limit : float, optional
        Seconds for each budget: 10 by default, or 60 for ``exact``. All of the search counts, from
        its first design to its final figures. A ``bound`` has as long again.
    iterations : int, optional
        The most moves that the search may make for each budget. Without a ``time_limit`` it
        alone limits the search, which makes that repeatable for a ``seed``.
    seed : int
        Seeds the search's random numbers.
    workers : int, optional
        The cores to use; by default all.
    progress : callable, optional
        ``progress(fraction, text)`` is called now and then, with a fraction from 0 to 1.
    stop : threading.Event, optional
        Setting it ends the search and the bound with their best so far. Under congestion it ends
        the other methods too.

    Returns
    -------
    list of Scenario
        One for each budget, in the order of the budgets.

    Raises
    ------
    InfeasibleBudget
        If a budget cannot connect all demand.
    InputError
        If an argument is not valid, the method does not suit the problem, or no design at all
        serves the demand and keeps the access rules.
    """
    budgets = [require_number(budget, tr("A budget")) for budget in budgets]
    options = _checked_options(method, time_limit, iterations, seed, wants_bound=bound)
    control = Control(progress, stop, _checked_workers(workers))
    _refuse_unsuited_method(problem, method)

    prepared = _prepare_for(problem, options, control)
    prepared_at = time.perf_counter()
    baseline = _baseline(problem, prepared)

    distinct_budgets = sorted(set(budgets))
    timetable = Timetable(
        prepared.graph,
        options,
        budget_count=len(distinct_budgets),
        began=prepared_at - prepared.seconds,
        finishing=time.perf_counter() - prepared_at,  # As long as the baseline's figures took.
    )
    designs = _find_designs(prepared.graph, distinct_budgets, options, control, timetable)
    for design in designs.values():
        design.seconds += prepared.seconds

    scenarios = [
        _scenario(problem, prepared.choice_model, designs[budget], budget, method, baseline)
        for budget in budgets
    ]
    if options.improves_greedy2:
        return scenarios
    return [
        replace(scenario, notes=(*scenario.notes, *heuristic_notes(problem, scenario)))
        for scenario in scenarios
    ]


def solve_fixed_charge(
    problem: Problem,
    value_of_time: float,
    *,
    bound: bool = False,
    time_limit: float | None = None,
    progress: Progress | None = None,
) -> Scenario:
    """Design a network without a budget, by Minoux's method.

    It seeks the least design cost + ``value_of_time`` x routing cost.

    Parameters
    ----------
    problem : Problem
        The network, its candidate projects and its demand.
    value_of_time : float
        What one unit of routing cost is worth, in the unit of the projects' costs.
    bound : bool
        Whether to add a lower bound on the routing cost of any design that costs no more.
    time_limit : float, optional
        Seconds for the bound; 10 by default.
    progress : callable, optional
        ``progress(fraction, text)`` is called now and then, with a fraction from 0 to 1.

    Returns
    -------
    Scenario
        It is named "minoux", and its budget is what the design costs.

    Raises
    ------
    InputError
        If an argument is not valid, or no design serves the demand and keeps the access rules.
    """
    value_of_time = require_number(value_of_time, tr("The value of time"))
    seconds = _checked_seconds(time_limit, default=_DEFAULT_SECONDS)
    control = Control(progress)
    prepared = prepare(problem, control, bounding=bound)

    began = time.perf_counter()
    network = fullest_network(prepared.graph, control.workers)
    minoux = Greedy2(network, value_of_time)
    control.run_steps(minoux.descend(budget=np.inf), tr("Removing the least useful links"))
    design = Design(network.built, seconds=prepared.seconds + time.perf_counter() - began)

    budget = network.design_cost()
    if bound:
        options = SolveOptions(method="minoux", wants_bound=True, seconds=seconds)
        add_bounds(prepared.graph, {budget: design}, options, control)

    baseline = _baseline(problem, prepared)
    scenario = _scenario(
        problem, prepared.choice_model, design, budget, method="minoux", baseline=baseline
    )
    return replace(scenario, name="minoux")


def evaluate(problem: Problem, selected: Iterable[object], name: str = "own") -> Scenario:
    """Work out the figures of a design of your own.

    Parameters
    ----------
    problem : Problem
        The network, its candidate projects and its demand.
    selected : iterable
        The ids of the links to build. A link brings its whole project. Projects that are forced
        in are added, and so are those that cost nothing and have no alternative.
    name : str
        The scenario's name.

    Returns
    -------
    Scenario
        Its budget is what the design costs. Its notes say if the design breaks an access rule or
        has links that are ruled out.

    Raises
    ------
    InputError
        If an id is not a candidate's, two links are alternatives, or some demand has no route.
    """
    built = design_of(problem, selected)
    choice_model = route_choice(problem)
    refuse_clashes(problem, built | is_forced_in(problem))

    scenario = measure_design(
        problem, built, budget=0.0, method="evaluate", choice_model=choice_model
    )
    faults = choice_model.faults(scenario.built)
    if scenario.routing_cost == np.inf:
        missing_route = faults[0]  # Unserved demand is listed before broken rules.
        raise InputError(tr("With only the selected links, {fault}", fault=missing_route))

    notes = [*faults, *accuracy_notes(scenario.relative_gap)]
    if (built & is_ruled_out(problem)).any():
        notes.append(tr("The selection has links that are ruled out."))
    return replace(scenario, name=name, budget=scenario.design_cost, notes=tuple(notes))


def _checked_options(
    method: str, time_limit: float | None, iterations: int | None, seed: int, *, wants_bound: bool
) -> SolveOptions:
    if method not in METHODS:
        text = tr('"{method}" is not a method. Choose from {methods}.')
        raise InputError(text.format(method=method, methods=", ".join(METHODS)))

    default_seconds = _DEFAULT_EXACT_SECONDS if method == "exact" else _DEFAULT_SECONDS
    seconds = _checked_seconds(time_limit, default=default_seconds)

    most_iterations = np.inf
    if iterations is not None:
        most_iterations = require_number(iterations, tr("The iteration limit"), positive=True)
    has_only_iteration_limit = time_limit is None and iterations is not None

    return SolveOptions(
        method=method,
        wants_bound=wants_bound,
        seconds=seconds,
        iterations=most_iterations,
        is_search_timed=not (method == "search" and has_only_iteration_limit),
        seed=int(require_number(seed, tr("The seed"))),
    )


def _checked_seconds(time_limit: float | None, default: float) -> float:
    if time_limit is None:
        return default
    return require_number(time_limit, tr("The time limit"), positive=True)


def _checked_workers(workers: int | None) -> int:
    if workers is None:
        return core_count()
    return int(require_number(workers, tr("Workers"), positive=True))


def _refuse_unsuited_method(problem: Problem, method: str) -> None:
    if needs_pricer(problem):
        if method == "greedy1":
            text = tr("Greedy 1 knows neither congestion nor alternatives. Use greedy 2.")
            raise InputError(text)
        return

    # If its designs are too many to list, the exact method needs a flow model that fits in memory.
    project_count = len(problem.cost)
    if method == "exact" and project_count > MOST_PROJECTS_TO_ENUMERATE:
        refuse_if_too_large(contract(build_graph(problem), Control()))


def _prepare_for(problem: Problem, options: SolveOptions, control: Control) -> PreparedProblem:
    """Prepare the problem, compiling only the loops that these options are likely to run."""
    if not options.improves_greedy2:
        descent = "greedy1" if options.method == "greedy1" else "greedy2"
        return prepare(problem, control, bounding=options.wants_bound, descent=descent)

    has_few_projects = len(problem.cost) <= FEW_PROJECTS
    if has_few_projects:  # A proof by cuts then ends without annealing or a Lagrangian bound.
        return prepare(problem, control)

    bounding = options.wants_bound or options.method == "exact"
    return prepare(problem, control, searching=True, bounding=bounding)


def _find_designs(
    graph: Graph,
    budgets: list[float],
    options: SolveOptions,
    control: Control,
    timetable: Timetable,
) -> dict[float, Design]:
    """A design for each budget, with its bound if one is wanted."""
    has_later_work = options.improves_greedy2 or options.wants_bound
    first_share = _FIRST_DESIGNS_PROGRESS if has_later_work else 1.0
    first_control = control.part(0, first_share)
    later_control = control.part(first_share, 1)

    if options.improves_greedy2:
        timetable.start_descent()
        designs, projects_by_promise = descend(graph, budgets, "greedy2", first_control)
        improve(graph, designs, projects_by_promise, timetable.start_search(), later_control)
        timetable.start_final_figures()
        return designs

    if options.method == "forward":
        designs = grow_each(graph, budgets, first_control)
    else:
        designs = descend(graph, budgets, options.method, first_control).designs
    if options.wants_bound:
        add_bounds(graph, designs, options, later_control)
    return designs


def _baseline(problem: Problem, prepared: PreparedProblem) -> float:
    """The routing cost if nothing is built: from the contracted graph, if that saves much time."""
    graph = prepared.graph
    is_contracted = graph.node_count < problem.node_count
    # The graph has lost the projects that are ruled out, and cannot close those forced in.
    is_nothing_forced = is_undecided(problem).all()
    if not (is_contracted and is_large_network(problem) and is_nothing_forced):
        return baseline_cost(problem, prepared.choice_model)

    nothing_built = np.zeros_like(graph.candidate)
    ticks = od_distance_ticks(graph, nothing_built)  # In the graph's whole-number unit of cost.
    has_demand = graph.demand > 0
    return float(graph.demand[has_demand] @ ticks[has_demand]) * graph.cost_per_tick


def _scenario(
    problem: Problem,
    choice_model: RouteChoice,
    design: Design,
    budget: float,
    method: str,
    baseline: float,
) -> Scenario:
    """A design's figures, worked out afresh, with what its method knows of it."""
    scenario = measure_design(problem, design.built, budget, method, baseline, choice_model)
    cost = scenario.routing_cost
    if isinstance(choice_model, Pricer):
        design = _rescaled(design, trial_cost=choice_model.cost(scenario.built), reported_cost=cost)

    bound = design.lower_bound
    if bound is not None and _is_equal_within_rounding(bound, cost):
        bound = cost

    notes = [*design.notes, *harm_notes(problem, choice_model, scenario.built)]
    if design.stopped and bound != cost:
        notes.append(stopped_note())
    elif design.is_cut_short and bound != cost:
        notes.append(time_limit_note(design, scenario.saving))
    notes += accuracy_notes(scenario.relative_gap)

    return replace(
        scenario,
        lower_bound=bound,
        gain_over_greedy2=_gain(cost, design.greedy2_cost),
        seconds=design.seconds,
        notes=tuple(notes),
    )


def _is_equal_within_rounding(bound: float, routing_cost: float) -> bool:
    lowest = routing_cost * (1 - PROVEN_GAP)
    highest = routing_cost * (1 + _BOUND_OVERSHOOT)
    return lowest < bound < highest


def _rescaled(design: Design, *, trial_cost: float, reported_cost: float) -> Design:
    """The design with its bound and its greedy 2 cost scaled to match the reported cost.

    Methods compare designs by ``trial_cost``, whose equilibrium is rougher than the reported one.
    """
    ratio = reported_cost / trial_cost if trial_cost else reported_cost
    if design.lower_bound:
        design = replace(design, lower_bound=min(design.lower_bound * ratio, reported_cost))
    if design.greedy2_cost:
        design = replace(design, greedy2_cost=design.greedy2_cost * ratio)
    return design


def _gain(routing_cost: float, greedy2_cost: float | None) -> float | None:
    """The share of greedy 2's routing cost that the search saved. None without a search."""
    if greedy2_cost is None:
        return None
    if greedy2_cost == 0:
        return 0.0
    return round(1 - routing_cost / greedy2_cost, _GAIN_DECIMALS) + 0.0  # Never a negative zero.
