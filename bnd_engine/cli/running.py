"""Runs one command, and turns what can go wrong into an exit status and a message."""

from __future__ import annotations

from argparse import Namespace
from typing import NamedTuple

from ..model.errors import InputError
from ..support.language import tr
from .common.answer import JsonObject
from .common.console import Console

# Exit statuses.
SUCCESS = 0
BAD_INPUT = 2
MISSING_PACKAGE = 3


class Outcome(NamedTuple):
    """How a command ended. Without ``data``, the ``text`` is an error."""

    status: int
    data: JsonObject | None
    text: str

    @classmethod
    def without_answer(cls, status: int, message: str) -> Outcome:
        """The outcome of a command that has only a message."""
        return cls(status, data=None, text=message)


def run(arguments: Namespace) -> Outcome:
    """Run the command that ``parse`` found."""
    if arguments.lacking_packages:
        return _packages_missing(", ".join(arguments.lacking_packages))

    try:
        with Console(arguments.supervised) as console:
            answer = arguments.body(arguments, console)
    except InputError as error:
        return Outcome.without_answer(BAD_INPUT, str(error))
    except MemoryError as error:
        text = tr("There is not enough memory. Merge zones or leave out minor roads.")
        return Outcome.without_answer(BAD_INPUT, f"{text} {error}".strip())
    except ModuleNotFoundError as error:
        return _packages_missing(error.name)

    # `bnd check` has an answer even for bad input: the errors that it found.
    status = BAD_INPUT if answer.data.get("errors") else SUCCESS
    return Outcome(status, answer.data, answer.text)


def _packages_missing(names: str | None) -> Outcome:
    text = tr("Python packages are missing or too old: {names}", names=names)
    return Outcome.without_answer(MISSING_PACKAGE, text)
