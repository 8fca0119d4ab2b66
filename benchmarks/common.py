"""What the benchmarks share: timing, memory, the yardstick, and the folder of outside data."""

from __future__ import annotations

import math
import os
import resource
import subprocess
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from statistics import median
from typing import TypeVar

import numpy as np

from bnd_engine import Problem
from bnd_engine.model.arrays import IntArray
from bnd_engine.routing.paths import ArcMatrix, open_network

ROOT = Path(__file__).resolve().parents[1]
DATA = Path(os.environ.get("BND_DATA", ROOT.parent / "shared" / "data"))

# The three budgets of Rey's benchmark, as shares of what all the candidates cost.
BUDGET_SHARES = np.array([0.25, 0.5, 0.75])

_YARDSTICK_REPEATS = 3  # The median of three ignores one disturbed run.

Result = TypeVar("Result")


def run_parts(parts: Mapping[str, Callable[[], None]], default: Sequence[str] = ()) -> None:
    """Run the parts that the command line names. Without names, run the default ones, or all."""
    for name in sys.argv[1:] or default or parts:
        parts[name]()


def timed(
    job: Callable[..., Result], *arguments: object, **options: object
) -> tuple[float, Result]:
    """The seconds that a call takes, and its result."""
    began = time.perf_counter()
    result = job(*arguments, **options)
    return time.perf_counter() - began, result


def seconds_of(job: Callable[..., object], *arguments: object, **options: object) -> float:
    """The seconds that a call takes."""
    seconds, _ = timed(job, *arguments, **options)
    return seconds


def peak_megabytes(whose: int = resource.RUSAGE_SELF) -> float:
    """The peak resident memory so far, on Linux: this process's, or its largest child's."""
    if whose != resource.RUSAGE_SELF:
        return resource.getrusage(whose).ru_maxrss / 1024

    # getrusage would start from the peak of the process that started this one.
    status = Path("/proc/self/status").read_text()
    kilobytes = status.partition("VmHWM:")[2].split()[0]
    return int(kilobytes) / 1024


def command_seconds(*arguments: object) -> float:
    """The median seconds of a whole ``bnd`` command, once its compiled code is cached."""
    command = [sys.executable, "-m", "bnd_engine", *map(str, arguments)]
    runs = [
        seconds_of(subprocess.run, command, check=True, capture_output=True)
        for _ in range(1 + _YARDSTICK_REPEATS)
    ]
    return median(runs[1:])


def dijkstra_run(problem: Problem, most_origins: int = 2000) -> float:
    """The yardstick: the seconds of SciPy's Dijkstra from all origins, on today's roads.

    With more than ``most_origins``, an even sample of them is timed and the time is scaled up.
    """
    network = open_network(problem, built=np.zeros(len(problem.cost), bool))
    arc_time = problem.time[network.arcs]
    matrix = ArcMatrix.all_open(network.tail, network.head, arc_time, network.node_count)

    origins = network.departure[np.unique(problem.origin)]
    step = math.ceil(len(origins) / most_origins)
    sample = origins[::step]

    seconds = median(seconds_of(matrix.distances, sample) for _ in range(_YARDSTICK_REPEATS))
    return seconds * len(origins) / len(sample)


def grid_links(side: int) -> tuple[IntArray, IntArray]:
    """The from and to nodes of a square grid's links. Its nodes are numbered row by row."""
    node = np.arange(side * side).reshape(side, side)
    from_node = np.append(node[:, :-1], node[:-1])
    to_node = np.append(node[:, 1:], node[1:])
    return from_node, to_node
