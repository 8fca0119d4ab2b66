"""What can go wrong, in words meant for the user."""

from __future__ import annotations

import math
from collections.abc import Collection

from .language import tr


class InputError(ValueError):
    """The input cannot be used. The message names the file, the place and the cause."""


class InfeasibleBudget(InputError):
    """No known network within the budget connects all demand and keeps the access rules."""

    def __init__(self, message: str, cheapest_cost: float = 0.0, proven: bool = False) -> None:
        super().__init__(message)
        self.cheapest_cost = cheapest_cost
        self.proven = proven


def require_number(value: float, what: str, positive: bool = False) -> float:
    """The value as a float, if it is finite and not negative."""
    try:
        number = float(value)
    except (TypeError, ValueError):
        number = math.nan
    if not 0 <= number < math.inf or (positive and number == 0):
        above = tr("{what} must be a number above 0, not {value}.")
        text = above if positive else tr("{what} must be a number, 0 or more, not {value}.")
        raise InputError(text.format(what=what, value=value))
    return number + 0.0


def require_choice(value: str, what: str, names: Collection[str]) -> None:
    """Refuse a value that is not one of these names."""
    if value not in names:
        text = tr('{what} cannot be "{value}". Use one of {names}.')
        raise InputError(text.format(what=what, value=value, names=", ".join(names)))
