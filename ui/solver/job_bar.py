"""The strip that runs one job at a time, with its progress, Stop, Cancel and message."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any

from qgis.PyQt.QtCore import Qt, QTimer, pyqtSignal
from qgis.PyQt.QtWidgets import QApplication, QLabel, QPlainTextEdit, QProgressBar, QWidget

from ...bnd_engine.model.errors import InputError
from ...bnd_engine.support.language import tr
from ..widgets.fields import button, column, plain_label, row
from .job import Job, Outcome
from .request import in_dialog_words


class JobBar(QWidget):
    busy_changed = pyqtSignal(bool)
    ended = pyqtSignal(object)
    setup_wanted = pyqtSignal()

    def __init__(self, delay: int = 0) -> None:
        """A job shows, and counts as busy, only after ``delay`` ms: quick ones cause no flicker."""
        super().__init__()
        self.is_busy, self._delay, self._timer = False, delay, QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.timeout.connect(self._appear)
        self.job: Job | None = None
        self.outcome: Outcome | None = None
        self.status: QLabel = plain_label("")
        self.progress = QProgressBar()
        self.stop = button(tr("Stop and keep the best"), self._stop)
        self.cancel = button(tr("Cancel"), self.abort)
        self.message = QPlainTextEdit()
        self.message.setReadOnly(True)
        self.message.setTabChangesFocus(True)
        self.message.setAccessibleName(tr("Messages"))
        self.message.setFixedHeight(round(5.6 * self.fontMetrics().lineSpacing()))
        self.setup = button(tr("Set up the solver…"), self.setup_wanted.emit)
        self.running = column(self.status, row(self.progress, self.stop, self.cancel))
        column(self.running, self.message, self.setup, on=self)
        self.running.hide()
        self.tell("")

    def tell(self, text: str, needs_setup: bool = False) -> None:
        """Show a message, or none."""
        self.message.setPlainText(in_dialog_words(text))
        self.message.setVisible(bool(text))
        self.setup.setVisible(needs_setup)

    def run(
        self,
        arguments: Callable[[Path], list[str]],
        done: Callable[[dict[str, Any]], None],
        target: Path | None = None,
        stoppable: bool = False,
    ) -> None:
        """Run ``bnd`` with the ``arguments`` made for the job's folder, unless a job is running."""
        if self.job is not None:
            return
        job = self.begin(lambda outcome: self._ended(outcome, done), stoppable)
        try:
            job.run_command(arguments(job.folder), target)
        except (InputError, OSError) as error:
            job.cancel()
            self.outcome = Outcome("refused", str(error))
            self.tell(str(error))

    def begin(
        self, ended: Callable[[Outcome], None], stoppable: bool = False, resident: bool = True
    ) -> Job:
        """Make a job and show it as running. The caller starts it."""

        def finish(outcome: Outcome) -> None:
            # The job is kept until the next one ends, since Qt is still inside its signal.
            self._last, self.job, self.outcome = self.job, None, outcome
            self._timer.stop()
            if self.is_busy:
                self.is_busy = False
                self.running.hide()
                self.busy_changed.emit(False)
            ended(outcome)
            self.ended.emit(outcome)

        self.job = job = Job(resident)
        job.progressed.connect(self.show_progress)
        job.finished.connect(finish)
        self.tell("")
        self.show_progress(0, tr("Starting the solver"))
        self.stop.setVisible(stoppable)
        self.stop.setEnabled(True)
        self._timer.start(self._delay) if self._delay else self._appear()
        return job

    def _appear(self) -> None:
        self.is_busy = True
        self.running.show()
        self.busy_changed.emit(True)
        if QApplication.mouseButtons() == Qt.MouseButton.NoButton:  # Not in the middle of a drag.
            self.cancel.setFocus()

    def show_progress(self, fraction: float, text: str) -> None:
        self.progress.setRange(0, 100 if fraction else 0)
        self.progress.setValue(round(100 * fraction))
        self.status.setText(text)

    def clear_set_up_message(self) -> None:
        """Take back the word that set-up is needed, now that the solver works."""
        if self.job is None and self.outcome and self.outcome.state == "unready":
            self.tell("")

    def abort(self) -> None:
        """Cancel the job, if one is running."""
        if self.job is not None:
            self.job.cancel()

    def _stop(self) -> None:
        if self.job is not None:
            self.stop.setEnabled(False)
            self.job.stop()

    def _ended(self, outcome: Outcome, done: Callable[[dict[str, Any]], None]) -> None:
        if outcome.state == "done":
            try:
                done(outcome.data)
            except InputError as error:
                self.outcome = Outcome("refused", str(error))
                self.tell(str(error))
        else:
            self.tell(outcome.message, needs_setup=outcome.state in ("unready", "crashed"))
