"""What this interpreter has. It works even where the packages are missing."""

from __future__ import annotations

import platform
import sys
import sysconfig
from argparse import Namespace
from importlib import import_module
from pathlib import Path

from .. import __version__
from ..model.errors import InputError
from ..support.folders import scratch_folder
from ..support.language import tr
from ..support.requirements import FOR_CLUSTERS, OPTIONAL, REQUIRED, examine, lacking_packages
from .commands import option, takes
from .console import Answer, Console


def _trial() -> None:
    """Read, solve, write and reopen a tiny study, whose answer is known."""
    engine, frames = import_module("..", __package__), import_module("pandas")
    nodes = frames.DataFrame({"id": [1, 2, 3], "lon": [0, 0.1, 0.2], "lat": [0, 0.1, 0]})
    links = frames.DataFrame({"id": ["a", "b"], "from_id": [1, 2], "to_id": [2, 3]})
    trips = frames.DataFrame({"origin": [1], "destination": [2], "demand": [10]})
    problem = engine.read_problem(nodes, links, trips)
    with scratch_folder() as folder:
        path = Path(folder, "trial.gpkg")
        engine.write_study(path, engine.Study(problem, engine.solve(problem, [20])))
        found = engine.read_study(path)
    if found.scenarios[0].selected != ("a",) or found.problem.links.crs is None:
        raise InputError(tr("A tiny trial study came out wrong."))


@takes(option("--trial", text="also solve and write a tiny study"))
def diagnose(arguments: Namespace, console: Console) -> Answer:
    found = {name: examine(name) for name in REQUIRED | OPTIONAL | FOR_CLUSTERS}
    versions, lacking = {name: version for name, (version, _) in found.items()}, lacking_packages()
    if arguments.trial and not lacking:
        _trial()
    kernel = (
        None if lacking else import_module("..routing.kernel_choice", __package__).kernel_name()
    )
    data = {
        "engine": __version__,
        "interpreter": sys.executable,
        "python": platform.python_version(),
        "packages": versions,
        "broken": {name: reason for name, (_, reason) in found.items() if reason},
        "lacking": lacking,
        "platform": sysconfig.get_platform(),
        "kernel": kernel,
    }
    lines = [f"bnd {__version__}", f"Python {platform.python_version()}: {sys.executable}"]
    lines += [f"{name}: {version or reason or '-'}" for name, (version, reason) in found.items()]
    lines.append(
        tr("Python packages are missing or too old: {names}", names=", ".join(lacking))
        if lacking
        else tr("Kernel: {name}", name=kernel)
    )
    return data, "\n".join(lines)
