"""What the heading of the trips says of their period and scale, beside the options."""

from __future__ import annotations

import math

from ...model.columns import read_heading
from ...model.headings import words_of
from ...model.periods import Period, period_named
from ...support.language import figure, tr
from .table import Table

_WORDS_FOR_A_PEAK = frozenset(("am", "pm", "peak", "morning", "evening", "朝", "夕"))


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
    table.read[heading] = f"demand (x {figure(scale)})"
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
