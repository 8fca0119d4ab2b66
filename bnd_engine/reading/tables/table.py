"""A table from any source, whose columns are asked for by role and checked as they are read.

A *role* is what a column means, such as ``from_id`` or ``speed``. The column that plays it is the
one that the user names, else the one that the format names, else a guess from the headings.

A fault in one cell is recorded in the reading's findings and the work goes on, so that the user
hears of all faults at once. A fault in the table as a whole raises ``InputError``.

Reading a column enters it in ``used_columns``, from which the user is told what was understood and
what was not used. ``peek`` looks at a column without that.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from operator import index
from typing import Literal, SupportsIndex

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from numpy.typing import ArrayLike

from ...model.arrays import Array, BoolArray, FloatArray, ObjectArray
from ...model.columns import guess, plain_name, read_heading
from ...model.errors import InputError
from ...support.language import figure, listing, tr
from .cells import (
    MISSING_WORDS,
    ParsedNumbers,
    UnclearNumber,
    cell_text,
    choice_key,
    parse_numbers,
)
from .context import Reading, missing_column
from .grid import Grid, frame_below
from .junction_rules import JunctionRules
from .source_frames import attributes_of, flatten_collections, geometry_of
from .traits import Trait

AllowedNumbers = Literal["any", "non_negative", "positive"]

_LARGEST_NUMBER = 1e100  # Products of such numbers still fit a float.
_ROWS_SAMPLED = 2000  # For other cells that show the decimal mark, where a column does not.
_ROLES_READ_BY_NAME = ("speed", "lanes", "modes")
_SCALED_ROLES = ("population", "jobs")
_FLAG_WORDS = {
    **dict.fromkeys(("0", "no", "false", "n"), False),
    **dict.fromkeys(("1", "yes", "true", "y"), True),
}


@dataclass
class Conventions:
    """What a link table's format says beyond its rows."""

    required_model: str | None = None  # The model that the format demands.
    crs: str | None = None
    node_ids: Callable[[], list[str]] = list  # Lists the nodes that the file announces.
    # Finds, in the node table, the nodes that routes may not cross.
    closed_nodes: Callable[[Table], BoolArray | bool] = lambda nodes: False
    # Ends the work on the links, given the table of the nodes that they name if there is one.
    finish: Callable[[Table | None], None] | None = None
    default_model: str | None = None  # Holds unless the user says otherwise.
    nodes: Callable[[], Table] | None = None  # Opens the format's own node table.
    meets_at_nodes_only: bool = False  # Links meet only at their ids or shared vertices.
    has_internal_ids: bool = False  # The user's zones need not bear the ids of the links' ends.
    exists_without_cost: bool = False  # Without a cost column, the links exist.
    has_hourly_capacities: bool = False
    is_osm_download: bool = False  # The file has places and land cover too.
    cost_unit: str = ""
    free_flow_only: str = ""  # Why the table would have to be read again for congestion.
    weights: dict[str, float] = field(default_factory=dict)  # Factors of a generalised cost.
    junction_rules: JunctionRules | None = None  # None if the format cannot hold any.


class Table:
    """Rows with their numbers in the file, and geometry if the source has any.

    ``label`` names the file in messages. Only sheets and text files have ``row_numbers``.
    """

    def __init__(
        self,
        label: str,
        frame: pd.DataFrame,
        reading: Reading,
        row_numbers: Iterable[int] | None = None,
        separator: str = "",
    ) -> None:
        self.label = label
        self.reading = reading
        self.separator = separator
        self.is_text = row_numbers is not None

        self.frame = attributes_of(frame)
        if not self.is_text:
            flatten_collections(self.frame)
        self._first_rows = self.frame.head(_ROWS_SAMPLED).copy()  # Before any become numbers.
        self.geometry: gpd.GeoSeries | None = geometry_of(frame)
        self.has_straight_lines = False  # Drawn straight between the nodes, not by the user.

        # What the format's reader knows.
        self.roles: dict[str, str] = {}  # The heading of a role's column; "" if it has none.
        self.units: dict[str, str] = {}  # The unit of a heading's column.
        self.fixed_units: dict[str, str] = {}  # The same, where the user's options do not apply.
        self._sources: dict[str, str] = {}  # What each added column was made from, or "".
        self.traits = pd.DataFrame(index=self.frame.index)  # Its columns are listed in ``Trait``.
        self.is_left_out: BoolArray = np.zeros(len(frame), bool)  # Links that carry no traffic.
        self.conventions = Conventions()

        # How a message points at a row.
        if row_numbers is None:
            row_numbers = range(1, len(frame) + 1)
        self.row_numbers = list(row_numbers)
        self.subject: Callable[[SupportsIndex], str] | None = None  # Gives, say, "link 214".
        self.locations: ObjectArray | None = None  # Each row's geometry in the findings' CRS.

        self.source_rows = np.arange(len(frame))  # Each row's index before any were dropped.
        # By heading, how a column was read, such as "speed (mph)"; "" if it plays no role.
        self.used_columns: dict[str, str] = {}
        # Set for a second layer, which need not have the columns that were named for the first.
        self.may_lack_named_columns = False

    def __len__(self) -> int:
        return len(self.frame)

    @property
    def is_openstreetmap(self) -> bool:
        """Whether the rows are OpenStreetMap's ways, whose tags have been read into ``traits``."""
        return "road_class" in self.traits

    # Messages

    def where(self, row: SupportsIndex) -> str:
        """The file and the row or feature, as a message names them."""
        form = tr("{file}, row {row}") if self.is_text else tr("{file}, feature {row}")
        text = form.format(file=self.label, row=self.row_numbers[row])
        subject = self.subject(row) if self.subject else ""
        return f"{text}, {subject}" if subject else text

    def users_heading(self, heading: str) -> str:
        """What the user's file calls a column; "" for an added one that stands for none of its."""
        return self._sources.get(heading, heading)

    def fault(
        self, kind: str, row: SupportsIndex, message: str, group: str = "", severity: str = "error"
    ) -> None:
        """Record an error in one row. ``kind`` and ``group`` are as in ``Findings.add``."""

        def location() -> shapely.Geometry | None:
            # Asked for at the end, when the layers have been aligned.
            return None if self.locations is None else self.locations[index(row)]

        message = f"{self.where(row)}: {message}"
        self.reading.findings.add(kind, message, location, self.label + group, severity)

    def warn(self, kind: str, row: SupportsIndex, message: str) -> None:
        """Record a warning about one row."""
        self.fault(kind, row, message, severity="warning")

    def note(self, text: str) -> None:
        """Record a remark that is less than a warning."""
        self.reading.findings.notes.append(text)

    def missing(self, role: str) -> InputError:
        """The error for a role that none of the columns plays."""
        return missing_column(self.label, role, list(self.frame.columns), self.reading)

    # Finding columns

    def heading(self, role: str) -> str | None:
        """The heading of the column that plays a role, if any does."""
        chosen = self.reading.options.columns
        if role in self.roles and role not in chosen:
            return self.roles[role] or None

        headings = self.reading.headings_for(role, self.frame.columns)
        if len(set(map(plain_name, headings))) > 1:
            text = tr("{file}: {names} all suit the role {role}. Choose with --column {role}=NAME.")
            raise InputError(text.format(file=self.label, names=listing(headings), role=role))
        if len(headings) > 1:
            text = tr("{file}: the column {name} appears more than once. Rename one of them.")
            raise InputError(text.format(file=self.label, name=headings[0]))
        if headings:
            return headings[0]
        if chosen.get(role) and not self.may_lack_named_columns:
            raise self.missing(role)
        return None

    def heading_named(self, *names: str) -> str | None:
        """The heading with the first of these plain names. Unlike ``heading``, it never guesses."""
        # Reversed, so that the first of two like headings wins.
        headings = {plain_name(heading): heading for heading in reversed(self.frame.columns)}
        matches = (headings[name] for name in names if name in headings)
        return next((heading for heading in matches if not self._is_switched_off(heading)), None)

    def _is_switched_off(self, heading: str) -> bool:
        """Whether a column is one that formats read by name, for a role that is switched off."""
        for role in self.reading.switched_off.intersection(_ROLES_READ_BY_NAME):
            if role == "modes":
                is_of_the_role = bool(guess(role, [heading]))
            else:  # For either direction.
                parsed = read_heading(heading, role)
                is_of_the_role = bool(parsed.name) and not parsed.unknown
            if is_of_the_role and heading not in self.reading.options.columns.values():
                return True
        return False

    def require(self, *roles: str) -> None:
        """Refuse the table unless it has a column for each of these roles."""
        for role in roles:
            if not self.heading(role):
                raise self.missing(role)

    def mark_used(self, heading: str | None) -> None:
        """Count a column as used, though it plays no role. None is ignored."""
        if heading is not None:
            self.used_columns.setdefault(heading, "")

    # Reading columns

    def cells(self, heading: str | None) -> pd.Series:
        """A column as text; "" where it has no value or a word such as NA, or is absent."""
        self.mark_used(heading)
        return self.peek(heading)

    def peek(self, heading: str | None) -> pd.Series:
        """The ``cells`` of a column that is only looked at, and so does not count as used."""
        if heading is None:
            return pd.Series("", self.frame.index, object)

        column = self.frame.loc[:, [heading]].iloc[:, 0]  # The first, if the heading is repeated.
        codes, distinct = pd.factorize(column.to_numpy())
        texts = ["" if text in MISSING_WORDS else text for text in map(cell_text, distinct)]
        texts.append("")  # For the code -1 of a missing value.
        return pd.Series(np.array(texts, object)[codes], dtype=object)

    def texts(self, role: str, required: bool = False) -> list[str]:
        """A role's column as text, all "" if it is absent. Unlike in ``cells``, NA is a name."""
        heading = self.heading(role)
        if heading is None:
            return [""] * len(self)

        self.used_columns[heading] = role
        codes, distinct = pd.factorize(self.frame[heading].to_numpy())
        texts = np.array([*map(cell_text, distinct), ""], object)[codes]
        if required:
            for row in np.flatnonzero(texts == ""):
                self.fault("empty", row, tr("{column} is empty.", column=heading), group=heading)
        return texts.tolist()

    def ids(self, role: str) -> list[str]:
        """A role's column of ids, each of which must be there and be its row's alone."""
        ids = self.texts(role, required=True)
        first_rows: dict[str, int] = {}
        for row, row_id in enumerate(ids):
            first_row = first_rows.setdefault(row_id, row)
            if row_id and first_row != row:
                text = tr('the id "{value}" is used twice, first in row {row}.')
                message = text.format(value=row_id, row=self.row_numbers[first_row])
                self.fault("duplicate", row, message)
        return ids

    def numbered(self) -> list[str]:
        """Ids for a table that has none."""
        self.note(tr("{file} has no id column, so its rows are numbered from 1.", file=self.label))
        return list(map(str, (self.source_rows + 1).tolist()))

    def numbers(
        self,
        role: str,
        required: BoolArray | bool = True,
        allow: AllowedNumbers = "non_negative",
        dash: float = np.nan,
    ) -> FloatArray:
        """``numbers_in`` the column that plays a role; all NaN if none does."""
        heading = self.heading(role)
        if heading is None:
            return np.full(len(self), np.nan)

        self.used_columns[heading] = role
        numbers = self.numbers_in(heading, required, allow, dash)
        # Money stays in the budget's unit, and the trips' scale is settled with the options.
        scale = read_heading(heading, role).scale if role in _SCALED_ROLES else None
        if scale:
            self.used_columns[heading] = f"{role} (x {figure(scale)})"
        return numbers * scale if scale else numbers

    def numbers_in(
        self, heading: str, required: BoolArray | bool, allow: AllowedNumbers, dash: float = np.nan
    ) -> FloatArray:
        """A column's numbers, NaN where empty or faulty. A dash is read as ``dash``.

        ``required`` says which rows may not be empty, or whether none may. A text column that
        has no unreadable cell is replaced by its numbers.
        """
        cells = self.frame[heading].to_numpy()
        self.mark_used(heading)
        values, is_empty = self.parse(heading, cells, dash)

        is_negative = (values < 0) & (allow != "any")
        is_wrongly_zero = (values == 0) & (allow == "positive")
        is_unreadable = np.isnan(values) & ~is_empty
        faults = (
            ("empty", is_empty & required, tr("{column} is empty.")),
            ("not_a_number", is_unreadable, tr('{column} "{value}" is not a number.')),
            ("negative", is_negative, tr("{column} {value} is negative.")),
            ("zero", is_wrongly_zero, tr("{column} must be above 0, or empty.")),
            ("too_large", abs(values) > _LARGEST_NUMBER, tr("{column} {value} is too large.")),
        )
        for kind, has_fault, text in faults:
            for row in np.flatnonzero(has_fault).tolist():
                message = text.format(column=heading, value=cell_text(cells[row]))
                self.fault(kind, row, message, group=heading)

        if self.is_text and not is_unreadable.any():
            self.frame[heading] = values  # So that the export holds numbers.
        return np.where(is_negative | is_wrongly_zero, np.nan, values)

    def parse(
        self, heading: str, cells: Array, dash: float = np.nan, doubts_points: bool = False
    ) -> ParsedNumbers:
        """``parse_numbers`` for a column's cells, or for parts of them."""
        context = self._sampled_texts()
        try:
            return parse_numbers(
                cells, self.reading.decimal, self.separator, context, dash, doubts_points
            )
        except UnclearNumber as error:
            rows = (
                row
                for row, cell in enumerate(self.frame[heading])
                if error.value in cell_text(cell)
            )
            raise InputError(f"{self.where(next(rows, 0))}: {heading} {error}") from None

    def _sampled_texts(self) -> Iterator[str]:
        for cell in self._first_rows.to_numpy().flat:
            if isinstance(cell, str):
                yield cell

    def choices(
        self, role: str, meanings: Mapping[str, object], default: object, advice: str
    ) -> Array:
        """The meanings of a role's column of set words, which are looked up by ``choice_key``.

        An empty cell means ``default``, and is a fault if that is None. ``advice`` ends the
        message of a fault.
        """
        codes, words = pd.factorize(np.array(self.texts(role), object))
        meant = [
            meanings.get(choice_key(word)) if word and word not in MISSING_WORDS else default
            for word in words
        ]

        is_unknown = np.array([meaning is None for meaning in meant], bool)
        for row in np.flatnonzero(is_unknown[codes]):
            word = words[codes[row]]
            text = tr('{column} "{value}" is not understood.') if word else tr("{column} is empty.")
            message = text.format(
                column=self.users_heading(self.heading(role) or "") or role, value=word
            )
            self.fault("unknown_value", row, f"{message} {advice}", group=role)

        stand_in = next(iter(meanings.values()))  # Lets the search for other faults go on.
        return np.array([stand_in if meaning is None else meaning for meaning in meant])[codes]

    def flags(self, role: str) -> BoolArray:
        """A role's column of yes and no. An empty cell is no."""
        return self.choices(role, _FLAG_WORDS, default=False, advice=tr("Use 1 or 0.")).astype(bool)

    def trait(self, name: Trait, default: object) -> Array:
        """A column of ``traits``, or the default in every row."""
        if name in self.traits:
            return self.traits[name].to_numpy()
        return np.full(len(self), default)

    # Changing the table

    def add_column(
        self,
        role: str,
        name: str,
        values: ArrayLike,
        unit: str | None = None,
        source: str | None = None,
    ) -> None:
        """Add a column that the format has worked out for a role, in this ``unit`` if any.

        ``source`` is the heading of the user's column that it was made from, if there is one.
        """
        while name in self.frame:
            name += "_read"
        self.frame[name] = np.asarray(values)
        self.roles[role] = name
        self._sources[name] = self.users_heading(source) if source else ""
        if unit:
            self.fixed_units[name] = unit

    def keep(self, kept: BoolArray) -> None:
        """Go on with only these rows. They keep their numbers."""
        rows = np.flatnonzero(kept)
        self.frame = self.frame.iloc[rows].reset_index(drop=True)
        self.traits = self.traits.iloc[rows].reset_index(drop=True)
        self.row_numbers = [self.row_numbers[row] for row in rows]
        self.source_rows = self.source_rows[rows]
        self.is_left_out = self.is_left_out[rows]
        if self.geometry is not None:
            self.geometry = self.geometry.iloc[rows].reset_index(drop=True)

    def extend(self, rows: pd.DataFrame, shapes: gpd.GeoSeries) -> None:
        """Add rows from another source, with shapes in this table's CRS. Other cells stay empty."""
        first_number = self.row_numbers[-1] + 1
        self.frame = pd.concat([self.frame, rows], ignore_index=True)
        self.traits = self.traits.reindex(self.frame.index)
        self.row_numbers += range(first_number, first_number + len(rows))
        self.source_rows = np.append(self.source_rows, np.full(len(rows), -1))
        self.is_left_out = np.append(self.is_left_out, np.zeros(len(rows), bool))
        self.geometry = pd.concat([self.geometry, shapes], ignore_index=True)

    def leave_out_closed_to_cars(self, is_closed: BoolArray) -> None:
        """Carry no traffic on these links, and say so."""
        self.is_left_out = is_closed
        if is_closed.any():
            text = tr("{file}: {count:,} links that cars may not use are left out.")
            self.note(text.format(file=self.label, count=is_closed.sum()))

    def take_b_and_power_as_bpr(self) -> None:
        """Let TNTP's columns b and power serve as BPR alpha and beta, where no others do."""
        for role, short_name in (("alpha", "b"), ("beta", "power")):
            usual = self.heading(role)
            has_values = usual and self.frame[usual].notna().any()
            short = self.heading_named(short_name)
            if short and not has_values and short != self.roles.get("to_id"):
                self.roles[role] = short


def table_from_grid(grid: Grid, header_row: int, reading: Reading) -> Table:
    """The table whose headings are in this row of a grid."""
    frame, row_numbers = frame_below(grid, header_row, reading.findings)
    return Table(grid.label, frame, reading, row_numbers, grid.separator)
