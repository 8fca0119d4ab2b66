"""From what the user has filled in to the command's arguments, in the dialog and Processing."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from pathlib import Path

from qgis.core import QgsFeatureSource

from ...bnd_engine.model.errors import InputError
from ...bnd_engine.support.language import tr
from ..study.snapshot import path_for_solver
from .budgets import is_money, parse_budgets, parse_money
from .labels import option_labels

# Each is typed as one list, and given to the command once for each item.
_LIST_OPTIONS = ("status", "force-in", "force-out", "select", "demand-where", "upgrade")
_LIST_SEPARATORS = "[,;\u3001\uff0c\n]"  # With the Japanese and the full-width comma.


def split_list(text: str) -> list[str]:
    """The items of a list written with commas or semicolons."""
    items = [item.strip() for item in re.split(_LIST_SEPARATORS, text)]
    return [item for item in items if item]


def repeated_flag(flag: str, values: Iterable[object]) -> list[str]:
    """A --flag=value for each value. The "=" keeps a value like "-1" from passing as a flag."""
    return [f"--{flag}={value}" for value in values]


def option_arguments(values: Mapping[str, object]) -> list[str]:
    """Arguments for the options that are set, from their values by flag."""
    arguments = []
    for flag, value in values.items():
        arguments += _arguments_of_option(flag, value)
    return arguments


def _arguments_of_option(flag: str, value: object) -> list[str]:
    if value is False or value in (None, ""):
        return []
    if value is True:
        return [f"--{flag}"]
    if flag in _LIST_OPTIONS:
        return repeated_flag(flag, split_list(str(value)))
    if isinstance(value, float) and value.is_integer():
        value = int(value)  # Every number field gives a float, but some flags take only integers.
    return repeated_flag(flag, [value])


def budget_flags(text: str, unit_cost: float | None) -> list[str]:
    """Arguments for budgets typed in the units of cost, or in money at ``unit_cost`` a unit."""
    if not is_money(text):
        return repeated_flag("budget", parse_budgets(text))
    if not unit_cost:
        raise InputError(tr("Budgets in money need [{field}].", field=option_labels()["in-money"]))
    return repeated_flag("budget", parse_money(text)) + repeated_flag("in-money", [unit_cost])


def export_sources_as_arguments(
    sources: Mapping[str, QgsFeatureSource | str | None], columns: Mapping[str, str], folder: Path
) -> list[str]:
    """Arguments for the inputs, by flag, and for the names of their ``columns``, by role.

    An input is a path, or a layer or other feature source, which is written to ``folder`` first.
    """
    arguments = [f"--column={role}={name}" for role, name in columns.items()]
    for flag, source in sources.items():
        if isinstance(source, str):
            arguments.append(f"--{flag}={source}")
        elif source is not None:
            name = source.name() if hasattr(source, "name") else source.sourceName()
            path = path_for_solver(source, folder / f"{flag}.gpkg")
            # With the label, messages name the user's layer and not its copy.
            arguments += [f"--{flag}={path}", f"--label={flag}={name}"]
    return arguments
