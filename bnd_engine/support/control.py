"""Progress, stopping and the cores to use: what every long step shares."""

from __future__ import annotations

import gc
import os
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Protocol

Progress = Callable[[float, str], None]


class Flag(Protocol):
    """Anything like ``threading.Event``."""

    def is_set(self) -> bool: ...


def core_count() -> int:
    """The cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@dataclass(frozen=True)
class Control:
    """Where a step reports its progress, how it learns of Stop, and the cores it may use."""

    progress: Progress | None = None
    stop: Flag | None = None
    workers: int = field(default_factory=core_count)
    start: float = 0.0
    width: float = 1.0

    def report(self, fraction: float, text: str) -> None:
        if self.progress:
            self.progress(self.start + self.width * min(max(fraction, 0.0), 1.0), text)

    def follow(self, steps: Iterable[float], text: str) -> None:
        """Run a method that yields its progress to its end."""
        for fraction in steps:
            self.report(fraction, text)

    def part(self, start: float, stop: float) -> Control:
        """The control for a step that covers this stretch of the progress bar."""
        width = self.width
        return replace(self, start=self.start + width * start, width=width * (stop - start))

    def share(self, place: int, count: int) -> Control:
        """The control for one of ``count`` equal steps."""
        return self.part(place / count, (place + 1) / count)

    @property
    def stopped(self) -> bool:
        return self.stop is not None and self.stop.is_set()


def slices(seconds: float = 0.1, first: int = 16) -> Iterator[int]:
    """Step counts that each take about ``seconds``: compiled loops cannot be interrupted."""
    steps = first
    while True:
        began = time.perf_counter()
        yield steps
        taken = max(time.perf_counter() - began, 1e-6)
        steps = max(1, int(steps * min(8.0, seconds / taken)))


@contextmanager
def collector_paused() -> Iterator[None]:
    """Making millions of small lists would otherwise set off Python's collector again and again."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
