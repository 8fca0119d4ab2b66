"""The solver that stays in memory between questions. It leaves when idle, and with QGIS."""

from __future__ import annotations

import json
from collections.abc import Mapping
from pathlib import Path

from ..settings import PLUGIN_FOLDER
from .child import ChildProcess
from .interpreter import Runtime
from .runtime import current_runtime, variables_for

LAUNCH_ARGUMENTS = [
    str(PLUGIN_FOLDER / "ui" / "solver" / "launch.py")
]  # Python's arguments for a new solver.
_waiting: list[ChildProcess] = []  # One solver at most, and none while a job has borrowed it.


def send(solver: ChildProcess, request: Mapping[str, object]) -> None:
    """Write a request of ``bnd serve`` to a solver's standard input."""
    solver.process.write(json.dumps(request).encode() + b"\n")


def take(runtime: Runtime) -> ChildProcess | None:
    """Borrow the waiting solver. If it was not started as a new one would be, it is ended."""
    if not _waiting:
        return None
    solver = _waiting.pop()
    if solver.runtime != runtime or solver.variables != variables_for(runtime):
        solver.kill()
    return None if solver.is_over else solver


def give_back(solver: ChildProcess) -> None:
    """Let this solver wait for the next question, in place of any other."""
    dismiss()
    _waiting.append(solver)


def dismiss() -> None:
    """End the waiting solver. It holds no file, so nothing can be lost."""
    while _waiting:
        _waiting.pop().kill()


def warm_up(study: Path) -> None:
    """Have a solver read a study now, while the user looks at the map."""
    runtime = current_runtime()
    if runtime.python is None:
        return

    solver = take(runtime)
    if solver is None:
        solver = ChildProcess(runtime)
        solver.start(LAUNCH_ARGUMENTS)
    send(solver, {"open": str(study), "supervised": str(solver.folder)})
    give_back(solver)
