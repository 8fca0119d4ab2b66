"""Step 5, decision: the command that appraises a study's scenarios in money."""

from __future__ import annotations

from argparse import BooleanOptionalAction, Namespace
from dataclasses import asdict, replace

import pandas as pd

from ..model.economics import JAPAN_COST_A_KM, NEEDED_FIELDS, PRESETS, Economics, economics_labels
from ..model.problem import Problem, facts_of
from ..model.study import APPRAISAL_TABLES, Study
from ..output.text.verdict import appraisal_lines
from ..planning.benefits import benefits as appraise_in_money
from ..planning.benefits import stored_economics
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
_FURTHER_TABLES = ("benefit_steps", "benefit_projects", "benefit_programme", "sensitivity")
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
    "later_rate": "FRACTION",
    "later_after": "YEAR",
    "building_years": "YEARS",
    "upkeep": "FRACTION",
    "residual": "FRACTION",
}


def _economics_option(field: str, label: str) -> Option:
    flag = f"--{field.replace('_', '-')}"
    if field == "upkeep_off_benefits":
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
    switch("--brief", "leave out the projects, the curve and the sensitivity"),
    AGAIN_ARGUMENT,
    example=Example(
        "the Japan sample by its ministry's figures, in brief",
        JAPAN_DEMO,
        "bnd benefits japan.gpkg --preset japan --brief",
    ),
)
def benefits(arguments: Namespace, console: Console) -> Answer:
    study = open_study(arguments.study).read()
    economics = _economics(arguments, study)
    keywords = {"stage_years": arguments.stage_years, "brief": arguments.brief}

    def work() -> list[pd.DataFrame]:
        appraisal = appraise_in_money(study, economics, progress=console.progress, **keywords)
        table_of = appraisal.tables()
        return [table_of[kind] for kind in APPRAISAL_TABLES]

    # The money values are about no scenario, so that they outlast any change to the scenarios.
    analyses = [
        AnalysisTable(kind, [] if kind == "economics" else study.scenarios)
        for kind in APPRAISAL_TABLES
    ]
    answer, tables = analyse_once(
        arguments, console, analyses, work, depends_on=asdict(economics) | keywords
    )

    rows_of = {kind: json_rows(table) for kind, table in zip(APPRAISAL_TABLES, tables)}
    data = answer.data | _appraisal_data(rows_of)
    paragraphs = [answer.text, *_further_tables(rows_of, study.problem)]
    paragraphs.append(_verdict(data, study.problem))
    return Answer(data, "\n\n".join(paragraphs))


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


def _appraisal_data(rows_of: dict[str, list[JsonObject]]) -> JsonObject:
    """Every table, with the one row of "economics" taken apart: money values, verdict and notes."""
    data: JsonObject = {kind.removeprefix("benefit_"): rows for kind, rows in rows_of.items()}

    (row,) = rows_of["economics"]
    money_values = dict(row)
    for column in _VERDICT_COLUMNS:
        data[column] = money_values.pop(column)
    data["notes"] = money_values.pop("notes").splitlines()
    data["economics"] = money_values
    return data


def _further_tables(rows_of: dict[str, list[JsonObject]], problem: Problem) -> list[str]:
    return [
        text_table(kind, rows_of[kind], problem, max_rows=_ROWS_SHOWN)
        for kind in _FURTHER_TABLES
        if rows_of[kind]
    ]


def _verdict(data: JsonObject, problem: Problem) -> str:
    lines = appraisal_lines(data, data["benefits"], data["curve"], facts_of(problem))
    return "\n".join([*lines, *data["notes"]])
