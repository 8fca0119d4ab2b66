"""The commands that read the input and design networks."""

from __future__ import annotations

import csv
import re
from argparse import Namespace
from dataclasses import fields, replace
from typing import Any

import numpy as np

from ..errors import InputError, require_choice, require_number
from ..io.container import check_target
from ..io.geopackage import read_study, write_study
from ..language import tr
from ..networks.gravity import Gravity
from ..options import ReadOptions
from ..planning.comparison import compare
from ..problem import AccessRule, CostWeights, Problem
from ..reader import read_problem
from ..sample import BUDGETS, sample_files
from ..scenario import Scenario, gap_text
from ..solver import evaluate, solve, solve_fixed_charge
from ..study import Study
from .console import Answer, Console, text_table


def read_options(arguments: Namespace) -> dict[str, Any]:
    """The reading options that a command has."""
    given = vars(arguments)
    options = {item.name: given[item.name] for item in fields(ReadOptions) if item.name in given}
    pairs = {"columns": "column", "statuses": "status", "labels": "label"}
    return options | {name: dict(given.get(flag, ())) for name, flag in pairs.items()}


def input_arguments(arguments: Namespace) -> dict[str, Any]:
    """The arguments of ``read_problem`` and ``check``."""
    if not arguments.links or bool(arguments.demand) == arguments.gravity:
        raise InputError(tr("Give --links, and either --demand or --gravity."))
    sources = {name: getattr(arguments, name) for name in ("nodes", "links", "existing", "zones")}
    return sources | {"demand": arguments.demand or Gravity()} | read_options(arguments)


def method_arguments(arguments: Namespace, console: Console) -> dict[str, Any]:
    """The arguments of ``solve``."""
    names = ("method", "bound", "time_limit", "iterations", "seed")
    chosen = {name: getattr(arguments, name) for name in names if name in arguments}
    if chosen["method"] == "search" or chosen.get("bound"):
        console.stop_on_interrupt()
    return chosen | {"progress": console.progress, "stop": console.stop}


def _names(text: str, problem: Problem) -> tuple[str, ...]:
    if text.strip() == "*":
        return tuple(
            problem.node_ids[node] for node in np.union1d(problem.origin, problem.destination)
        )
    cells = next(csv.reader([re.sub("[\u3001\uff0c\r\n]", ",", text)], skipinitialspace=True), [])
    return tuple(filter(None, map(str.strip, cells)))


def _problem(arguments: Namespace, console: Console) -> Problem:
    if arguments.out:
        check_geopackage(arguments.out)
    if arguments.study:
        problem = read_study(arguments.study).problem
        # What the user states now takes the place of what the study assumed.
        problem = replace(problem, rules=()).with_weights(CostWeights())
    else:
        problem = read_problem(**input_arguments(arguments))
    console.notes(problem.notes)
    weights, names = dict(arguments.weight), [item.name for item in fields(CostWeights)]
    for name in weights:
        require_choice(name, "--weight", names)
    if weights:
        problem = problem.with_weights(
            CostWeights(**{k: require_number(v, k) for k, v in weights.items()})
        )
    rules = [
        AccessRule(
            _names(places, problem),
            _names(targets, problem),
            require_number(minutes, tr("An access rule's minutes")),
            str(number),
        )
        for number, (minutes, places, targets) in enumerate(arguments.rule, 1)
    ]
    return problem.with_forced(arguments.force_in, arguments.force_out).with_rules(rules)


def check_geopackage(path: str) -> None:
    """Refuse an output that is no GeoPackage or cannot be written."""
    if check_target(path).suffix.lower() != ".gpkg":
        raise InputError(tr("{file}: the name must end in {suffix}.", file=path, suffix=".gpkg"))


def describe(problem: Problem, scenarios: list[Scenario]) -> Answer:
    """Scenarios as the contract's JSON and as a table."""
    data = {
        "demand_total": problem.demand_total,
        "demand_dropped": problem.settings.get("demand_dropped", 0.0),
        "demand_intrazonal": problem.settings.get("demand_intrazonal", 0.0),
        "notes": list(problem.notes),
        "scenarios": [scenario.to_dict() for scenario in scenarios],
    }
    lines = [
        text_table("scenarios", compare(scenarios).to_dict("records"), problem, len(scenarios))
    ]
    for scenario in scenarios:
        remarks = [*([] if scenario.gap is None else [gap_text(scenario.gap)]), *scenario.notes]
        lines += [f"{scenario.name}: {remark}" for remark in remarks]
    return data, "\n".join(lines)


def _finish(
    problem: Problem, scenarios: list[Scenario], out: str | None, console: Console
) -> Answer:
    data, text = describe(problem, scenarios)
    if out:
        console.progress(1, tr("Writing the result"))
        write_study(out, Study(problem, scenarios))
        text += "\n" + tr("Wrote {file}", file=out)
    return data, text


def demo(arguments: Namespace, console: Console) -> Answer:
    if arguments.out:
        check_geopackage(arguments.out)
    problem = read_problem(*sample_files())
    return _finish(
        problem, solve(problem, BUDGETS, progress=console.progress), arguments.out, console
    )


def solve_budgets(arguments: Namespace, console: Console) -> Answer:
    problem = _problem(arguments, console)
    scenarios = solve(problem, arguments.budget, **method_arguments(arguments, console))
    return _finish(problem, scenarios, arguments.out, console)


def minoux(arguments: Namespace, console: Console) -> Answer:
    problem = _problem(arguments, console)
    scenario = solve_fixed_charge(
        problem,
        arguments.value_of_time,
        bound=arguments.bound,
        time_limit=arguments.time_limit,
        progress=console.progress,
    )
    return _finish(problem, [scenario], arguments.out, console)


def against(scenario: Scenario, other: Scenario) -> Scenario:
    """The scenario with a note on how it compares with the optimised one."""
    more = scenario.routing_cost - other.routing_cost
    text = tr("Against scenario {name}, the routing cost changes by {change:+,.1f} ({share:+.2%}).")
    share = more / other.routing_cost if other.routing_cost else 0.0
    note = text.format(name=other.name, change=more, share=share)
    if share < -1e-9 and other.method not in ("search", "exact"):
        note += " " + tr("The quick methods can miss the best design: try the search.")
    return replace(scenario, notes=(*scenario.notes, note))


def evaluate_selection(arguments: Namespace, console: Console) -> Answer:
    problem = _problem(arguments, console)
    own = evaluate(problem, arguments.select)
    budgets = arguments.budget or [float(f"{own.design_cost:.14g}")]
    found = solve(problem, budgets, **method_arguments(arguments, console))
    nearest = min(found, key=lambda item: abs(item.budget - own.budget))
    return _finish(problem, [against(own, nearest), *found], arguments.out, console)
