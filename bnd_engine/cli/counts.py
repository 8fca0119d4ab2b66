"""Step 2, traffic: the commands that make today's traffic match what was counted."""

from __future__ import annotations

from argparse import Namespace

import geopandas as gpd

from ..demand import calibration
from ..demand.counts import count_fit, fit_of_flows
from ..demand.gateway_search import find_gateways
from ..inputs.pipeline import read_problem
from ..model.fit import GOOD_GEH, fit_of
from ..model.problem import Problem, facts_of
from ..output.assigned_flows import holds_only_flows, read_assigned_flows
from ..output.drawing.plots import count_plot
from ..output.files import replace_file, require_writable
from ..output.layers.study_layers import Layer
from ..output.storage.container import write_layer
from ..output.text.traffic_fit import fit_figures
from ..support.language import tr
from .common.answer import Answer, files_written
from .common.console import Console
from .common.declare import SAMPLE_FILES, TOWN_DEMO, Example, command, option
from .common.demand_file import DEMAND_OUT_ARGUMENT, write_demand
from .common.describe import describe_input
from .common.input_options import (
    INPUT_ARGUMENTS,
    READING_ARGUMENTS,
    count_options,
    input_keywords,
    model_demand_by_default,
    read_options,
)
from .common.stored import AnalysisTable, analyse_once, json_rows, open_study
from .common.text_table import text_table

_COUNTS_ARGUMENT = option(
    "--counts", "FILE", "points or link ids with a count (default: the links' own column)"
)
_PLOT_ARGUMENT = option("--plot", "FILE.svg", "write the scatter plot")

_TOWN_ROADS = (
    "--nodes samples/town_places.geojson --links samples/town_roads.geojson --congestion "
    "--period hour"
)


@command(
    option("--out", "FILE.gpkg", "the gateways, to edit and give as --gateways", required=True),
    option("--counts", "FILE", "traffic counts, for the volumes of the gateways near them"),
    *INPUT_ARGUMENTS,
    example=Example(
        "where main roads leave the sample valley",
        SAMPLE_FILES,
        "bnd gateways --links samples/valley.osm --out gateways.gpkg",
    ),
)
def gateways(arguments: Namespace, console: Console) -> Answer:
    require_writable(arguments.out, ".gpkg")
    arguments.demand = None  # Only modelled demand has gateways.
    arguments.modelled_demand = not arguments.gravity
    problem = read_problem(**input_keywords(arguments))
    found = find_gateways(problem, arguments.counts, **count_options(arguments))
    write_layer(arguments.out, Layer("bnd_gateways", "gateways", found.copy, tr("Gateways")))

    summary = tr("No main road leads out of the area.")
    if len(found):
        summary = tr(
            "Places where a main road leaves the area: {count}. Delete any mere dead end. "
            "Type the vehicles a day in gateway_volume where it is empty ({empty}).",
            count=len(found),
            empty=found["gateway_volume"].isna().sum(),
        )
    written = files_written(arguments.out, gateways=json_rows(found), summary=summary)
    return Answer(written.data, f"{summary}\n{written.text}")


@command(
    option("study", "FILE.gpkg", "a result of solve, in which the answer is stored, or of assign"),
    _COUNTS_ARGUMENT,
    _PLOT_ARGUMENT,
    READING_ARGUMENTS,
    example=Example(
        "the sample town against its counts",
        TOWN_DEMO,
        SAMPLE_FILES,
        "bnd counts town.gpkg --counts samples/town_counts.geojson",
    ),
)
def counts(arguments: Namespace, console: Console) -> Answer:
    if holds_only_flows(arguments.study):
        problem, flow = read_assigned_flows(arguments.study)
        sites = fit_of_flows(problem, flow, arguments.counts, **read_options(arguments))
        rows = json_rows(sites)
        answer = Answer({"counts": rows}, text_table("counts", rows, problem))
    else:
        problem = open_study(arguments.study).read().problem
        sites = count_fit(problem, arguments.counts, **read_options(arguments))
        arguments.again = True  # The counts may have changed since a fit was stored.
        answer, _ = analyse_once(arguments, console, [AnalysisTable("counts")], lambda: [sites])
    _write_plot(arguments, sites)

    summary = _fit_summary(problem, sites)
    warnings = sites.attrs["warnings"]
    answer = answer.with_line(summary).with_data(
        **fit_of(sites["count"], sites["modelled"])._asdict(),
        scale=sites["scale"].iloc[0],
        geh_below_5=float((sites["geh"] < GOOD_GEH).mean()),
        summary=summary,
        warnings=warnings,
    )
    for warning in warnings:
        answer = answer.with_line(tr("WARNING: {text}", text=warning))
    return answer


@command(
    _COUNTS_ARGUMENT,
    DEMAND_OUT_ARGUMENT,
    _PLOT_ARGUMENT,
    *INPUT_ARGUMENTS,
    example=Example(
        "adjust the sample town's trips to its counts",
        SAMPLE_FILES,
        f"bnd calibrate {_TOWN_ROADS} --demand samples/town_trips.csv"
        " --counts samples/town_counts.geojson --out demand.csv",
    ),
)
def calibrate(arguments: Namespace, console: Console) -> Answer:
    require_writable(arguments.out, ".csv", ".gpkg")
    model_demand_by_default(arguments)
    first = read_problem(**input_keywords(arguments))
    result = calibration.calibrate(
        first, arguments.counts, progress=console.progress, **count_options(arguments)
    )
    problem = result.problem
    console.print_remarks(problem)
    _write_plot(arguments, result.sites)

    before, after = result.totals
    moved = json_rows(result.moved)
    summary = [_fit_summary(problem, result.sites), *result.summary]
    written = write_demand(arguments.out, result.demand())
    data = describe_input(problem) | {
        "held_out": result.held_out._asdict() if result.held_out else None,
        "fitted": result.fitted._asdict(),
        "before": result.before._asdict(),
        "totals": {"before": before._asdict(), "after": after._asdict()},
        "moved": moved,
        "counts": json_rows(result.sites),
        "summary": summary,
    }
    table = text_table("moved_pairs", moved, problem, with_source=False)
    lines = [*summary, "", tr("The pairs that moved most"), table, "", written.text]
    return Answer(data | written.data, "\n".join(lines))


def _fit_summary(problem: Problem, sites: gpd.GeoDataFrame) -> str:
    return " ".join(fit_figures(facts_of(problem), json_rows(sites)))


def _write_plot(arguments: Namespace, sites: gpd.GeoDataFrame) -> None:
    if arguments.plot:
        replace_file(require_writable(arguments.plot, ".svg"), count_plot(sites).encode())
