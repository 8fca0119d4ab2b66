"""Finds a problem's nodes and projects by the user's ids and names.

``find_links`` is in ``problem``, as ``Problem.with_forced`` needs it.
"""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from ..support.language import tr
from .arrays import IntArray
from .errors import InputError
from .names import NameIndex
from .problem import Problem, project_of_each_link


def projects_by_link_id(problem: Problem, link_ids: Iterable[str]) -> IntArray:
    """The projects of links, whose ids must be spelt as the problem has them."""
    project_by_id = dict(zip(problem.link_ids, project_of_each_link(problem).tolist()))
    return np.array([project_by_id[link_id] for link_id in link_ids], np.int64)


def find_nodes(problem: Problem, names: Iterable[object], where: str) -> list[int]:
    """The nodes with these ids or, failing that, these names. ``where`` begins an error."""
    by_id = NameIndex(problem.node_ids)
    by_name = NameIndex(problem.node_names)
    nodes: list[int] = []
    for name in map(str, names):
        matches = by_id.find(name) or by_name.find(name)
        if not matches:
            text = tr('{where}: "{value}" is not a node.', where=where, value=name)
            raise InputError(text + (by_name.hint(name) or by_id.hint(name)))
        nodes += matches
    return nodes
