"""Stored studies, kept in memory between commands, and analyses that are worked out only once.

An analysis is stored in the study's file with its *question*: the arguments that decided it, as
JSON. A command that asks the same question again gets the stored tables.
"""

from __future__ import annotations

import json
from argparse import Namespace
from collections.abc import Callable, Sequence
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from ...model.problem import Problem
from ...model.scenario import Scenario
from ...model.study import SINGLE_INSTANCE_KINDS, budget_scenarios
from ...output.files import require_writable
from ...output.geopackage import StudyFile
from ...output.layers.study_layers import analysis_name
from ...output.storage.merge import ORPHANED_VALUES_TABLE
from ...support.language import tr
from .answer import Answer, JsonObject
from .console import Console
from .declare import option, switch
from .text_table import text_table

STUDY_ARGUMENT = option("study", "FILE.gpkg", "a result of solve --out; answers are stored in it")
AGAIN_ARGUMENT = switch("--again", "work it out afresh, even if the answer is stored")
SCENARIO_ARGUMENT = option(
    "--scenario", "NAME", "a scenario's name or title (default: the largest budget)"
)

_STUDIES_IN_MEMORY = 2  # A study can be large, and a planner works on one at a time.

# Stored in place of the question when the work was stopped, so that no later question matches it.
_STOPPED = "stopped"


class AnalysisTable(NamedTuple):
    """Which table of a study is meant: its ``kind``, and the scenarios that it is ``about``."""

    kind: str
    about: Sequence[Scenario] = ()

    @property
    def key(self) -> tuple[str, ...]:
        """Its key in ``Study.analyses``."""
        return (self.kind, *(scenario.name for scenario in self.about))

    @property
    def layer_name(self) -> str:
        """Its name in the GeoPackage."""
        return analysis_name(*self.key)


class AnswerWithTables(NamedTuple):
    """A table for each analysis that was asked for, and the answer that shows the first."""

    answer: Answer
    tables: list[pd.DataFrame]


def open_study(path: str) -> StudyFile:
    """The study's file: the same object as last time, so that it is read again only if changed."""
    return _study_file(Path(path).absolute())


@lru_cache(maxsize=_STUDIES_IN_MEMORY)
def _study_file(path: Path) -> StudyFile:
    return StudyFile(path)


def chosen_scenario(arguments: Namespace) -> tuple[Problem, Scenario]:
    """The problem in ``STUDY_ARGUMENT``, and the scenario that ``SCENARIO_ARGUMENT`` picks."""
    study = open_study(arguments.study).read()
    if arguments.scenario:
        return study.problem, study.scenario(arguments.scenario)
    return study.problem, budget_scenarios(study)[-1]


def analyse_once(
    arguments: Namespace,
    console: Console,
    analyses: Sequence[AnalysisTable],
    work: Callable[[], Sequence[pd.DataFrame]],
    *,
    depends_on: JsonObject | None = None,
) -> AnswerWithTables:
    """Take the ``analyses`` from the study's file, or else call ``work`` and store its tables.

    ``work`` returns a table for each analysis. ``depends_on`` has the arguments that make up the
    question. The study is taken as the command last read it, so that it is the one ``work`` uses.
    """
    file = open_study(arguments.study)
    study = file.last_read
    first = analyses[0]
    question = json.dumps(depends_on, sort_keys=True) if depends_on else None

    is_stored = all(analysis.key in study.analyses for analysis in analyses)
    is_same_question = file.question_by_layer.get(first.layer_name) == question
    if is_stored and is_same_question and not arguments.again:
        tables = [study.analyses[analysis.key] for analysis in analyses]
        orphaned_value_count = 0
    else:
        require_writable(file.path, ".gpkg")
        tables = list(work())
        if console.stop.is_set():
            question = _STOPPED
        _store(file, study.problem, analyses, tables, question)
        orphaned_value_count = file.orphaned_value_count

    rows = json_rows(tables[0])
    answer = Answer({first.kind: rows}, text_table(first.kind, rows, study.problem))
    return AnswerWithTables(with_orphaned_values_note(answer, orphaned_value_count), tables)


def _store(
    file: StudyFile,
    problem: Problem,
    analyses: Sequence[AnalysisTable],
    tables: Sequence[pd.DataFrame],
    question: str | None,
) -> None:
    """Write the tables to the study's file. The question is kept with the first."""
    first = analyses[0]
    questions = {first.layer_name: question} if question else {}
    with file.editing(problem, first.about, questions) as study:
        if (
            first.kind in SINGLE_INSTANCE_KINDS
        ):  # The old ones go, even if they were about other scenarios.
            kinds = {analysis.kind for analysis in analyses}
            study.analyses = {
                (kind, *about): table
                for (kind, *about), table in study.analyses.items()
                if kind not in kinds
            }
        for analysis, table in zip(analyses, tables):
            study.analyses[analysis.key] = table


def with_orphaned_values_note(answer: Answer, count: int) -> Answer:
    """The answer, with a note if an edit removed the rows of ``count`` values of the user's."""
    if not count:
        return answer

    text = tr("{count:,} values in your own columns lost their rows. They are kept in {table}.")
    note = text.format(count=count, table=ORPHANED_VALUES_TABLE)
    return answer.with_data(set_aside=note).with_line(note)


def json_rows(table: pd.DataFrame) -> list[JsonObject]:
    """A table's rows as JSON objects, without their geometry, and with None for what is missing."""
    plain = pd.DataFrame(table.drop(columns="geometry", errors="ignore"))
    return json.loads(plain.to_json(orient="records", double_precision=15, date_format="iso"))
