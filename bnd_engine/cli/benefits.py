"""Step 5, decision: the command that appraises a study's scenarios in money."""

from __future__ import annotations

import json
from argparse import BooleanOptionalAction, Namespace
from collections.abc import Iterator
from dataclasses import asdict, replace

import pandas as pd

from ..model.economics import (
    JAPAN_COST_A_KM,
    NEEDED_FIELDS,
    PRESETS,
    SWITCH_FIELDS,
    Economics,
    economics_labels,
)
from ..model.errors import InputError
from ..model.problem import Problem, facts_of
from ..model.study import APPRAISAL_TABLES, Study, last_analysis
from ..output.assumptions import terms_of
from ..output.files import require_writable
from ..output.geopackage import StudyFile
from ..output.layers.study_layers import analysis_titles
from ..output.text.headings import format_cell
from ..output.text.verdict import ABOUT_THE_BEST_SCENARIO, verdict_of
from ..planning.appraiser import Appraiser
from ..planning.benefits import appraise, recall_or_find_best_values, stored_economics
from ..planning.best_value import BestValues, find_best_values, keep_recommended
from ..planning.project_list import quick_project_list
from ..support.control import Control
from ..support.language import tr
from .common.answer import Answer, JsonObject
from .common.console import Console
from .common.declare import (
    JAPAN_DEMO,
    Example,
    Group,
    Option,
    choice_option,
    command,
    list_option,
    option,
    switch,
)
from .common.stored import (
    AGAIN_ARGUMENT,
    STUDY_ARGUMENT,
    AnalysisTable,
    analyse_once,
    json_rows,
    open_study,
)
from .common.text_table import text_table

# The tables that are printed after the scenarios' own. There are several, so each is kept short.
_FURTHER_TABLES = (
    "benefit_steps",
    "benefit_projects",
    "benefit_programme",
    "sensitivity",
    "benefit_range",
)
_ROWS_SHOWN = 15

# The columns of the "economics" table that are findings, not money values.
_VERDICT_COLUMNS = ("best", "cost_overrun", "demand_shortfall")

# What the help calls the value of each field of ``Economics`` that is not a sum of money.
_METAVARS = {
    "days_per_year": "DAYS",
    "periods_per_day": "FACTOR",
    "discount_rate": "FRACTION",
    "years": "YEARS",
    "growth": "FRACTION",
    "value_growth": "FRACTION",
    "elasticity": "E",
    "cut_off_hours": "HOURS",
    "later_rate": "FRACTION",
    "later_after": "YEAR",
    "building_years": "YEARS",
    "upkeep": "FRACTION",
    "residual": "FRACTION",
}


def _economics_option(field: str, label: str) -> Option:
    flag = f"--{field.replace('_', '-')}"
    if field in SWITCH_FIELDS:
        return Option(flag, {"action": BooleanOptionalAction, "help": label})
    if field == "currency":
        return option(flag, "TEXT", label)
    return option(flag, _METAVARS.get(field, "MONEY"), label, type=float)


@command(
    STUDY_ARGUMENT,
    Group(
        "money values",
        choice_option("--preset", tuple(PRESETS), "a country's figures, which the others change"),
        *(_economics_option(field, label) for field, label in economics_labels().items()),
        description="Rates and shares are fractions: 0.04 is 4 per cent. Without a preset or all "
        "that are needed, the rest are as last used.",
    ),
    list_option(
        "--stage-years", "YEAR", "when each budget's stage of a programme is begun", type=int
    ),
    switch("--brief", "leave out the projects, the curve, the sensitivity and the range"),
    switch("--keep", "add the best value within the largest budget as a scenario"),
    option(
        "--time-limit", "SECONDS", "for each search for the best value (default: 20)", type=float
    ),
    AGAIN_ARGUMENT,
    example=Example(
        "the Japan sample by its ministry's figures, in brief",
        JAPAN_DEMO,
        "bnd benefits japan.gpkg --preset japan --brief",
    ),
)
def benefits(arguments: Namespace, console: Console) -> Answer:
    file = open_study(arguments.study)
    economics = _economics(arguments, file.read())
    question = asdict(economics) | {"stage_years": arguments.stage_years, "brief": arguments.brief}
    if arguments.time_limit is not None:
        question["time_limit"] = arguments.time_limit

    control = Control(console.progress)
    best_values = None
    kept = None
    if arguments.keep:
        best_values, kept = _keep_best_value(file, economics, arguments.time_limit, control)
    study = file.last_read

    def work() -> list[pd.DataFrame]:
        appraiser = Appraiser(study, economics)
        found = best_values or find_best_values(
            appraiser, arguments.time_limit, control.part(0, 0.5)
        )
        appraisal = appraise(
            appraiser,
            found,
            control.part(0.5, 1),
            stage_years=arguments.stage_years,
            brief=arguments.brief,
        )
        table_of = appraisal.tables()
        return [table_of[kind] for kind in APPRAISAL_TABLES]

    # The money values are about no scenario, so that they outlast any change to the scenarios.
    analyses = [
        AnalysisTable(kind, [] if kind == "economics" else study.scenarios)
        for kind in APPRAISAL_TABLES
    ]
    arguments.again = arguments.again or _has_old_titles(study)
    answer, tables = analyse_once(arguments, console, analyses, work, depends_on=question)

    rows_of = {kind: json_rows(table) for kind, table in zip(APPRAISAL_TABLES, tables)}
    data = answer.data | _appraisal_data(rows_of, study.problem)
    data["kept"] = kept
    paragraphs = [answer.text, *_further_tables(data, study.problem)]
    paragraphs.append("\n".join([*data["verdict"], *data["notes"]]))
    return Answer(data, "\n\n".join(paragraphs))


def _has_old_titles(study: Study) -> bool:
    """Whether a scenario has been renamed since the stored appraisal."""
    stored = last_analysis(study, "benefits")
    titles = [scenario.title for scenario in study.scenarios]
    return stored is not None and stored["title"].fillna("").tolist() != titles


def _keep_best_value(
    file: StudyFile, economics: Economics, time_limit: float | None, control: Control
) -> tuple[BestValues, str]:
    """Store the recommended design as a scenario. Returns what was found, and its name."""
    require_writable(file.path, ".gpkg")
    study = file.last_read
    best_values = recall_or_find_best_values(Appraiser(study, economics), time_limit, control)
    if best_values is None:
        raise InputError(
            tr("No choice of roads has a net present value, so there is none to keep.")
        )

    with file.editing(study.problem) as edited:
        scenario = keep_recommended(Appraiser(edited, economics), best_values)
        if ("projects", scenario.name) not in edited.analyses:
            edited.attach("projects", quick_project_list(edited.problem, scenario), scenario)
    return best_values, scenario.name


def _economics(arguments: Namespace, study: Study) -> Economics:
    """The money values in the arguments, completed by a preset or by the values last used."""
    values = {field: getattr(arguments, field) for field in economics_labels()}
    values = {field: value for field, value in values.items() if value is not None}

    is_complete = arguments.preset or values.keys() >= set(NEEDED_FIELDS)
    if not is_complete:
        last_used = stored_economics(study)
        if last_used is not None:
            return replace(last_used, **values)

    facts = facts_of(study.problem)
    if facts.unit_cost is not None:
        values.setdefault("unit_cost", facts.unit_cost)
    elif arguments.preset == "japan" and facts.cost_in_km:
        values.setdefault("unit_cost", JAPAN_COST_A_KM)
    return Economics.preset(arguments.preset or "", **values)


def _appraisal_data(rows_of: dict[str, list[JsonObject]], problem: Problem) -> JsonObject:
    """Every table, with the one row of "economics" taken apart: money values, verdict and notes."""
    data: JsonObject = {kind.removeprefix("benefit_"): rows for kind, rows in rows_of.items()}

    (row,) = rows_of["economics"]
    money_values = dict(row)
    for column in _VERDICT_COLUMNS:
        data[column] = money_values.pop(column)
    data["notes"] = money_values.pop("notes").splitlines()
    data["economics"] = money_values

    best_values = data.pop("best_values")
    data |= {"recommended": None, "best_value": None}
    for design in best_values:
        data[design["case"]] = design | {
            "selected": json.loads(design["selected"]),
            "proven": bool(design["proven"]),
        }

    verdict = verdict_of(rows_of.__getitem__, terms_of(problem))
    data["verdict"] = list(verdict.lines()) if verdict else []
    return data


def _further_tables(data: JsonObject, problem: Problem) -> Iterator[str]:
    """Each under its title. Those that are about one scenario say which."""
    (best,) = (row for row in data["benefits"] if row["name"] == data["best"])
    for kind in _FURTHER_TABLES:
        rows = data[kind.removeprefix("benefit_")]
        title = analysis_titles()[kind]
        if kind in ABOUT_THE_BEST_SCENARIO:
            title += f": {format_cell('name', best)}"
        if rows:
            yield f"{title}\n{text_table(kind, rows, problem, _ROWS_SHOWN, with_source=False)}"
