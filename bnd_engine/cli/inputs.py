"""The arguments that several commands share, and what they mean."""

from __future__ import annotations

import csv
import re
from argparse import Action, Namespace
from dataclasses import fields, replace
from typing import Any

import numpy as np

from ..demand.distribution import TripModel
from ..demand.gravity import Gravity
from ..inputs.pipeline import read_problem
from ..model.errors import InputError, require_choice, require_number
from ..model.options import METHODS, MODELS, PERIODS, RANKS, ReadOptions
from ..model.problem import AccessRule, CostWeights, Problem
from ..model.units import SIZES
from ..output.files import check_target
from ..support.language import tr
from .commands import group, option, pairs, several
from .console import Console
from .stored import open_study


class _Product(Action):
    """Factors that are given one after another multiply."""

    def __call__(self, parser: Any, found: Namespace, value: Any, flag: Any = None) -> None:
        setattr(found, self.dest, value * (getattr(found, self.dest) or 1.0))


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
    option("--modelled-demand", text="model demand from population, jobs and the network instead"),
    option("--gravity", text="or from population alone, as between Japan's prefectures"),
    option("--existing", "FILE", "a second layer, of the roads that exist"),
    option("--zones", "FILE", "points or polygons that the demand refers to"),
    option(
        "--model",
        text="default: highway, or plain for TNTP, GMNS and timed AequilibraE",
        choices=MODELS,
    ),
    option("--expressway-speed", "KMH", type=float, default=ReadOptions.expressway_speed),
    option("--general-speed", "KMH", "default: 30; OpenStreetMap: by class", type=float),
    option(
        "--snap",
        "METRES",
        "line ends this close meet (default: 1; proposals on OSM: 25)",
        type=float,
    ),
    option("--join-crossings", text="lines that cross meet, rather than bridge"),
    option("--sheet", "NAME", "the demand workbook's sheet, or the OMX matrix"),
    option("--zones-by", text="what the demand's zones match", choices=("id", "zone", "name")),
    option("--drop-unknown-zones", text="leave out demand of zones that match no node"),
    pairs("--status", "VALUE=MEANING", "a meaning: existing, expressway, new, upgrade or ignore"),
)
ROADS = group(
    "roads",
    *(option(f"--{kind}-unit", "UNIT", ", ".join(sizes)) for kind, sizes in SIZES.items()),
    pairs(
        "--upgrade",
        "FIELD=VALUE",
        "roads that may be upgraded: class, name, ref, id...; repeatable",
    ),
    option("--cost-per-km", "C", "the cost of candidates that have none", type=float),
    option("--min-class", text="leave out lesser OpenStreetMap roads", choices=RANKS),
    option("--classes", "FILE", "speeds and lanes by class, in place of those of bnd classes"),
    option("--connectors", "N", "for each zone that is a polygon", type=int, default=1),
    option("--connector-speed", "KMH", "default: 30; plain model: the network's", type=float),
)
TRIPS = group(
    "demand",
    pairs("--demand-where", "COLUMN=VALUE", "use only these rows, such as mode=Car; repeatable"),
    option("--demand-scale", "F", "multiply all demand", type=float, action=_Product),
    option("--period", text="what the demand's trips are for", choices=PERIODS),
    option("--mean-trip", "MINUTES", "calibrate modelled demand to this", type=float),
    option("--observed", "FILE", "or to this table or matrix"),
    option(
        "--trips-per-person", "R", "a day, by car", type=float, default=TripModel.trips_per_person
    ),
)
CONGESTION = group(
    "congestion",
    option("--congestion", text="traffic slows the roads: route trips in user equilibrium"),
    option(
        "--capacity-period",
        text="what capacities are for (default: as the demand)",
        choices=PERIODS,
    ),
    option("--new-capacity", "N", "for new roads that have none, each direction", type=float),
    option(
        "--widen",
        "LANES",
        "highway model: upgrades add lanes, not an expressway",
        type=int,
        default=0,
    ),
)
SOURCES = (INPUT, ROADS, TRIPS, CONGESTION, READING)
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
_SAME = option("--same-assumptions", text="and its access rules and generalised cost too")
PROBLEM = (*SOURCES, EARLIER, _SAME, ASSUMPTIONS, OUT)
IN_MONEY = option("--in-money", "C", "budgets are money, at so much for a unit of cost", type=float)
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
    pairs = {
        "columns": "column",
        "statuses": "status",
        "labels": "label",
        "demand_where": "demand_where",
    }
    options["upgrades"] = tuple(given.get("upgrade", ()))
    return options | {name: dict(given.get(flag, ())) for name, flag in pairs.items()}


def input_arguments(arguments: Namespace) -> dict[str, Any]:
    """The arguments of ``read_problem`` and ``check``."""
    modelled = (
        arguments.modelled_demand or arguments.mean_trip is not None or bool(arguments.observed)
    )
    sources = {name: getattr(arguments, name) for name in ("nodes", "links", "existing", "zones")}
    if arguments.existing and not arguments.links:  # Upgrades alone, or today's roads alone.
        sources |= {"links": arguments.existing, "existing": None}
    if not sources["links"] or bool(arguments.demand) + arguments.gravity + modelled != 1:
        raise InputError(tr("Give --links, and one of --demand, --modelled-demand and --gravity."))
    model = TripModel(arguments.mean_trip, arguments.observed, arguments.trips_per_person)
    demand = arguments.demand or (model if modelled else Gravity())
    return sources | {"demand": demand} | read_options(arguments)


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
    if chosen["method"] == "search" or chosen.get("bound") or vars(arguments).get("congestion"):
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
        if arguments.demand_scale is not None:
            scale = require_number(arguments.demand_scale, tr("The demand scale"), positive=True)
            problem = replace(problem, demand=problem.demand * scale)
        problem = problem.with_congestion() if arguments.congestion else problem
        for name, value in read_options(arguments).items():
            if (
                value
                and value != getattr(ReadOptions(), name)
                and name not in ("congestion", "demand_scale", "labels")
            ):
                text = tr("{option} is ignored: the study's input has been read already.")
                said = text.format(option=name.replace("_", "-"))
                warnings = {"warnings": [*problem.settings.get("warnings", ()), said]}
                problem = replace(
                    problem, notes=(*problem.notes, said), settings=problem.settings | warnings
                )
    else:
        problem = read_problem(**input_arguments(arguments))
    console.remarks(problem)
    return assumed(
        problem, arguments, anew=bool(arguments.study) and not arguments.same_assumptions
    )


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
