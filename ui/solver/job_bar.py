"""The strip that runs one job at a time, with its progress, Stop, Cancel and message."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

from qgis.PyQt.QtCore import Qt, QTimer, pyqtSignal
from qgis.PyQt.QtWidgets import QApplication, QPlainTextEdit, QProgressBar, QWidget

from ...bnd_engine.model.errors import InputError
from ...bnd_engine.support.language import tr
from ..widgets.fields import button, hbox, plain_label, vbox
from .job import Job
from .labels import flags_to_labels
from .outcome import Json, Outcome

_MESSAGE_LINES = 5.6  # The box's height: five lines, and room for its margins.


class JobBar(QWidget):
    """``job`` is the one under way, if any, and ``outcome`` that of the last to end.

    A job shows, and counts as busy, only after ``delay_ms``, so that quick ones cause no flicker.
    """

    busy_changed = pyqtSignal(bool)
    ended = pyqtSignal(object)  # The Outcome.
    setup_wanted = pyqtSignal()

    def __init__(self, delay_ms: int = 0) -> None:
        super().__init__()
        self.is_busy = False
        self.job: Job | None = None
        self.outcome: Outcome | None = None
        self._previous_job: Job | None = None

        self._delay_ms = delay_ms
        self._timer = QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.timeout.connect(self._show_busy)

        self.status = plain_label("")
        self.progress = QProgressBar()
        self.stop = button(tr("Stop and keep the best"), self._stop)
        self.cancel = button(tr("Cancel"), self.abort)
        self.running = vbox(self.status, hbox(self.progress, self.stop, self.cancel))

        self.message = QPlainTextEdit()
        self.message.setReadOnly(True)
        self.message.setTabChangesFocus(True)
        self.message.setAccessibleName(tr("Messages"))
        self.message.setFixedHeight(round(_MESSAGE_LINES * self.fontMetrics().lineSpacing()))
        self.setup = button(tr("Set up the solver…"), self.setup_wanted.emit)

        vbox(self.running, self.message, self.setup, on=self)
        self.running.hide()
        self.clear_message()

    def run(
        self,
        arguments: Callable[[Path], list[str]],
        done: Callable[[Json], None],
        *,
        target: Path | None = None,
        stoppable: bool = False,
    ) -> None:
        """Run ``bnd``, unless a job is running, and hand its result to ``done``.

        ``arguments`` is called with the job's temporary folder. ``target`` is the file that the
        command writes. If either function raises an ``InputError``, the bar shows it.
        """
        if self.job is not None:
            return
        job = self.begin(ended=lambda outcome: self._deliver(outcome, done), stoppable=stoppable)
        try:
            job.run_command(arguments(job.folder), target)
        except (InputError, OSError) as error:
            job.cancel()
            self._refuse(error)

    def begin(
        self,
        ended: Callable[[Outcome], None],
        *,
        stoppable: bool = False,
        use_resident: bool = True,
    ) -> Job:
        """Make a job and show it as running. The caller starts it, and ``ended`` hears its end."""
        job = Job(use_resident=use_resident)
        job.progressed.connect(self.show_progress)
        job.finished.connect(lambda outcome: self._on_finished(outcome, ended))
        self.job = job

        self.clear_message()
        self.show_progress(0, tr("Starting the solver"))
        self.stop.setVisible(stoppable)
        self.stop.setEnabled(True)
        if self._delay_ms:
            self._timer.start(self._delay_ms)
        else:
            self._show_busy()
        return job

    def abort(self) -> None:
        """Cancel the job, if one is running."""
        if self.job is not None:
            self.job.cancel()

    def show_message(self, text: str, *, needs_setup: bool = False) -> None:
        """Show a message, or none."""
        self.message.setPlainText(flags_to_labels(text))
        self.message.setVisible(bool(text))
        self.setup.setVisible(needs_setup)

    def clear_message(self) -> None:
        self.show_message("")

    def show_progress(self, fraction: float, text: str) -> None:
        """Show how far the job is. At 0 the bar only shows that it is working."""
        self.progress.setRange(0, 100 if fraction else 0)
        self.progress.setValue(round(100 * fraction))
        self.status.setText(text)

    def clear_set_up_message(self) -> None:
        """Take back the message that set-up is needed, once the solver works."""
        if self.job is None and self.outcome and self.outcome.state == "unready":
            self.clear_message()

    def _stop(self) -> None:
        if self.job is not None:
            self.stop.setEnabled(False)
            self.job.stop()

    def _show_busy(self) -> None:
        self.is_busy = True
        self.running.show()
        self.busy_changed.emit(True)
        if QApplication.mouseButtons() == Qt.MouseButton.NoButton:  # Not in the middle of a drag.
            self.cancel.setFocus()

    def _show_idle(self) -> None:
        self._timer.stop()
        if self.is_busy:
            self.is_busy = False
            self.running.hide()
            self.busy_changed.emit(False)

    def _on_finished(self, outcome: Outcome, ended: Callable[[Outcome], None]) -> None:
        self._previous_job = self.job  # Kept alive, since Qt is still inside its signal.
        self.job = None
        self.outcome = outcome
        self._show_idle()
        ended(outcome)
        self.ended.emit(outcome)

    def _deliver(self, outcome: Outcome, done: Callable[[Json], None]) -> None:
        """Hand on a command's result, or say why there is none."""
        if outcome.state != "done":
            self.show_message(outcome.message, needs_setup=outcome.state in ("unready", "crashed"))
            return
        try:
            done(outcome.data)
        except InputError as error:
            self._refuse(error)

    def _refuse(self, error: Exception) -> None:
        self.outcome = Outcome("refused", str(error))
        self.show_message(str(error))
