"""What can go wrong, in words meant for the user."""

from __future__ import annotations

from dataclasses import dataclass


class InputError(ValueError):
    """The input cannot be used. The message names the file, the place and the cause."""


class InfeasibleBudget(InputError):
    """No known network within the budget connects all demand and keeps the access rules."""

    def __init__(self, message: str, cheapest_cost: float = 0.0, proven: bool = False) -> None:
        super().__init__(message)
        self.cheapest_cost = cheapest_cost
        self.proven = proven


@dataclass(frozen=True)
class Finding:
    """One result of checking the input, with its position in the links' CRS if it has one."""

    severity: str
    kind: str
    message: str
    x: float | None = None
    y: float | None = None
