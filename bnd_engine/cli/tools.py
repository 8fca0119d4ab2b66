"""The commands that check or make input, and the one that redoes the paper."""

from __future__ import annotations

import json
from argparse import Namespace
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..demand.gravity import Gravity, gravity_demand
from ..inputs import pipeline
from ..inputs.pipeline import read_problem
from ..model.errors import require_number
from ..model.options import ROAD_CLASSES
from ..output import paper as published
from ..output.container import write_layer
from ..output.files import check_target, replace_file, writing
from ..output.layers import Layer
from ..output.spreadsheet import write_csv
from ..proposals.candidates import generate_candidates
from ..samples.files import sample_files
from ..samples.random_instances import random_points, random_problem
from ..support.control import Control
from ..support.language import figure, tr
from .commands import option, takes
from .console import Answer, Console, wrote
from .inputs import READING, SEED, SOURCES, input_arguments, read_options

_NODES = option("--nodes", "FILE", required=True)


def _write_demand(path: str, table: pd.DataFrame, **more: Any) -> Answer:
    if path.lower().endswith(".csv"):
        write_csv(path, table)
    else:
        write_layer(path, Layer("bnd_demand", "demand", table.copy))
    return wrote(path, demand_total=float(table["demand"].sum()), **more)


def _folder(path: str) -> Path:
    with writing(Path(path)):
        Path(path).mkdir(parents=True, exist_ok=True)
    return Path(path)


@takes(option("--out", "FILE.gpkg", "write the faults as a layer of places"), *SOURCES)
def check(arguments: Namespace, console: Console) -> Answer:
    if arguments.out:
        check_target(arguments.out, ".gpkg")
    found, drawn = pipeline.examine(**input_arguments(arguments))
    is_drawn = drawn is not None and bool(drawn.geometry.notna().any())
    if arguments.out:
        write_layer(arguments.out, Layer("bnd_findings", "findings", found.copy))
        if drawn is not None and is_drawn:
            write_layer(arguments.out, Layer("bnd_understood", "understood", drawn.copy))
    errors, warnings = (int((found["severity"] == level).sum()) for level in ("error", "warning"))
    table = pd.DataFrame(found.drop(columns="geometry")).assign(
        x=found.geometry.x, y=found.geometry.y
    )
    words = {"error": tr("Error"), "warning": tr("Warning"), "note": tr("Note")}
    lines = [tr("Read: {text}", text=line) for line in found.attrs["understood"]]
    lines += [
        f"{words[level]}: {message}" for level, message in zip(found["severity"], found["message"])
    ]
    lines.append(tr("Errors: {errors}. Warnings: {warnings}.", errors=errors, warnings=warnings))
    rows = json.loads(table.to_json(orient="records", double_precision=15))
    return {
        "errors": errors,
        "warnings": warnings,
        "findings": rows,
        "drawn": is_drawn,
        **found.attrs,
    }, "\n".join(lines)


@takes(
    _NODES,
    option("--out", "FILE.gpkg", required=True),
    option("--within", "KM", "the longest link", type=float),
    option("--nearest", "K", "join each node to its K nearest", type=int),
    option("--delaunay", text="join Delaunay neighbours"),
    option("--detour", "F", "road length over map length", type=float, default=1.25),
    option("--barrier", "FILE", "polygons or lines to keep off, such as the sea"),
    option("--crossings", "FILE", "lines along which the barrier may be crossed"),
    READING,
)
def candidates(arguments: Namespace, console: Console) -> Answer:
    check_target(arguments.out, ".gpkg")
    rules = {
        name: getattr(arguments, name)
        for name in ("nearest", "delaunay", "detour", "barrier", "crossings")
    }
    links = generate_candidates(
        arguments.nodes, within_km=arguments.within, **rules, **read_options(arguments)
    )
    write_layer(arguments.out, Layer("bnd_candidates", "candidates", links.copy))
    text = tr("Wrote {count:,} links to {file}", count=len(links), file=arguments.out)
    return {"links": len(links), "files": [arguments.out]}, text


@takes(
    _NODES,
    option("--out", "FILE", "a .csv or .gpkg file", required=True),
    *(option(f"--{item.name}", "F", type=float, default=item.default) for item in fields(Gravity)),
    READING,
)
def gravity(arguments: Namespace, console: Console) -> Answer:
    check_target(arguments.out, ".csv", ".gpkg")
    model = Gravity(**{item.name: getattr(arguments, item.name) for item in fields(Gravity)})
    table = gravity_demand(arguments.nodes, model, **read_options(arguments))
    return _write_demand(arguments.out, table)


@takes(option("--out", "FILE", "a .csv or .gpkg file", required=True), *SOURCES)
def demand(arguments: Namespace, console: Console) -> Answer:
    check_target(arguments.out, ".csv", ".gpkg")
    arguments.modelled_demand = not (arguments.demand or arguments.gravity)
    console.remarks(problem := read_problem(**input_arguments(arguments)))
    ids = np.array(problem.node_ids, object)
    columns = {
        "origin": ids[problem.origin],
        "destination": ids[problem.destination],
        "demand": problem.demand,
    }
    return _write_demand(arguments.out, pd.DataFrame(columns), notes=list(problem.notes))


@takes(option("--out", "FILE.csv", "write them, to be edited and given as --classes"))
def classes(arguments: Namespace, console: Console) -> Answer:
    table = pd.read_csv(ROAD_CLASSES)
    if arguments.out:
        write_csv(check_target(arguments.out, ".csv"), table)
    return {"classes": table.to_dict("records")}, table.to_string(index=False)


@takes(
    option("--size", "N", "the number of nodes", type=int, required=True),
    option("--out", "FOLDER", required=True),
    SEED,
)
def random(arguments: Namespace, console: Console) -> Answer:
    (problem, tree) = random_problem(arguments.size, arguments.seed)
    points = random_points(arguments.size, arguments.seed)
    one, other = problem.origin + 1, problem.destination + 1
    tables = {
        "nodes": {"id": problem.node_ids, "x": points[:, 0], "y": points[:, 1]},
        "links": {
            "id": problem.link_ids,
            "from_id": one,
            "to_id": other,
            "time": problem.cost,
            "cost": problem.cost,
        },
        "demand": {"origin": one, "destination": other, "demand": problem.demand},
    }
    paths = [str(_folder(arguments.out) / f"{name}.csv") for name in tables]
    for path, columns in zip(paths, tables.values()):
        write_csv(path, pd.DataFrame(columns))
    text = tr(
        "Wrote {file}. Its minimum spanning tree costs {cost}.",
        file=arguments.out,
        cost=figure(tree),
    )
    return {"spanning_tree": tree, "files": paths}, text


@takes(
    option("--sizes", "N", type=int, nargs="+", default=list(range(10, 101, 10))),
    option("--instances", "N", "for each size", type=int, default=10),
    option("--time-limit", "SECONDS", "search and bound at n = 100", type=float, default=20),
    option("--out", "FOLDER", "for paper.md and paper.svg", default="."),
)
def paper(arguments: Namespace, console: Console) -> Answer:
    folder, seconds = _folder(arguments.out), arguments.time_limit
    instances = int(require_number(arguments.instances, "--instances", positive=True))
    results = published.random_results(
        arguments.sizes, instances, seconds, Control(console.progress)
    )
    text = published.tables(results, read_problem(*sample_files()), seconds)
    replace_file(folder / "paper.md", text.encode())
    replace_file(folder / "paper.svg", published.plot(results).encode())
    return {"instances": instances, "results": json.loads(results.to_json(orient="records"))}, text
