"""One child process with its own temporary folder. Qt starts it without a console window."""

from __future__ import annotations

import shutil
import signal
import sys
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from qgis.PyQt.QtCore import QObject, QProcess, QProcessEnvironment, pyqtSignal

from ...bnd_engine.support.language import tr
from .interpreter import Runtime
from .runtime import variables_for

KILLED, NOT_STARTED = -1, -2


class Child(QObject):
    """Lines come as ``printed`` (standard output) and ``said``. ``ended`` comes exactly once."""

    printed = pyqtSignal(str)
    said = pyqtSignal(str)
    ended = pyqtSignal(int)

    def __init__(self, runtime: Runtime, variables: Mapping[str, str] | None = None) -> None:
        super().__init__()
        self.runtime, self.variables = runtime, variables_for(runtime) | dict(variables or {})
        self.folder = Path(tempfile.mkdtemp(prefix="bnd-job-"))
        self.is_over, self.cause = False, ""
        self._rest = [b"", b""]
        self.process = QProcess(self)
        self.process.readyReadStandardOutput.connect(self._read)
        self.process.readyReadStandardError.connect(self._read)
        self.process.finished.connect(self._finished)
        self.process.errorOccurred.connect(self._failed)

    def start(self, arguments: Sequence[str]) -> None:
        environment = QProcessEnvironment()
        temporary = dict.fromkeys(("TMPDIR", "TEMP", "TMP"), str(self.folder))
        for name, value in (self.variables | temporary).items():
            environment.insert(name, value)
        self.process.setProcessEnvironment(environment)
        # Not our folder, which Windows could not delete while any worker is still leaving it.
        self.process.setWorkingDirectory(sys.base_prefix)
        self.process.start(str(self.runtime.python), list(arguments))

    def kill(self) -> None:
        if self.process.state() != QProcess.ProcessState.NotRunning:
            self.process.kill()
            self.process.waitForFinished(3000)
        self._end(KILLED)

    def _read(self, last: bytes = b"") -> None:
        fresh = (self.process.readAllStandardError(), self.process.readAllStandardOutput())
        for place, heard in enumerate((self.said, self.printed)):
            *lines, self._rest[place] = (self._rest[place] + bytes(fresh[place]) + last).split(
                b"\n"
            )
            for line in filter(None, (raw.decode("utf-8", "replace").rstrip() for raw in lines)):
                heard.emit(line)

    def _failed(self, error: Any) -> None:
        if error == QProcess.ProcessError.FailedToStart:
            self.cause = self.process.errorString()
            self._end(NOT_STARTED)

    def _finished(self, code: int, status: Any) -> None:
        self._read(b"\n")
        if status == QProcess.ExitStatus.NormalExit:
            self.cause = tr("exit status {code}", code=code)
        elif sys.platform == "win32":
            self.cause = tr("Windows error {code}", code=f"0x{code & 0xFFFFFFFF:08X}")
        else:
            self.cause = tr(
                "signal {code}", code=f"{code}, {signal.strsignal(code)}" if 0 < code < 32 else code
            )
        self._end(code if status == QProcess.ExitStatus.NormalExit else KILLED)

    def _end(self, code: int) -> None:
        if not self.is_over:
            self.is_over = True
            shutil.rmtree(self.folder, ignore_errors=True)
            self.ended.emit(code)
