"""The ``bnd`` command."""

from __future__ import annotations

import json
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from ..errors import InputError
from ..language import tr
from ..requirements import lacking_packages
from .arguments import build_parser
from .console import Console, native_output_discarded

BAD_INPUT, MISSING_PACKAGE, INTERRUPTED = 2, 3, 130


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status."""
    arguments = build_parser().parse_args(argv)
    module, function = arguments.handler.split(".")
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        with native_output_discarded(), Console(arguments.supervised) as console:
            if module != "diagnose" and (lacking := lacking_packages()):
                raise ModuleNotFoundError(name=", ".join(lacking))
            # Imported late: help and usage errors should not wait for GeoPandas.
            data, text = getattr(import_module(f".{module}", __name__), function)(
                arguments, console
            )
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
