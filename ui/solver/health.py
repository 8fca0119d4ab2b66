"""Whether the solver works, found out before the user needs it.

A *runtime* is an interpreter with its packages. Its *trial* is to solve a tiny study.
"""

from __future__ import annotations

from qgis.PyQt.QtCore import QObject, pyqtSignal

from . import resident
from .installer import TRIAL_COMMAND, trouble_of
from .interpreter import Runtime
from .job import Job
from .outcome import Json, Outcome
from .runtime import current_runtime, failed_runtimes


class SolverHealth(QObject):
    """Tries each runtime in turn on a tiny study, until one passes.

    ``job`` is the trial under way, if any. ``diagnosis`` is what the ``runtime`` last tried
    reported of its Python and packages. ``trouble`` is why it cannot solve, or else empty.
    """

    changed = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self.runtime: Runtime | None = None
        self.diagnosis: Json = {}
        self.trouble = ""
        self.job: Job | None = None
        self._previous_job: Job | None = None

    @property
    def trouble_headline(self) -> str:
        """The first line of ``trouble``, without the details below it."""
        headline, _, _details = self.trouble.partition("\n")
        return headline

    def check(self) -> None:
        """Try the runtime in use, unless it is being tried or has passed already."""
        if self.job is not None:
            return
        has_passed = self.runtime == current_runtime() and not self.trouble
        if not has_passed:
            self._start_trial()

    def check_afresh(self) -> None:
        """Forget which runtimes have failed, and begin again with a new process."""
        self.cancel()
        resident.dismiss()
        failed_runtimes.clear()
        self._start_trial()

    def cancel(self) -> None:
        """End the trial, if one is under way."""
        if self.job is not None:
            self.job.cancel()

    def _start_trial(self) -> None:
        self.runtime = current_runtime()
        self.diagnosis = {}
        self.job = Job(use_resident=True)
        self.job.finished.connect(self._on_finished)
        self.changed.emit()
        self.job.run_command(TRIAL_COMMAND, runtime=self.runtime)

    def _on_finished(self, outcome: Outcome) -> None:
        self._previous_job = self.job  # Kept alive, since Qt is still inside its signal.
        self.job = None
        if outcome.state == "cancelled":
            self.runtime = None
            return

        self.diagnosis = outcome.data
        self.trouble = trouble_of(outcome)
        if self.trouble and self.runtime:
            failed_runtimes[self.runtime] = self.trouble
            resident.dismiss()  # It would remember what it could not import.
            if current_runtime() not in failed_runtimes:
                self.check()
                return
        self.changed.emit()
