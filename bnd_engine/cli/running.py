"""Runs one command, and turns what can go wrong into an exit status and a message."""

from __future__ import annotations

from argparse import Namespace
from typing import Any, NamedTuple

from ..model.errors import InputError
from ..support.language import tr
from .console import Console

BAD_INPUT, MISSING_PACKAGE = 2, 3


class Ending(NamedTuple):
    """Without ``data``, the ``text`` is an error."""

    status: int
    data: dict[str, Any] | None
    text: str


def run(arguments: Namespace) -> Ending:
    try:
        if arguments.lacking:
            raise ModuleNotFoundError(name=", ".join(arguments.lacking))
        with Console(arguments.supervised) as console:
            data, text = arguments.body(arguments, console)
        return Ending(BAD_INPUT if data.get("errors") else 0, data, text)
    except InputError as error:
        return Ending(BAD_INPUT, None, str(error))
    except MemoryError as error:
        text = tr("There is not enough memory. Merge zones or leave out minor roads.")
        return Ending(BAD_INPUT, None, f"{text} {error}".strip())
    except ModuleNotFoundError as error:
        text = tr("Python packages are missing or too old: {names}", names=error.name)
        return Ending(MISSING_PACKAGE, None, text)
