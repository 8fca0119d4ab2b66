"""The command's arguments. Standard library only."""

from __future__ import annotations

import argparse
from typing import Any

from .. import __version__
from ..options import METHODS, MODELS, ReadOptions

Parser = argparse.ArgumentParser


def _pair(text: str) -> tuple[str, str]:
    key, sign, value = text.partition("=")
    if not sign:
        raise argparse.ArgumentTypeError(f'"{text}" is not of the form KEY=VALUE')
    return key.strip(), value.strip()


def _repeated(group: Any, flag: str, metavar: str, text: str) -> None:
    group.add_argument(flag, type=_pair, action="append", default=[], metavar=metavar, help=text)


def _table_options(parser: Parser) -> None:
    group = parser.add_argument_group("reading")
    _repeated(group, "--column", "ROLE=NAME", "name a column, such as from_id=START; repeatable")
    _repeated(group, "--label", "INPUT=NAME", "what messages call an input, such as links=Roads")
    group.add_argument("--crs", help="CRS of inputs that have none, such as EPSG:6677")
    group.add_argument("--encoding", help="encoding of text that is not UTF-8 (default: detected)")
    group.add_argument(
        "--decimal", choices=("point", "comma"), help="decimal mark (default: detected)"
    )


def _input_options(parser: Parser) -> None:
    add = parser.add_argument_group("input").add_argument
    add(
        "--nodes",
        metavar="FILE",
        help="nodes, or zones for links without node ids; FILE:LAYER picks a layer",
    )
    add("--links", metavar="FILE", help="candidate links, or all links with a status column")
    add("--demand", metavar="FILE", help="a long table or a matrix: CSV, xlsx, xls, OMX or TNTP")
    add("--gravity", action="store_true", help="make demand from the nodes' population instead")
    add("--existing", metavar="FILE", help="a second layer, of the roads that exist")
    add("--zones", metavar="FILE", help="points or polygons that the demand refers to")
    add("--model", choices=MODELS, help="default: highway; TNTP and GMNS are always plain")
    add(
        "--expressway-speed",
        type=float,
        default=ReadOptions.expressway_speed,
        metavar="KMH",
        help="default: %(default)g",
    )
    add(
        "--general-speed",
        type=float,
        default=ReadOptions.general_speed,
        metavar="KMH",
        help="default: %(default)g",
    )
    add(
        "--snap",
        type=float,
        default=ReadOptions.snap,
        metavar="METRES",
        help="line ends this close meet (default: %(default)g)",
    )
    add("--join-crossings", action="store_true", help="lines that cross meet, rather than bridge")
    add("--sheet", metavar="NAME", help="the demand workbook's sheet, or the OMX matrix")
    add(
        "--zones-by",
        choices=("id", "zone", "name"),
        help="what the demand's zones match (default: detected)",
    )
    add(
        "--drop-unknown-zones",
        action="store_true",
        help="leave out demand of zones that match no node",
    )
    _repeated(
        parser,
        "--status",
        "VALUE=MEANING",
        "what a status value means: existing, expressway, new, upgrade or ignore",
    )
    _table_options(parser)


def _wish_options(parser: Parser) -> None:
    for flag, text in (
        ("--force-in", "links that must be built"),
        ("--force-out", "links that must not"),
    ):
        parser.add_argument(flag, nargs="+", action="extend", default=[], metavar="ID", help=text)


def _problem_options(parser: Parser) -> None:
    _input_options(parser)
    group = parser.add_argument_group("assumptions")
    group.add_argument("--study", metavar="FILE.gpkg", help="take the input from an earlier result")
    _wish_options(parser)
    group.add_argument(
        "--rule",
        nargs=3,
        action="append",
        default=[],
        metavar=("MINUTES", "PLACES", "TARGETS"),
        help=(
            "each place within MINUTES of a target; lists with commas, * for all zones; repeatable"
        ),
    )
    _repeated(
        group,
        "--weight",
        "NAME=VALUE",
        "generalised cost: time, running_expressway, running_general, emissions_expressway, "
        "emissions_general or emission_price; repeatable",
    )
    parser.add_argument("--out", metavar="FILE.gpkg", help="write the result as a GeoPackage")


def _method_options(parser: Parser, bound: bool = True) -> None:
    add = parser.add_argument_group("method").add_argument
    add("--method", choices=METHODS, default="greedy2", help="default: greedy2")
    if bound:
        add(
            "--bound",
            action="store_true",
            help="prove how far from the best possible a design can be",
        )
    add(
        "--time-limit",
        type=float,
        metavar="SECONDS",
        help="for each budget, search and bound each (default: 10; exact: 60)",
    )
    add(
        "--iterations",
        type=int,
        metavar="N",
        help="limit the search's moves instead, to make it repeatable",
    )
    add("--seed", type=int, default=0, metavar="N", help="default: 0")


class _Commands:
    def __init__(self, parser: Parser) -> None:
        self.commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def add(self, name: str, handler: str, text: str) -> Parser:
        parser = self.commands.add_parser(name, help=text, description=text, allow_abbrev=False)
        parser.set_defaults(handler=handler)
        parser.add_argument(
            "--json", action="store_true", help="print one JSON object and nothing else"
        )
        parser.add_argument("--supervised", metavar="FOLDER", help=argparse.SUPPRESS)
        if handler.startswith("studies."):
            parser.add_argument(
                "study",
                metavar="FILE.gpkg",
                help="a result of solve --out; answers are stored in it",
            )
        return parser


def _design_commands(commands: _Commands) -> None:
    parser = commands.add(
        "demo", "design.demo", "solve the Japan sample for 7000, 8000 and 9000 km"
    )
    parser.add_argument("--out", metavar="FILE.gpkg", help="write the result as a GeoPackage")
    parser = commands.add("solve", "design.solve_budgets", "design a network for each budget")
    parser.add_argument(
        "--budget", type=float, nargs="+", action="extend", required=True, metavar="B"
    )
    _problem_options(parser)
    _method_options(parser)
    parser = commands.add("minoux", "design.minoux", "no budget: build what is worth its cost")
    parser.add_argument(
        "--value-of-time",
        type=float,
        required=True,
        help="design cost that one unit of routing cost is worth",
    )
    parser.add_argument(
        "--bound", action="store_true", help="add a lower bound for the money spent"
    )
    parser.add_argument(
        "--time-limit", type=float, metavar="SECONDS", help="for the bound (default: 10)"
    )
    _problem_options(parser)
    parser = commands.add(
        "evaluate", "design.evaluate_selection", "score your own links beside the optimised ones"
    )
    parser.add_argument(
        "--select",
        nargs="*",
        action="extend",
        required=True,
        metavar="ID",
        help="the links you would build",
    )
    parser.add_argument(
        "--budget", type=float, nargs="+", metavar="B", help="default: what your links cost"
    )
    _problem_options(parser)
    _method_options(parser)


def _tool_commands(commands: _Commands) -> None:
    parser = commands.add("check", "tools.check_input", "list every fault of the input")
    parser.add_argument("--out", metavar="FILE.gpkg", help="write the faults as a layer of places")
    _input_options(parser)
    parser = commands.add("candidates", "tools.candidates", "make candidate links from points")
    add = parser.add_argument
    add("--nodes", required=True, metavar="FILE")
    add("--out", required=True, metavar="FILE.gpkg")
    add("--within", type=float, metavar="KM", help="the longest link")
    add("--nearest", type=int, metavar="K", help="join each node to its K nearest")
    add("--delaunay", action="store_true", help="join Delaunay neighbours")
    add("--detour", type=float, default=1.25, help="road length over map length (default: 1.25)")
    add("--barrier", metavar="FILE", help="polygons or lines to keep off, such as the sea")
    add("--crossings", metavar="FILE", help="lines along which the barrier may be crossed")
    _table_options(parser)
    parser = commands.add("gravity", "tools.gravity", "make a demand table from populations")
    parser.add_argument("--nodes", required=True, metavar="FILE")
    parser.add_argument("--out", required=True, metavar="FILE", help="a .csv or .gpkg file")
    for flag, text in (("scale", "7900"), ("mass", "0.51"), ("decay", "1.75"), ("detour", "1.25")):
        parser.add_argument(f"--{flag}", type=float, help=f"default: {text}")
    _table_options(parser)
    add = commands.add(
        "random", "tools.random_instance", "write one of the paper's random instances"
    ).add_argument
    add("--size", type=int, required=True, metavar="N", help="the number of nodes")
    add("--seed", type=int, default=0)
    add("--out", required=True, metavar="FOLDER")
    add = commands.add(
        "paper", "tools.paper_tables", "redo the paper's tables 1 to 3 and 5"
    ).add_argument
    add("--sizes", type=int, nargs="+", default=list(range(10, 101, 10)), metavar="N")
    add("--instances", type=int, default=10, help="for each size (default: 10)")
    add(
        "--time-limit",
        type=float,
        default=20,
        metavar="SECONDS",
        help="search and bound at n = 100 (default: 20)",
    )
    add("--out", default=".", metavar="FOLDER", help="for paper.md and paper.svg (default: here)")
    commands.add(
        "diagnose", "diagnose.describe", "name the interpreter, the package versions and the kernel"
    )


def _study_commands(commands: _Commands) -> None:
    def about(name: str, handler: str, text: str) -> Parser:
        parser = commands.add(name, f"studies.{handler}", text)
        parser.add_argument("--scenario", metavar="NAME", help="default: the largest budget")
        return parser

    parser = commands.add(
        "compare", "studies.compare_scenarios", "scenarios side by side, or the difference of two"
    )
    parser.add_argument("--between", nargs=2, metavar=("FIRST", "SECOND"))
    commands.add(
        "curve", "studies.curve", "routing cost against budget, from nothing to everything"
    )
    parser = commands.add(
        "add", "studies.add_scenario", "add a scenario, perhaps with links forced in or out"
    )
    parser.add_argument("--budget", type=float, required=True, metavar="B")
    _wish_options(parser)
    _method_options(parser)
    parser = about("appraise", "appraise", "what each link is worth, or who uses some")
    parser.add_argument(
        "--link", nargs="+", action="extend", metavar="ID", help="list the OD pairs on these links"
    )
    about("zones", "zones", "each zone's mean travel time before and after")
    _method_options(
        commands.add("stages", "studies.stages", "a programme in which nothing is removed later"),
        bound=False,
    )
    add = commands.add(
        "robustness", "studies.stress", "solve again under changed demand and costs"
    ).add_argument
    add("--runs", type=int, default=20, help="default: 20")
    add("--demand-spread", type=float, default=0.2, metavar="SHARE", help="default: 0.2")
    add("--cost-spread", type=float, default=0.2, metavar="SHARE", help="default: 0.2")
    add("--seed", type=int, default=0)
    add(
        "--iterations",
        type=int,
        metavar="N",
        help="search this many moves in each run (default: greedy 2)",
    )
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster instead of local cores")
    commands.add(
        "three-part",
        "studies.three_part",
        "add the literal expressway, general road and dummy link layer",
    )
    add = commands.add(
        "report", "studies.report", "write a self-contained HTML report"
    ).add_argument
    add("--out", required=True, metavar="FILE.html")
    add("--title")
    add("--basemap", metavar="FILE", help="land polygons to draw beneath the maps")
    commands.add("tables", "studies.tables", "write every table as CSV").add_argument(
        "--out", required=True, metavar="FOLDER"
    )
    add = commands.add(
        "export", "studies.export", "copy some or all scenarios to another GeoPackage"
    ).add_argument
    add("--out", required=True, metavar="FILE.gpkg")
    add("--scenario", nargs="+", action="extend", metavar="NAME", help="default: all")


def build_parser() -> Parser:
    """The parser of every command."""
    parser = Parser(prog="bnd", description="With this budget, which roads should we build?")
    parser.add_argument("--version", action="version", version=f"bnd {__version__}")
    commands = _Commands(parser)
    _design_commands(commands)
    _study_commands(commands)
    _tool_commands(commands)
    return parser
