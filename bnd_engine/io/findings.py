"""Collects what is wrong with the input, so that all of it can be told at once."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ..errors import Finding, InputError
from ..language import tr

_MOST_OF_A_KIND = 2000


class Findings:
    """Errors and warnings, and ``notes`` on how the input was understood."""

    def __init__(self) -> None:
        self.items: list[Finding] = []
        self.notes: list[str] = []
        self.crs: Any = None
        self._groups: dict[tuple[str, str, str], list[Finding]] = {}
        self._counts: dict[tuple[str, str, str], int] = {}

    def add(
        self, kind: str, message: str, at: Any = None, group: str = "", severity: str = "error"
    ) -> None:
        """Record a finding, at a shapely geometry in ``crs`` if it has a place."""
        key = (severity, kind, group)
        self._counts[key] = self._counts.get(key, 0) + 1
        if self._counts[key] > _MOST_OF_A_KIND:
            return
        point = None if at is None or at.is_empty else at.representative_point()
        place = (point.x, point.y) if point is not None else (None, None)
        self.items.append(Finding(severity, kind, message, *place))
        self._groups.setdefault(key, []).append(self.items[-1])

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
                lines.append(found[0].message + tail)
        return lines

    def raise_errors(self) -> None:
        """Stop if anything so far was an error."""
        if self.failed:
            raise InputError("\n".join(self.summary("error")))
