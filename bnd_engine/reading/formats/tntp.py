"""The TNTP text format of the Transportation Networks for Research collection.

A file has metadata such as ``<NUMBER OF NODES> 24``, comments that start with ``~``, and lines of
data that end in ``;``. A network's header, if it has one, is among the comments above its data.
Its columns go by position. Only one that is not standard, such as a cost, needs a heading.
"""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np
import pandas as pd

from ...model.arrays import BoolArray
from ...model.columns import LINK_ROLES, guess, plain_name
from ...model.errors import InputError
from ...model.limits import check_cells, check_size
from ...model.names import NameIndex, loose
from ...support.language import figure, listing, tr
from ..tables.cells import looks_numeric
from ..tables.context import Reading
from ..tables.grid import Grid
from ..tables.table import Conventions, Table

_STANDARD_HEADINGS = (
    "init_node",
    "term_node",
    "capacity",
    "length",
    "free_flow_time",
    "b",
    "power",
    "speed",
    "toll",
    "link_type",
)
_NODE_HEADINGS = ("node", "x", "y")
_FEWEST_COLUMNS = _STANDARD_HEADINGS.index("free_flow_time") + 1
# The standard columns that are used, with the role that a heading could name for each.
_USED_COLUMNS = {
    "capacity": "capacity",
    "length": "length_km",
    "free_flow_time": "time",
    "b": "alpha",
    "power": "beta",
    "toll": "toll",
}
# A heading may hold spaces, so tabs are tried first, then wide gaps, then any space.
_HEADING_SEPARATORS = (r"\s*\t\s*", r"\s{2,}", r"\s+")
_OTHER_HEADINGS = re.compile("(?i)speed|type|cost|budget|invest|lanes")
_UNIT = re.compile(r"[(\[].*")  # The "(ft)" of "Length (ft)".
_TAG = re.compile(r"\s*<([^>]+)>(.*)")  # <NUMBER OF ZONES> 24
_TOTAL_TOLERANCE = 1e-4  # The share by which rounded trips may miss their stated total.


def is_tntp(path: Path, text: str) -> bool:
    return path.suffix.lower() == ".tntp" or text.lstrip().upper().startswith("<NUMBER OF")


class Document:
    """A network, trips or node file."""

    def __init__(self, label: str, text: str) -> None:
        self.label = label
        self.tags: dict[str, str] = {}
        self.comments: list[str] = []  # The comment lines above the data.
        self.lines: list[str] = []  # The data.
        self.line_numbers: list[int] = []

        for number, line in enumerate(text.splitlines(), 1):
            line = line.strip()
            tag = _TAG.match(line) if line.startswith("<") else None
            if tag:
                self.tags[tag.group(1).strip().upper()] = tag.group(2).strip()
            elif line.startswith("~"):
                if not self.lines:
                    self.comments.append(line[1:].strip(" \t;"))
            elif line.strip(";"):
                self.lines.append(line)
                self.line_numbers.append(number)

    def _tag(self, name: str, default: float = 0) -> float:
        """A metadata tag's number."""
        try:
            value = float(self.tags.get(name, default))
        except ValueError:
            value = np.nan
        if not 0 <= value < np.inf:
            text = tr('{column} "{value}" is not a number.')
            message = text.format(column=f"<{name}>", value=self.tags[name])
            raise InputError(f"{self.label}: {message}")
        return value

    def grid(self) -> Grid:
        """The lines split at white space."""
        if not self.lines:
            raise InputError(tr("{file} is empty.", file=self.label))

        rows = [line.rstrip(" \t;").split() for line in self.lines]
        width = max(map(len, rows))
        for row, line in enumerate(self.lines):
            if len(rows[row]) < width:  # An empty value shows only between tabs.
                cells = line.rstrip(" \t;").split("\t")
                if len(cells) == width:
                    rows[row] = [cell.strip() for cell in cells]

        return Grid(self.label, rows, self.line_numbers, " ")

    def nodes(self, reading: Reading) -> Grid:
        """A node file. Three columns are a node, x and y, unless their headings say otherwise."""
        grid = self.grid()
        first_row = grid.rows[0]
        if len(first_row) != len(_NODE_HEADINGS):
            return grid
        if all(map(looks_numeric, first_row)):
            return Grid(self.label, [list(_NODE_HEADINGS), *grid.rows], [0, *grid.row_numbers], " ")

        if not reading.headings_for("node_id", first_row):
            first_row[0] = _NODE_HEADINGS[0]
        if not any(reading.headings_for(role, first_row) for role in ("x", "lon", "name", "zone")):
            first_row[1:] = _NODE_HEADINGS[1:]
        return grid

    # A network file

    def links(self, reading: Reading) -> Table:
        """A network file as a table of one-way links, numbered from 1."""
        self._take_bare_header()
        grid = self.grid()
        self._check_shape(grid)

        headings = self._by_position(self._headings(len(grid.rows[0])), reading)
        frame = pd.DataFrame(grid.rows, columns=headings, dtype=object)
        frame.insert(0, "id", np.arange(1, len(frame) + 1))
        frame["oneway"] = 1
        if not reading.headings_for("cost", frame.columns):
            frame["cost"] = 0.0

        table = Table(self.label, frame, reading, grid.row_numbers, grid.separator)
        table.roles["speed"] = ""  # Routes follow the free-flow time.
        for heading in frame.columns:
            table.mark_used(heading)
        _settle_links_without_time(table)

        ends = set(frame["init_node"]) | set(frame["term_node"])
        table.conventions = Conventions(
            required_model="plain",
            node_ids=lambda: self._node_ids(ends),
            closed_nodes=self._closed_zones,
            weights=self._cost_weights(),
        )
        table.take_b_and_power_as_bpr()
        return table

    def _take_bare_header(self) -> None:
        """A first line without any number is a header that lacks its ~."""
        if len(self.lines) > 1 and not any(map(looks_numeric, self.lines[0].split())):
            self.comments.append(self.lines.pop(0).strip(" \t;"))
            self.line_numbers.pop(0)

    def _check_shape(self, grid: Grid) -> None:
        """Refuse rows of unequal width, and more or fewer links than the metadata says."""
        width = len(grid.rows[0])
        for row, number in zip(grid.rows, grid.row_numbers):
            if len(row) != width:
                text = tr("{file}, row {row}: it has {count} values where the first has {width}.")
                message = text.format(file=self.label, row=number, count=len(row), width=width)
                raise InputError(message)

        count = len(grid.rows)
        stated = self._tag("NUMBER OF LINKS", default=count)
        if count not in (stated, stated + self._tag("NUMBER OF NEW LINKS")):
            text = tr("{file} holds {count} links, but its metadata says {stated}.")
            raise InputError(text.format(file=self.label, count=count, stated=int(stated)))

    def _headings(self, width: int) -> list[str]:
        """The headings from the last comment that fits, preferring one that names a time."""
        headers = [
            re.split(separator, comment)
            for comment in reversed(self.comments)
            for separator in _HEADING_SEPARATORS
        ]
        fitting = [header for header in headers if len(header) == width]
        if fitting:
            with_time = [header for header in fitting if guess("time", header)]
            header = with_time[0] if with_time else fitting[0]
            return ["init_node", "term_node", *header[2:]]

        # The standard columns have no cost. Only a header can say which column is one.
        mentions_cost = bool(self.comments) and "cost" in self.comments[-1].lower()
        if mentions_cost or not _FEWEST_COLUMNS <= width <= len(_STANDARD_HEADINGS):
            text = tr("{file}: no header line, starting with ~, names its {count} columns.")
            raise InputError(text.format(file=self.label, count=width))
        return list(_STANDARD_HEADINGS[:width])

    def _by_position(self, headings: list[str], reading: Reading) -> list[str]:
        """Give each standard column that no heading names its standard name, and keep its unit."""
        named = {name: _columns_named(name, headings, reading) for name in _USED_COLUMNS}
        taken = {heading for found in named.values() for heading in found}
        taken |= {
            name
            for role in reading.options.columns
            for name in reading.headings_for(role, headings)
        }
        # After the time a file may have columns of its own, such as a cost.
        optional = headings[_FEWEST_COLUMNS:]
        taken |= {name for role in LINK_ROLES for name in reading.headings_for(role, optional)}
        taken |= {name for name in optional if _OTHER_HEADINGS.search(name)}

        renamed = list(headings)
        changes = []
        for position, (heading, name) in enumerate(zip(headings, _STANDARD_HEADINGS)):
            if name not in named or named[name] or heading in taken:
                continue
            if _USED_COLUMNS[name] not in reading.options.columns:
                unit = _UNIT.search(heading)
                renamed[position] = f"{name} {unit[0]}" if unit else name
                changes.append(f"{heading} \u2192 {name}")

        if changes:
            text = tr("{file}: these columns are known by their position: {columns}.")
            reading.findings.notes.append(text.format(file=self.label, columns=listing(changes)))
        return renamed

    def _cost_weights(self) -> dict[str, float]:
        factors = {"toll": self._tag("TOLL FACTOR"), "length": self._tag("DISTANCE FACTOR")}
        return {name: factor for name, factor in factors.items() if factor}

    def _closed_zones(self, nodes: Table) -> BoolArray:
        """The nodes that are numbered below the first one that routes may pass through."""
        index = NameIndex(nodes.texts("node_id"))
        first_through_node = int(self._tag("FIRST THRU NODE", default=1))
        is_closed = np.zeros(len(nodes), bool)
        for zone in range(1, min(first_through_node, len(nodes) + 1)):
            is_closed[index.find(str(zone))] = True
        return is_closed

    def _node_ids(self, ends: set[str]) -> list[str]:
        """The nodes that the metadata announces; none if the links number their ``ends`` freely."""
        node_count = int(self._tag("NUMBER OF NODES"))
        zone_count = int(self._tag("NUMBER OF ZONES"))
        check_size(nodes=node_count, arcs=node_count, origins=zone_count, kept=zone_count)

        ids = [str(node) for node in range(1, node_count + 1)]
        if len(ends) > node_count:  # The ends beyond the announced nodes will be reported.
            return ids
        return ids if set(map(loose, ends)) <= set(ids) else []

    # A trips file

    def trips(self, reading: Reading) -> Table:
        """A trips file as a long table."""
        entry_count = sum(line.count(":") for line in self.lines)
        check_cells(3 * entry_count, self.label)  # An origin, a destination and trips for each.

        origin = ""
        origins: list[str] = []
        words: list[str] = []  # A destination and its trips, by turns.
        row_numbers: list[int] = []
        for number, line in zip(self.line_numbers, self.lines):
            if line.lower().startswith("origin"):
                origin = line[len("origin") :].strip()
                continue

            count = line.count(":")
            line_words = line.replace(":", " ").replace(";", " ").split()
            if not origin or len(line_words) != 2 * count:
                text = tr('{file}, row {row}: expected "Origin N" or "destination : trips;".')
                raise InputError(text.format(file=self.label, row=number))
            origins += [origin] * count
            words += line_words
            row_numbers += [number] * count

        columns = {"origin": origins, "destination": words[::2], "demand": words[1::2]}
        table = Table(self.label, pd.DataFrame(columns, dtype=object), reading, row_numbers, " ")
        self._check_total(table)
        return table

    def _check_total(self, trips: Table) -> None:
        total = pd.to_numeric(trips.frame["demand"], errors="coerce").sum()
        stated = self._tag("TOTAL OD FLOW", default=total)
        if abs(total - stated) > _TOTAL_TOLERANCE * stated:
            text = tr("{file}: the trips add up to {total}, but its metadata says {stated}.")
            message = text.format(file=self.label, total=figure(total), stated=figure(stated))
            trips.reading.findings.warn("total", message)


def _columns_named(name: str, headings: list[str], reading: Reading) -> list[str]:
    """The headings that say that they are this standard column."""
    by_name = [heading for heading in headings if plain_name(heading) == plain_name(name)]
    return by_name or reading.headings_for(_USED_COLUMNS[name], headings)


def _settle_links_without_time(links: Table) -> None:
    """A link with an empty or infinite time is left out, unless length 0 shows a connector."""
    time = links.heading("time")
    if not time:
        return

    has_no_time = links.cells(time).str.lower().isin(["", "inf", "infinity"]).to_numpy()
    length = pd.to_numeric(links.cells(links.heading_named("length")), errors="coerce")
    is_connector = has_no_time & (length == 0).to_numpy()
    links.is_left_out = has_no_time & ~is_connector
    links.frame.loc[has_no_time, time] = "0"

    if has_no_time.any():
        text = tr(
            "{file}: {count:,} links have an empty or infinite time. The {connectors:,} of "
            "no length are taken as connectors that take none, and the rest are left out."
        )
        message = text.format(
            file=links.label, count=has_no_time.sum(), connectors=is_connector.sum()
        )
        links.reading.findings.warn("no_time", message)
