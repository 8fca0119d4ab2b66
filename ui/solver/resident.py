"""The solver that stays in memory between questions. It leaves when idle, and with QGIS."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

from ..settings import PLUGIN
from .child import Child
from .interpreter import Runtime
from .runtime import current_runtime, variables_for

LAUNCH = [str(PLUGIN / "ui" / "solver" / "launch.py")]
_waiting: list[Child] = []


def send(solver: Child, request: dict[str, Any]) -> None:
    solver.process.write(json.dumps(request).encode() + b"\n")


def take(runtime: Runtime) -> Child | None:
    """The waiting solver, if it is alive and was started as a new one would be."""
    solver = _waiting.pop() if _waiting else None
    if solver and (solver.runtime, solver.variables) != (runtime, variables_for(runtime)):
        solver.kill()
    return None if solver is None or solver.is_over else solver


def give_back(solver: Child) -> None:
    dismiss()
    _waiting.append(solver)


def dismiss() -> None:
    """End the waiting solver. It holds no file, so nothing can be lost."""
    while _waiting:
        _waiting.pop().kill()


def warm_up(study: Path) -> None:
    """Have a solver read a study now, while the user looks at the map."""
    runtime = current_runtime()
    if runtime.python is not None:
        if (solver := take(runtime)) is None:
            (solver := Child(runtime)).start(LAUNCH)
        send(solver, {"open": str(study), "supervised": str(solver.folder)})
        give_back(solver)
