"""Progress, notes and Stop: for a terminal, or for a program that supervises the command.

Standard library only.
"""

from __future__ import annotations

import ctypes
import json
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from types import FrameType
from typing import TYPE_CHECKING

from ...model.facts import Facts
from ...support.language import tr
from .text_table import align_left

if TYPE_CHECKING:
    from ...model.problem import Problem

_REPORT_SECONDS = 0.15  # Often enough for the bar to look alive, and for Stop to feel prompt.

# The progress line fits a terminal of 80 columns.
_BAR_WIDTH = 20
_TEXT_WIDTH = 48
_LINE_WIDTH = 78

_STDOUT = 1  # Its file descriptor.


class Console:
    """Reports a command's progress from a thread of its own, while it is used as a context.

    With a ``supervised`` folder, progress goes to standard error as JSON lines, a file named
    ``stop`` in the folder means Stop, and the process ends when nobody reads its output. Without
    the folder, a terminal gets a progress bar. ``stop`` is set once the user has asked to stop.
    """

    def __init__(self, supervised: str | None) -> None:
        self.stop = threading.Event()
        self._supervised = supervised
        self._has_bar = not supervised and sys.stderr.isatty()
        self._progress = (0.0, tr("Reading the input"))  # One value, as two threads share it.
        self._finished = threading.Event()
        self._reporter = threading.Thread(target=self._keep_reporting, daemon=True)
        self._previous_interrupt_handler: Callable[[int, FrameType | None], object] | int | None = (
            None
        )

    def __enter__(self) -> Console:
        if self._supervised or self._has_bar:
            self._reporter.start()
        return self

    def __exit__(self, *error: object) -> None:
        self._finished.set()
        if self._reporter.is_alive():
            self._reporter.join()
        if self._previous_interrupt_handler:
            signal.signal(signal.SIGINT, self._previous_interrupt_handler)
        self._erase_bar()

    def progress(self, fraction: float, text: str) -> None:
        """Say how far the work has come, from 0 to 1, and what is being done."""
        self._progress = (fraction, text)

    def print_remarks(self, problem: Problem) -> None:
        """Print what was understood, then notes, and last the warnings, beside the result."""
        if self._supervised:  # The supervisor finds them in the answer.
            return

        facts = Facts.from_settings(problem.settings)
        notes = [note for note in problem.notes if note not in facts.warnings]
        lines = [tr("Read: {text}", text=line) for line in facts.understood]
        lines += [tr("Note: {text}", text=line) for line in notes]
        lines += [tr("WARNING: {text}", text=line) for line in facts.warnings]
        for line in lines:
            self._erase_bar()
            print(line, file=sys.stderr)

    def stop_on_interrupt(self) -> None:
        """Let the first Ctrl+C keep the best design so far. A second one aborts."""

        def on_first_interrupt(*_: object) -> None:
            self.stop.set()
            signal.signal(signal.SIGINT, self._previous_interrupt_handler)

        if threading.current_thread() is threading.main_thread():  # Only it may set a handler.
            self._previous_interrupt_handler = signal.signal(signal.SIGINT, on_first_interrupt)

    def _keep_reporting(self) -> None:
        while not self._finished.wait(_REPORT_SECONDS):
            if self._supervised and Path(self._supervised, "stop").exists():
                self.stop.set()

            try:
                sys.stderr.write(self._progress_line())
                sys.stderr.flush()
            except OSError:  # Nobody reads it any more, so nobody waits for the answer.
                os._exit(1)

    def _progress_line(self) -> str:
        fraction, text = self._progress
        if self._supervised:
            return json.dumps({"progress": fraction, "text": text}) + "\n"

        bar = "#" * round(_BAR_WIDTH * fraction)
        return f"\r[{bar:<{_BAR_WIDTH}}] {fraction:4.0%} {align_left(text, _TEXT_WIDTH)}"

    def _erase_bar(self) -> None:
        if self._has_bar:
            sys.stderr.write("\r" + " " * _LINE_WIDTH + "\r")


@contextmanager
def native_output_discarded() -> Iterator[int]:
    """Discard what is written to standard output, and give a file descriptor of the real one.

    Some builds of HiGHS print there, where only the result belongs.
    """
    if _redirecting_breaks_the_console():
        yield _STDOUT  # A person reads it, so a stray line does no harm.
        return

    real_output = os.dup(_STDOUT)
    with open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), _STDOUT)

    try:
        yield real_output
    finally:
        # What the C library still holds in its buffer must be discarded too.
        c_library = ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None)
        c_library.fflush(None)
        os.dup2(real_output, _STDOUT)
        os.close(real_output)


def _redirecting_breaks_the_console() -> bool:
    """Before 3.10, Python on Windows keeps writing to the console's handle that ``dup2`` closed."""
    return sys.platform == "win32" and sys.version_info < (3, 10) and os.isatty(_STDOUT)
