"""All that a method may ask of a kernel's routes.

A trial is at most one ``drop`` and then at most one ``add``. It ends with ``keep`` or ``undo``.
Both return the change in routing cost since the trial began: infinity while a pair with demand
is cut off or an access rule is broken.

Interpreted, these call the evaluator's own methods. In compiled code ``numba_trees`` or
``numba_table`` stands in for them.
"""

from __future__ import annotations

from typing import Any

from .jit import inlined

Routes = Any


def drop(routes: Routes, project: int) -> float:
    """Close a project's arcs on trial, and repair the routes that used them."""
    return routes.drop(project)


def add(routes: Routes, project: int) -> float:
    """Open a project's arcs on trial, and shorten the routes that gain."""
    return routes.add(project)


def keep(routes: Routes) -> None:
    """Make the trial permanent."""
    routes.keep()


def undo(routes: Routes) -> None:
    """Take the trial back."""
    routes.undo()


@inlined
def settled(value: Any) -> Any:
    """Round to 30 bits, so that the order in which a kernel summed cannot break a tie."""
    scaled = value * 8388609.0
    return scaled - (scaled - value)
