"""Collects what is wrong with the input, so that all of it can be told at once."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import geopandas as gpd
import pandas as pd

from ...model.errors import InputError
from ...support.language import tr

_MOST_OF_A_KIND = 2000


class Findings:
    """Errors, warnings that change the answer, lesser ``notes``, and what was ``understood``."""

    def __init__(self) -> None:
        self.notes: list[str] = []
        self.understood: list[str] = []
        self.credits: list[str] = []
        self.crs: Any = None
        self._groups: dict[tuple[str, str, str], list[tuple[str, Any]]] = {}
        self._counts: dict[tuple[str, str, str], int] = {}

    def add(
        self, kind: str, message: str, at: Any = None, group: str = "", severity: str = "error"
    ) -> None:
        """Record a finding. ``at`` is a geometry in ``crs``, or a function that gives one later."""
        key = (severity, kind, group)
        self._counts[key] = self._counts.get(key, 0) + 1
        if self._counts[key] <= _MOST_OF_A_KIND:
            self._groups.setdefault(key, []).append((message, at))

    def frame(self) -> gpd.GeoDataFrame:
        """Errors, then warnings, then notes, each with its point if it has one."""
        rows = [
            (severity, kind, message, at() if callable(at) else at)
            for (severity, kind, _), found in sorted(self._groups.items(), key=lambda g: g[0][0])
            for message, at in found
        ]
        rows += [("note", "note", note, None) for note in self.notes]
        shapes = [at and at.representative_point() or None for *_, at in rows]
        table = pd.DataFrame([row[:3] for row in rows], columns=["severity", "kind", "message"])
        return gpd.GeoDataFrame(table, geometry=gpd.GeoSeries(shapes, crs=self.crs))

    def warn(self, kind: str, message: str, at: Any = None) -> None:
        self.add(kind, message, at, severity="warning")

    @contextmanager
    def catching(self) -> Iterator[None]:
        """Record an error that ends one step, and go on with the next."""
        try:
            yield
        except InputError as error:
            self.add("input", str(error), group=str(error))

    @property
    def failed(self) -> bool:
        return any(severity == "error" for severity, _, _ in self._groups)

    def summary(self, severity: str) -> list[str]:
        """The first finding of each kind, with a count of the rest."""
        lines = []
        for key, found in self._groups.items():
            if key[0] == severity:
                more = self._counts[key] - 1
                tail = " " + tr("{count:,} more have this fault.", count=more) if more else ""
                lines.append(found[0][0] + tail)
        return lines

    def raise_errors(self) -> None:
        """Stop if anything so far was an error."""
        if self.failed:
            raise InputError("\n".join(self.summary("error")))
