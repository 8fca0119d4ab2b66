"""Stored studies, kept in memory between commands, and answers that are worked out only once."""

from __future__ import annotations

import json
from argparse import Namespace
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any

import pandas as pd

from ..model.problem import Problem
from ..model.scenario import Scenario
from ..model.study import ONE_A_STUDY, budget_scenarios
from ..output.files import check_target
from ..output.geopackage import StudyFile
from ..output.layers import analysis_name
from ..output.merge import KEPT
from ..support.language import tr
from .commands import option
from .console import Answer, Console, text_table

STUDY = option("study", "FILE.gpkg", "a result of solve --out; answers are stored in it")
AGAIN = option("--again", text="work it out afresh, even if the answer is stored")
SCENARIO = option("--scenario", "NAME", "default: the largest budget")
_remembered = lru_cache(maxsize=2)(StudyFile)


def open_study(path: str) -> StudyFile:
    return _remembered(Path(path).absolute())


def chosen_scenario(arguments: Namespace) -> tuple[Problem, Scenario]:
    study = open_study(arguments.study).read()
    named = arguments.scenario
    return study.problem, study.scenario(named) if named else budget_scenarios(study)[-1]


def set_aside(file: StudyFile, answer: Answer) -> Answer:
    """The answer, and a word on any of the user's values whose rows the last edit removed."""
    if not file.set_aside:
        return answer
    text = tr("{count:,} values in your own columns lost their rows. They are kept in {table}.")
    text = text.format(count=file.set_aside, table=KEPT)
    return answer[0] | {"set_aside": text}, f"{answer[1]}\n{text}"


def records(table: pd.DataFrame) -> list[dict[str, Any]]:
    plain = pd.DataFrame(table.drop(columns="geometry", errors="ignore"))
    return json.loads(plain.to_json(orient="records", double_precision=15, date_format="iso"))


def stored_answer(
    arguments: Namespace,
    console: Console,
    tables: Sequence[tuple[str, Sequence[Scenario]]],
    work: Callable[[], Sequence[pd.DataFrame]],
    asked: Mapping[str, Any] | None = None,
) -> tuple[Answer, list[pd.DataFrame]]:
    """The ``tables``, each a kind and its scenarios: from the file, or from ``work`` and stored.

    ``asked`` has the arguments on which they depend. The answer shows the first table.
    """
    file = open_study(arguments.study)
    study, question = file.last, json.dumps(asked, sort_keys=True) if asked else None
    keys = [(kind, *(item.name for item in about)) for kind, about in tables]
    name = analysis_name(*keys[0])
    known = all(key in study.analyses for key in keys) and file.asked.get(name) == question
    if known and not arguments.again:
        frames, file.set_aside = [study.analyses[key] for key in keys], 0
    else:
        check_target(file.path, ".gpkg")
        frames, whole = list(work()), keys[0][0] in ONE_A_STUDY
        question = "stopped" if console.stop.is_set() else question
        with file.editing(study.problem, tables[0][1], {name: question} if question else {}) as now:
            kinds = {key[0] for key in keys} if whole else ()
            now.analyses = {k: v for k, v in now.analyses.items() if k[0] not in kinds}
            now.analyses |= dict(zip(keys, frames))
    rows = records(frames[0])
    return set_aside(
        file, ({keys[0][0]: rows}, text_table(keys[0][0], rows, study.problem))
    ), frames
