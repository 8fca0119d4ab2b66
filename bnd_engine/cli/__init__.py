"""The ``bnd`` command.

``commands.py`` lists the commands under the planner's five steps, and names the module of each.
There a command has its arguments and its example beside its body. ``common/`` has what they share.
"""

from __future__ import annotations

import json
import os
import sys
from collections.abc import Sequence

from .common.console import native_output_discarded
from .parser import parse
from .running import run

INTERRUPTED = 130  # The status by which a shell knows Ctrl+C.


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # The console's encoding may lack a name's letters.
            stream.reconfigure(errors="backslashreplace")

    try:
        return _run_and_print(sys.argv[1:] if argv is None else argv)
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:  # As in `bnd ... | head`. Python's last flush must not fail as well.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0


def _run_and_print(argv: Sequence[str]) -> int:
    arguments = parse(argv)
    if arguments.command == "serve":  # It prints its own answers.
        return arguments.body(arguments)

    with native_output_discarded():
        outcome = run(arguments)

    if outcome.data is None:
        print(outcome.text, file=sys.stderr)
    elif arguments.json:
        print(json.dumps(outcome.data, allow_nan=False), flush=True)
    else:
        print(outcome.text, flush=True)
    return outcome.status
