"""The arguments that say what to read, and the keywords of ``read_problem`` that they stand for."""

from __future__ import annotations

from argparse import Action, ArgumentParser, Namespace
from dataclasses import fields
from typing import Any

from ...demand.distribution import TripModel
from ...demand.gravity import Gravity
from ...model.errors import InputError
from ...model.options import COUNT_OPTIONS, MODELS, PERIODS, ROAD_CLASS_RANKS, ReadOptions
from ...model.units import UNIT_FACTORS
from ...support.language import tr
from .declare import Group, Keywords, Option, choice_option, key_value_option, option, switch


class _Multiply(Action):
    """Factors that are given one after another multiply."""

    def __call__(
        self, parser: ArgumentParser, arguments: Namespace, factor: Any, flag: str | None = None
    ) -> None:
        product_so_far = getattr(arguments, self.dest) or 1.0
        setattr(arguments, self.dest, factor * product_so_far)


def _unit_option(kind: str) -> Option:
    units = ", ".join(UNIT_FACTORS[kind])
    return option(f"--{kind}-unit", "UNIT", f"the unit of the links' {kind}s: {units}")


_FILE_ARGUMENTS = Group(
    "input",
    option("--nodes", "FILE", "nodes, or zones for links without ids; FILE:LAYER picks a layer"),
    option("--links", "FILE", "candidate links, or all links with a status column"),
    option("--demand", "FILE", "a long table or a matrix: CSV, xlsx, xls, OMX or TNTP"),
    switch("--modelled-demand", "model demand from population, jobs and the network instead"),
    switch("--gravity", "or from population alone, as between Japan's prefectures"),
    option("--existing", "FILE", "a second layer, of the roads that exist"),
    option("--zones", "FILE", "points or polygons that the demand refers to"),
    choice_option(
        "--model",
        MODELS,
        "highway: a link may get an expressway; plain: a link is built or absent "
        "(default: highway, or plain for GMNS and for a table of times)",
    ),
    option(
        "--expressway-speed",
        "KMH",
        "the speed on an expressway, in km/h",
        type=float,
        default=ReadOptions.expressway_speed,
    ),
    option(
        "--general-speed",
        "KMH",
        "the speed on a general road, in km/h (default: 30; OpenStreetMap: by class)",
        type=float,
    ),
    option(
        "--snap",
        "METRES",
        "line ends this close meet (default: 1; proposals on OSM: 25)",
        type=float,
    ),
    switch("--join-crossings", "lines that cross meet, rather than bridge"),
    option("--sheet", "NAME", "the demand workbook's sheet, or the OMX matrix"),
    choice_option("--zones-by", ("id", "zone", "name"), "what the demand's zones match"),
    switch("--drop-unknown-zones", "leave out demand of zones that match no node"),
    key_value_option(
        "--status", "VALUE=MEANING", "a meaning: existing, expressway, new, upgrade or ignore"
    ),
)
_ROAD_ARGUMENTS = Group(
    "roads",
    *(_unit_option(kind) for kind in UNIT_FACTORS),
    key_value_option(
        "--upgrade",
        "FIELD=VALUE",
        "roads that may be upgraded: class, name, ref, id...; repeatable",
    ),
    option(
        "--cost-per-km",
        "C",
        "the cost of a km in the budget's unit, where none is given",
        type=float,
    ),
    option("--cost-unit", "TEXT", "what costs and budgets are in, such as: million euros"),
    choice_option("--min-class", ROAD_CLASS_RANKS, "leave out lesser OpenStreetMap roads"),
    option("--classes", "FILE", "speeds and lanes by class, in place of those of bnd classes"),
    option("--connectors", "N", "for each zone that is a polygon", type=int, default=1),
    option(
        "--connector-speed",
        "KMH",
        "the speed from a zone to the roads, in km/h (default: 30; plain model: the network's)",
        type=float,
    ),
)
_DEMAND_ARGUMENTS = Group(
    "demand",
    key_value_option(
        "--demand-where", "COLUMN=VALUE", "use only these rows, such as mode=Car; repeatable"
    ),
    option("--demand-scale", "F", "multiply all demand", type=float, action=_Multiply),
    choice_option(
        "--period", PERIODS, "what the demand's trips are for (default: as their heading says)"
    ),
    option("--gateways", "FILE", "points where traffic enters and leaves; see bnd gateways"),
    option("--mean-trip", "MINUTES", "calibrate modelled demand to this mean time", type=float),
    option("--observed", "FILE", "or to this table or matrix"),
    option(
        "--trips-per-person",
        "R",
        "car trips a day, for modelled demand",
        type=float,
        default=TripModel.trips_per_person,
    ),
)
_CONGESTION_ARGUMENTS = Group(
    "congestion",
    switch("--congestion", "traffic slows the roads: route trips in user equilibrium"),
    choice_option(
        "--capacity-period",
        PERIODS,
        "what capacities and --new-capacity are for (default: as their heading or format says, "
        "or else as the trips)",
    ),
    option(
        "--new-capacity",
        "N",
        "vehicles each way in the --capacity-period, for new roads with no capacity or lanes",
        type=float,
    ),
    option(
        "--widen",
        "LANES",
        "highway model: upgrades add so many lanes each way, not an expressway",
        type=int,
        default=0,
    ),
)
READING_ARGUMENTS = Group(
    "reading",
    key_value_option(
        "--column", "ROLE=NAME", "name a column, such as from_id=START; ROLE= uses none; repeatable"
    ),
    key_value_option("--label", "INPUT=NAME", "what messages call an input, such as links=Roads"),
    option("--crs", "CRS", "CRS of inputs that have none, such as EPSG:6677"),
    option("--encoding", "NAME", "encoding of text that is not UTF-8 (default: detected)"),
    choice_option("--decimal", ("point", "comma"), "decimal mark (default: detected)"),
)
INPUT_ARGUMENTS = (
    _FILE_ARGUMENTS,
    _ROAD_ARGUMENTS,
    _DEMAND_ARGUMENTS,
    _CONGESTION_ARGUMENTS,
    READING_ARGUMENTS,
)

COUNTS_ARGUMENT = option("--counts", "FILE", "traffic counts, to calibrate the demand to first")

# For a command that reads places alone.
NODES_ARGUMENT = option(
    "--nodes", "FILE", "the places, as points; FILE:LAYER picks a layer", required=True
)


def read_options(arguments: Namespace) -> Keywords:
    """The fields of ``ReadOptions``, as far as a command has arguments for them."""
    values = vars(arguments)
    names = [field.name for field in fields(ReadOptions)]
    options = {name: values[name] for name in names if name in values}

    # These come as lists of KEY=VALUE pairs, most of them under a flag in the singular.
    options["upgrades"] = tuple(values.get("upgrade", ()))
    options["columns"] = dict(values.get("column", ()))
    options["statuses"] = dict(values.get("status", ()))
    options["labels"] = dict(values.get("label", ()))
    options["demand_where"] = dict(values.get("demand_where", ()))
    return options


def count_options(arguments: Namespace) -> Keywords:
    """Those of the ``read_options`` that bear on a file of counts."""
    options = read_options(arguments)
    return {name: options[name] for name in COUNT_OPTIONS}


def input_keywords(arguments: Namespace) -> Keywords:
    """The keywords of ``read_problem`` and ``check``, from the arguments in ``INPUT_ARGUMENTS``."""
    links = arguments.links
    existing = arguments.existing
    if existing and not links:  # Upgrades alone, or today's roads alone.
        links = existing
        existing = None

    demands = _demand_sources(arguments)
    if not links or len(demands) != 1:
        raise InputError(tr("Give --links, and one of --demand, --modelled-demand and --gravity."))

    sources = {
        "nodes": arguments.nodes,
        "links": links,
        "existing": existing,
        "zones": arguments.zones,
        "gateways": arguments.gateways,
        "demand": demands[0],
    }
    return sources | read_options(arguments)


def model_demand_by_default(arguments: Namespace) -> None:
    """For a command that models demand unless another source is named."""
    if not (arguments.demand or arguments.gravity):
        arguments.modelled_demand = True


def _demand_sources(arguments: Namespace) -> list[str | Gravity | TripModel]:
    """Each source of demand that the arguments ask for."""
    sources = []
    if arguments.demand:
        sources.append(arguments.demand)
    if arguments.gravity:
        sources.append(Gravity())
    if arguments.modelled_demand or arguments.mean_trip is not None or arguments.observed:
        model = TripModel(arguments.mean_trip, arguments.observed, arguments.trips_per_person)
        sources.append(model)
    return sources
