"""All that a method may ask of a kernel's routes.

A *trial* is a change to the design that can be taken back: at most one ``drop`` of a project and
then at most one ``add``. It ends with ``keep`` or ``undo``.

``drop`` and ``add`` return the change in routing cost since the trial began: infinity while a pair
with demand is cut off or an access rule is broken.

Interpreted, these call the evaluator's own methods. In compiled code ``numba_trees`` or
``numba_table`` stands in for them.
"""

from __future__ import annotations

from typing import Any, TypeVar

from ..model.arrays import FloatArray
from .jit import inlined

Routes = Any  # An object with these four methods, or a compiled kernel's state.
Score = TypeVar("Score", float, FloatArray)

_SPLITTER = 2.0**23 + 1  # Veltkamp's splitting by this takes 23 of a float's 53 bits away.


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
def rounded_score(value: Score) -> Score:
    """Round to 30 bits, so that the order in which a kernel summed cannot break a tie."""
    scaled = value * _SPLITTER
    return scaled - (scaled - value)
