"""What the benchmarks share: timing, memory, and the folder of outside data."""

from __future__ import annotations

import os
import resource
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from bnd_engine import Problem
from bnd_engine.routing.graph import departure_nodes
from bnd_engine.routing.paths import ArcMatrix

DATA = Path(os.environ.get("BND_DATA", Path(__file__).resolve().parents[2] / "shared" / "data"))


def timed(job: Callable[..., Any], *arguments: Any, **options: Any) -> tuple[float, Any]:
    """The seconds that a call takes, and its result."""
    began = time.perf_counter()
    result = job(*arguments, **options)
    return time.perf_counter() - began, result


def peak_megabytes() -> float:
    """This process's peak resident memory so far, on Linux."""
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def dijkstra_run(problem: Problem, most: int = 2000) -> float:
    """Seconds for SciPy's Dijkstra from all origins on today's roads, scaled up from ``most``."""
    (leaves, count), arcs = departure_nodes(problem), problem.project < 0
    ends = (leaves[problem.tail[arcs]], problem.head[arcs], problem.time[arcs])
    matrix, origins = ArcMatrix(*ends, arcs[arcs], count), leaves[np.unique(problem.origin)]
    some = origins[:: 1 + (len(origins) - 1) // most]
    return (
        float(np.median([timed(matrix.distances, some)[0] for _ in range(3)]))
        * len(origins)
        / len(some)
    )
