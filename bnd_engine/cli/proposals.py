"""Step 3, proposals: the commands that make candidate links, and try a drawn road."""

from __future__ import annotations

from argparse import Namespace
from dataclasses import asdict

from ..model.options import PERIODS
from ..output.files import require_writable
from ..output.layers.study_layers import Layer
from ..output.storage.container import write_layer
from ..planning.benefits import stored_economics
from ..proposals.candidates import generate_candidates
from ..proposals.try_road import try_road as try_drawn_road
from ..support.language import tr
from .common.answer import Answer
from .common.console import Console
from .common.declare import (
    JAPAN_DEMO,
    Example,
    choice_option,
    command,
    key_value_option,
    option,
    switch,
)
from .common.input_options import NODES_ARGUMENT, READING_ARGUMENTS, read_options
from .common.stored import SCENARIO_ARGUMENT, STUDY_ARGUMENT, chosen_scenario, open_study
from .common.survey_options import SURVEY_ARGUMENTS, survey_of


@command(
    NODES_ARGUMENT,
    option("--out", "FILE.gpkg", "write the links to this GeoPackage", required=True),
    option("--within", "KM", "the longest link", type=float),
    option("--nearest", "K", "join each node to its K nearest", type=int),
    switch("--delaunay", "join Delaunay neighbours"),
    option("--detour", "F", "road length over map length", type=float, default=1.25),
    option("--barrier", "FILE", "polygons or lines to keep off, such as the sea"),
    option("--crossings", "FILE", "lines along which the barrier may be crossed"),
    READING_ARGUMENTS,
    example=Example(
        "join each place of the Japan sample to its three nearest",
        JAPAN_DEMO,
        "bnd candidates --nodes japan.gpkg:bnd_nodes --nearest 3 --out links.gpkg",
    ),
)
def candidates(arguments: Namespace, console: Console) -> Answer:
    require_writable(arguments.out, ".gpkg")
    links = generate_candidates(
        arguments.nodes,
        within_km=arguments.within,
        nearest=arguments.nearest,
        delaunay=arguments.delaunay,
        detour=arguments.detour,
        barrier=arguments.barrier,
        crossings=arguments.crossings,
        **read_options(arguments),
    )

    write_layer(arguments.out, Layer("bnd_candidates", "candidates", links.copy))
    text = tr("Wrote {count:,} links to {file}", count=len(links), file=arguments.out)
    return Answer({"links": len(links), "files": [arguments.out]}, text)


@command(
    STUDY_ARGUMENT,
    option("--line", "WKT", "the road, as a LINESTRING from one road to another", required=True),
    option("--crs", "CRS", "the line's CRS (default: the links')"),
    option("--snap", "METRES", "how near a road each end must be", type=float, default=100.0),
    option(
        "--cost",
        "C",
        "its cost, in the budget's unit (default: as the candidates' for its length)",
        type=float,
    ),
    option("--speed", "KMH", "its speed, in km/h (default: the candidates')", type=float),
    option(
        "--capacity",
        "N",
        "vehicles each way in the --capacity-period (default: the candidates')",
        type=float,
    ),
    choice_option(
        "--capacity-period",
        PERIODS,
        "what --capacity is for (default: the trips' period; if the study's capacities were "
        "given for the other, an hour below 5,000 and else a day)",
    ),
    switch("--align", "with --terrain, try the cheapest line between its ends instead"),
    SCENARIO_ARGUMENT,
    SURVEY_ARGUMENTS,
    key_value_option("--label", "INPUT=NAME", "what messages call an input, such as avoid=Parks"),
    example=Example(
        "a straight road from Tokyo to Osaka",
        JAPAN_DEMO,
        'bnd try-road japan.gpkg --line "LINESTRING (139.69 35.69, 135.52 34.69)"',
    ),
)
def try_road(arguments: Namespace, console: Console) -> Answer:
    problem, scenario = chosen_scenario(arguments)
    trial = try_drawn_road(
        problem,
        scenario,
        arguments.line,
        crs=arguments.crs,
        cost=arguments.cost,
        speed=arguments.speed,
        capacity=arguments.capacity,
        capacity_period=arguments.capacity_period,
        snap=arguments.snap,
        economics=stored_economics(open_study(arguments.study).last_read),
        survey=survey_of(arguments) if arguments.terrain or arguments.prices else None,
        as_drawn=not arguments.align,
        labels=dict(arguments.label),
    )
    return Answer(asdict(trial), trial.summary)
