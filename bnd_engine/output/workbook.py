"""One Excel workbook. Its cash flow and its summary are formulas on the sheet of money values."""

from __future__ import annotations

import os
from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from ..model.economics import Economics
from ..model.study import Study, last_analysis
from ..planning.comparison import compare
from ..support.control import Control, Progress
from ..support.language import tr
from .briefing import Briefing, prepare_briefing
from .excel.book import FINE_SHARE_FORMAT, RATIO_FORMAT, SHARE_FORMAT, WHOLE_FORMAT, Book
from .excel.money_sheets import add_money_sheets
from .files import replace_file, require_writable
from .layers.study_layers import analysis_titles, scenario_titles
from .left_out import projects_left_out
from .text.headings import format_value, shown_columns

_NUMBER_FORMATS = {
    "bcr": RATIO_FORMAT,
    "low": RATIO_FORMAT,
    "high": RATIO_FORMAT,
    "irr": SHARE_FORMAT,
    "saving_share": SHARE_FORMAT,
    "expressway_share": SHARE_FORMAT,
    "gap": FINE_SHARE_FORMAT,
    "gap_of_saving": FINE_SHARE_FORMAT,
    "flow": WHOLE_FORMAT,
    "trips": WHOLE_FORMAT,
}
_NOTES_WIDTH = 130  # In characters.


class _Table(NamedTuple):
    """A sheet of plain values: these columns of the frame."""

    title: str
    frame: pd.DataFrame
    columns: list[str]


def write_workbook(
    path: str | os.PathLike[str],
    study: Study,
    *,
    economics: Economics | None = None,
    progress: Progress | None = None,
) -> None:
    """Write a study as one Excel workbook. This needs the package openpyxl.

    What the workbook needs and the study lacks is worked out. The study itself is not changed.

    Parameters
    ----------
    path
        The file to write, or to replace. Its name must end in ``.xlsx``.
    study
        The problem, with at least one scenario.
    economics
        The money values; by default those stored in the study. With them the workbook has a summary
        and a cash flow, as formulas on a sheet of those values.
    progress
        Called with the share of the work that is done, from 0 to 1, and a message.
    """
    target = require_writable(path, ".xlsx")
    book = Book(target.name)
    briefing = prepare_briefing(study, economics, Control(progress))
    headings = briefing.headings()

    if briefing.appraisal and briefing.verdict:
        add_money_sheets(book, briefing.study, briefing.appraisal, headings)

    for table in _tables(briefing):
        if len(table.frame):
            _add_table(book, table, headings)

    notes = [[line] for line in _notes(briefing) if line]
    notes_sheet = book.add_sheet(tr("Notes"), [tr("Notes")], notes)
    book.wrap_text(notes_sheet, _NOTES_WIDTH)

    replace_file(path, book.to_bytes())


def _tables(briefing: Briefing) -> Iterator[_Table]:
    study = briefing.study
    titles = scenario_titles(study)

    def result_table(title: str, kind: str, frame: pd.DataFrame) -> _Table:
        if "name" in frame:
            frame = frame.assign(name=frame["name"].map(titles))
        return _Table(title, frame, shown_columns(kind, frame.to_dict("records")))

    scenarios = compare(study.scenarios).drop(columns="method")
    yield result_table(tr("Scenarios"), "scenarios", scenarios)

    for kind in (
        "benefit_steps",
        "benefit_projects",
        "benefit_programme",
        "sensitivity",
        "benefit_range",
    ):
        analysis = last_analysis(study, kind)
        if analysis is not None:
            yield result_table(analysis_titles()[kind], kind, analysis)

    yield result_table(tr("Who gains"), "zones", study.analyses["zones", briefing.scenario.name])

    to_build = [
        {"name": titles[scenario.name], **project}
        for scenario in study.scenarios
        for project in briefing.projects(scenario)
    ]
    columns = ["name", *shown_columns("projects", to_build)]
    yield _Table(tr("What to build"), pd.DataFrame(to_build), columns)

    left_out = projects_left_out(briefing)
    yield _Table(tr("Roads left out, and why"), left_out, list(left_out))


def _add_table(book: Book, table: _Table, headings: dict[str, str]) -> None:
    frame = table.frame[table.columns].astype(object)
    if "pays" in frame:
        frame["pays"] = [format_value("pays", pays) for pays in frame["pays"]]

    book.add_sheet(
        table.title,
        headings=[headings[column] for column in table.columns],
        rows=frame.to_numpy().tolist(),
        number_formats=[_NUMBER_FORMATS.get(column) for column in table.columns],
    )


def _notes(briefing: Briefing) -> Iterator[str]:
    yield from briefing.recommendation()
    yield from briefing.confidence()
    yield from briefing.main_assumptions()

    if briefing.appraisal and briefing.verdict:
        yield from briefing.appraisal.notes
        yield tr(
            "The blue money values may be changed, and the summary and the cash flow follow. The "
            "other sheets and the choice of roads do not. For those, or to change a locked value, "
            "appraise the study again."
        )
    yield from briefing.methods_and_inputs()
