"""The TNTP text format of the Transportation Networks for Research collection."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from ...model.arrays import Array
from ...model.columns import guess
from ...model.errors import InputError
from ...model.limits import check_cells, check_size
from ...model.names import NameIndex, loose
from ...support.language import figure, tr
from ..tables.cells import looks_numeric
from ..tables.context import Reading
from ..tables.table import Conventions, Grid, Table

_STANDARD = "init_node term_node capacity length free_flow_time b power speed toll link_type"
_TAG = re.compile(r"\s*<([^>]+)>(.*)")


class Document:
    """A network, trips or node file: its metadata tags, its last comment, and its other lines."""

    def __init__(self, label: str, text: str) -> None:
        self.label = label
        self.tags: dict[str, str] = {}
        self.lines: list[tuple[int, str]] = []
        self.comments: list[str] = []
        for number, line in enumerate(text.splitlines(), 1):
            line = line.strip()
            if line.startswith("<") and (tag := _TAG.match(line)):
                self.tags[tag.group(1).strip().upper()] = tag.group(2).strip()
            elif line.startswith("~"):
                self.comments += [] if self.lines else [line[1:].strip(" \t;")]
            elif line.strip(";"):
                self.lines.append((number, line))

    def tag(self, name: str, default: float = 0) -> float:
        """A metadata tag's number."""
        try:
            value = float(self.tags.get(name, default))
        except ValueError:
            value = np.nan
        if not 0 <= value < np.inf:
            text = tr(
                '{column} "{value}" is not a number.', column=f"<{name}>", value=self.tags[name]
            )
            raise InputError(f"{self.label}: {text}")
        return value

    def read_as(self, what: str, reading: Reading) -> Table | Grid:
        """The file in the role that it was given."""
        readers = {"links": self.links, "existing": self.links, "demand": self.trips}
        return readers[what](reading) if what in readers else self.grid()

    def grid(self) -> Grid:
        """The lines split at white space, which is all that a node file needs."""
        rows = [line.rstrip(" \t;").split() for _, line in self.lines]
        width = max(map(len, rows), default=0)
        for place, (_, line) in enumerate(self.lines):  # An empty value shows only between tabs.
            if len(rows[place]) < width == len(cells := line.rstrip(" \t;").split("\t")):
                rows[place] = [cell.strip() for cell in cells]
        numbers = [number for number, _ in self.lines]
        if not rows:
            raise InputError(tr("{file} is empty.", file=self.label))
        if all(map(looks_numeric, rows[0])) and len(rows[0]) == 3:
            rows, numbers = [["node", "x", "y"], *rows], [0, *numbers]
        return Grid(self.label, rows, numbers, " ")

    def _headings(self, width: int) -> list[str]:
        splits = (r"\s*\t\s*", r"\s{2,}", r"\s+")
        found = [re.split(split, comment) for comment in self.comments[::-1] for split in splits]
        fitting = [names for names in found if len(names) == width]
        if names := max(fitting, key=lambda names: bool(guess("time", names)), default=[]):
            return ["init_node", "term_node", *names[2:]]
        # Only a header can say what is a cost.
        if not 5 <= width <= 10 or "cost" in " ".join(self.comments[-1:]).lower():
            text = tr("{file}: no header line, starting with ~, names its {count} columns.")
            raise InputError(text.format(file=self.label, count=width))
        return _STANDARD.split()[:width]

    def links(self, reading: Reading) -> Table:
        """A network file as a table of one-way links, numbered from 1."""
        grid = self.grid()
        width = len(grid.rows[0])
        for row, number in zip(grid.rows, grid.numbers):
            if len(row) != width:
                text = tr("{file}, row {row}: it has {count} values where the first has {width}.")
                raise InputError(
                    text.format(file=self.label, row=number, count=len(row), width=width)
                )
        stated = self.tag("NUMBER OF LINKS", len(grid.rows))
        if len(grid.rows) not in (stated, stated + self.tag("NUMBER OF NEW LINKS")):
            text = tr("{file} holds {count} links, but its metadata says {stated}.")
            raise InputError(text.format(file=self.label, count=len(grid.rows), stated=int(stated)))
        frame = pd.DataFrame(grid.rows, columns=self._headings(width), dtype=object)
        frame.insert(0, "id", np.arange(1, len(frame) + 1))
        frame["oneway"] = 1
        if not reading.headings_for("cost", frame.columns):
            frame["cost"] = 0.0
        table = Table(self.label, frame, reading, grid.numbers, " ")
        table.roles["speed"], table.read = "", dict.fromkeys(frame.columns, "")
        if time := table.heading("time"):
            timeless = table.cells(time).str.lower().isin(["", "inf", "infinity"]).to_numpy()
            length = pd.to_numeric(table.cells(table.named("length")), errors="coerce")
            table.left_out = timeless & (length != 0).to_numpy()
            table.frame.loc[timeless, time] = "0"
            if timeless.any():
                text = tr(
                    "{file}: {count:,} links have an empty or infinite time. The {connectors:,} of "
                    "no length are taken as connectors that take none, and the rest are left out."
                )
                counts = {"count": timeless.sum(), "connectors": (timeless & ~table.left_out).sum()}
                reading.findings.warn("no_time", text.format(file=self.label, **counts))
        ends = set(frame["init_node"]) | set(frame["term_node"])
        table.conventions = Conventions("plain", None, lambda: self._node_ids(ends), self._zones)
        factors = {"toll": self.tag("TOLL FACTOR"), "length": self.tag("DISTANCE FACTOR")}
        table.conventions.weights = {name: factor for name, factor in factors.items() if factor}
        table.take_short_curve_names()
        return table

    def _zones(self, nodes: Table) -> Array:
        index, closed = NameIndex(nodes.texts("node_id")), np.zeros(len(nodes), bool)
        for zone in range(1, min(int(self.tag("FIRST THRU NODE", 1)), len(nodes) + 1)):
            closed[index.find(str(zone))] = True
        return closed

    def _node_ids(self, ends: set[str]) -> list[str]:
        """The nodes that the metadata announces; none if the links number theirs freely."""
        count = int(self.tag("NUMBER OF NODES"))
        zones = int(self.tag("NUMBER OF ZONES"))
        check_size(count, count, zones, kept=zones)
        ids = [str(node) for node in range(1, count + 1)]
        return ids if len(ends) > count or set(map(loose, ends)) <= set(ids) else []

    def trips(self, reading: Reading) -> Table:
        """A trips file as a long table."""
        check_cells(3 * sum(line.count(":") for _, line in self.lines), self.label)
        origin, origins, cells, numbers = "", list[str](), list[str](), list[int]()
        for number, line in self.lines:
            if line[:6].lower() == "origin":
                origin = line[6:].strip()
                continue
            found, count = line.replace(":", " ").replace(";", " ").split(), line.count(":")
            if not origin or len(found) != 2 * count:
                text = tr('{file}, row {row}: expected "Origin N" or "destination : trips;".')
                raise InputError(text.format(file=self.label, row=number))
            cells += found
            origins += [origin] * count
            numbers += [number] * count
        columns = {"origin": origins, "destination": cells[::2], "demand": cells[1::2]}
        table = Table(self.label, pd.DataFrame(columns, dtype=object), reading, numbers, " ")
        total = pd.to_numeric(table.frame["demand"], errors="coerce").sum()
        stated = self.tag("TOTAL OD FLOW", total)
        if abs(total - stated) > 1e-4 * stated:
            text = tr("{file}: the trips add up to {total}, but its metadata says {stated}.")
            message = text.format(file=self.label, total=figure(total), stated=figure(stated))
            reading.findings.warn("total", message)
        return table
