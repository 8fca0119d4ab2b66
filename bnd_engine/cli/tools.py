"""The commands that check or make input, and the one that redoes the paper."""

from __future__ import annotations

import json
from argparse import Namespace
from dataclasses import fields
from pathlib import Path

import pandas as pd

from .. import paper
from ..errors import InputError, require_number
from ..io.container import Layer, check_target, replace_file, write_layers, writing
from ..io.legends import legend
from ..io.spreadsheet import write_csv
from ..language import figure, tr
from ..methods.control import Control
from ..networks.candidates import generate_candidates
from ..networks.gravity import Gravity, gravity_demand
from ..networks.random import random_points, random_problem
from ..reader import check, read_problem
from ..sample import sample_files
from .console import Answer, Console
from .design import check_geopackage, input_arguments, read_options


def _folder(path: str) -> Path:
    with writing(Path(path)):
        Path(path).mkdir(parents=True, exist_ok=True)
    return Path(path)


def check_input(arguments: Namespace, console: Console) -> Answer:
    if arguments.out:
        check_geopackage(arguments.out)
    found = check(**input_arguments(arguments))
    if arguments.out:
        write_layers(
            arguments.out,
            [Layer("bnd_findings", "findings", found, symbols=legend("findings", found))],
        )
    errors, warnings = (int((found["severity"] == level).sum()) for level in ("error", "warning"))
    table = pd.DataFrame(found.drop(columns="geometry")).assign(
        x=found.geometry.x, y=found.geometry.y
    )
    words = {"error": tr("Error"), "warning": tr("Warning"), "note": tr("Note")}
    lines = [
        f"{words[level]}: {message}" for level, message in zip(found["severity"], found["message"])
    ]
    lines.append(tr("Errors: {errors}. Warnings: {warnings}.", errors=errors, warnings=warnings))
    rows = json.loads(table.to_json(orient="records", double_precision=15))
    return {"errors": errors, "warnings": warnings, "findings": rows}, "\n".join(lines)


def candidates(arguments: Namespace, console: Console) -> Answer:
    check_geopackage(arguments.out)
    rules = {
        name: getattr(arguments, name)
        for name in ("nearest", "delaunay", "detour", "barrier", "crossings")
    }
    links = generate_candidates(
        arguments.nodes, within_km=arguments.within, **rules, **read_options(arguments)
    )
    write_layers(
        arguments.out,
        [Layer("bnd_candidates", "candidates", links, symbols=legend("candidates", links))],
    )
    text = tr("Wrote {count:,} links to {file}", count=len(links), file=arguments.out)
    return {"links": len(links), "files": [arguments.out]}, text


def gravity(arguments: Namespace, console: Console) -> Answer:
    suffix = check_target(arguments.out).suffix.lower()
    if suffix not in (".csv", ".gpkg"):
        raise InputError(
            tr("{file}: the name must end in {suffix}.", file=arguments.out, suffix=".csv / .gpkg")
        )
    given = {item.name: getattr(arguments, item.name) for item in fields(Gravity)}
    model = Gravity(**{name: value for name, value in given.items() if value is not None})
    table = gravity_demand(arguments.nodes, model, **read_options(arguments))
    if suffix == ".csv":
        write_csv(arguments.out, table)
    else:
        write_layers(arguments.out, [Layer("bnd_demand", "demand", table)])
    data = {"demand_total": float(table["demand"].sum()), "files": [arguments.out]}
    return data, tr("Wrote {file}", file=arguments.out)


def random_instance(arguments: Namespace, console: Console) -> Answer:
    (problem, tree), points = (
        random_problem(arguments.size, arguments.seed),
        random_points(arguments.size, arguments.seed),
    )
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


def paper_tables(arguments: Namespace, console: Console) -> Answer:
    folder, seconds = _folder(arguments.out), arguments.time_limit
    instances = int(require_number(arguments.instances, "--instances", positive=True))
    results = paper.random_results(arguments.sizes, instances, seconds, Control(console.progress))
    text = paper.tables(results, read_problem(*sample_files()), seconds)
    replace_file(folder / "paper.md", text.encode())
    replace_file(folder / "paper.svg", paper.plot(results).encode())
    return {"instances": instances, "results": json.loads(results.to_json(orient="records"))}, text
