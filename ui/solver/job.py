"""One piece of work in a child process, with a temporary folder for its input."""

from __future__ import annotations

import json
import shutil
import tempfile
import weakref
from collections import deque
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from qgis.PyQt.QtCore import QObject, QThread, pyqtSignal

from ...bnd_engine.support.language import tr
from ..study.results import is_study
from . import resident
from .child import NOT_STARTED, Child
from .interpreter import Runtime
from .runtime import current_runtime, failed

_STATES = {2: "refused", 3: "unready"}  # By the command's status.
troubles: deque[str] = deque(maxlen=3)  # For a bug report.
_running: weakref.WeakSet[Job] = weakref.WeakSet()


@dataclass(frozen=True)
class Outcome:
    """``state`` is done, cancelled, refused (bad input), unready (set-up is needed) or crashed."""

    state: str
    message: str = ""
    data: dict[str, Any] = field(default_factory=dict)


class Job(QObject):
    """Start it once. ``finished`` comes exactly once, and the folder is deleted after it.

    A ``resident`` job borrows the waiting solver. Any other has a process of its own, and so may
    run in any thread.
    """

    progressed = pyqtSignal(float, str)
    said = pyqtSignal(str)
    finished = pyqtSignal(object)

    def __init__(self, resident: bool = False) -> None:
        super().__init__()
        self.folder = Path(tempfile.mkdtemp(prefix="bnd-job-"))
        self.outcome: Outcome | None = None
        self.child: Child | None = None
        self._last: Child | None = None
        self._lines: list[str] = []
        self._request: dict[str, Any] = {}
        self._target: Path | None = None
        self._on: Runtime | None = None
        self.runtime: Runtime | None = None
        self._is_resident, self._borrowed, self._abandoned = resident, False, False

    def run_command(
        self, arguments: Sequence[str], target: Path | None = None, on: Runtime | None = None
    ) -> None:
        """Run ``bnd``, ``on`` a runtime or else the first that works. It writes ``target``."""
        self._target, self._on, self._lines = target, on, []
        self.runtime = runtime = on or current_runtime()
        self._request = {"id": self.folder.name, "arguments": list(arguments)}
        self._request["supervised"] = str(self.folder)
        waiting = resident.take(runtime) if self._is_resident else None
        self._borrowed = waiting is not None
        if waiting:
            self._listen(waiting)
        else:
            self.run_python(runtime, resident.LAUNCH)
        if self.child is not None:
            resident.send(self.child, self._request)

    def run_python(
        self, runtime: Runtime, arguments: Sequence[str], variables: Mapping[str, str] | None = None
    ) -> None:
        """Run an interpreter with these arguments."""
        if runtime.python is None:
            self._finish(
                Outcome("unready", tr("QGIS's Python was not found. Choose an interpreter."))
            )
        else:
            self._listen(Child(runtime, variables)).start(arguments)

    def _wires(self, child: Child) -> list[tuple[Any, Any]]:
        printed = self._answered if self._request else self._heard
        return [(child.said, self._heard), (child.printed, printed), (child.ended, self._ended)]

    def _listen(self, child: Child) -> Child:
        self.child = child
        for signal, slot in self._wires(child):
            signal.connect(slot)
        _running.add(self)
        return child

    def _let_go(self) -> Child | None:
        child, self.child = self.child, None
        for signal, slot in self._wires(child) if child else ():
            signal.disconnect(slot)
        self._last = child or self._last  # Qt may still be inside one of its signals.
        return child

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
            self._abandoned = True

    def wait(self, feedback: Any) -> Outcome:
        """Block, for Processing, until the answer comes or the feedback is cancelled."""
        while self.outcome is None:
            if feedback.isCanceled() or self._abandoned:
                self.cancel()
            elif self.child is not None:
                self.child.process.waitForReadyRead(100)
        return self.outcome

    def _heard(self, line: str) -> None:
        if line.startswith('{"progress"') and line.endswith("}"):
            report = json.loads(line)
            self.progressed.emit(report["progress"], report["text"])
        else:
            self._lines.append(line)
            self.said.emit(line)

    def _answered(self, line: str) -> None:
        if line.startswith(json.dumps({"id": self._request["id"]})[:-1]):
            self._take(json.loads(line))

    def _take(self, answer: dict[str, Any]) -> None:
        if answer["result"] is not None:
            outcome = Outcome("done", "", answer["result"])
        elif answer["status"] in _STATES:
            outcome = Outcome(_STATES[answer["status"]], answer["error"])
        else:
            outcome = self._crash(answer["error"].strip().splitlines()[-1], answer["error"])
        if self._is_resident and outcome.state in ("done", "refused") and (child := self._let_go()):
            resident.give_back(child)
        self._finish(outcome)

    def _crash(self, cause: str, details: str) -> Outcome:
        text = tr(
            "The solver stopped unexpectedly ({cause}). Your data is unchanged. If it happens "
            "again, copy the diagnostics in the solver set-up."
        )
        return Outcome("crashed", f"{text.format(cause=cause)}\n{details}".strip())

    def _ended(self, code: int) -> None:
        child, message = self._let_go(), "\n".join(self._lines[-40:])
        if code == NOT_STARTED and child:
            text = tr("{program} could not be started ({cause}). Choose another interpreter.")
            text = text.format(program=child.runtime.python, cause=child.cause)
            self._finish(Outcome("unready", text))
        elif not self._request:
            self._finish(Outcome("crashed" if code else "done", message, {"status": code}))
        elif code == 0 and self._borrowed:  # Its idle time ran out as the question came.
            self.run_command(self._request["arguments"], self._target, self._on)
        else:
            self._finish(self._crash(child.cause if child else "", message))

    def _tidy_target(self, target: Path) -> None:
        """Remove what a process that was killed while writing has left."""
        with suppress(OSError):
            target.with_name(f".{target.name}.part").unlink()
        if target.with_name(target.name + "-journal").exists():
            is_study(target)  # Reading rolls it back.

    def _finish(self, outcome: Outcome) -> None:
        if self.outcome is not None:
            return
        if child := self._let_go():
            child.kill()
        if outcome.state == "unready" and self.runtime and not self._on:
            failed[self.runtime] = outcome.message
            if current_runtime() not in failed:
                self.run_command(self._request["arguments"], self._target)
                return
        self.outcome = outcome
        if outcome.state in ("crashed", "unready", "refused"):
            troubles.append(outcome.message)
        _running.discard(self)
        if self._target is not None and outcome.state != "done":
            self._tidy_target(self._target)
        try:
            self.finished.emit(outcome)
        finally:
            shutil.rmtree(self.folder, ignore_errors=True)


def any_running() -> bool:
    return bool(_running)


def cancel_all() -> None:
    """End every child process, as when the plugin is unloaded or QGIS closes."""
    for job in list(_running):
        job.abandon()
    resident.dismiss()
