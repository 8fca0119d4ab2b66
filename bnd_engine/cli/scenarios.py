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
from ..model.economics import budget_for
from ..model.errors import require_number
from ..model.frames import link_flows, listed_projects
from ..model.problem import Problem, built_links, design_of
from ..model.scenario import Scenario, budget_name
from ..model.study import Study
from ..output.briefing import assumption_lines
from ..output.files import require_writable
from ..output.geopackage import StudyFile, same_problem
from ..output.layers.legends import BLUE, built_widths, flow_breaks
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
    METHOD_ARGUMENTS,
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

# The sweep of the last problem that was previewed, for the resident solver's next preview of it.
_last_sweep: dict[Problem, Sweep] = {}


@command(
    STUDY_ARGUMENT,
    _BUDGET_ARGUMENT,
    option("--title", "TEXT", "what to call it"),
    IN_MONEY_ARGUMENT,
    ASSUMPTION_ARGUMENTS,
    METHOD_ARGUMENTS,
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
    keywords = solve_keywords(arguments, console)

    question = _question(arguments)
    earlier = _earlier_answer(file, study, question, arguments)
    if earlier is not None and not arguments.again:
        solved = []
        name = earlier.name
    else:
        require_writable(file.path, ".gpkg")
        if _is_variant(arguments):
            solved = _solve_variant_and_base(study, earlier, arguments, keywords)
        else:
            solved = [_solve_base_case(study, arguments, keywords)]
        name = solved[-1].name  # A variant comes after its base case.

    if not solved and not arguments.title:  # There is nothing to write.
        return describe_scenarios(study.problem, study.scenarios).with_data(added=name)

    # A run that was stopped early is no answer to the same question another time.
    questions = {} if console.stop.is_set() else {_layer_name(name): question}
    with file.editing(study.problem, questions=questions) as edited:
        for scenario in solved:
            edited.add(scenario)
        if arguments.title:
            edited.rename(name, arguments.title)
    return _list_scenarios(file, added=name)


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

    # `bnd solve` stores no question, but its base case serves where the method alone decides it.
    if _is_variant(arguments) or depends_on_limits(arguments):
        return None
    base = _stored_base_case(study, arguments.budget)
    return base if base is not None and base.method == arguments.method else None


def _stored_base_case(study: Study, budget: float) -> Scenario | None:
    name = budget_name(budget)
    return next((scenario for scenario in study.scenarios if scenario.name == name), None)


def _solve_base_case(study: Study, arguments: Namespace, keywords: Keywords) -> Scenario:
    """The budget's base case, with the title of the stored base case that it replaces, if any."""
    (base,) = solve(study.problem, [arguments.budget], **keywords)
    replaced = _stored_base_case(study, arguments.budget)
    return base if replaced is None else replace(base, title=replaced.title)


def _solve_variant_and_base(
    study: Study, replaced: Scenario | None, arguments: Namespace, keywords: Keywords
) -> list[Scenario]:
    """The base case if the study lacks it, and last the variant with a note that compares them."""
    variant = _solve_variant(study, arguments, keywords)
    if replaced is None:
        variant = replace(variant, name=_variant_name(study, arguments), title="")
    else:
        variant = replace(variant, name=replaced.name, title=replaced.title)

    base = _stored_base_case(study, arguments.budget)
    if base is not None:
        return [with_comparison(study.problem, variant, base)]

    base = _solve_base_case(study, arguments, keywords)
    return [base, with_comparison(study.problem, variant, base)]


def _solve_variant(study: Study, arguments: Namespace, keywords: Keywords) -> Scenario:
    """The design under other assumptions, measured under the study's own so that it compares."""
    changed = study.problem
    if _is_what_if(arguments):
        changed = without_rules_and_weights(changed)
    changed = with_assumptions(changed, arguments)

    (variant,) = solve(changed, [arguments.budget], **keywords)
    if not np.array_equal(changed.weight, study.problem.weight):
        measured = measure_design(study.problem, variant.built, variant.budget, variant.method)
        variant = replace(measured, seconds=variant.seconds, notes=variant.notes)
    return replace(variant, notes=(*_variant_notes(changed, arguments), *variant.notes))


def _variant_notes(changed: Problem, arguments: Namespace) -> list[str]:
    """What a variant does differently, in words."""
    notes = []
    if arguments.force_in:
        links = listed_projects(changed, design_of(changed, arguments.force_in))
        notes.append(tr("Forced in: {links}.", links=links))
    if arguments.force_out:
        links = listed_projects(changed, design_of(changed, arguments.force_out))
        notes.append(tr("Ruled out: {links}.", links=links))
    if _is_what_if(arguments):
        notes.extend(assumption_lines(changed))
    return notes


def _variant_name(study: Study, arguments: Namespace) -> str:
    """A name for a new variant. A wish replaces an untitled wish; a what-if replaces nothing."""
    if _is_what_if(arguments):
        stem = f"{budget_name(arguments.budget)}_whatif"
        taken = {scenario.name for scenario in study.scenarios}
    else:
        stem = f"{budget_name(arguments.budget)}_wish"
        taken = {scenario.name for scenario in study.scenarios if scenario.title}

    name = stem
    number = 1
    while name in taken:
        number += 1
        name = f"{stem}{number}"
    return name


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
