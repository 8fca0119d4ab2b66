"""How a job ended. Standard library only."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, Literal

from ...bnd_engine.support.language import tr

Json = dict[str, Any]  # An object in what a command prints with --json.

# The exit statuses by which ``bnd`` names a fault that it foresaw.
_BAD_INPUT = 2
_PACKAGES_MISSING = 3


@dataclass(frozen=True)
class Outcome:
    """How a job ended. It is "refused" for bad input, and "unready" if set-up is needed.

    ``message`` is for the user. ``data`` is a command's result, or a script's exit ``status``.
    """

    state: Literal["done", "cancelled", "refused", "unready", "crashed"]
    message: str = ""
    data: Json = field(default_factory=dict)


def outcome_of(answer: Json) -> Outcome:
    """The outcome that an answer of ``bnd serve`` stands for."""
    if answer["result"] is not None:
        return Outcome("done", data=answer["result"])

    error = answer["error"]
    if answer["status"] == _BAD_INPUT:
        return Outcome("refused", error)
    if answer["status"] == _PACKAGES_MISSING:
        return Outcome("unready", error)

    last_line = error.strip().splitlines()[-1]
    return crash_outcome(cause=last_line, details=error)


def crash_outcome(cause: str, details: str) -> Outcome:
    """The outcome of a solver that stopped unexpectedly."""
    text = tr(
        "The solver stopped unexpectedly ({cause}). Your data is unchanged. If it happens "
        "again, copy the diagnostics in the solver set-up.",
        cause=cause,
    )
    return Outcome("crashed", f"{text}\n{details}".strip())
