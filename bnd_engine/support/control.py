"""Progress, stopping and the cores to use: what every long step shares."""

from __future__ import annotations

import gc
import os
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Protocol

Progress = Callable[[float, str], None]  # Told the share that is done, and what is being done.

_MOST_SLICE_GROWTH = 8.0  # One quick slice must not make the next far too long.
_SHORTEST_SECONDS = 1e-6  # The clock may not have moved at all.


class StopEvent(Protocol):
    """Anything like ``threading.Event``."""

    def is_set(self) -> bool: ...


class Deadline:
    """A ``StopEvent`` that sets itself after so many seconds."""

    def __init__(self, seconds: float) -> None:
        self._end = time.perf_counter() + seconds

    def is_set(self) -> bool:
        return time.perf_counter() >= self._end


def core_count() -> int:
    """The cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@dataclass(frozen=True)
class Control:
    """Where a step reports its progress, how it learns of Stop, and the cores it may use."""

    progress: Progress | None = None
    stop: StopEvent | None = None
    workers: int = field(default_factory=core_count)

    # The stretch of the whole progress bar, from 0 to 1, that this step covers.
    start: float = 0.0
    width: float = 1.0

    def report(self, fraction: float, text: str) -> None:
        """Say that this fraction of the step is done."""
        if self.progress:
            fraction = min(max(fraction, 0.0), 1.0)
            self.progress(self.start + self.width * fraction, text)

    def run_steps(self, steps: Iterable[float], text: str) -> None:
        """Run a generator to its end, reporting each fraction that it yields."""
        for fraction in steps:
            self.report(fraction, text)

    def part(self, start: float, stop: float) -> Control:
        """The control for a step that covers this stretch, from 0 to 1, of the present step."""
        return replace(
            self, start=self.start + self.width * start, width=self.width * (stop - start)
        )

    def share(self, index: int, count: int) -> Control:
        """The control for one of ``count`` equal steps, which are numbered from 0."""
        return self.part(index / count, (index + 1) / count)

    @property
    def stopped(self) -> bool:
        """Whether the user has asked to stop."""
        return self.stop is not None and self.stop.is_set()


def step_counts(seconds: float = 0.1, first: int = 16) -> Iterator[int]:
    """Yield for ever how many steps a loop should take next, so as to run for about ``seconds``.

    A compiled loop cannot be interrupted, so it is run in such *slices*, and reports and looks for
    Stop between them. The first slice has ``first`` steps; each later one goes by the time that the
    caller took over the last.
    """
    steps = first
    while True:
        began = time.perf_counter()
        yield steps
        taken = max(time.perf_counter() - began, _SHORTEST_SECONDS)
        growth = min(_MOST_SLICE_GROWTH, seconds / taken)
        steps = max(1, int(steps * growth))


@contextmanager
def collector_paused() -> Iterator[None]:
    """Pause Python's garbage collector, which millions of small lists set off again and again."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
