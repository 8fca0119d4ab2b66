"""Budget-constrained network design: with this budget, which roads should we build?

Names load on first use, so that the QGIS plugin can share this package's light modules without
importing NumPy or GeoPandas.
"""

from __future__ import annotations

from importlib import import_module
from typing import Any

__version__ = "1.0.0"

_HOMES = {
    "errors": ("InputError", "InfeasibleBudget"),
    "options": ("ReadOptions",),
    "problem": ("Problem", "AccessRule", "CostWeights"),
    "scenario": ("Scenario",),
    "reader": ("read_problem", "check"),
    "solver": ("solve", "solve_fixed_charge", "evaluate"),
    "study": ("Study",),
    "io.geopackage": ("read_study", "write_study"),
    "io.report": ("write_report",),
    "io.spreadsheet": ("write_tables",),
    "networks.candidates": ("generate_candidates",),
    "networks.graphs": ("from_networkx", "to_networkx"),
    "networks.gravity": ("Gravity", "gravity_demand"),
    "networks.random": ("random_problem",),
    "planning.appraisal": ("appraise_links", "link_users"),
    "planning.comparison": ("compare", "difference", "zone_times"),
    "planning.curve": ("budget_curve",),
    "planning.robustness": ("robustness",),
    "planning.stages": ("stage",),
}
_HOME = {name: home for home, names in _HOMES.items() for name in names}
__all__ = sorted(_HOME)


def __getattr__(name: str) -> Any:
    if name not in _HOME:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_HOME[name]}", __name__), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
