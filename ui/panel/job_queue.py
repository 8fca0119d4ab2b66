"""The panel's jobs, one at a time."""

from __future__ import annotations

from collections.abc import Callable

from ..solver.job_bar import JobBar
from ..solver.outcome import Outcome

StartJob = Callable[[], None]


class JobQueue:
    """While one job runs, one other may wait. A newer one takes its place.

    So a slider that is dragged faster than the solver answers ends on its last budget.
    """

    def __init__(self, bar: JobBar) -> None:
        self.waiting: StartJob | None = None
        self._bar = bar
        self._last_started: StartJob | None = None
        bar.ended.connect(self._job_ended)

    def submit(self, start: StartJob) -> None:
        """Call ``start``, which runs a job on the bar, as soon as the bar is free."""
        if self._bar.job is None:
            self._start(start)
        else:
            self.waiting = start

    def interrupt(self) -> None:
        """Cancel the running job, and let it wait for ``start_waiting`` to run it again."""
        running = self._last_started if self._bar.job else None
        self._bar.abort()
        self.waiting = running

    def start_waiting(self) -> None:
        """Start the waiting job. It is dropped if another has got to the bar first."""
        start = self.waiting
        self.waiting = None
        if start is not None and self._bar.job is None:
            self._start(start)

    def _start(self, start: StartJob) -> None:
        self._last_started = start
        start()

    def _job_ended(self, outcome: Outcome) -> None:
        if outcome.state in ("done", "refused"):
            self.start_waiting()
        else:
            self.waiting = None
