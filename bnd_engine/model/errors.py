"""What can go wrong, in words meant for the user."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping
from importlib import import_module
from types import ModuleType
from typing import Any

from ..support.language import tr
from .options import FORMAT_VERSION


class InputError(ValueError):
    """The input cannot be used. The message names the file, the place and the cause."""


class InfeasibleBudget(InputError):
    """No known network within the budget connects all demand and keeps the access rules.

    Parameters
    ----------
    message : str
        What the user is told.
    cheapest_cost : float, default 0
        The design cost of the cheapest acceptable network that is known, or else the least that
        one must cost, in the budget's unit.
    proven : bool, default False
        Whether it is certain that the budget is too small, and not just that no design was found.
    """

    def __init__(self, message: str, cheapest_cost: float = 0.0, proven: bool = False) -> None:
        super().__init__(message)
        self.cheapest_cost = cheapest_cost
        self.proven = proven


def unreadable(file: object, reason: object) -> InputError:
    """The error for a file that cannot be read. ``reason`` is a text or an exception."""
    reason = getattr(reason, "strerror", None) or reason  # An OSError without its number and path.
    return InputError(tr("{file} cannot be read: {reason}", file=file, reason=reason))


def require_number(value: float, what: str, positive: bool = False) -> float:
    """The value as a float, if it is finite and not negative; if ``positive``, not 0 either."""
    try:
        number = float(value)
    except (TypeError, ValueError):
        number = math.nan

    if positive and not 0 < number < math.inf:
        text = tr("{what} must be a number above 0, not {value}.")
        raise InputError(text.format(what=what, value=value))
    if not 0 <= number < math.inf:
        text = tr("{what} must be a number, 0 or more, not {value}.")
        raise InputError(text.format(what=what, value=value))
    return abs(number)  # So that -0.0 is never shown.


def require_choice(value: str, what: str, names: Collection[str]) -> None:
    """Refuse a value that is not one of these names."""
    if value not in names:
        text = tr('{what} cannot be "{value}". Use one of {names}.')
        raise InputError(text.format(what=what, value=value, names=", ".join(names)))


def require_package(name: str, label: str) -> ModuleType:
    """An optional package, which the file called ``label`` needs."""
    try:
        return import_module(name)
    except ImportError as error:
        text = tr("{file}: reading it needs the Python package {name}. Install it, or use CSV.")
        message = text.format(file=label, name=name)
        if error.name != name:  # It is there, but something that it needs is not.
            message += f" ({error})"
        raise InputError(message) from None


def require_study(settings: Mapping[str, Any], file: str) -> None:
    """Refuse a file whose stored settings are not those of a study that this version can read."""
    if "format_version" not in settings:
        raise InputError(tr("{file} holds no study from Budget Network Designer.", file=file))
    if settings["format_version"] > FORMAT_VERSION:
        raise InputError(tr("{file} is from a newer version. Update to open it.", file=file))
