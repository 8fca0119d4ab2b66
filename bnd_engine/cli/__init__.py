"""The ``bnd`` command."""

from __future__ import annotations

import json
import os
import sys
from collections.abc import Sequence

from .commands import parse
from .console import native_output_discarded
from .running import run

INTERRUPTED = 130


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        arguments = parse(sys.argv[1:] if argv is None else argv)
        if arguments.command == "serve":
            return arguments.body(arguments)
        with native_output_discarded():
            status, data, text = run(arguments)
        if data is None:
            print(text, file=sys.stderr)
        else:
            print(json.dumps(data, allow_nan=False) if arguments.json else text, flush=True)
        return status
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:  # As in `bnd ... | head`.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
