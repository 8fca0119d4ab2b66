"""Step 4, design: the commands that add, preview, rename and delete a stored study's scenarios.

A budget's *base case* is its design under the study's own assumptions. A *variant* is its design
under other assumptions: a *wish* only forces links in or out, and a *what-if* has other rules or
weights.
"""

from __future__ import annotations

import json
from argparse import Namespace
from dataclasses import replace

import numpy as np

from ..methods.measure import measure_design
from ..methods.solver import solve
from ..model.alternatives import is_free_project
from ..model.economics import budget_for
from ..model.errors import require_number
from ..model.frames import link_flows, listed_projects
from ..model.options import METHODS
from ..model.problem import Problem, built_links, design_of
from ..model.scenario import Scenario, budget_name
from ..model.study import Study, budget_scenarios, unused_variant_name
from ..output.assumptions import assumption_lines, forced_lines
from ..output.files import require_writable
from ..output.geopackage import StudyFile, same_problem
from ..output.layers.legends import BLUE, built_widths, flow_breaks
from ..planning.project_list import quick_project_list
from ..planning.sweep import Sweep
from ..support.control import Control
from ..support.language import tr
from .common.answer import Answer
from .common.console import Console
from .common.declare import JAPAN_DEMO, Example, Keywords, command, option
from .common.describe import describe_scenarios, with_comparison
from .common.method_options import (
    BOUND_ARGUMENT,
    IN_MONEY_ARGUMENT,
    SEARCHING_METHODS,
    STUDY_METHOD_ARGUMENTS,
    deciding_keywords,
    depends_on_limits,
    solve_keywords,
)
from .common.problem_options import (
    ASSUMPTION_ARGUMENTS,
    with_assumptions,
    without_rules_and_weights,
)
from .common.stored import AGAIN_ARGUMENT, STUDY_ARGUMENT, open_study, with_orphaned_values_note

_BUDGET_ARGUMENT = option(
    "--budget", "B", "what may be spent, in the unit of the links' cost", type=float, required=True
)

_SAME_COST = 1e-9  # A design that is better by less than this share is no better.

# The sweep of the last problem that was previewed, for the resident solver's next preview of it.
_last_sweep: dict[Problem, Sweep] = {}


@command(
    STUDY_ARGUMENT,
    _BUDGET_ARGUMENT,
    option("--title", "TEXT", "what to call it"),
    IN_MONEY_ARGUMENT,
    ASSUMPTION_ARGUMENTS,
    STUDY_METHOD_ARGUMENTS,
    BOUND_ARGUMENT,
    AGAIN_ARGUMENT,
    example=Example(
        "what it costs the Japan sample to insist on link 3",
        JAPAN_DEMO,
        'bnd add japan.gpkg --budget 7000 --force-in 3 --title "To Kushiro"',
    ),
)
def add(arguments: Namespace, console: Console) -> Answer:
    if arguments.in_money is not None:
        arguments.budget = budget_for(arguments.budget, arguments.in_money)
    file = open_study(arguments.study)
    study = file.read()
    arguments.budget = require_number(arguments.budget, tr("A budget"))
    arguments.method = arguments.method or _method_of(study, arguments.budget)
    question = _question(arguments)

    earlier = _earlier_answer(file, study, question, arguments)
    if earlier is not None and not arguments.again:
        if not arguments.title:  # There is nothing to write.
            return describe_scenarios(study.problem, study.scenarios).with_data(added=earlier.name)
        with file.editing(study.problem) as edited:
            edited.rename(earlier.name, arguments.title)
        return _list_scenarios(file, added=earlier.name)

    require_writable(file.path, ".gpkg")
    solved = _solve(study, arguments, solve_keywords(arguments, console))

    # Another program may have added to the study meanwhile. So what is replaced, and under which
    # name, is decided only now that the file is locked.
    questions: dict[str, str] = {}
    with file.editing(study.problem, questions=questions) as edited:
        if _is_variant(arguments):
            *base_cases, variant = solved
            for base in base_cases:
                _add_base_case(edited, base)
            name = earlier.name if earlier else _variant_name(study, edited, arguments)
            added = _add_variant(edited, variant, name)
        else:
            added = _add_base_case(edited, solved[0])

        if arguments.title:
            edited.rename(added.name, arguments.title)
        if not console.stop.is_set():  # A stopped run is no answer to the same question later.
            questions[_layer_name(added.name)] = question

    answer = _list_scenarios(file, added=added.name)
    if added.selected == solved[-1].selected:
        return answer
    note = tr("The study's design for this budget is as good or better, so it stays.")
    return answer.with_data(unchanged=note).with_line(note)


def _method_of(study: Study, budget: float) -> str:
    """How the study solved this budget or, if it has not, its largest."""
    stored = _stored_base_case(study, budget) or budget_scenarios(study)[-1]
    return stored.method if stored.method in METHODS else "greedy2"


def _is_what_if(arguments: Namespace) -> bool:
    return bool(arguments.rule or arguments.weight)


def _is_variant(arguments: Namespace) -> bool:
    return bool(arguments.force_in or arguments.force_out) or _is_what_if(arguments)


def _layer_name(scenario_name: str) -> str:
    return f"network_{scenario_name}"


def _question(arguments: Namespace) -> str:
    """All that decides the scenario, as a text that is stored with it."""
    question = deciding_keywords(arguments) | {
        "budget": budget_name(arguments.budget),
        "force_in": arguments.force_in,
        "force_out": arguments.force_out,
        "rule": arguments.rule,
        "weight": arguments.weight,
    }
    return json.dumps(question, sort_keys=True)


def _earlier_answer(
    file: StudyFile, study: Study, question: str, arguments: Namespace
) -> Scenario | None:
    """The stored scenario that answers this question already, if any does."""
    for scenario in study.scenarios:
        if file.question_by_layer.get(_layer_name(scenario.name)) == question:
            return scenario

    # `bnd solve` stores no question. Its base case serves if nothing can beat it, or if the method
    # alone decides it.
    base = _stored_base_case(study, arguments.budget)
    if base is None or _is_variant(arguments):
        return None
    is_same_run = base.method == arguments.method and not depends_on_limits(arguments)
    return base if is_same_run or base.gap == 0 else None


def _stored_base_case(study: Study, budget: float) -> Scenario | None:
    name = budget_name(budget)
    return next((scenario for scenario in study.scenarios if scenario.name == name), None)


def _solve(study: Study, arguments: Namespace, keywords: Keywords) -> list[Scenario]:
    """The base case or the variant. A variant follows its base case, if the study lacks that."""
    solved = []
    if not _is_variant(arguments) or _stored_base_case(study, arguments.budget) is None:
        solved += solve(study.problem, [arguments.budget], **keywords)
    if _is_variant(arguments):
        solved.append(_solve_variant(study, arguments, keywords))
    return solved


def _add_base_case(study: Study, solved: Scenario) -> Scenario:
    """Add a budget's design, unless the study has a better one. Returns the one that it now has."""
    stored = _stored_base_case(study, solved.budget)
    if stored is None:
        return _add(study, solved)

    bounds = [bound for bound in (stored.lower_bound, solved.lower_bound) if bound is not None]
    if solved.routing_cost < stored.routing_cost * (1 - _SAME_COST):
        lower_bound = min(max(bounds), solved.routing_cost) if bounds else None
        return _add(study, replace(solved, title=stored.title, lower_bound=lower_bound))

    # The stored design stays, with the answers about it. Either bound holds for both.
    lower_bound = min(max(bounds), stored.routing_cost) if bounds else None
    kept = replace(stored, lower_bound=lower_bound)
    if solved.selected == stored.selected and solved.method in SEARCHING_METHODS:
        kept = replace(solved, title=stored.title, lower_bound=lower_bound)
    study.scenarios = [kept if scenario is stored else scenario for scenario in study.scenarios]
    return kept


def _add_variant(study: Study, variant: Scenario, name: str) -> Scenario:
    """Add a variant under a name, with a note that compares it with its base case."""
    titles = {scenario.name: scenario.title for scenario in study.scenarios}
    variant = replace(variant, name=name, title=titles.get(name, ""))
    left_out = is_free_project(study.problem) & ~variant.built
    if left_out.any():
        text = tr("Its saving is against today's roads without {roads}, so it does not compare.")
        note = text.format(roads=listed_projects(study.problem, left_out))
        variant = replace(variant, notes=(*variant.notes, note))

    base = _stored_base_case(study, variant.budget)
    return _add(study, with_comparison(study.problem, variant, base) if base else variant)


def _add(study: Study, scenario: Scenario) -> Scenario:
    study.add(scenario)
    study.attach("projects", quick_project_list(study.problem, scenario), scenario)
    return scenario


def _solve_variant(study: Study, arguments: Namespace, keywords: Keywords) -> Scenario:
    """The design under other assumptions, measured under the study's own so that it compares."""
    changed = study.problem
    if _is_what_if(arguments):
        changed = without_rules_and_weights(changed)
    changed = with_assumptions(changed, arguments)

    (variant,) = solve(changed, [arguments.budget], **keywords)
    if not np.array_equal(changed.weight, study.problem.weight):
        as_forced = replace(study.problem, forced=changed.forced)
        measured = measure_design(as_forced, variant.built, variant.budget, variant.method)
        variant = replace(measured, seconds=variant.seconds, notes=variant.notes)
    return replace(variant, notes=(*_variant_notes(changed, arguments), *variant.notes))


def _variant_notes(changed: Problem, arguments: Namespace) -> list[str]:
    """What a variant does differently, in words."""
    forced_in = design_of(changed, arguments.force_in)
    ruled_out = design_of(changed, arguments.force_out)
    notes = list(forced_lines(changed, forced_in, ruled_out))
    if _is_what_if(arguments):
        notes.extend(assumption_lines(changed))
    return notes


def _variant_name(as_read: Study, as_it_is_now: Study, arguments: Namespace) -> str:
    """A name for a new variant. A wish replaces an untitled wish; a what-if replaces nothing.

    Nor is a wish replaced that another program has added since the study was read.
    """
    taken = {scenario.name for scenario in as_it_is_now.scenarios}
    if _is_what_if(arguments):
        return unused_variant_name(arguments.budget, "whatif", taken)

    def untitled(study: Study) -> set[tuple[str, tuple[str, ...]]]:
        return {(wish.name, wish.notes) for wish in study.scenarios if not wish.title}

    replaceable = {name for name, _notes in untitled(as_read) & untitled(as_it_is_now)}
    return unused_variant_name(arguments.budget, "wish", taken - replaceable)


@command(
    STUDY_ARGUMENT,
    _BUDGET_ARGUMENT,
    example=Example("what 5,000 km would buy", JAPAN_DEMO, "bnd preview japan.gpkg --budget 5000"),
)
def preview(arguments: Namespace, console: Console) -> Answer:
    file = open_study(arguments.study)
    problem = file.read().problem
    scenario = _sweep_of(problem, console).at(require_number(arguments.budget, tr("A budget")))

    # The plugin draws the built links as the study's own layers would.
    on_expressway, on_general_road = link_flows(problem, scenario)
    flows = (on_expressway + on_general_road)[built_links(problem, scenario.built)]
    breaks = flow_breaks(flows) if file.flow_breaks is None else file.flow_breaks
    widths = built_widths(flows, breaks)

    answer = describe_scenarios(problem, [scenario])
    return answer.with_data(flows=flows.tolist(), widths=widths.tolist(), colour=BLUE)


def _sweep_of(problem: Problem, console: Console) -> Sweep:
    """The problem's designs for all budgets, which are then remembered in ``_last_sweep``."""
    if not any(same_problem(problem, previewed) for previewed in _last_sweep):
        _last_sweep.clear()
        _last_sweep[problem] = Sweep(problem, Control(console.progress))
    (sweep,) = _last_sweep.values()
    return sweep


@command(
    STUDY_ARGUMENT,
    option("scenario", "NAME", "the scenario's name, or its present title"),
    option("title", "TITLE", "its new title; if empty, it goes by its budget again"),
    example=Example(
        "name the 8,000 km scenario", JAPAN_DEMO, 'bnd rename japan.gpkg 8000 "Preferred plan"'
    ),
)
def rename(arguments: Namespace, console: Console) -> Answer:
    file = open_study(arguments.study)
    with file.editing(file.read().problem) as study:
        study.rename(arguments.scenario, arguments.title)
    return _list_scenarios(file)


@command(
    STUDY_ARGUMENT,
    option("scenarios", "NAME", "the scenarios' names or titles", nargs="+"),
    example=Example("drop the 9,000 km scenario", JAPAN_DEMO, "bnd delete japan.gpkg 9000"),
)
def delete(arguments: Namespace, console: Console) -> Answer:
    file = open_study(arguments.study)
    with file.editing(file.read().problem) as study:
        for name in arguments.scenarios:
            study.remove(name)
    return _list_scenarios(file)


def _list_scenarios(file: StudyFile, **data: object) -> Answer:
    """The answer after an edit: all the scenarios that the study now has."""
    answer = describe_scenarios(file.last_read.problem, file.last_read.scenarios)
    return with_orphaned_values_note(answer.with_data(**data), file.orphaned_value_count)
