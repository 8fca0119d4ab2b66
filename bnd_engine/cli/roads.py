"""Step 1, roads: the commands that show how a network is read."""

from __future__ import annotations

import json
from argparse import Namespace

import geopandas as gpd
import pandas as pd

from ..inputs.pipeline import examine
from ..model.options import ROAD_CLASSES
from ..output.csv_files import write_csv
from ..output.files import require_writable
from ..output.layers.study_layers import Layer
from ..output.storage.container import write_layer
from ..support.language import tr
from .common.answer import Answer, JsonObject
from .common.console import Console
from .common.declare import RANDOM_INSTANCE, Example, command, option
from .common.input_options import COUNTS_ARGUMENT, INPUT_ARGUMENTS, input_keywords


@command(
    option("--out", "FILE.gpkg", "write the faults as a layer of places"),
    *INPUT_ARGUMENTS,
    COUNTS_ARGUMENT,
    example=Example(
        "check the links and trips of a random instance",
        RANDOM_INSTANCE,
        "bnd check --links random/links.csv --demand random/demand.csv --model plain",
    ),
)
def check(arguments: Namespace, console: Console) -> Answer:
    if arguments.out:
        require_writable(arguments.out, ".gpkg")

    findings, network_as_read = examine(**input_keywords(arguments), counts=arguments.counts)
    if network_as_read is not None and network_as_read.geometry.isna().all():
        network_as_read = None  # There is nothing to draw.

    if arguments.out:
        write_layer(arguments.out, Layer("bnd_findings", "findings", findings.copy))
        if network_as_read is not None:
            write_layer(arguments.out, Layer("bnd_understood", "understood", network_as_read.copy))

    error_count = int((findings["severity"] == "error").sum())
    warning_count = int((findings["severity"] == "warning").sum())
    data = {
        "errors": error_count,
        "warnings": warning_count,
        "findings": _finding_rows(findings),
        "drawn": network_as_read is not None,
        **findings.attrs,
    }
    total = tr(
        "Errors: {errors}. Warnings: {warnings}.", errors=error_count, warnings=warning_count
    )
    return Answer(data, "\n".join([*_finding_lines(findings), total]))


def _finding_rows(findings: gpd.GeoDataFrame) -> list[JsonObject]:
    """The findings as JSON objects, each with its point as ``x`` and ``y``."""
    table = pd.DataFrame(findings.drop(columns="geometry"))
    table = table.assign(x=findings.geometry.x, y=findings.geometry.y)
    return json.loads(table.to_json(orient="records", double_precision=15))


def _finding_lines(findings: gpd.GeoDataFrame) -> list[str]:
    """What was understood, and then each finding."""
    lines = [tr("Read: {text}", text=line) for line in findings.attrs["understood"]]

    word_for = {"error": tr("Error"), "warning": tr("Warning"), "note": tr("Note")}
    for severity, message in zip(findings["severity"], findings["message"]):
        lines.append(f"{word_for[severity]}: {message}")
    return lines


@command(
    option("--out", "FILE.csv", "write them, to be edited and given as --classes"),
    example=Example("write the defaults to a file", "bnd classes --out classes.csv"),
)
def classes(arguments: Namespace, console: Console) -> Answer:
    table = pd.read_csv(ROAD_CLASSES)
    if arguments.out:
        write_csv(require_writable(arguments.out, ".csv"), table)
    return Answer({"classes": table.to_dict("records")}, table.to_string(index=False))
