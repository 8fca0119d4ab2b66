"""The arguments that make a whole problem: its input or an earlier study, and its assumptions."""

from __future__ import annotations

import csv
import re
from argparse import Namespace
from dataclasses import fields, replace

import numpy as np

from ...inputs.pipeline import read_problem
from ...model.errors import require_choice, require_number
from ...model.options import ReadOptions
from ...model.problem import AccessRule, CostWeights, Problem, facts_of, with_facts
from ...output.files import require_writable
from ...support.language import tr
from .console import Console
from .declare import Group, Keywords, key_value_option, list_option, option, switch
from .input_options import INPUT_ARGUMENTS, input_keywords, read_options
from .stored import open_study

_WEIGHT_NAMES = [field.name for field in fields(CostWeights)]

# With --study, other reading options are ignored with a warning. Congestion and the demand scale
# still apply, and labels only name files in messages.
_ALLOWED_WITH_STUDY = ("congestion", "demand_scale", "labels")

# What separates the places in a list, besides a comma: the two Japanese commas, and line breaks.
_OTHER_SEPARATORS = "[\u3001\uff0c\r\n]"

ASSUMPTION_ARGUMENTS = Group(
    "assumptions",
    list_option("--force-in", "ID", "links that must be built"),
    list_option("--force-out", "ID", "links that must not"),
    option(
        "--rule",
        ("MINUTES", "PLACES", "TARGETS"),
        "each place within MINUTES of a target; lists with commas, * for all zones; repeatable",
        nargs=3,
        action="append",
        default=[],
    ),
    key_value_option(
        "--weight", "NAME=VALUE", f"generalised cost: {', '.join(_WEIGHT_NAMES)}; repeatable"
    ),
)
OUT_ARGUMENT = option("--out", "FILE.gpkg", "write the result as a GeoPackage")
PROBLEM_ARGUMENTS = (
    *INPUT_ARGUMENTS,
    option("--study", "FILE.gpkg", "take the input from an earlier result"),
    switch("--same-assumptions", "and its access rules and generalised cost too"),
    ASSUMPTION_ARGUMENTS,
    OUT_ARGUMENT,
)


def load_problem(arguments: Namespace, console: Console) -> Problem:
    """The problem that the arguments in ``PROBLEM_ARGUMENTS`` describe."""
    if arguments.out:  # Refuse it before the work, not after.
        require_writable(arguments.out, ".gpkg")

    if arguments.study:
        problem = _problem_of_study(arguments)
    else:
        problem = read_problem(**input_keywords(arguments))
    console.print_remarks(problem)

    if arguments.study and not arguments.same_assumptions:
        problem = without_rules_and_weights(problem)
    return with_assumptions(problem, arguments)


def _problem_of_study(arguments: Namespace) -> Problem:
    problem = open_study(arguments.study).read().problem
    if arguments.demand_scale is not None:
        scale = require_number(arguments.demand_scale, tr("The demand scale"), positive=True)
        options = dict(facts_of(problem).options)
        options["demand_scale"] = scale * options.get("demand_scale", 1)
        problem = with_facts(replace(problem, demand=problem.demand * scale), options=options)
    if arguments.congestion:
        problem = problem.with_congestion()

    defaults = ReadOptions()
    for name, value in read_options(arguments).items():
        if value and value != getattr(defaults, name) and name not in _ALLOWED_WITH_STUDY:
            text = tr("{option} is ignored: the study's input has been read already.")
            problem = _with_warning(problem, text.format(option=name.replace("_", "-")))
    return problem


def _with_warning(problem: Problem, warning: str) -> Problem:
    """The problem with one more warning, which is also added to its notes."""
    noted = replace(problem, notes=(*problem.notes, warning))
    return with_facts(noted, warnings=[*facts_of(problem).warnings, warning])


def without_rules_and_weights(problem: Problem) -> Problem:
    """The problem with no access rules, and with routes that follow time alone."""
    return replace(problem, rules=()).with_weights(CostWeights())


def with_assumptions(problem: Problem, arguments: Namespace) -> Problem:
    """The problem under the arguments in ``ASSUMPTION_ARGUMENTS``."""
    if arguments.weight:
        problem = problem.with_weights(_cost_weights(dict(arguments.weight)))

    rules = []
    for number, (minutes, places, targets) in enumerate(arguments.rule, start=1):
        rule = AccessRule(
            places=_place_names(places, problem),
            targets=_place_names(targets, problem),
            minutes=require_number(minutes, tr("An access rule's minutes")),
            name=str(number),
        )
        rules.append(rule)
    return problem.with_forced(arguments.force_in, arguments.force_out).with_rules(rules)


def _cost_weights(values: Keywords) -> CostWeights:
    for name in values:
        require_choice(name, "--weight", _WEIGHT_NAMES)
    return CostWeights(**{name: require_number(value, name) for name, value in values.items()})


def _place_names(text: str, problem: Problem) -> tuple[str, ...]:
    """The names in a list, where a name with a comma may be quoted. "*" stands for all zones."""
    if text.strip() == "*":
        zones = np.union1d(problem.origin, problem.destination)
        return tuple(problem.node_ids[zone] for zone in zones)

    line = re.sub(_OTHER_SEPARATORS, ",", text)
    cells = next(csv.reader([line], skipinitialspace=True), [])
    return tuple(cell.strip() for cell in cells if cell.strip())
