"""One child process with its own temporary folder. Qt starts it without a console window."""

from __future__ import annotations

import shutil
import signal
import sys
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path

from qgis.PyQt.QtCore import QObject, QProcess, QProcessEnvironment, pyqtSignal

from ...bnd_engine.support.language import tr
from .interpreter import Runtime
from .runtime import variables_for

# What ``ended`` gives for a process that has no exit status.
KILLED_STATUS = -1
NOT_STARTED_STATUS = -2

_KILL_WAIT_MS = 3000  # QGIS stands still while it waits for a killed process to go.
_STANDARD_SIGNALS = range(1, 32)  # Those that have a name on every Unix.


class ChildProcess(QObject):
    """A Python process whose output comes a line at a time. ``ended`` comes exactly once.

    Once it ``is_over``, ``cause`` tells the user how it ended.
    """

    stdout_line = pyqtSignal(str)
    stderr_line = pyqtSignal(str)
    ended = pyqtSignal(int)

    def __init__(self, runtime: Runtime, variables: Mapping[str, str] | None = None) -> None:
        super().__init__()
        self.runtime = runtime
        self.variables = variables_for(runtime) | dict(variables or {})
        self.folder = Path(tempfile.mkdtemp(prefix="bnd-job-"))
        self.is_over = False
        self.cause = ""
        self._stdout = _LineBuffer()
        self._stderr = _LineBuffer()

        self.process = QProcess(self)
        self.process.readyReadStandardOutput.connect(self._read)
        self.process.readyReadStandardError.connect(self._read)
        self.process.finished.connect(self._on_finished)
        self.process.errorOccurred.connect(self._on_error)

    def start(self, arguments: Sequence[str]) -> None:
        """Start the interpreter with these arguments."""
        environment = QProcessEnvironment()
        for name, value in self.variables.items():
            environment.insert(name, value)
        for name in ("TMPDIR", "TEMP", "TMP"):
            environment.insert(name, str(self.folder))
        self.process.setProcessEnvironment(environment)

        # Not our folder, which Windows could not delete while any worker is still leaving it.
        self.process.setWorkingDirectory(sys.base_prefix)
        self.process.start(str(self.runtime.python), list(arguments))

    def kill(self) -> None:
        """End the process now, and delete its folder."""
        if self.process.state() != QProcess.ProcessState.NotRunning:
            self.process.kill()
            self.process.waitForFinished(_KILL_WAIT_MS)
        self._end(KILLED_STATUS)

    def _read(self, ending: bytes = b"") -> None:
        """Emit the whole lines that have come, with ``ending`` added to each stream."""
        errors = bytes(self.process.readAllStandardError())
        output = bytes(self.process.readAllStandardOutput())
        for line in self._stderr.feed(errors + ending):
            self.stderr_line.emit(line)
        for line in self._stdout.feed(output + ending):
            self.stdout_line.emit(line)

    def _on_error(self, error: QProcess.ProcessError) -> None:
        if error == QProcess.ProcessError.FailedToStart:
            self.cause = self.process.errorString()
            self._end(NOT_STARTED_STATUS)

    def _on_finished(self, code: int, status: QProcess.ExitStatus) -> None:
        self._read(ending=b"\n")  # The last line may lack its line break.
        if status == QProcess.ExitStatus.NormalExit:
            self.cause = tr("exit status {code}", code=code)
            self._end(code)
        else:
            self.cause = _crash_cause(code)
            self._end(KILLED_STATUS)

    def _end(self, code: int) -> None:
        if self.is_over:
            return
        self.is_over = True
        shutil.rmtree(self.folder, ignore_errors=True)
        self.ended.emit(code)


class _LineBuffer:
    """Cuts a stream into lines, and holds back the line that is not yet whole."""

    def __init__(self) -> None:
        self._unfinished = b""

    def feed(self, chunk: bytes) -> list[str]:
        """The lines that this chunk completes, without the blank ones."""
        *whole, self._unfinished = (self._unfinished + chunk).split(b"\n")
        lines = [raw.decode("utf-8", "replace").rstrip() for raw in whole]
        return [line for line in lines if line]


def _crash_cause(code: int) -> str:
    """Words for the code of a crash: an error number on Windows, and elsewhere a signal."""
    if sys.platform == "win32":
        unsigned = code & 0xFFFFFFFF
        return tr("Windows error {code}", code=f"0x{unsigned:08X}")
    if code in _STANDARD_SIGNALS:
        return tr("signal {code}", code=f"{code}, {signal.strsignal(code)}")
    return tr("signal {code}", code=code)
