"""Whether the solver works, found out by trial before the user needs it."""

from __future__ import annotations

from typing import Any

from qgis.PyQt.QtCore import QObject, pyqtSignal

from . import resident
from .installer import TRIAL, trouble_of
from .interpreter import Runtime
from .job import Job, Outcome
from .runtime import current_runtime, failed


class Health(QObject):
    """``data`` is what the ``runtime`` in use said of itself; ``trouble`` why it cannot solve."""

    changed = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self.runtime: Runtime | None = None
        self.data: dict[str, Any] = {}
        self.trouble = ""
        self.job: Job | None = None

    def check(self, afresh: bool = False) -> None:
        """Try the runtime in use, unless it has passed already."""
        if afresh:
            if self.job is not None:
                self.job.cancel()
            resident.dismiss()
            failed.clear()
        elif self.job is not None or (self.runtime == current_runtime() and not self.trouble):
            return
        self.runtime, self.data, self.job = current_runtime(), {}, Job(resident=True)
        self.job.finished.connect(self._ended)
        self.changed.emit()
        self.job.run_command(TRIAL, on=self.runtime)

    def _ended(self, outcome: Outcome) -> None:
        self._last, self.job = self.job, None  # Qt is still inside the job's signal.
        if outcome.state == "cancelled":
            self.runtime = None
            return
        self.data, self.trouble = outcome.data, trouble_of(outcome)
        if self.trouble and self.runtime:
            failed[self.runtime] = self.trouble
            resident.dismiss()  # It would remember what it could not import.
            if current_runtime() not in failed:
                self.check()
                return
        self.changed.emit()
