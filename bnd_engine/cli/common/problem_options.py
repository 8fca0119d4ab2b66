"""The arguments that make a whole problem: its input or an earlier study, and its assumptions."""

from __future__ import annotations

import csv
import re
from argparse import Namespace
from dataclasses import fields, replace

import numpy as np

from ...demand.calibration import calibrate
from ...inputs.pipeline import read_problem
from ...model.alternatives import is_free_project
from ...model.errors import require_choice, require_number
from ...model.options import ReadOptions
from ...model.problem import AccessRule, CostWeights, Problem, facts_of, with_facts
from ...model.study import Study, last_analysis
from ...output.files import require_writable
from ...support.language import tr
from .console import Console
from .declare import Group, Keywords, key_value_option, list_option, option, switch
from .input_options import (
    COUNTS_ARGUMENT,
    INPUT_ARGUMENTS,
    count_options,
    input_keywords,
    read_options,
)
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
    COUNTS_ARGUMENT,
    option("--study", "FILE.gpkg", "take the input from an earlier result"),
    switch("--same-assumptions", "and its access rules and generalised cost too"),
    ASSUMPTION_ARGUMENTS,
    OUT_ARGUMENT,
)


def load_study(arguments: Namespace, console: Console) -> Study:
    """The problem that ``PROBLEM_ARGUMENTS`` describe, with its fit to the counts if it has one."""
    if arguments.out:  # Refuse it before the work, not after.
        require_writable(arguments.out, ".gpkg")

    if arguments.study:
        study = _from_earlier_study(arguments)
    else:
        study = Study(with_assumptions(read_problem(**input_keywords(arguments)), arguments))

    if arguments.counts:
        options = count_options(arguments)
        calibration = calibrate(
            study.problem, arguments.counts, progress=console.progress, **options
        )
        study = Study(calibration.problem)
        study.attach("counts", calibration.sites)
    console.print_remarks(study.problem)
    return study


def _from_earlier_study(arguments: Namespace) -> Study:
    """Its fit to the counts comes along only if today's traffic is still the same."""
    earlier = open_study(arguments.study).read()
    problem = _rescaled_and_congested(earlier.problem, arguments)
    if not arguments.same_assumptions:
        problem = without_rules_and_weights(problem)
    problem = with_assumptions(problem, arguments)

    if not _has_same_traffic(problem, earlier.problem):
        return Study(with_facts(problem, calibration=None))
    study = Study(problem)
    if (counts := last_analysis(earlier, "counts")) is not None:
        study.attach("counts", counts)
    return study


def _has_same_traffic(problem: Problem, other: Problem) -> bool:
    return (
        problem.is_congested == other.is_congested
        and np.array_equal(problem.demand, other.demand)
        and np.array_equal(problem.weight, other.weight)
        and np.array_equal(is_free_project(problem), is_free_project(other))
    )


def _rescaled_and_congested(problem: Problem, arguments: Namespace) -> Problem:
    if arguments.demand_scale is not None:
        scale = require_number(arguments.demand_scale, tr("The demand scale"), positive=True)
        options = dict(facts_of(problem).options)
        options["demand_scale"] = scale * options.get("demand_scale", 1)
        problem = with_facts(replace(problem, demand=problem.demand * scale), options=options)
    if arguments.congestion:
        problem = problem.with_congestion()

    defaults = ReadOptions()
    allowed = [*_ALLOWED_WITH_STUDY, *(count_options(arguments) if arguments.counts else ())]
    for name, value in (read_options(arguments) | {"gateways": arguments.gateways}).items():
        if value and value != getattr(defaults, name, None) and name not in allowed:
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
