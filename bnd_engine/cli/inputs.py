"""The arguments that several commands share, and what they mean."""

from __future__ import annotations

import csv
import re
from argparse import Namespace
from dataclasses import fields, replace
from typing import Any

import numpy as np

from ..making.gravity import Gravity
from ..model.errors import InputError, require_choice, require_number
from ..model.options import METHODS, MODELS, ReadOptions
from ..model.problem import AccessRule, CostWeights, Problem
from ..output.files import check_target
from ..reading.pipeline import read_problem
from ..support.language import tr
from .commands import group, option, pairs, several
from .console import Console
from .stored import open_study

READING = group(
    "reading",
    pairs("--column", "ROLE=NAME", "name a column, such as from_id=START; repeatable"),
    pairs("--label", "INPUT=NAME", "what messages call an input, such as links=Roads"),
    option("--crs", "CRS", "CRS of inputs that have none, such as EPSG:6677"),
    option("--encoding", "NAME", "encoding of text that is not UTF-8 (default: detected)"),
    option("--decimal", text="decimal mark (default: detected)", choices=("point", "comma")),
)
INPUT = group(
    "input",
    option("--nodes", "FILE", "nodes, or zones for links without ids; FILE:LAYER picks a layer"),
    option("--links", "FILE", "candidate links, or all links with a status column"),
    option("--demand", "FILE", "a long table or a matrix: CSV, xlsx, xls, OMX or TNTP"),
    option("--gravity", text="make demand from the nodes' population instead"),
    option("--existing", "FILE", "a second layer, of the roads that exist"),
    option("--zones", "FILE", "points or polygons that the demand refers to"),
    option("--model", text="default: highway; TNTP and GMNS are always plain", choices=MODELS),
    option("--expressway-speed", "KMH", type=float, default=ReadOptions.expressway_speed),
    option("--general-speed", "KMH", type=float, default=ReadOptions.general_speed),
    option("--snap", "METRES", "line ends this close meet", type=float, default=ReadOptions.snap),
    option("--join-crossings", text="lines that cross meet, rather than bridge"),
    option("--sheet", "NAME", "the demand workbook's sheet, or the OMX matrix"),
    option("--zones-by", text="what the demand's zones match", choices=("id", "zone", "name")),
    option("--drop-unknown-zones", text="leave out demand of zones that match no node"),
    pairs("--status", "VALUE=MEANING", "a meaning: existing, expressway, new, upgrade or ignore"),
)
WISHES = (
    several("--force-in", "ID", "links that must be built"),
    several("--force-out", "ID", "links that must not"),
)
ASSUMPTIONS = group(
    "assumptions",
    *WISHES,
    option(
        "--rule",
        ("MINUTES", "PLACES", "TARGETS"),
        "each place within MINUTES of a target; lists with commas, * for all zones; repeatable",
        nargs=3,
        action="append",
        default=[],
    ),
    pairs(
        "--weight",
        "NAME=VALUE",
        f"generalised cost: {', '.join(item.name for item in fields(CostWeights))}; repeatable",
    ),
)
OUT = option("--out", "FILE.gpkg", "write the result as a GeoPackage")
EARLIER = option("--study", "FILE.gpkg", "take the input from an earlier result")
PROBLEM = (INPUT, READING, EARLIER, ASSUMPTIONS, OUT)
SEED = option("--seed", "N", type=int, default=0)
BOUND = option("--bound", text="prove how far from the best possible a design can be")
METHOD = group(
    "method",
    option("--method", choices=METHODS, default="greedy2"),
    option("--time-limit", "SECONDS", "for each budget (default: 10; exact: 60)", type=float),
    option("--iterations", "N", "limit the search's moves instead, to repeat it", type=int),
    SEED,
)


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


def _method(arguments: Namespace) -> dict[str, Any]:
    names = ("method", "bound", "time_limit", "iterations", "seed")
    return {name: getattr(arguments, name) for name in names if name in arguments}


def method_choices(arguments: Namespace) -> dict[str, Any]:
    """The arguments of ``solve`` on which its result depends."""
    chosen = _method(arguments)
    timed = chosen["method"] in ("search", "exact") or chosen.get("bound")
    return chosen if timed else {"method": chosen["method"]}


def method_arguments(arguments: Namespace, console: Console) -> dict[str, Any]:
    """The arguments of ``solve``."""
    chosen = _method(arguments)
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


def problem_of(arguments: Namespace, console: Console) -> Problem:
    """The problem that the arguments describe."""
    if arguments.out:
        check_target(arguments.out, ".gpkg")
    if arguments.study:
        problem = open_study(arguments.study).read().problem
    else:
        problem = read_problem(**input_arguments(arguments))
    console.notes(problem.notes)
    return assumed(problem, arguments, anew=bool(arguments.study))


def assumed(problem: Problem, arguments: Namespace, anew: bool) -> Problem:
    """The problem under the arguments' assumptions; ``anew``, without its own rules and weights."""
    if anew:
        problem = replace(problem, rules=()).with_weights(CostWeights())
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
