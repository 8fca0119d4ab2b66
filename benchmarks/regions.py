"""The whole command on a huge fixed network: ``grid`` or ``million``, then the kernels to run."""

from __future__ import annotations

import json
import os
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import bnd_engine as bnd

from .common import dijkstra_run, timed

SIZES = {"grid": (300, 400, 300), "million": (1000, 1000, 500)}


def write_region(folder: Path, side: int, zones: int, candidates: int) -> bnd.Problem:
    """A square grid with short cuts of up to a fifth of its side, and trips between all zones."""
    random, node = np.random.default_rng(0), np.arange(side * side).reshape(side, side)
    tail, head = np.append(node[:, :-1], node[:-1]), np.append(node[:, 1:], node[1:])
    one = random.integers(0, side, (2, candidates))
    other = np.clip(
        one + random.integers(2, side // 5, one.shape) * random.choice([-1, 1], one.shape),
        0,
        side - 1,
    )
    span, time = (
        np.maximum(np.hypot(*(one - other)), 1).round(2),
        random.uniform(1, 2, len(tail)).round(3),
    )
    links = {
        "from_id": np.append(tail, node[tuple(one)]),
        "to_id": np.append(head, node[tuple(other)]),
        "time": np.append(time, span / 2),
        "cost": np.append(0 * time, span),
    }
    pd.DataFrame(links).rename_axis("id").to_csv(folder / "links.csv")
    pd.DataFrame({"id": node.ravel()}).to_csv(folder / "nodes.csv", index=False)
    places = random.choice(node.size, zones, replace=False)
    trips = {"origin": places.repeat(zones), "destination": np.tile(places, zones)}
    pd.DataFrame(trips | {"demand": random.integers(1, 20, zones**2)}).to_csv(
        folder / "demand.csv", index=False
    )
    (folder / "budget").write_text(str(span.sum() / 5))
    arcs = (
        np.append(tail, head),
        np.append(head, tail),
        np.tile(time, 2),
        np.full(2 * len(time), -1),
    )
    return bnd.Problem(*arcs, np.empty(0), places, places[::-1], np.ones(zones))


def main(name: str, *kernels: str) -> None:
    with tempfile.TemporaryDirectory() as text:
        folder = Path(text)
        run = dijkstra_run(write_region(folder, *SIZES[name]), most=20)
        command = [sys.executable, "-m", "bnd_engine", "solve", "--model=plain", "--json"]
        command += [f"--{part}={folder / part}.csv" for part in ("nodes", "links", "demand")]
        command += ["--budget", (folder / "budget").read_text()]
        for kernel in kernels or ("numba", "numpy"):
            variables = os.environ | {"BND_KERNEL": kernel}
            seconds, printed = timed(
                subprocess.check_output, command, env=variables, stderr=subprocess.DEVNULL
            )
            (found,) = json.loads(printed)["scenarios"]
            peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024
            print(
                f"{name}, {kernel}: {seconds / run:.1f} Dijkstra runs of {run:.1f} s, of which the "
                f"method {found['seconds'] / run:.1f}; peak so far {peak:.0f} MB; "
                f"{found['routing_cost']}"
            )


if __name__ == "__main__":
    main(*sys.argv[1:])
