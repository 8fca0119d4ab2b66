"""What this interpreter has. It works even where the packages are missing."""

from __future__ import annotations

import platform
import sys
import sysconfig
from argparse import Namespace
from pathlib import Path

from .. import __version__
from ..model.errors import InputError
from ..support.folders import scratch_folder
from ..support.language import tr
from ..support.requirements import (
    CLUSTER_PACKAGES,
    OPTIONAL_PACKAGES,
    REQUIRED_PACKAGES,
    lacking_packages,
    package_status,
)
from .common.answer import Answer
from .common.console import Console
from .common.declare import Example, command, switch


@command(
    switch("--trial", "also solve and write a tiny study"),
    example=Example("see that the installation works", "bnd diagnose --trial"),
)
def diagnose(arguments: Namespace, console: Console) -> Answer:
    lines = [f"bnd {__version__}", f"Python {platform.python_version()}: {sys.executable}"]

    versions = {}
    fault_by_package = {}
    for name in REQUIRED_PACKAGES | OPTIONAL_PACKAGES | CLUSTER_PACKAGES:
        status = package_status(name)
        versions[name] = status.version
        if status.fault:
            fault_by_package[name] = status.fault
        lines.append(f"{name}: {status.version or status.fault or '-'}")

    lacking = lacking_packages()
    if lacking:
        kernel = None
        lines.append(
            tr("Python packages are missing or too old: {names}", names=", ".join(lacking))
        )
    else:
        if arguments.trial:
            _solve_tiny_study()
        kernel = _kernel_name()
        lines.append(tr("Kernel: {name}", name=kernel))

    data = {
        "engine": __version__,
        "interpreter": sys.executable,
        "python": platform.python_version(),
        "packages": versions,
        "broken": fault_by_package,
        "lacking": lacking,
        "platform": sysconfig.get_platform(),
        "kernel": kernel,
    }
    return Answer(data, "\n".join(lines))


def _kernel_name() -> str:
    from ..routing.kernel_choice import kernel_name

    return kernel_name()


def _solve_tiny_study() -> None:
    """Read, solve, write and reopen a tiny study, whose answer is known."""
    import pandas as pd

    from ..inputs.pipeline import read_problem
    from ..methods.solver import solve
    from ..model.study import Study
    from ..output.geopackage import read_study, write_study

    nodes = pd.DataFrame({"id": [1, 2, 3], "lon": [0, 0.1, 0.2], "lat": [0, 0.1, 0]})
    links = pd.DataFrame({"id": ["a", "b"], "from_id": [1, 2], "to_id": [2, 3]})
    trips = pd.DataFrame({"origin": [1], "destination": [2], "demand": [10]})
    problem = read_problem(nodes, links, trips)
    budget_km = 20  # Enough for one of the two links, and only "a" carries trips.

    with scratch_folder() as folder:
        path = Path(folder, "trial.gpkg")
        write_study(path, Study(problem, solve(problem, [budget_km])))
        study = read_study(path)

    stored_links = study.problem.links
    if study.scenarios[0].selected != ("a",) or stored_links is None or stored_links.crs is None:
        raise InputError(tr("A tiny trial study came out wrong."))
