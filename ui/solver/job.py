"""One piece of work in a child process, with a temporary folder for its input.

The work is a command of ``bnd`` or, for set-up, a Python script. A command goes to ``bnd serve`` as
one line of JSON. Its answer comes on standard output, and its progress on standard error.

A *runtime* is an interpreter with its packages. The *resident* solver is a process that waits in
memory between commands, so that the next starts at once.
"""

from __future__ import annotations

import json
import shutil
import tempfile
import weakref
from collections import deque
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from qgis.core import QgsFeedback
from qgis.PyQt.QtCore import QObject, QThread, pyqtSignal

from ...bnd_engine.support.language import tr
from ..study.results import is_study
from . import resident
from .child import NOT_STARTED_STATUS, ChildProcess
from .interpreter import Runtime
from .outcome import Outcome, crash_outcome, outcome_of
from .runtime import current_runtime, failed_runtimes

_POLL_MS = 100  # How soon a blocking wait notices Cancel.
_LOG_TAIL = 40  # The lines of a log that a message quotes. The reason for an exit comes last.

recent_errors: deque[str] = deque(maxlen=3)  # For a bug report.
_running: weakref.WeakSet[Job] = weakref.WeakSet()


class _Command(NamedTuple):
    """The arguments of ``bnd``, the file that it writes, and the runtime that it runs on."""

    arguments: list[str]
    target: Path | None
    runtime: Runtime
    may_fall_back: bool  # To another runtime, if this one cannot start or lacks packages.


class Job(QObject):
    """Start it once. ``finished`` comes exactly once, and the folder is deleted after it.

    With ``use_resident`` it borrows the solver that waits in memory. Otherwise it has a process of
    its own, and so may run in any thread.
    """

    progressed = pyqtSignal(float, str)  # The fraction done, and what is being done.
    logged = pyqtSignal(str)  # A line that is neither progress nor the answer.
    finished = pyqtSignal(object)  # The Outcome.

    def __init__(self, *, use_resident: bool = False) -> None:
        super().__init__()
        self.folder = Path(tempfile.mkdtemp(prefix="bnd-job-"))
        self.outcome: Outcome | None = None
        self.child: ChildProcess | None = None
        self._previous_child: ChildProcess | None = None
        self._command: _Command | None = None  # None for a script.
        self._log: list[str] = []
        self._use_resident = use_resident
        self._is_child_borrowed = False
        self._is_abandoned = False

    def run_command(
        self, arguments: Sequence[str], target: Path | None = None, runtime: Runtime | None = None
    ) -> None:
        """Run ``bnd``, which writes ``target``, on this runtime or else the first that works."""
        may_fall_back = runtime is None
        self._run(_Command(list(arguments), target, runtime or current_runtime(), may_fall_back))

    def run_python(
        self, runtime: Runtime, arguments: Sequence[str], variables: Mapping[str, str] | None = None
    ) -> None:
        """Run an interpreter with these arguments, and these environment variables added."""
        if runtime.python is None:
            text = tr("QGIS's Python was not found. Choose an interpreter.")
            self._finish(Outcome("unready", text))
            return
        child = ChildProcess(runtime, variables)
        self._attach(child)
        child.start(arguments)

    def stop(self) -> None:
        """Ask for the best result so far."""
        if self.outcome is None:
            (self.folder / "stop").touch()

    def cancel(self) -> None:
        """End the process now."""
        self._finish(Outcome("cancelled", tr("Cancelled.")))

    def abandon(self) -> None:
        """Cancel from any thread."""
        if self.thread() == QThread.currentThread():
            self.cancel()
        else:
            self._is_abandoned = True  # The job's own thread sees this in ``wait``.

    def wait(self, feedback: QgsFeedback) -> Outcome:
        """Block, for Processing, until the answer comes or the feedback is cancelled."""
        while self.outcome is None:
            if feedback.isCanceled() or self._is_abandoned:
                self.cancel()
            elif self.child is not None:
                self.child.process.waitForReadyRead(_POLL_MS)
        return self.outcome

    def _run(self, command: _Command) -> None:
        """Send a command to the waiting solver, or else to a new one."""
        self._command = command
        self._log = []

        waiting = resident.take(command.runtime) if self._use_resident else None
        self._is_child_borrowed = waiting is not None
        if waiting is None:
            self.run_python(command.runtime, resident.LAUNCH_ARGUMENTS)
        else:
            self._attach(waiting)

        # A start that fails at once has ended the job, or sent the command to another runtime.
        if self.child is not None and self._command is command:
            request = {
                "id": self.folder.name,
                "arguments": command.arguments,
                "supervised": str(self.folder),
            }
            resident.send(self.child, request)

    def _run_again(self, command: _Command) -> None:
        if command.may_fall_back:
            command = command._replace(runtime=current_runtime())
        self._run(command)

    def _attach(self, child: ChildProcess) -> None:
        self.child = child
        child.stderr_line.connect(self._on_log_line)
        child.stdout_line.connect(self._on_stdout_line)
        child.ended.connect(self._on_child_ended)
        _running.add(self)

    def _detach(self) -> ChildProcess | None:
        """Stop listening to the child, and return it if there was one."""
        child = self.child
        if child is None:
            return None
        self.child = None
        self._previous_child = child  # Kept alive, since Qt may be inside one of its signals.
        child.stderr_line.disconnect(self._on_log_line)
        child.stdout_line.disconnect(self._on_stdout_line)
        child.ended.disconnect(self._on_child_ended)
        return child

    def _on_log_line(self, line: str) -> None:
        if line.startswith('{"progress"') and line.endswith("}"):
            report = json.loads(line)
            self.progressed.emit(report["progress"], report["text"])
        else:
            self._log.append(line)
            self.logged.emit(line)

    def _on_stdout_line(self, line: str) -> None:
        if self._command is None:
            self._on_log_line(line)
            return

        # A borrowed solver may first answer the request that warmed it up.
        start_of_answer = json.dumps({"id": self.folder.name}).removesuffix("}")  # {"id": "..."
        if not line.startswith(start_of_answer):
            return

        outcome = outcome_of(json.loads(line))
        if self._use_resident and outcome.state in ("done", "refused"):
            solver = self._detach()
            if solver is not None:
                resident.give_back(solver)
        self._finish(outcome)

    def _on_child_ended(self, status: int) -> None:
        """A script is over when its process ends. A solver should have answered first."""
        child = self._detach()
        cause = child.cause if child else ""
        log = "\n".join(self._log[-_LOG_TAIL:])

        if status == NOT_STARTED_STATUS and child:
            text = tr("{program} could not be started ({cause}). Choose another interpreter.")
            self._finish(Outcome("unready", text.format(program=child.runtime.python, cause=cause)))
        elif self._command is None:
            self._finish(Outcome("done" if status == 0 else "crashed", log, {"status": status}))
        elif status == 0 and self._is_child_borrowed:  # Its idle time ran out as the question came.
            self._run_again(self._command)
        else:
            self._finish(crash_outcome(cause, log))

    def _finish(self, outcome: Outcome) -> None:
        """End the process and announce the outcome, unless another runtime is left to try."""
        if self.outcome is not None:
            return
        if child := self._detach():
            child.kill()

        command = self._command
        if outcome.state == "unready" and command and command.may_fall_back:
            failed_runtimes[command.runtime] = outcome.message
            if current_runtime() not in failed_runtimes:
                self._run_again(command)
                return

        self.outcome = outcome
        _running.discard(self)
        if outcome.state in ("crashed", "unready", "refused"):
            recent_errors.append(outcome.message)
        if outcome.state != "done" and command and command.target:
            _undo_partial_write(command.target)

        try:
            self.finished.emit(outcome)
        finally:
            shutil.rmtree(self.folder, ignore_errors=True)


def _undo_partial_write(target: Path) -> None:
    """Remove what a process that was killed while writing has left."""
    with suppress(OSError):
        target.with_name(f".{target.name}.part").unlink()
    if target.with_name(f"{target.name}-journal").exists():
        is_study(target)  # Reading the file makes SQLite roll the journal back.


def any_running() -> bool:
    """Whether any job, in any thread, is under way."""
    return bool(_running)


def cancel_all() -> None:
    """End every child process, as when the plugin is unloaded or QGIS closes."""
    for job in list(_running):
        job.abandon()
    resident.dismiss()
