"""The resident solver: commands as JSON lines on standard input, answers on standard output.

A request is a list of arguments, or ``{"id": ..., "arguments": [...]}``. ``{"open": FILE}`` readies
a study for questions. The answer is ``{"id": ..., "status": ..., "result": ..., "error": ...}``.
"""

from __future__ import annotations

import io
import json
import os
import sys
import threading
import traceback
from argparse import Namespace
from contextlib import redirect_stderr, redirect_stdout, suppress
from importlib import import_module
from typing import Any

from ..support.language import tr
from .commands import option, parse, takes
from .console import native_output_discarded
from .running import BAD_INPUT, Ending, run

_CRASHED = 1


def _open(arguments: Namespace, console: Any) -> tuple[dict[str, Any], str]:
    stored, solver, control, _ = (
        import_module(name, __package__)
        for name in (".stored", "..methods.solver", "..support.control", ".scenarios")
    )
    solver.prepare(stored.open_study(arguments.study).read().problem, control.Control())
    return {}, ""


def _ending(request: dict[str, Any]) -> Ending:
    given = ["compare", request["open"]] if "open" in request else request.get("arguments")
    if not isinstance(given, list) or given[:1] == ["serve"]:
        return Ending(BAD_INPUT, None, tr("A request is a JSON list of a command's arguments."))
    said = io.StringIO()
    try:
        with redirect_stderr(said), redirect_stdout(said):
            arguments = parse([str(word) for word in given])
    except SystemExit as error:
        return Ending(int(error.code or 0), None, said.getvalue().strip())
    arguments.supervised = request.get("supervised", getattr(arguments, "supervised", None))
    if "open" in request:
        arguments.body = _open
    return run(arguments)


def _answer(line: bytes) -> str:
    request: Any = None
    with suppress(ValueError):
        request = json.loads(line)
    request = request if isinstance(request, dict) else {"arguments": request}
    answer = {"id": request.get("id"), "status": _CRASHED, "result": None}
    try:
        status, data, text = _ending(request)
        told = {"status": status, "result": data, "error": text if data is None else None}
        return json.dumps(answer | told, allow_nan=False)
    except Exception:  # One command's fault should not cost the next its warm start.
        return json.dumps(answer | {"error": traceback.format_exc()})


@takes(
    option("--idle", "SECONDS", "exit when no command comes for this long", type=float, default=600)
)
def serve(arguments: Namespace) -> int:
    """Standard input is read only between commands: on Windows a waiting read blocks imports."""
    working = threading.Lock()

    def leave() -> None:
        if working.acquire(blocking=False):
            os._exit(0)

    with native_output_discarded() as kept, open(kept, "w", closefd=False) as answers:
        while True:
            timer = threading.Timer(arguments.idle, leave)
            timer.daemon = True
            timer.start()
            line = sys.stdin.buffer.readline()
            timer.cancel()
            if not line:
                return 0
            if line.strip():
                with working:
                    print(_answer(line), file=answers, flush=True)
