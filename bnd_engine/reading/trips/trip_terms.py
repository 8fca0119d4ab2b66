"""What the trips' heading and titles say of their period and scale, beside the options."""

from __future__ import annotations

import math
from dataclasses import replace

from ...model.columns import read_heading
from ...model.headings import words_of
from ...model.periods import Period, period_named
from ...support.language import figure, listing, tr
from ..tables.context import Reading
from .od import TripTable
from .titles import WORDS_FOR_A_PEAK, Titles, read_titles


def as_described(trips: TripTable, heading: str, texts: list[str], reading: Reading) -> TripTable:
    """The trips at the scale and period of their column's heading or else of these titles."""
    titles = read_titles(texts)
    scale = _scale(trips.label, heading, titles, reading)
    period = _period(trips.label, heading, titles, reading)
    return replace(trips, demand=trips.demand * scale, period=period)


def _scale(file: str, heading: str, titles: Titles, reading: Reading) -> float:
    if scale := read_heading(heading, "demand").scale:
        return _beside_users_scale(scale, file, heading, reading)
    if len(titles.scales) == 1:
        [(scale, title)] = titles.scales.items()
        return _beside_users_scale(scale, file, f'"{title}"', reading)

    possible = titles.scales or titles.possible_scales
    if possible and reading.options.demand_scale == 1:
        scale, title = next(iter(possible.items()))
        text = tr(
            '{file}: "{title}" may mean that a figure stands for {scale} trips, but the figures '
            "are read as they are. If it does, use --demand-scale."
        )
        reading.findings.warn("scale", text.format(file=file, title=title, scale=figure(scale)))
    return 1.0


def _period(file: str, heading: str, titles: Titles, reading: Reading) -> Period | None:
    if period := read_heading(heading, "demand").period:
        return _beside_users_period(period, file, heading, reading)
    if len(titles.periods) == 1 and not _names_a_peak(heading):
        [(period, title)] = titles.periods.items()
        return _beside_users_period(period, file, f'"{title}"', reading)

    by_user = period_named(reading.options.period)
    if by_user or not reading.options.congestion:
        return by_user
    if _names_a_peak(heading):
        _warn_of_a_peak(file, heading, reading)
    elif titles.periods:
        text = tr("{file} names several periods: {periods}. Say which holds with --period.")
        periods = listing([period.in_words() for period in titles.periods])
        reading.findings.warn("period", text.format(file=file, periods=periods))
    return None


def _beside_users_scale(scale: float, file: str, heading: str, reading: Reading) -> float:
    """The factor that a heading asks for, unless the user's demand scale stands for it."""
    users_scale = reading.options.demand_scale
    if users_scale >= math.sqrt(scale):  # It is nearer to that factor than to 1.
        text = tr("{file}: --demand-scale is taken to include the {scale} that {column} names.")
        reading.findings.notes.append(text.format(file=file, column=heading, scale=figure(scale)))
        return 1.0

    if users_scale != 1:
        text = tr(
            "{file}: {column} is multiplied by {scale}, as its heading says, and then by "
            "--demand-scale too."
        )
        message = text.format(file=file, column=heading, scale=figure(scale))
        reading.findings.warn("scale", message)
    text = tr("{file}: {column} is multiplied by {scale}.")
    message = text.format(file=file, column=heading, scale=figure(scale))
    reading.findings.understood.append(message)
    return scale


def _beside_users_period(by_heading: Period, file: str, heading: str, reading: Reading) -> Period:
    """What the trips are for: by the user's word, else by their heading's."""
    by_user = period_named(reading.options.period)
    if by_heading == by_user:
        return by_heading

    names = {"file": file, "column": heading, "period": by_heading.in_words()}
    findings = reading.findings
    if by_user and reading.options.demand_scale == 1:  # Else the user has converted them.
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


def _names_a_peak(heading: str) -> bool:
    return not WORDS_FOR_A_PEAK.isdisjoint(words_of(heading))


def _warn_of_a_peak(file: str, heading: str, reading: Reading) -> None:
    """A peak may last one hour or three, and the capacities may be for either, or for a day."""
    text = tr(
        "{file}: {column} does not say how many hours it is for, so the capacities are taken "
        'to be for the same time. If not, add the hours, as in "(2 h)", or use --period.'
    )
    reading.findings.warn("period", text.format(file=file, column=heading))
