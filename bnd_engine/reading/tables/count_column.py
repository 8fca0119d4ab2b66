"""The traffic counts in a table, as their headings describe them."""

from __future__ import annotations

import re
from datetime import date
from typing import NamedTuple

import numpy as np

from ...model.arrays import FloatArray
from ...model.columns import guess, read_heading
from ...model.heading_words import Direction
from ...model.headings import Heading
from ...model.periods import Period, conversion
from ...support.language import figure, tr
from .columns_used import question_heading
from .measures import twin_of
from .table import Table

# The values of ``Count.direction`` that are not the user's own word.
UNSTATED = ""
BOTH = "both"
ALONG = "ab"
AGAINST = "ba"

_DIRECTION_COLUMNS = (
    *("direction", "dir", "directionoftravel", "traveldir", "traveldirection"),
    *("方向", "richtung", "sens", "sentido"),
)
_YEAR_COLUMNS = (
    *("year", "countyear", "aadtyear", "yr", "年", "年度", "調査年", "jahr"),
    *("date", "countdate", "調査日", "datum"),
)
_DIRECTION_WORDS = {
    **dict.fromkeys(
        ("0", "b", "both", "twoway", "2way", "total", "combined", "両方向", "合計"), BOTH
    ),
    **dict.fromkeys(("ab", "1", "ft", "forward"), ALONG),
    **dict.fromkeys(("ba", "-1", "tf", "back", "backward", "reverse"), AGAINST),
}
# Where a column has just such a pair, they are the two directions, and neither means both.
_PAIRS_OF_WORDS = ({"0", "1"}, {"a", "b"})

# As in "AADT_2019", "2019 count" or "AADT19".
_YEAR_IN_HEADING = re.compile(
    r"(?<!\d)(?:19|20)(?P<long>\d\d)(?!\d)|(?<=(?i:dt))_?(?P<short>\d\d)$"
)
_LAST_SHORT_YEAR = 60  # Two digits above this are of the last century.


class Count(NamedTuple):
    """Vehicles in the trips' period, from a row of the table. ``year`` is NaN if not given."""

    row: int
    vehicles: float
    direction: str
    year: float


def read_counts(table: Table, period: Period | None) -> list[Count]:
    """The rows that were counted. A row with a column for each direction gives two counts."""
    by_year = _columns_by_year(table)
    if by_year:
        return _latest_counts(table, by_year, period)

    table.require("count")
    heading = table.heading("count") or ""
    question_heading(table, heading, "count")
    years = _years(table)
    ahead = _vehicles(table, heading, read_heading(heading, "count"), period)
    twin = twin_of(table, "count")
    if twin is None:
        return _counts(ahead, _directions(table, read_heading(heading, "count")), years)

    said = read_heading(twin, "count").completed_by(read_heading(heading, "count"))
    back = _vehicles(table, twin, said, period)
    return _counts(ahead, [ALONG] * len(table), years) + _counts(
        back, [AGAINST] * len(table), years
    )


def _counts(vehicles: FloatArray, directions: list[str], years: FloatArray) -> list[Count]:
    """A zero means "not counted", as an empty cell does."""
    rows = np.flatnonzero(vehicles > 0).tolist()
    return [Count(row, vehicles[row], directions[row], years[row]) for row in rows]


def _columns_by_year(table: Table) -> dict[int, str]:
    """The columns of counts that have a year in their heading, unless another is meant."""
    named = table.reading.options.columns.get("count")
    columns = {}
    for heading in table.frame:
        match = _YEAR_IN_HEADING.search(heading)
        rest = _without_year(heading)
        if match and (not rest or guess("count", [rest])) and named in (None, heading):
            year = _with_century(int(match["long"] or match["short"]))
            is_forecast = year > date.today().year
            if named == heading or not is_forecast:
                columns[year] = heading

    plain_columns = [heading for heading in table.frame if not _YEAR_IN_HEADING.search(heading)]
    return {} if named is None and guess("count", plain_columns) else columns


def _with_century(digits: int) -> int:
    return digits + (1900 if digits > _LAST_SHORT_YEAR else 2000)


def _without_year(heading: str) -> str:
    return _YEAR_IN_HEADING.sub(" ", heading).replace("( )", "").strip(" _")


def _latest_counts(table: Table, by_year: dict[int, str], period: Period | None) -> list[Count]:
    """Each row's count from the last year in which it has one."""
    vehicles = np.full(len(table), np.nan)
    years = np.full(len(table), np.nan)
    for year, heading in sorted(by_year.items()):
        said = read_heading(_without_year(heading), "count")
        of_the_year = _vehicles(table, heading, said, period)
        vehicles = np.where(of_the_year > 0, of_the_year, vehicles)
        years[of_the_year > 0] = year
    return _counts(vehicles, _directions(table, said), years)


def _years(table: Table) -> FloatArray:
    heading = table.heading_named(*_YEAR_COLUMNS)
    if heading is None:
        return np.full(len(table), np.nan)
    # It may be a date, or a span such as 2018/19.
    cells = table.cells(heading)
    years = cells.str.extract(r"((?:19|20)\d\d)")[0].astype(float).to_numpy(copy=True)
    is_short = cells.str.fullmatch(r"\d\d?").to_numpy(bool)
    years[is_short] = [_with_century(int(digits)) for digits in cells[is_short]]
    return years


def _directions(table: Table, said: Heading) -> list[str]:
    """Each row's direction: from its column or, where that is empty, from the counts' heading."""
    by_heading = BOTH if said.direction is Direction.BOTH else UNSTATED
    column = table.heading_named(*_DIRECTION_COLUMNS)
    if column is None and said.direction not in (None, Direction.BOTH):
        text = tr(
            "{file}: {column} is for one direction by its heading, but is held against the "
            "traffic of both. Give both directions, or their sum."
        )
        message = text.format(file=table.label, column=table.heading("count"))
        table.reading.findings.warn("direction", message)

    words = table.cells(column).str.lower().str.replace(r"(?<=\w)-|[\s_]", "", regex=True)
    meanings = {} if set(words) - {""} in _PAIRS_OF_WORDS else _DIRECTION_WORDS
    return [meanings.get(word, word) or by_heading for word in words]


def _vehicles(table: Table, heading: str, said: Heading, period: Period | None) -> FloatArray:
    factor = conversion(said.period, period)
    if said.period and period and factor != 1:
        message = tr(
            "{file}: {column} is for {source}, and is multiplied by {factor} for {target}.",
            file=table.label,
            column=heading,
            source=said.period.in_words(),
            factor=figure(factor),
            target=period.in_words(),
        )
        table.reading.findings.warn("period", message)

    numbers = table.numbers_in(heading, required=False, allow="non_negative")
    return numbers * (said.scale or 1.0) * factor
