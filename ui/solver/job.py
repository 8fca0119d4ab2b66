"""One child process with its own temporary folder. Qt starts it without a console window."""

from __future__ import annotations

import json
import os
import shutil
import sqlite3
import tempfile
import weakref
from collections.abc import Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from qgis.PyQt.QtCore import QObject, QProcess, QProcessEnvironment, QThread, pyqtSignal

from ...bnd_engine.support.language import language, tr
from ..settings import PLUGIN
from .interpreter import child_environment
from .runtime import Runtime, current_runtime

_BAD_INPUT, _MISSING_PACKAGE = 2, 3
_running: weakref.WeakSet[Job] = weakref.WeakSet()


@dataclass(frozen=True)
class Outcome:
    """``state`` is done, cancelled, refused (bad input), unready (set-up is needed) or crashed."""

    state: str
    message: str = ""
    data: dict[str, Any] = field(default_factory=dict)


class Job(QObject):
    """Start it once. ``finished`` comes exactly once, and the folder is deleted after it."""

    progressed = pyqtSignal(float, str)
    said = pyqtSignal(str)
    finished = pyqtSignal(object)

    def __init__(self) -> None:
        super().__init__()
        self.folder = Path(tempfile.mkdtemp(prefix="bnd-job-"))
        self.outcome: Outcome | None = None
        self.process = QProcess(self)
        self._lines: list[str] = []
        self._rest = b""
        self._target: Path | None = None
        self._is_command = self._cancelled = False
        self._abandoned = False
        self.process.readyReadStandardError.connect(self._read)
        self.process.finished.connect(self._ended)
        self.process.errorOccurred.connect(self._failed)

    def run_command(self, arguments: Sequence[str], target: Path | None = None) -> None:
        """Run ``bnd``. ``target`` is the file that it writes."""
        self._is_command, self._target = True, target
        listing = self.folder / "arguments.json"
        everything = [*arguments, "--json", f"--supervised={self.folder}"]
        listing.write_text(json.dumps(everything), encoding="utf-8")
        self.run_python(
            current_runtime(), [str(PLUGIN / "ui" / "solver" / "launch.py"), str(listing)]
        )

    def run_python(
        self, runtime: Runtime, arguments: Sequence[str], variables: Mapping[str, str] | None = None
    ) -> None:
        """Run an interpreter with these arguments."""
        if runtime.python is None:
            self._finish(
                Outcome("unready", tr("QGIS's Python was not found. Choose an interpreter."))
            )
            return
        if not self._is_command:
            self.process.setProcessChannelMode(QProcess.ProcessChannelMode.MergedChannels)
            self.process.readyReadStandardOutput.connect(self._read)
        environment = QProcessEnvironment()
        temporary = dict.fromkeys(("TMPDIR", "TEMP", "TMP"), str(self.folder))
        inherited = child_environment(os.environ, foreign=runtime.source != "qgis")
        for name, value in {
            **inherited,
            **temporary,
            "BND_LANG": language(),
            **(variables or {}),
        }.items():
            environment.insert(name, value)
        self.process.setProcessEnvironment(environment)
        self.process.setWorkingDirectory(str(self.folder))
        _running.add(self)
        self.process.start(str(runtime.python), list(arguments))

    def stop(self) -> None:
        """Ask for the best result so far."""
        if self.outcome is None:
            (self.folder / "stop").touch()

    def cancel(self) -> None:
        """End the process now."""
        self._cancelled = True
        if self.outcome is None and self.process.state() != QProcess.ProcessState.NotRunning:
            self.process.kill()
            self.process.waitForFinished(3000)
        self._finish(Outcome("cancelled", tr("Cancelled.")))

    def abandon(self) -> None:
        """Cancel from any thread."""
        if self.thread() == QThread.currentThread():
            self.cancel()
        else:
            self._abandoned = True

    def wait(self, feedback: Any) -> Outcome:
        """Block, for Processing, until the process ends or the feedback is cancelled."""
        while self.outcome is None:
            if feedback.isCanceled() or self._abandoned:
                self.cancel()
            else:
                self.process.waitForFinished(100)
        return self.outcome

    def _read(self) -> None:
        process = self.process
        fresh = (
            process.readAllStandardError() if self._is_command else process.readAllStandardOutput()
        )
        *lines, self._rest = (self._rest + bytes(fresh)).split(b"\n")
        for line in (raw.decode("utf-8", "replace").rstrip() for raw in lines):
            if line.startswith('{"progress"') and line.endswith("}"):
                report = json.loads(line)
                self.progressed.emit(report["progress"], report["text"])
            elif line:
                self._lines.append(line)
                self.said.emit(line)

    def _failed(self, error: Any) -> None:
        if error == QProcess.ProcessError.FailedToStart:
            text = tr("{program} could not be started. Choose another interpreter.")
            self._finish(Outcome("unready", text.format(program=self.process.program())))

    def _ended(self, code: int, status: Any) -> None:
        self._read()
        message, data = "\n".join(self._lines[-40:]), {}
        with suppress(ValueError, IndexError):
            data = json.loads(bytes(self.process.readAllStandardOutput()).splitlines()[-1])
        code = code if status == QProcess.ExitStatus.NormalExit else -1
        if self._cancelled:
            self._finish(Outcome("cancelled", tr("Cancelled.")))
        elif code in (0, _BAD_INPUT) and data or code == 0 and not self._is_command:
            self._finish(Outcome("done", message, data))
        elif code in (_BAD_INPUT, _MISSING_PACKAGE) and self._is_command:
            self._finish(Outcome("refused" if code == _BAD_INPUT else "unready", message))
        else:
            text = tr(
                "The solver stopped unexpectedly, perhaps for lack of memory. Your data is "
                "unchanged. Run it again; if that fails too, open the solver set-up."
            )
            self._finish(
                Outcome("crashed", f"{text}\n{message}".strip() if self._is_command else message)
            )

    def _tidy_target(self, target: Path) -> None:
        """Remove what a process that was killed while writing has left."""
        with suppress(OSError):
            target.with_name(f".{target.name}.part").unlink()
        if target.with_name(target.name + "-journal").exists():
            with suppress(sqlite3.Error), closing(sqlite3.connect(target)) as database:
                database.execute("SELECT count(*) FROM sqlite_master")  # Reading rolls it back.

    def _finish(self, outcome: Outcome) -> None:
        if self.outcome is not None:
            return
        self.outcome = outcome
        _running.discard(self)
        if self._target is not None and outcome.state != "done":
            self._tidy_target(self._target)
        try:
            self.finished.emit(outcome)
        finally:
            shutil.rmtree(self.folder, ignore_errors=True)


def cancel_all() -> None:
    """End every child process, as when the plugin is unloaded or QGIS closes."""
    for job in list(_running):
        job.abandon()
