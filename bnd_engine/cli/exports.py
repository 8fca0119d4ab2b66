"""The commands that write a stored study out."""

from __future__ import annotations

from argparse import Namespace

from ..output.files import check_target
from ..output.geopackage import write_study
from ..output.report import write_report
from ..output.spreadsheet import write_tables
from ..output.workbook import write_workbook
from ..support.language import tr
from .commands import option, several, takes
from .console import Answer, Console, wrote
from .stored import STUDY, open_study


@takes(
    STUDY,
    option("--out", "FILE.html", required=True),
    option("--title", "TEXT"),
    option("--basemap", "FILE", "land polygons to draw beneath the maps"),
)
def report(arguments: Namespace, console: Console) -> Answer:
    check_target(arguments.out, ".html", ".htm")
    study = open_study(arguments.study).read()
    write_report(
        arguments.out,
        study,
        title=arguments.title,
        basemap=arguments.basemap,
        progress=console.progress,
    )
    return wrote(arguments.out)


@takes(STUDY, option("--out", "FILE.xlsx", required=True))
def workbook(arguments: Namespace, console: Console) -> Answer:
    write_workbook(arguments.out, open_study(arguments.study).read(), progress=console.progress)
    return wrote(arguments.out)


@takes(STUDY, option("--out", "FOLDER", required=True))
def tables(arguments: Namespace, console: Console) -> Answer:
    return wrote(*write_tables(arguments.out, open_study(arguments.study).read()))


@takes(STUDY, option("--out", "FILE.gpkg", required=True), several("--scenario", "NAME"))
def export(arguments: Namespace, console: Console) -> Answer:
    check_target(arguments.out, ".gpkg")
    study = open_study(arguments.study).read()
    console.progress(0.5, tr("Writing the result"))
    chosen = study.only(arguments.scenario) if arguments.scenario else study
    write_study(arguments.out, chosen, like=arguments.study)
    return wrote(arguments.out)
