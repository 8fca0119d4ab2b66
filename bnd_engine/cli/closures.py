"""Step 5, decision: the command that shuts roads."""

from __future__ import annotations

from argparse import Namespace

import pandas as pd

from ..model.study import APPRAISAL_TABLES, Study
from ..output.files import require_writable
from ..output.geopackage import StudyFile
from ..planning.closures.table import closures as find_closures
from ..support.language import tr
from .common.answer import Answer
from .common.console import Console
from .common.declare import TOWN_DEMO, Example, command, list_option, option
from .common.stored import (
    AGAIN_ARGUMENT,
    STUDY_ARGUMENT,
    AnalysisTable,
    analyse_once,
    json_rows,
    open_study,
)
from .common.text_table import text_table


@command(
    STUDY_ARGUMENT,
    option("--scenario", "NAME", "a scenario's name or title (default: today's roads)"),
    list_option("--link", "ID", "shut only these links, each on its own"),
    option("--hazard", "FILE", "polygons: shut all roads that touch them, at once"),
    option(
        "--days-closed",
        "DAYS",
        "have bnd benefits count so many days a year for those links or that hazard; 0 undoes it",
        type=float,
    ),
    AGAIN_ARGUMENT,
    example=Example(
        "the roads that the sample town would miss most", TOWN_DEMO, "bnd closures town.gpkg"
    ),
)
def closures(arguments: Namespace, console: Console) -> Answer:
    file = open_study(arguments.study)
    study = file.read()
    scenario = study.scenario(arguments.scenario) if arguments.scenario else None

    def work() -> list[pd.DataFrame]:
        table = find_closures(
            study.problem,
            scenario,
            links=arguments.link,
            hazard=arguments.hazard,
            days_closed=arguments.days_closed,
            progress=console.progress,
        )
        return [table]

    is_of_all_roads = not (arguments.link or arguments.hazard) and arguments.days_closed is None
    if is_of_all_roads:
        analysis = AnalysisTable("closures", [scenario] if scenario else [])
        answer, _ = analyse_once(arguments, console, [analysis], work)
        return answer.with_data(layer=analysis.layer_name)

    (table,) = work()
    rows = json_rows(table.drop(columns="arcs", errors="ignore"))
    answer = Answer({"closures": rows, "layer": None}, text_table("closures", rows, study.problem))
    if arguments.days_closed is None:
        return answer

    _store_risks(file, study, table)
    return answer.with_line(
        tr("The days are kept with the study. Appraise it again to count them.")
    )


def _store_risks(file: StudyFile, study: Study, risks: pd.DataFrame) -> None:
    """They replace those of the same roads. The appraisal, which they outdate, is removed."""
    require_writable(file.path, ".gpkg")
    with file.editing(study.problem) as edited:
        earlier = edited.analyses.get(("closure_risks",))
        if earlier is not None:
            risks = pd.concat([earlier, risks]).drop_duplicates("arcs", keep="last")

        outdated = {*APPRAISAL_TABLES, "closure_risks"} - {"economics"}
        edited.analyses = {
            (kind, *about): table
            for (kind, *about), table in edited.analyses.items()
            if kind not in outdated
        }
        expected = risks[risks["days_closed"] > 0]
        if len(expected):
            edited.attach("closure_risks", expected.reset_index(drop=True))
