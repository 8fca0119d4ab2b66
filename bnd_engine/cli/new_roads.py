"""Step 3, proposals: the commands that find new roads, lay them out and price them."""

from __future__ import annotations

import json
from argparse import Namespace
from pathlib import Path

import geopandas as gpd
import pandas as pd

from ..model.errors import InputError
from ..model.prices import Prices, price_rows
from ..output.csv_files import write_csv
from ..output.files import replace_file, require_writable
from ..output.layers.study_layers import Layer
from ..output.sketches import sections_page, sketch_headings
from ..output.storage.container import write_layer
from ..proposals.align import align_roads
from ..proposals.propose import propose_roads
from ..support.language import tr
from .common.answer import Answer, files_written
from .common.console import Console
from .common.declare import SAMPLE_FILES, Example, command, option, switch
from .common.input_options import (
    COUNTS_ARGUMENT,
    INPUT_ARGUMENTS,
    READING_ARGUMENTS,
    input_keywords,
    model_demand_by_default,
    read_options,
)
from .common.stored import json_rows
from .common.survey_options import SURVEY_ARGUMENTS, survey_of

_OUT_ARGUMENTS = (
    option("--out", "FILE.gpkg", "write the roads, which serve as candidate links", required=True),
    option("--sections", "FILE.html", "write each road's long section"),
)
_PROPOSE_VALLEY = "bnd propose --links samples/valley.osm --terrain samples/valley.asc"


@command(
    option("--out", "FILE.csv", "write them, to be edited and given as --prices"),
    example=Example("write the defaults to a file", "bnd prices --out prices.csv"),
)
def prices(arguments: Namespace, console: Console) -> Answer:
    rows = price_rows(Prices())
    if arguments.out:
        write_csv(require_writable(arguments.out, ".csv"), pd.DataFrame(rows))
    return Answer({"prices": rows}, pd.DataFrame(rows).to_string(index=False))


@command(
    option("--lines", "FILE", "the lines; FILE:LAYER picks a layer", required=True),
    switch("--as-drawn", "price each line as it lies, and do not route it between its ends"),
    *_OUT_ARGUMENTS,
    SURVEY_ARGUMENTS,
    READING_ARGUMENTS,
    example=Example(
        "lay the sample valley's proposals out again, without tunnels",
        SAMPLE_FILES,
        f"{_PROPOSE_VALLEY} --count 3 --out proposed.gpkg",
        "bnd align --lines proposed.gpkg --terrain samples/valley.asc --no-tunnels --out open.gpkg",
    ),
)
def align(arguments: Namespace, console: Console) -> Answer:
    _require_writable(arguments)
    roads = align_roads(
        arguments.lines,
        survey_of(arguments),
        as_drawn=arguments.as_drawn,
        progress=console.progress,
        **read_options(arguments),
    )
    return _written(roads, arguments)


@command(
    option("--count", "N", "the most roads to propose", type=int, default=10),
    option("--most-cost", "MILLIONS", "propose no dearer road", type=float),
    *_OUT_ARGUMENTS,
    SURVEY_ARGUMENTS,
    *INPUT_ARGUMENTS,
    COUNTS_ARGUMENT,
    example=Example(
        "from a map and its terrain to candidates, for solve --links with --existing",
        SAMPLE_FILES,
        f"{_PROPOSE_VALLEY} --out roads.gpkg",
    ),
)
def propose(arguments: Namespace, console: Console) -> Answer:
    _require_writable(arguments)
    if arguments.links and arguments.existing:
        raise InputError(tr("Give today's roads as --links or as --existing, but not both."))

    model_demand_by_default(arguments)
    keywords = input_keywords(arguments)
    del keywords["existing"]
    roads = propose_roads(
        roads=keywords.pop("links"),
        survey=survey_of(arguments),
        count=arguments.count,
        most_cost=arguments.most_cost,
        counts=arguments.counts,
        progress=console.progress,
        **keywords,
    )
    return _written(roads, arguments)


def _require_writable(arguments: Namespace) -> None:
    require_writable(arguments.out, ".gpkg")
    if arguments.sections:
        require_writable(arguments.sections, ".html")


def _written(roads: gpd.GeoDataFrame, arguments: Namespace) -> Answer:
    write_layer(arguments.out, Layer("roads", "roads", roads.copy, tr("Proposed roads")))
    if arguments.sections:
        replace_file(Path(arguments.sections), sections_page(roads).encode())

    rows = json_rows(roads)
    for row in rows:
        row["long_section"] = json.loads(row["long_section"])
    written = files_written(arguments.out, roads=rows, **roads.attrs)

    warnings = roads.attrs["warnings"]
    remarks = [
        tr("WARNING: {text}", text=note) if note in warnings else note
        for note in roads.attrs["notes"]
    ]
    table = _as_text(roads) if len(roads) else tr("No new road was found that saves any time.")
    return Answer(written.data, "\n".join([table, "", *remarks, written.text]))


def _as_text(roads: gpd.GeoDataFrame) -> str:
    headings = sketch_headings()
    if "saving_unit" in roads.attrs:
        headings["saving"] = f"{tr('Saving')} ({roads.attrs['saving_unit']})"
    columns = [name for name in headings if name in roads]
    table = roads[columns].rename(columns=headings)
    return table.to_string(index=False, float_format="{:,.2f}".format, na_rep="")
