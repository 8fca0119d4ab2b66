"""Progress, notes and Stop: for a terminal, or for a program that supervises the command."""

from __future__ import annotations

import ctypes
import json
import os
import signal
import sys
import threading
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ..model.facts import Facts
from ..output.headings import headings, provenance, show_cell, shown_columns
from ..support.language import tr

Answer = tuple[dict[str, Any], str]
_BEAT_SECONDS = 0.15


class Console:
    """With a ``supervised`` folder, progress goes to standard error as JSON lines, a file named
    ``stop`` in the folder means Stop, and the process ends when nobody reads its output.
    """

    def __init__(self, supervised: str | None) -> None:
        self.stop = threading.Event()
        self._folder = supervised
        self._state = (0.0, tr("Reading the input"))
        self._done = threading.Event()
        self._thread = threading.Thread(target=self._beat, daemon=True)
        self._on_terminal = not supervised and sys.stderr.isatty()
        self._interrupt: Any = None

    def __enter__(self) -> Console:
        if self._folder or self._on_terminal:
            self._thread.start()
        return self

    def __exit__(self, *error: object) -> None:
        self._done.set()
        if self._thread.is_alive():
            self._thread.join()
        if self._interrupt:
            signal.signal(signal.SIGINT, self._interrupt)
        self._erase()

    def _erase(self) -> None:
        if self._on_terminal:
            sys.stderr.write("\r" + " " * 78 + "\r")

    def _beat(self) -> None:
        while not self._done.wait(_BEAT_SECONDS):
            fraction, text = self._state
            if self._folder:
                line = json.dumps({"progress": fraction, "text": text}) + "\n"
                if Path(self._folder, "stop").exists():
                    self.stop.set()
            else:
                line = f"\r[{'#' * round(20 * fraction):<20}] {fraction:4.0%} {_padded(text, 48)}"
            try:
                sys.stderr.write(line)
                sys.stderr.flush()
            except OSError:
                os._exit(1)

    def progress(self, fraction: float, text: str) -> None:
        self._state = (fraction, text)

    def remarks(self, problem: Any) -> None:
        """Print what was understood, then notes, and last the warnings, beside the result."""
        warnings = problem.settings.get("warnings", ())
        lines = [tr("Read: {text}", text=line) for line in problem.settings.get("understood", ())]
        lines += [tr("Note: {text}", text=line) for line in problem.notes if line not in warnings]
        lines += [tr("WARNING: {text}", text=line) for line in warnings]
        for line in () if self._folder else lines:
            self._erase()
            print(line, file=sys.stderr)

    def stop_on_interrupt(self) -> None:
        """Let the first Ctrl+C keep the best design so far. A second one aborts."""

        def first(*_: object) -> None:
            self.stop.set()
            signal.signal(signal.SIGINT, self._interrupt)

        if threading.current_thread() is threading.main_thread():
            self._interrupt = signal.signal(signal.SIGINT, first)


@contextmanager
def native_output_discarded() -> Iterator[int]:
    """Some builds of HiGHS print to standard output, which is kept, and given, for the result."""
    kept = os.dup(1)
    with open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), 1)
    try:
        yield kept
    finally:
        ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None).fflush(None)
        os.dup2(kept, 1)
        os.close(kept)


def wrote(*paths: object, **data: Any) -> Answer:
    """The answer of a command that writes files."""
    lines = (tr("Wrote {file}", file=path) for path in paths)
    return data | {"files": list(map(str, paths))}, "\n".join(lines)


def _width(text: str) -> int:
    return sum(2 if unicodedata.east_asian_width(sign) in "WF" else 1 for sign in text)


def _padded(text: str, width: int, right: bool = False) -> str:
    space = " " * (width - _width(text))
    return space + text if right else text + space


def text_table(kind: str, rows: Sequence[Mapping[str, Any]], problem: Any, most: int = 30) -> str:
    """Rows as aligned columns."""
    words, columns = headings(Facts.from_settings(problem.settings), problem.minutes_per_unit), []
    for name in shown_columns(kind, rows):
        # Scenarios go by the names that other commands take.
        cells = [
            words[name],
            *(
                (row.get("title") or row[name]) if name == "name" else show_cell(name, row)
                for row in rows[:most]
            ),
        ]
        right = not isinstance(rows[0][name], str)
        columns.append([_padded(cell, max(map(_width, cells)), right) for cell in cells])
    lines = ["  ".join(line).rstrip() for line in zip(*columns)]
    if len(rows) > most:
        lines.append(tr("{count:,} more rows are in the GeoPackage.", count=len(rows) - most))
    return "\n".join(filter(None, [*lines, provenance(Facts.from_settings(problem.settings))]))
