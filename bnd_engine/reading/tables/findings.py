"""Collects what is wrong with the input, so that all of it can be told at once."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple, Optional, Union

import geopandas as gpd
import pandas as pd
from pyproj import CRS
from shapely import Geometry, Point

from ...model.errors import InputError
from ...support.language import tr

# Where a finding lies on the map: a geometry, or a function that gives one when reading is over.
Location = Union[Geometry, Callable[[], Optional[Geometry]], None]

# A fault may be in every row of a large file. Beyond so many, its findings are only counted.
_MOST_IN_A_GROUP = 2000


class _Group(NamedTuple):
    """Findings that a summary tells as one."""

    severity: str
    kind: str
    name: str


class _Finding(NamedTuple):
    message: str
    location: Location

    def point(self) -> Point | None:
        """A point that marks the finding on the map, if it lies anywhere."""
        shape = self.location() if callable(self.location) else self.location
        if not shape:
            return None
        point = shape.representative_point()
        return None if point.is_empty else point


class Findings:
    """Errors, warnings that change the answer, lesser ``notes``, and what was ``understood``.

    ``credits`` name the data's sources, as their licences ask. All locations are in ``crs``.
    """

    def __init__(self) -> None:
        self.notes: list[str] = []
        self.understood: list[str] = []
        self.credits: list[str] = []
        self.crs: CRS | None = None
        self._groups: dict[_Group, list[_Finding]] = {}
        self._counts: Counter[_Group] = Counter()

    def add(
        self, kind: str, message: str, at: Location = None, group: str = "", severity: str = "error"
    ) -> None:
        """Record a finding.

        ``kind`` is its code in the table of findings, such as "duplicate". Findings that agree in
        ``kind`` and ``group``, which is mostly a file or a column, share a line of the summary.
        """
        key = _Group(severity, kind, group)
        self._counts[key] += 1
        if self._counts[key] <= _MOST_IN_A_GROUP:
            self._groups.setdefault(key, []).append(_Finding(message, at))

    def error(self, kind: str, message: str, at: Location = None, group: str = "") -> None:
        """Record a finding that makes the reading fail, once the other faults are found too."""
        self.add(kind, message, at, group, severity="error")

    def warn(self, kind: str, message: str, at: Location = None) -> None:
        """Record a finding that does not stop the reading."""
        self.add(kind, message, at, severity="warning")

    def warn_once(self, kind: str, message: str) -> None:
        """Record a warning that has a line of its own in the summary, unless it is there."""
        if _Group("warning", kind, message) not in self._groups:
            self.add(kind, message, group=message, severity="warning")

    def record(self, error: InputError) -> None:
        """Record an error that was raised, with a line of its own in the summary."""
        self.error("input", str(error), group=str(error))

    @contextmanager
    def catching(self) -> Iterator[None]:
        """Record an error that ends one step, and go on with the next."""
        try:
            yield
        except InputError as error:
            self.record(error)

    @property
    def failed(self) -> bool:
        """Whether anything so far was an error."""
        return any(group.severity == "error" for group in self._groups)

    def raise_errors(self) -> None:
        """Stop if anything so far was an error."""
        if self.failed:
            raise InputError("\n".join(self.summary("error")))

    def summary(self, severity: str) -> list[str]:
        """The first finding of each group, with a count of the rest."""
        lines = []
        for group, findings in self._groups.items():
            if group.severity != severity:
                continue
            line = findings[0].message
            if more := self._counts[group] - 1:
                line += " " + tr("{count:,} more have this fault.", count=more)
            lines.append(line)
        return lines

    def frame(self) -> gpd.GeoDataFrame:
        """Errors, then warnings, then notes, each with its point if it has one."""
        rows = []
        points = []
        for group in sorted(self._groups, key=lambda group: group.severity):
            for finding in self._groups[group]:
                rows.append((group.severity, group.kind, finding.message))
                points.append(finding.point())
        for note in self.notes:
            rows.append(("note", "note", note))
            points.append(None)

        table = pd.DataFrame(rows, columns=["severity", "kind", "message"])
        return gpd.GeoDataFrame(table, geometry=gpd.GeoSeries(points, crs=self.crs))
