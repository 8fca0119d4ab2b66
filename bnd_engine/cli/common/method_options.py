"""The arguments that say how to solve, and the keywords of ``solve`` that they stand for."""

from __future__ import annotations

from argparse import Namespace

from ...model.options import METHODS
from .answer import JsonObject
from .console import Console
from .declare import Group, Keywords, choice_option, option, switch

SEARCHING_METHODS = ("search", "exact")  # They run until a limit, or a proof.

IN_MONEY_ARGUMENT = option(
    "--in-money", "C", "budgets are money, at so much for a unit of the links' cost", type=float
)
SEED_ARGUMENT = option("--seed", "N", "the seed of the random numbers", type=int, default=0)
BOUND_ARGUMENT = switch("--bound", "prove how far from the best possible a design can be")
_METHOD_HELP = "greedy2 is quick, search improves on it, and exact seeks a proof too"
_LIMIT_ARGUMENTS = (
    option("--time-limit", "SECONDS", "for each budget (default: 10; exact: 60)", type=float),
    option("--iterations", "N", "limit the search's moves instead, to repeat it", type=int),
    SEED_ARGUMENT,
)
METHOD_ARGUMENTS = Group(
    "method", choice_option("--method", METHODS, _METHOD_HELP, default="greedy2"), *_LIMIT_ARGUMENTS
)
# For a command that adds to a study, and so has that study's method as its default.
STUDY_METHOD_ARGUMENTS = Group(
    "method",
    choice_option("--method", METHODS, f"{_METHOD_HELP} (default: the study's)"),
    *_LIMIT_ARGUMENTS,
)


def solve_keywords(arguments: Namespace, console: Console) -> Keywords:
    """The keywords of ``solve``. From here on, Ctrl+C stops a long run and keeps its best."""
    keywords = _method_keywords(arguments)
    is_congested = getattr(arguments, "congestion", False)
    if arguments.method == "search" or keywords.get("bound") or is_congested:
        console.stop_on_interrupt()
    return keywords | {"progress": console.progress, "stop": console.stop}


def deciding_keywords(arguments: Namespace) -> JsonObject:
    """The keywords of ``solve`` on which its result depends."""
    if depends_on_limits(arguments):
        return _method_keywords(arguments)
    return {"method": arguments.method}


def depends_on_limits(arguments: Namespace) -> bool:
    """Whether another time limit, iteration limit or seed could give another result."""
    return arguments.method in SEARCHING_METHODS or getattr(arguments, "bound", False)


def _method_keywords(arguments: Namespace) -> Keywords:
    names = ("method", "bound", "time_limit", "iterations", "seed")
    return {name: getattr(arguments, name) for name in names if name in arguments}
