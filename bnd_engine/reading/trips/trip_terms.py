"""What the heading of the trips says of their period and scale, beside the options."""

from __future__ import annotations

import math
from dataclasses import replace

import pandas as pd

from ...model.columns import guess, read_heading
from ...model.headings import words_of
from ...model.periods import Period, period_named
from ...support.language import figure, tr
from ..tables.cells import cell_text
from ..tables.columns_used import question_heading
from ..tables.context import Reading
from ..tables.grid import Grid
from ..tables.table import Table
from .od import TripTable

_TITLE_ROWS = 5  # A matrix has its heading in its corner, or in a title above that.
_WORDS_FOR_A_PEAK = frozenset(("am", "pm", "peak", "morning", "evening", "朝", "夕"))


def as_titled(matrix: TripTable, grid: Grid, reading: Reading) -> TripTable:
    """A matrix at the scale and period of a title that is a heading, such as "Trips (1,000s)"."""
    cells = [cell_text(row[0]) for row in grid.rows[:_TITLE_ROWS] if row]
    titles = [cell for cell in cells if guess("demand", [cell]) and _says_more_than_trips(cell)]
    if not titles or "demand" in reading.options.columns:
        return matrix

    table = Table(grid.label, pd.DataFrame(columns=titles[:1]), reading)
    question_heading(table, titles[0], "demand")
    scaled = matrix.demand * scale_of_trips(table)
    return replace(matrix, demand=scaled, period=period_of_trips(table))


def _says_more_than_trips(title: str) -> bool:
    said = read_heading(title, "demand")
    return bool(said.scale or said.period)


def scale_of_trips(table: Table) -> float:
    """The factor that the heading asks for, unless the user's demand scale stands for it."""
    heading = table.heading("demand") or ""
    scale = read_heading(heading, "demand").scale or 1.0
    users_scale = table.reading.options.demand_scale
    if scale == 1:
        return 1.0
    if users_scale >= math.sqrt(scale):  # It is nearer to that factor than to 1.
        text = tr("{file}: --demand-scale is taken to include the {scale} that {column} names.")
        table.note(text.format(file=table.label, column=heading, scale=figure(scale)))
        return 1.0

    if users_scale != 1:
        text = tr(
            "{file}: {column} is multiplied by {scale}, as its heading says, and then by "
            "--demand-scale too."
        )
        message = text.format(file=table.label, column=heading, scale=figure(scale))
        table.reading.findings.warn("scale", message)
    text = tr("{file}: {column} is multiplied by {scale}.")
    message = text.format(file=table.label, column=heading, scale=figure(scale))
    table.reading.findings.understood.append(message)
    return scale


def period_of_trips(table: Table) -> Period | None:
    """What the trips are for: by the user's word, else by their heading's."""
    heading = table.heading("demand") or ""
    by_heading = read_heading(heading, "demand").period
    by_user = period_named(table.reading.options.period)
    if by_heading is None and by_user is None:
        _warn_of_a_peak(table, heading)
    if by_heading is None or by_heading == by_user:
        return by_user

    names = {"file": table.label, "column": heading, "period": by_heading.in_words()}
    findings = table.reading.findings
    if by_user and table.reading.options.demand_scale == 1:  # Else the user has converted them.
        text = tr(
            "{file}: {column} is for {period} by its heading, but is taken as it stands for "
            "{other}, as --period says. --demand-scale converts it."
        )
        findings.warn("period", text.format(other=by_user.in_words(), **names))
    elif not by_user and by_heading.name:
        findings.understood.append(tr("{file}: {column} is for {period}.").format(**names))
    elif not by_user:
        text = tr(
            "{file}: {column} is for {period}, and so are the results. An appraisal counts them "
            "once a day, so convert the trips first with --demand-scale and --period."
        )
        findings.warn("period", text.format(**names))
    return by_user or by_heading


def _warn_of_a_peak(table: Table, heading: str) -> None:
    """A peak may last one hour or three, and the capacities may be for either, or for a day."""
    if table.reading.options.congestion and not _WORDS_FOR_A_PEAK.isdisjoint(words_of(heading)):
        text = tr(
            "{file}: {column} does not say how many hours it is for, so the capacities are taken "
            'to be for the same time. If not, add the hours, as in "(2 h)", or use --period.'
        )
        table.reading.findings.warn("period", text.format(file=table.label, column=heading))
