"""A table from any source, whose columns are asked for by role and checked as they are read."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from operator import index
from typing import Any, SupportsIndex

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ...model.arrays import Array
from ...model.columns import plain_name
from ...model.errors import InputError
from ...support.language import listing, tr
from .cells import (
    NOTHING,
    UnclearNumber,
    cell_text,
    is_footnote,
    is_total,
    looks_numeric,
    parse_numbers,
)
from .context import Reading

_HEADER_ROWS_SEARCHED = 50
_CURVED = "(?i).*(CIRCULAR|CURVE|SURFACE)"
_USUAL_NAME = {"node_id": "id", "link_id": "id"}


@dataclass
class Grid:
    """The cells of a sheet or text file, with the number that the user sees beside each row."""

    label: str
    rows: list[list[Any]]
    numbers: list[int]
    separator: str = ""


@dataclass
class Conventions:
    """What a link table's format says beyond its rows.

    ``model`` is binding, and ``likely_model`` holds unless the user says otherwise. ``closed``
    finds the nodes that routes may not cross, and ``nodes`` opens the format's own node table.
    Roads that are ``exact`` meet at their ids or shared vertices, and nowhere else. With
    ``own_ids`` the user's places are not expected to bear the ids of the links' ends. In a
    ``costless`` format, links without a cost column exist. An ``hourly`` one gives capacities for
    an hour. ``weights`` are the factors of a generalised cost that the file asks for.
    """

    model: str | None = None
    crs: str | None = None
    node_ids: Callable[[], list[str]] = list
    closed: Callable[[Table], Array | bool] = lambda nodes: False
    likely_model: str | None = None
    nodes: Callable[[], Table] | None = None
    exact: bool = False
    own_ids: bool = False
    costless: bool = False
    hourly: bool = False
    free_flow_only: str = ""  # Why the table would have to be read again for congestion.
    weights: dict[str, float] = field(default_factory=dict)


class Table:
    """Rows with their numbers in the file, and geometry if the source has any."""

    def __init__(
        self,
        label: str,
        frame: pd.DataFrame,
        reading: Reading,
        row_numbers: Iterable[int] | None = None,
        separator: str = "",
    ) -> None:
        self.label, self.reading, self.separator = label, reading, separator
        self.geometry: gpd.GeoSeries | None = None
        if isinstance(frame, gpd.GeoDataFrame) and frame.active_geometry_name:
            if not shapely.is_missing(frame.geometry.to_numpy()).all():
                self.geometry = frame.geometry.reset_index(drop=True)
            frame = frame.drop(columns=frame.active_geometry_name)
        self.frame = pd.DataFrame(frame).reset_index(drop=True).rename(columns=str)
        for place in np.flatnonzero((self.frame.dtypes == "object").to_numpy()):
            cells = self.frame.iloc[:, place]
            if row_numbers is None and set(map(type, cells)) & {list, np.ndarray, dict, set, tuple}:
                self.frame.isetitem(place, cells.map(_flattened))
        self.roles: dict[str, str] = {}  # The format's word on a role's column; "" for none.
        self.units: dict[str, str] = {}  # Its word on a column's unit.
        self.read: dict[str, str] = {}  # The columns that were used, and as what.
        self.traits = pd.DataFrame(index=self.frame.index)  # What it knows of each road.
        self.positions = np.arange(len(frame))
        self.row_numbers = list(range(1, len(frame) + 1) if row_numbers is None else row_numbers)
        self.is_text = row_numbers is not None
        self.subject: Callable[[SupportsIndex], str] | None = None
        self.places: Array | None = None
        # Of a second layer, which need not have the columns that were named for the first.
        self.lenient = False
        self.left_out = np.zeros(len(frame), bool)
        self.conventions = Conventions()
        self.lines_are_made = False  # Drawn straight between the nodes, not by the user.

    def __len__(self) -> int:
        return len(self.frame)

    def where(self, row: SupportsIndex) -> str:
        """The file and the place in it."""
        form = tr("{file}, row {row}") if self.is_text else tr("{file}, feature {row}")
        text = form.format(file=self.label, row=self.row_numbers[row])
        subject = self.subject(row) if self.subject else ""
        return f"{text}, {subject}" if subject else text

    def fault(
        self, kind: str, row: SupportsIndex, message: str, group: str = "", severity: str = "error"
    ) -> None:
        """Record an error in one row."""

        def at() -> Any:  # Asked for at the end, when the layers have been aligned.
            return None if self.places is None else self.places[index(row)]

        self.reading.findings.add(
            kind, f"{self.where(row)}: {message}", at, self.label + group, severity
        )

    def heading(self, role: str) -> str | None:
        """The column that plays a role, if any does."""
        if role in self.roles and role not in self.reading.options.columns:
            return self.roles[role] or None
        found = self.reading.headings_for(role, self.frame.columns)
        if len(found) > 1:
            text = tr("{file}: the column {name} appears more than once. Rename one of them.")
            raise InputError(text.format(file=self.label, name=found[0]))
        if not found and self.reading.options.columns.get(role) and not self.lenient:
            raise self.missing(role)
        return found[0] if found else None

    def named(self, *names: str) -> str | None:
        """The column with the first of these plain names."""
        plain = {plain_name(heading): heading for heading in reversed(self.frame.columns)}
        return next((plain[name] for name in names if name in plain), None)

    def cells(self, name: str | None) -> pd.Series:
        """A column as text, empty where it has no value or is absent."""
        if name is None:
            return pd.Series("", self.frame.index, object)
        self.read.setdefault(name, "")
        codes, distinct = pd.factorize(self.frame.loc[:, [name]].iloc[:, 0].to_numpy())
        texts = ["" if text in NOTHING else text for text in map(cell_text, distinct)]
        return pd.Series(np.array([*texts, ""], object)[codes], dtype=object)

    def take_short_curve_names(self) -> None:
        """In the formats that have them, b and power are the delay curve's alpha and beta."""
        for role, short in (("alpha", "b"), ("beta", "power")):
            own = self.heading(role)
            if (name := self.named(short)) and not (own and self.frame[own].notna().any()):
                self.roles[role] = name

    def give(self, role: str, name: str, values: Any) -> None:
        """Add a column that the format has worked out for a role."""
        while name in self.frame:
            name += "_read"
        self.frame[name], self.roles[role] = np.asarray(values), name

    def trait(self, name: str, default: Any) -> Array:
        return self.traits[name].to_numpy() if name in self.traits else np.full(len(self), default)

    def keep(self, kept: Array) -> None:
        """Go on with only these rows. They keep their numbers."""
        rows = np.flatnonzero(kept)
        self.frame, self.traits = (
            t.iloc[rows].reset_index(drop=True) for t in (self.frame, self.traits)
        )
        self.row_numbers = [self.row_numbers[row] for row in rows]
        self.positions, self.left_out = self.positions[rows], self.left_out[rows]
        if self.geometry is not None:
            self.geometry = self.geometry.iloc[rows].reset_index(drop=True)

    def note(self, text: str) -> None:
        self.reading.findings.notes.append(text)

    def warn(self, kind: str, row: SupportsIndex, message: str) -> None:
        """Record a warning about one row."""
        self.fault(kind, row, message, severity="warning")

    def missing(self, role: str) -> InputError:
        return missing_column(self.label, role, list(self.frame.columns), self.reading)

    def require(self, *roles: str) -> None:
        for role in roles:
            if not self.heading(role):
                raise self.missing(role)

    def texts(self, role: str, required: bool = False) -> list[str]:
        """A column as text, all empty if it is absent."""
        name = self.heading(role)
        if name is None:
            return [""] * len(self)
        self.read[name] = role
        codes, distinct = pd.factorize(self.frame[name].to_numpy())
        texts = np.array([*map(cell_text, distinct), ""], object)[codes]
        for row in np.flatnonzero(texts == "") if required else ():
            self.fault("empty", row, tr("{column} is empty.", column=name), name)
        return texts.tolist()

    def numbers(
        self, role: str, required: Array | bool = True, least: str = "zero", dash: float = np.nan
    ) -> Array:
        """``numbers_in`` the column that plays a role; all NaN if none does."""
        if (name := self.heading(role)) is None:
            return np.full(len(self), np.nan)
        self.read[name] = role
        return self.numbers_in(name, required, least, dash)

    def numbers_in(
        self, name: str, required: Array | bool, least: str, dash: float = np.nan
    ) -> Array:
        """A column's numbers, NaN where empty or faulty. ``least`` is any, zero or positive."""
        cells = self.frame[name].to_numpy()
        self.read.setdefault(name, "")
        others = (cell for cell in self.frame.head(2000).to_numpy().flat if isinstance(cell, str))
        try:
            values, empty = parse_numbers(cells, self.reading.decimal, self.separator, others, dash)
        except UnclearNumber as error:
            row = next((i for i, cell in enumerate(cells) if error.value in cell_text(cell)), 0)
            raise InputError(f"{self.where(row)}: {name} {error}") from None
        too_low = {"any": values < -np.inf, "zero": values < 0, "positive": values <= 0}[least]
        faults = (
            ("empty", empty & required, tr("{column} is empty.")),
            ("not_a_number", np.isnan(values) & ~empty, tr('{column} "{value}" is not a number.')),
            ("negative", too_low & (values < 0), tr("{column} {value} is negative.")),
            ("zero", too_low & (values == 0), tr("{column} must be above 0, or empty.")),
            ("too_large", abs(values) > 1e100, tr("{column} {value} is too large.")),
        )
        for kind, rows, text in faults:
            for row in np.flatnonzero(rows).tolist():
                self.fault(kind, row, text.format(column=name, value=cell_text(cells[row])), name)
        if self.is_text and not np.isnan(values[~empty]).any():
            self.frame[name] = values  # So that the export holds numbers.
        return np.where(too_low, np.nan, values)

    def choices(self, role: str, meanings: Mapping[str, Any], default: Any, advice: str) -> Array:
        """A column of set words, looked up in ``meanings`` whatever their case."""
        codes, distinct = pd.factorize(np.array(self.texts(role), object))
        found = [
            meanings.get(choice_key(text)) if text and text not in NOTHING else default
            for text in distinct
        ]
        for row in np.flatnonzero(np.array([item is None for item in found], bool)[codes]):
            name, value = self.heading(role), distinct[codes[row]]
            text = (
                tr('{column} "{value}" is not understood.') if value else tr("{column} is empty.")
            )
            self.fault(
                "unknown_value", row, f"{text.format(column=name, value=value)} {advice}", role
            )
        fallback = next(iter(meanings.values()))
        return np.array([fallback if item is None else item for item in found])[codes]

    def flags(self, role: str) -> Array:
        """A column of yes and no."""
        words = dict.fromkeys(("0", "no", "false", "n"), False)
        words |= dict.fromkeys(("1", "yes", "true", "y"), True)
        return self.choices(role, words, False, tr("Use 1 or 0.")).astype(bool)

    def ids(self, role: str) -> list[str]:
        """A column of ids, each of which must be there and be its row's alone."""
        ids = self.texts(role, required=True)
        seen: dict[str, int] = {}
        for row, name in enumerate(ids):
            if name and seen.setdefault(name, row) != row:
                text = tr('the id "{value}" is used twice, first in row {row}.')
                self.fault(
                    "duplicate", row, text.format(value=name, row=self.row_numbers[seen[name]])
                )
        return ids

    def numbered(self) -> list[str]:
        """Ids for a table that has none."""
        text = tr("{file} has no id column, so its rows are numbered from 1.")
        self.reading.findings.notes.append(text.format(file=self.label))
        return list(map(str, (self.positions + 1).tolist()))

    def take_wkt(self, crs: Any) -> None:
        """Use a text column of geometry, if there is one."""
        names = [name for name in self.frame if plain_name(name) in ("wkt", "geometry", "geom")]
        if self.geometry is None and len(names) == 1:
            texts = np.array([cell_text(cell) or None for cell in self.frame.pop(names[0])], object)
            curved = [bool(text and re.match(_CURVED, text)) for text in texts]
            shapes = shapely.from_wkt(np.where(curved, "?", texts), on_invalid="ignore")
            for row in np.flatnonzero(shapely.is_missing(shapes) & pd.notna(texts)):
                self.fault(
                    "geometry", row, tr("{column} is not valid WKT, or is curved.", column=names[0])
                )
            if not shapely.is_missing(shapes).all():
                self.geometry = gpd.GeoSeries(shapes, crs=crs)


def _flattened(cell: Any) -> Any:
    """A list, as OSMnx gives for a road made of several ways, as the text that its files have."""
    if isinstance(cell, (list, tuple, set, np.ndarray)):
        items = np.array(list(cell), object).tolist()
        return items[0] if len(items) == 1 else str(items) if items else None
    return str(cell) if isinstance(cell, dict) else cell


def choice_key(text: str) -> str:
    """How set words are compared: without case or spacing, but with their signs and symbols."""
    plain = unicodedata.normalize("NFKC", text).casefold().replace("\u2212", "-")
    return re.sub(r"[\s_]+|(?<=[a-z])-|(?<=\d)[.,]0+$", "", plain)


def missing_column(label: str, role: str, headings: list[str], reading: Reading) -> InputError:
    """The error for a role that no column plays."""
    text = tr(
        '{file}: there is no column "{name}". Its columns: {names}. Choose the right field, or '
        "use --column {role}=NAME."
    )
    name = reading.options.columns.get(role) or _USUAL_NAME.get(role, role)
    return InputError(text.format(file=label, name=name, names=listing(headings, 20), role=role))


def header_row(grid: Grid, roles: Iterable[str], reading: Reading) -> tuple[int, set[str]]:
    """The row near the top whose cells name the most of these roles, and which they name."""
    wanted = list(roles)
    best: tuple[int, set[str]] = (0, set())
    for place, row in enumerate(grid.rows[:_HEADER_ROWS_SEARCHED]):
        cells = [cell.strip() for cell in row[:200] if isinstance(cell, str)]
        named = {role for role in wanted if reading.headings_for(role, cells)}
        if len(named) > len(best[1]):
            best = (place, named)
    return best


def table_from_grid(grid: Grid, start: int, reading: Reading) -> Table:
    """The rows below a header, less repeated headers, and less totals and notes at the end."""
    header = [cell_text(cell) for cell in grid.rows[start]]
    while header and not header[-1]:
        header.pop()
    width, findings = len(header), reading.findings
    rows = [
        (row, number)
        for row, number in zip(grid.rows[start + 1 :], grid.numbers[start + 1 :])
        if row != grid.rows[start] and any(map(cell_text, row))
    ]
    while rows:
        filled = [text for text in map(cell_text, rows[-1][0]) if text]
        summed = is_total(filled[0]) and all(map(looks_numeric, filled[1:]))
        if not (summed or (len(filled) == 1 < width and is_footnote(filled[0]))):
            break
        text = tr('{file}, row {row}: "{text}" is taken as a total or a note, and left out.')
        findings.notes.append(text.format(file=grid.label, row=rows.pop()[1], text=filled[0][:60]))
    for row, number in rows:
        if len(row) > width and any(map(cell_text, row[width:])):
            text = tr(
                "{file}, row {row}: it has more cells than the header. Put quotation marks round "
                "any value that contains the separator."
            )
            findings.add("row_width", text.format(file=grid.label, row=number), group=grid.label)
    cells = [row if len(row) == width else (row + [None] * width)[:width] for row, _ in rows]
    frame = pd.DataFrame(cells, columns=header, dtype=object)
    frame = frame.loc[:, [bool(name) for name in header]]
    return Table(grid.label, frame, reading, [number for _, number in rows], grid.separator)
