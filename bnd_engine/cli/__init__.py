"""The ``bnd`` command."""

from __future__ import annotations

import json
import os
import sys
from collections.abc import Sequence

from ..model.errors import InputError
from ..support.language import tr
from .commands import parse
from .console import Console, native_output_discarded

BAD_INPUT, MISSING_PACKAGE, INTERRUPTED = 2, 3, 130


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        arguments = parse(sys.argv[1:] if argv is None else argv)
        with native_output_discarded(), Console(arguments.supervised) as console:
            data, text = arguments.body(arguments, console)
        print(json.dumps(data, allow_nan=False) if arguments.json else text, flush=True)
        return BAD_INPUT if data.get("errors") else 0
    except InputError as error:
        print(error, file=sys.stderr)
        return BAD_INPUT
    except MemoryError:
        print(
            tr("There is not enough memory. Merge zones or leave out minor roads."), file=sys.stderr
        )
        return BAD_INPUT
    except ModuleNotFoundError as error:
        print(
            tr("Python packages are missing or too old: {names}", names=error.name),
            file=sys.stderr,
        )
        return MISSING_PACKAGE
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:  # As in `bnd ... | head`.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
