"""Runs a command for an algorithm, and tells Processing of its progress, notes and faults."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from qgis.core import QgsProcessingException, QgsProcessingFeedback

from ...bnd_engine.model.errors import InputError
from ...bnd_engine.support.language import tr
from ..solver.job import Job
from ..solver.labels import flags_to_labels
from ..solver.outcome import Json, Outcome


@contextmanager
def refusing_bad_input() -> Iterator[None]:
    """Raise an ``InputError`` as the exception that Processing shows without a traceback."""
    try:
        yield
    except InputError as error:
        raise QgsProcessingException(str(error)) from error


def run_job(
    arguments: Callable[[Path], list[str]], target: Path, feedback: QgsProcessingFeedback
) -> Json:
    """Run ``bnd``, which writes ``target``, and return its result.

    ``arguments`` is called with the job's temporary folder, to which it may write layers.
    """
    job = Job()
    job.progressed.connect(lambda fraction, _text: feedback.setProgress(100 * fraction))
    try:
        job.run_command(arguments(job.folder), target)
        outcome = job.wait(feedback)
    except (InputError, OSError) as error:
        raise QgsProcessingException(str(error)) from error
    finally:
        job.cancel()  # After an error, this deletes its folder. A job that has ended ignores it.

    if outcome.state != "done":
        raise QgsProcessingException(_failure_text(outcome))
    _push_notes(outcome.data, feedback)
    return outcome.data


def run_on_files(arguments: list[str], target: Path, feedback: QgsProcessingFeedback) -> Json:
    """Run a command that is handed no layers, and return its result."""
    return run_job(lambda _folder: arguments, target, feedback)


def _failure_text(outcome: Outcome) -> str:
    text = flags_to_labels(outcome.message)
    if outcome.state == "unready":
        text += " " + tr("Open Vector, Budget Network Designer, Solver set-up and diagnostics.")
    return text


def _push_notes(result: Json, feedback: QgsProcessingFeedback) -> None:
    warnings = result.get("warnings")
    if not isinstance(warnings, list):  # A check gives only their number.
        warnings = []

    for note in result.get("notes", ()):
        if note in warnings:
            feedback.pushWarning(flags_to_labels(note))
        else:
            feedback.pushInfo(flags_to_labels(note))
