"""Step 2, traffic: the commands that model trips and route them."""

from __future__ import annotations

from argparse import Namespace

import numpy as np
import pandas as pd

from ..demand.gravity import Gravity, gravity_demand
from ..inputs.pipeline import read_problem
from ..model.problem import facts_of
from ..output.assigned_flows import ASSIGNMENT_TABLE
from ..output.files import require_writable
from ..output.layers.study_layers import Layer
from ..output.storage.container import open_for_writing
from ..planning import assignment
from ..support.language import tr
from .common.answer import Answer, JsonObject
from .common.console import Console
from .common.declare import JAPAN_DEMO, TOWN_DEMO, Example, command, list_option, option
from .common.demand_file import DEMAND_OUT_ARGUMENT, write_demand
from .common.describe import describe_input
from .common.input_options import (
    INPUT_ARGUMENTS,
    NODES_ARGUMENT,
    READING_ARGUMENTS,
    input_keywords,
    read_options,
)
from .common.problem_options import PROBLEM_ARGUMENTS, load_study
from .common.stored import json_rows
from .common.text_table import text_table

_BUSIEST_SHOWN = 10  # The text names the worst roads only. The JSON and the file have all.


@command(
    DEMAND_OUT_ARGUMENT,
    *INPUT_ARGUMENTS,
    example=Example(
        "trips on the Japan sample's roads that take 90 minutes on average",
        JAPAN_DEMO,
        "bnd demand --nodes japan.gpkg:bnd_nodes --links japan.gpkg:bnd_links"
        " --mean-trip 90 --out trips.csv",
    ),
)
def demand(arguments: Namespace, console: Console) -> Answer:
    require_writable(arguments.out, ".csv", ".gpkg")
    # This command models demand unless another source is named.
    arguments.modelled_demand = not (arguments.demand or arguments.gravity)
    problem = read_problem(**input_keywords(arguments))
    console.print_remarks(problem)

    ids = np.array(problem.node_ids, object)
    columns = {
        "origin": ids[problem.origin],
        "destination": ids[problem.destination],
        "demand": problem.demand,
    }
    return write_demand(arguments.out, pd.DataFrame(columns), notes=list(problem.notes))


@command(
    NODES_ARGUMENT,
    DEMAND_OUT_ARGUMENT,
    option(
        "--scale",
        "F",
        "trips a day between two places of 1,000 people, 1 km apart",
        type=float,
        default=Gravity.scale,
    ),
    option("--mass", "F", "the exponent of the populations", type=float, default=Gravity.mass),
    option("--decay", "F", "the exponent of the distance", type=float, default=Gravity.decay),
    option("--detour", "F", "road length over map length", type=float, default=Gravity.detour),
    READING_ARGUMENTS,
    example=Example(
        "daily trips between the Japan sample's places",
        JAPAN_DEMO,
        "bnd gravity --nodes japan.gpkg:bnd_nodes --out trips.csv",
    ),
)
def gravity(arguments: Namespace, console: Console) -> Answer:
    require_writable(arguments.out, ".csv", ".gpkg")
    model = Gravity(arguments.scale, arguments.mass, arguments.decay, arguments.detour)
    table = gravity_demand(arguments.nodes, model, **read_options(arguments))
    return write_demand(arguments.out, table)


@command(
    list_option("--select", "ID", "the candidates that are built", nargs="*"),
    option("--gap", "G", "the relative gap to reach (default: 1e-10; portable: 1e-7)", type=float),
    *PROBLEM_ARGUMENTS,
    example=Example(
        "the sample town's traffic with its bypass, link 44",
        TOWN_DEMO,
        "bnd assign --study town.gpkg --select 44 --out flows.gpkg",
    ),
)
def assign(arguments: Namespace, console: Console) -> Answer:
    arguments.congestion = True  # An equilibrium needs the capacities, so they are always read.
    problem = load_study(arguments, console).problem
    equilibrium = assignment.assign(
        problem, arguments.select, gap=arguments.gap, progress=console.progress
    )

    data = describe_input(problem) | _assignment_data(equilibrium)
    busiest = json_rows(equilibrium.loads.head(_BUSIEST_SHOWN))
    answer = Answer(data, text_table("traffic", busiest, problem)).with_line(str(equilibrium))
    if not arguments.out:
        return answer

    links = equilibrium.links.assign(period=facts_of(problem).period or "")
    layers = [
        Layer(ASSIGNMENT_TABLE, "assignment", links.copy),
        Layer("bnd_loads", "traffic", equilibrium.loads.copy, title=tr("Volume / capacity")),
    ]
    with open_for_writing(arguments.out) as container:
        container.write(layers)
    return answer.with_line(tr("Wrote {file}", file=arguments.out))


def _assignment_data(equilibrium: assignment.Assignment) -> JsonObject:
    # Not by way of ``json_rows``, which would round the flows.
    links = pd.DataFrame(equilibrium.links.drop(columns="geometry")).astype(object)
    return {
        "routing_cost": equilibrium.routing_cost,
        "travel_time": equilibrium.travel_time,
        "objective": equilibrium.objective,
        "relative_gap": equilibrium.relative_gap,
        "seconds": equilibrium.seconds,
        "gaps": equilibrium.gaps,
        "links": links.where(links.notna(), None).to_dict("records"),
    }
