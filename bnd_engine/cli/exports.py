"""Step 5, decision: the commands that write a stored study out, to hand it over."""

from __future__ import annotations

from argparse import Namespace
from pathlib import Path

from ..output.csv_files import write_tables
from ..output.files import require_writable
from ..output.geopackage import write_study
from ..output.layers.three_part import three_part_layer
from ..output.report import write_report
from ..output.workbook import write_workbook
from ..support.language import tr
from .common.answer import Answer, files_written
from .common.console import Console
from .common.declare import JAPAN_DEMO, Example, command, list_option, option
from .common.stored import STUDY_ARGUMENT, open_study


@command(
    STUDY_ARGUMENT,
    option("--out", "FILE.html", "the report to write", required=True),
    option("--title", "TEXT", "the report's heading (default: the study's file name)"),
    option("--basemap", "FILE", "land polygons to draw beneath the maps"),
    example=Example(
        "a report on the Japan sample",
        JAPAN_DEMO,
        'bnd report japan.gpkg --out report.html --title "Expressways for Japan"',
    ),
)
def report(arguments: Namespace, console: Console) -> Answer:
    require_writable(arguments.out, ".html", ".htm")
    study = open_study(arguments.study).read()
    write_report(
        arguments.out,
        study,
        title=arguments.title or Path(arguments.study).stem,
        basemap=arguments.basemap,
        progress=console.progress,
    )
    return files_written(arguments.out)


@command(
    STUDY_ARGUMENT,
    option("--out", "FILE.xlsx", "the workbook to write", required=True),
    example=Example(
        "appraise the Japan sample, and hand over its cash flow",
        JAPAN_DEMO,
        "bnd benefits japan.gpkg --preset japan --brief",
        "bnd workbook japan.gpkg --out japan.xlsx",
    ),
)
def workbook(arguments: Namespace, console: Console) -> Answer:
    study = open_study(arguments.study).read()
    write_workbook(arguments.out, study, progress=console.progress)
    return files_written(arguments.out)


@command(
    STUDY_ARGUMENT,
    option("--out", "FOLDER", "the folder for the CSV files", required=True),
    example=Example("the Japan sample's tables", JAPAN_DEMO, "bnd tables japan.gpkg --out tables"),
)
def tables(arguments: Namespace, console: Console) -> Answer:
    study = open_study(arguments.study).read()
    return files_written(*write_tables(arguments.out, study))


@command(
    STUDY_ARGUMENT,
    option("--out", "FILE.gpkg", "the GeoPackage to write", required=True),
    list_option(
        "--scenario", "NAME", "the names or titles of the scenarios to copy (default: all)"
    ),
    example=Example(
        "a file with the 8,000 km scenario alone",
        JAPAN_DEMO,
        "bnd export japan.gpkg --scenario 8000 --out plan.gpkg",
    ),
)
def export(arguments: Namespace, console: Console) -> Answer:
    require_writable(arguments.out, ".gpkg")
    study = open_study(arguments.study).read()

    console.progress(0.5, tr("Writing the result"))
    if arguments.scenario:
        study = study.only(arguments.scenario)
    write_study(arguments.out, study, like=arguments.study)
    return files_written(arguments.out)


@command(
    STUDY_ARGUMENT,
    example=Example("add the layer to the Japan sample", JAPAN_DEMO, "bnd three-part japan.gpkg"),
)
def three_part(arguments: Namespace, console: Console) -> Answer:
    file = open_study(arguments.study)
    study = file.read()
    if ("three_part",) not in study.analyses:
        table = three_part_layer(study.problem)
        with file.editing(study.problem) as edited:
            edited.attach("three_part", table)
    return files_written(arguments.study)
