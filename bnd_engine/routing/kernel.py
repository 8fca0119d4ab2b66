"""Choice of kernel, and a network that a method edits through it."""

from __future__ import annotations

import importlib
import os
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from ..errors import InputError
from ..language import tr
from ..problem import Array
from . import numba_table, numba_trees
from .graph import Graph
from .jit import compiled
from .numpy_kernel import DistanceTable
from .operations import Routes, add, drop, keep, undo
from .paths import table_cost


@cache
def _numba_imports() -> bool:
    try:
        importlib.import_module("numba")
    except (ImportError, OSError):
        return False
    return True


def kernel_name() -> str:
    """``numba`` if it can be imported, else ``numpy``; ``BND_KERNEL`` forces one."""
    name = os.environ.get("BND_KERNEL", "").strip().lower()
    if name not in ("", "numba", "numpy"):
        raise InputError(tr('BND_KERNEL is "{name}". Use numba or numpy.', name=name))
    if name == "numba" and not _numba_imports():
        raise InputError(tr("BND_KERNEL asks for numba, which is not installed."))
    return name or ("numba" if _numba_imports() else "numpy")


def runnable(function: Callable[..., Any]) -> Callable[..., Any]:
    """The form of a function that suits the kernel in use."""
    return compiled(function) if kernel_name() == "numba" else function


def _try_each(routes: Routes, built: Array, projects: Array, changes: Array, commit: bool) -> None:
    for place in range(len(projects)):
        project = projects[place]
        changes[place] = drop(routes, project) if built[project] else add(routes, project)
        if commit and changes[place] < np.inf:
            built[project] = not built[project]
            keep(routes)
        else:
            undo(routes)


class Network:
    """A design with its routes kept current. It must start, and then stays, connected."""

    def __init__(self, graph: Graph, built: Array, workers: int = 1) -> None:
        self.graph = graph
        self.built = built & graph.candidate
        self.is_compiled = kernel_name() == "numba"
        self.routes: Routes
        if not self.is_compiled:
            self.routes = DistanceTable(graph, self.built)
        elif graph.suits_a_table:
            self.routes = numba_table.fill_table(graph, self.built)
        else:
            self.routes = numba_trees.grow_trees(graph, self.built, workers)

    def ticks(self, nodes: Array | None = None) -> Array:
        """Distances from every origin to ``nodes``, by default the destinations."""
        nodes = self.graph.destinations if nodes is None else nodes
        if isinstance(self.routes, numba_table.Table):
            return numba_table.ticks_between(self.routes, self.graph.origins, nodes)
        if isinstance(self.routes, numba_trees.Trees):
            return numba_trees.ticks_to(self.routes, nodes)
        return self.routes.ticks_to(nodes)

    def routing_cost(self) -> float:
        return table_cost(self.graph, self.ticks())

    def spent(self) -> float:
        return self.graph.spent(self.built)

    def changes(self, projects: Array, commit: bool = False) -> Array:
        """The change in routing cost if each project were dropped (if built) or added (if not).

        With ``commit`` the changes are made, one after another, except infinite ones.
        """
        changes = np.empty(len(projects))
        chosen = np.ascontiguousarray(projects, np.int64)
        runnable(_try_each)(self.routes, self.built, chosen, changes, commit)
        return changes

    def move_to(self, built: Array) -> None:
        """Become another connected design."""
        self.changes(np.flatnonzero(built & self.graph.candidate & ~self.built), commit=True)
        self.changes(np.flatnonzero(self.built & ~built), commit=True)
