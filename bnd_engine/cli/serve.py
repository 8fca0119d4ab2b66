"""The resident solver: commands as JSON lines on standard input, replies on standard output.

A request is a list of arguments, or ``{"id": ..., "arguments": [...]}``. ``{"open": FILE}`` readies
a study for questions. The reply is ``{"id": ..., "status": ..., "result": ..., "error": ...}``.
It starts even where the packages are missing.
"""

from __future__ import annotations

import io
import json
import os
import sys
import threading
import traceback
from argparse import Namespace
from contextlib import redirect_stderr, redirect_stdout
from importlib import import_module

from ..support.language import tr
from .common.answer import Answer, JsonObject
from .common.console import Console, native_output_discarded
from .common.declare import command, option
from .parser import parse
from .running import BAD_INPUT, SUCCESS, Outcome, run

_DEEPEST_REQUEST = 50  # Far more than any id needs, and far less than Python can write back.
_CRASHED = 1  # Python's own status after an uncaught exception.


@command(
    option("--idle", "SECONDS", "exit when no command comes for this long", type=float, default=600)
)
def serve(arguments: Namespace) -> int:
    # Standard input is read only between commands: on Windows a waiting read blocks imports.
    working = threading.Lock()
    with native_output_discarded() as output, open(output, "w", closefd=False) as replies:
        while line := _next_line(arguments.idle, working):
            if line.strip():
                with working:
                    print(_reply(line), file=replies, flush=True)
    return SUCCESS


def _next_line(idle_seconds: float, working: threading.Lock) -> bytes:
    """The next line of standard input, or nothing at its end. Exits if none comes in time."""

    def exit_unless_working() -> None:
        # The timer may go off just as a line comes.
        if working.acquire(blocking=False):
            os._exit(SUCCESS)

    timer = threading.Timer(idle_seconds, exit_unless_working)
    timer.daemon = True
    timer.start()
    line = sys.stdin.buffer.readline()
    timer.cancel()
    return line


def _reply(line: bytes) -> str:
    request = _read_request(line)
    try:
        return json.dumps(_reply_object(request, _carry_out(request)), allow_nan=False)
    except Exception:  # One command's fault should not cost the next its warm start.
        crash = Outcome.without_answer(_CRASHED, traceback.format_exc())
        return json.dumps(_reply_object(request, crash))


def _read_request(line: bytes) -> JsonObject:
    try:
        request = json.loads(line)
    except (ValueError, RecursionError):
        return {}
    if _depth_of(request) > _DEEPEST_REQUEST:
        return {}
    return request if isinstance(request, dict) else {"arguments": request}


def _depth_of(value: object) -> int:
    """How many lists and objects lie within each other, counted without recursion."""
    depth = 0
    level = [value]
    while containers := [item for item in level if isinstance(item, (list, dict))]:
        depth += 1
        level = []
        for container in containers:
            level += container.values() if isinstance(container, dict) else container
    return depth


def _reply_object(request: JsonObject, outcome: Outcome) -> JsonObject:
    return {
        "id": request.get("id"),
        "status": outcome.status,
        "result": outcome.data,
        "error": outcome.text if outcome.data is None else None,
    }


def _carry_out(request: JsonObject) -> Outcome:
    # To open a study, borrow the arguments of a question about it, which also loads the questions.
    argv = ["compare", request["open"]] if "open" in request else request.get("arguments")
    if not isinstance(argv, list) or argv[:1] == ["serve"]:
        return Outcome.without_answer(
            BAD_INPUT, tr("A request is a JSON list of a command's arguments.")
        )

    printed = io.StringIO()
    try:
        with redirect_stderr(printed), redirect_stdout(printed):
            arguments = parse([str(word) for word in argv])
    except SystemExit as error:  # argparse has printed its help, or a complaint.
        return Outcome.without_answer(int(error.code or SUCCESS), printed.getvalue().strip())

    if "supervised" in request:
        arguments.supervised = request["supervised"]
    if "open" in request:
        arguments.body = _warm_up
    return run(arguments)


def _warm_up(arguments: Namespace, console: Console) -> Answer:
    """Read a study, and load the kernel and the commands that are likely to come next."""
    from ..methods.preparation import prepare
    from ..support.control import Control
    from .common.stored import open_study

    import_module(".scenarios", __package__)
    prepare(open_study(arguments.study).read().problem, Control())
    return Answer(data={}, text="")
