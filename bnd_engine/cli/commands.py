"""The list of commands, and how one declares its arguments. Standard library only."""

from __future__ import annotations

import argparse
from collections.abc import Callable, Sequence
from importlib import import_module
from typing import Any

from .. import __version__
from ..support.requirements import lacking_packages

# By module. A command's body is the function of its name, with "_" for "-".
COMMANDS = {
    "design": {
        "demo": "solve the Japan sample for 7000, 8000 and 9000 km, or the congested town",
        "solve": "design a network for each budget",
        "minoux": "no budget: build what is worth its cost",
        "evaluate": "score your own links beside the optimised ones",
    },
    "traffic": {
        "assign": "route the trips in user equilibrium, on today's roads or with some built",
        "traffic": "volume / capacity today and in a scenario, and where traffic moved",
    },
    "scenarios": {
        "add": "add a scenario, perhaps with forced links, access rules or another cost",
        "preview": "greedy 2's design for a budget, without storing it",
        "rename": "give a scenario a title",
        "delete": "delete scenarios, with the analyses of them",
    },
    "questions": {
        "compare": "scenarios side by side, or the difference of two",
        "curve": "routing cost against budget, from nothing to everything",
        "appraise": "what each link is worth, or who uses some",
        "zones": "each zone's mean travel time before and after",
        "stages": "a programme in which nothing is removed later",
        "robustness": "solve again under changed demand and costs",
        "counts": "how well today's traffic fits counts, and the best scale for the demand",
        "three-part": "add the literal expressway, general road and dummy link layer",
    },
    "money": {
        "benefits": "is it worth the money? Present values, ratios and their sensitivity",
        "try-road": "what a drawn line would save, and whether it would enter the design",
    },
    "exports": {
        "workbook": "write an Excel workbook whose cash flow has live formulas",
        "report": "write a self-contained HTML report",
        "tables": "write every table as CSV",
        "export": "copy some or all scenarios to another GeoPackage",
    },
    "tools": {
        "check": "list every fault of the input",
        "candidates": "make candidate links from points",
        "gravity": "make a demand table from populations",
        "demand": "make a demand table from populations, jobs and the network",
        "classes": "the default speeds, lanes and capacities of OpenStreetMap's road classes",
        "random": "write one of the paper's random instances",
        "paper": "redo the paper's tables 1 to 3 and 5",
    },
    "diagnose": {"diagnose": "name the interpreter, the package versions and the kernel"},
    "serve": {"serve": "stay in memory, and answer commands that come as JSON lines"},
}
_WITHOUT_PACKAGES = ("diagnose", "serve")
Option = Callable[[Any], Any]


def option(flag: str, metavar: Any = None, text: str | None = None, **more: Any) -> Option:
    """An argument. Without a ``metavar`` or ``choices``, a flag is a switch."""
    if metavar:
        more["metavar"] = metavar
    elif "choices" not in more:
        more["action"] = "store_true"
    if more.get("default") not in (None, []):
        text = f"{text} (default: %(default)s)" if text else "default: %(default)s"
    return lambda parser: parser.add_argument(flag, help=text, **more)


def several(flag: str, metavar: str, text: str | None = None, **more: Any) -> Option:
    """An argument that takes several values, and may be repeated."""
    return option(flag, metavar, text, **{"nargs": "+", "action": "extend", "default": [], **more})


def pairs(flag: str, metavar: str, text: str) -> Option:
    """A repeatable argument of the form KEY=VALUE."""

    def pair(given: str) -> tuple[str, str]:
        key, sign, value = given.partition("=")
        if not sign:
            raise argparse.ArgumentTypeError(f'"{given}" is not of the form KEY=VALUE')
        return key.strip(), value.strip()

    return option(flag, metavar, text, type=pair, action="append", default=[])


def group(title: str, *options: Option) -> Option:
    """Arguments under one heading of the help."""
    return lambda parser: [add(g) for g in [parser.add_argument_group(title)] for add in options]


def takes(*options: Option) -> Callable[[Any], Any]:
    """Declare a command's arguments beside its body."""

    def mark(body: Any) -> Any:
        body.options = options
        return body

    return mark


def parse(argv: Sequence[str]) -> argparse.Namespace:
    """Only the named command's module is imported, so that ``--help`` waits for no package."""
    about = "With this budget, which roads should we build?"
    parser = argparse.ArgumentParser(prog="bnd", description=about)
    parser.add_argument("--version", action="version", version=f"bnd {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for module, texts in COMMANDS.items():
        for name, text in texts.items():
            own = commands.add_parser(name, help=text, description=text, allow_abbrev=False)
            if name in argv[:1]:
                if module not in _WITHOUT_PACKAGES and (lacking := lacking_packages()):
                    return argparse.Namespace(command=name, lacking=lacking)
                body = getattr(import_module(f".{module}", __package__), name.replace("-", "_"))
                own.set_defaults(body=body, lacking=())
                for add in body.options:
                    add(own)
                option("--json", text="print one JSON object and nothing else")(own)
                option("--supervised", "FOLDER", argparse.SUPPRESS)(own)
    return parser.parse_args(argv)
