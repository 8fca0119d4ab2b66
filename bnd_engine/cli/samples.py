"""The commands that need no input: the samples, and the paper's instances and tables."""

from __future__ import annotations

import json
from argparse import Namespace
from pathlib import Path

import pandas as pd

from ..demand.distribution import TripModel
from ..inputs.pipeline import read_problem
from ..methods.solver import solve
from ..model.arrays import FloatArray
from ..model.errors import require_number
from ..model.problem import Problem
from ..model.study import Study
from ..output import paper as paper_output
from ..output.csv_files import write_csv
from ..output.files import explaining_write_errors, replace_file, require_writable
from ..proposals.propose import propose_roads
from ..proposals.survey import Survey
from ..samples.files import (
    JAPAN_BUDGETS,
    TOWN_BUDGETS,
    TOWN_OPTIONS,
    VALLEY_BUDGETS,
    VALLEY_MEAN_TRIP,
    japan_files,
    sample_folder,
    town_files,
    valley_files,
)
from ..samples.random_instances import random_points, random_problem
from ..support.control import Control
from ..support.language import figure, tr
from .common.answer import Answer
from .common.console import Console
from .common.declare import (
    JAPAN_DEMO,
    RANDOM_INSTANCE,
    SAMPLE_FILES,
    Example,
    command,
    option,
    switch,
)
from .common.describe import describe_and_write
from .common.method_options import SEED_ARGUMENT
from .common.problem_options import OUT_ARGUMENT


@command(
    OUT_ARGUMENT,
    switch("--congestion", "the made-up congested town instead"),
    switch("--valley", "or the made-up valley, with roads proposed from its terrain"),
    example=Example("Japan's expressways for 7,000, 8,000 and 9,000 km", JAPAN_DEMO),
)
def demo(arguments: Namespace, console: Console) -> Answer:
    if arguments.out:
        require_writable(arguments.out, ".gpkg")

    if arguments.valley:
        problem = _valley_with_proposals(arguments.congestion, console)
        scenarios = solve(problem, VALLEY_BUDGETS, method="search", progress=console.progress)
    elif arguments.congestion:
        problem = read_problem(*town_files(), **TOWN_OPTIONS)
        scenarios = solve(problem, TOWN_BUDGETS, method="search", progress=console.progress)
    else:
        problem = read_problem(*japan_files(), period="day")
        scenarios = solve(problem, JAPAN_BUDGETS, progress=console.progress)
    return describe_and_write(Study(problem), scenarios, arguments.out, console)


def _valley_with_proposals(congestion: bool, console: Console) -> Problem:
    roads, terrain = valley_files()
    demand = TripModel(VALLEY_MEAN_TRIP)
    proposals = propose_roads(
        None, roads, demand, Survey(terrain), congestion=congestion, progress=console.progress
    )
    return read_problem(None, proposals, demand, existing=roads, congestion=congestion)


@command(
    option("--out", "FOLDER", "where to put them", required=True),
    example=Example("the samples' places, roads, trips, counts and terrain", SAMPLE_FILES),
)
def samples(arguments: Namespace, console: Console) -> Answer:
    folder = _make_folder(arguments.out)
    paths = []
    for file in sorted(sample_folder().iterdir()):
        if file.is_file() and file.suffix not in (".py", ".md"):
            replace_file(folder / file.name, file.read_bytes())
            paths.append(str(folder / file.name))
    return Answer({"files": paths}, tr("Wrote {file}", file=arguments.out))


@command(
    option("--size", "N", "the number of nodes", type=int, required=True),
    option("--out", "FOLDER", "for nodes.csv, links.csv and demand.csv", required=True),
    SEED_ARGUMENT,
    example=Example("ten points, every two of which may be linked", RANDOM_INSTANCE),
)
def random(arguments: Namespace, console: Console) -> Answer:
    problem, tree_cost = random_problem(arguments.size, arguments.seed)
    points = random_points(arguments.size, arguments.seed)
    folder = _make_folder(arguments.out)

    paths = []
    for name, table in _instance_tables(problem, points).items():
        path = str(folder / f"{name}.csv")
        write_csv(path, table)
        paths.append(path)

    text = tr(
        "Wrote {file}. Its minimum spanning tree costs {cost}.",
        file=arguments.out,
        cost=figure(tree_cost),
    )
    return Answer({"spanning_tree": tree_cost, "files": paths}, text)


def _instance_tables(problem: Problem, points: FloatArray) -> dict[str, pd.DataFrame]:
    """A random instance as input files have it. Its links are its OD pairs, and ids start at 1."""
    from_id = problem.origin + 1
    to_id = problem.destination + 1
    nodes = {"id": problem.node_ids, "x": points[:, 0], "y": points[:, 1]}
    links = {
        "id": problem.link_ids,
        "from_id": from_id,
        "to_id": to_id,
        "time": problem.cost,
        "cost": problem.cost,
    }
    demand = {"origin": from_id, "destination": to_id, "demand": problem.demand}
    return {
        "nodes": pd.DataFrame(nodes),
        "links": pd.DataFrame(links),
        "demand": pd.DataFrame(demand),
    }


@command(
    option(
        "--sizes",
        "N",
        "the instances' numbers of nodes",
        type=int,
        nargs="+",
        default=list(range(10, 101, 10)),
    ),
    option("--instances", "N", "for each size", type=int, default=10),
    option("--time-limit", "SECONDS", "search and bound at n = 100", type=float, default=20),
    option("--out", "FOLDER", "for paper.md and paper.svg", default="."),
    example=Example(
        "a quick look, on one small instance",
        "bnd paper --sizes 10 --instances 1 --time-limit 1 --out paper",
    ),
)
def paper(arguments: Namespace, console: Console) -> Answer:
    folder = _make_folder(arguments.out)
    instances = int(require_number(arguments.instances, "--instances", positive=True))
    seconds = arguments.time_limit

    control = Control(console.progress)
    results = paper_output.random_results(arguments.sizes, instances, seconds, control)
    text = paper_output.tables(results, read_problem(*japan_files()), seconds)

    replace_file(folder / "paper.md", text.encode())
    replace_file(folder / "paper.svg", paper_output.plot(results).encode())
    rows = json.loads(results.to_json(orient="records"))
    return Answer({"instances": instances, "results": rows}, text)


def _make_folder(path: str) -> Path:
    folder = Path(path)
    with explaining_write_errors(folder):
        folder.mkdir(parents=True, exist_ok=True)
    return folder
