"""Alternatives: projects of which at most one may be built, such as two routes for one bypass.

``groups`` has each project's group of alternatives. ``built`` is a design: a flag for each project.
"""

from __future__ import annotations

import numpy as np

from ..support.language import listing, tr
from .arrays import BoolArray, FloatArray, IntArray
from .errors import InputError
from .problem import Problem, is_forced_in, is_ruled_out, selected_links

NO_GROUP = -1  # The group of a project that has no alternative.


def alternatives(problem: Problem) -> IntArray:
    """Each project's group of alternatives, of which at most one is built, or ``NO_GROUP``."""
    if problem.traffic is None or len(problem.traffic.alternative) == 0:
        return np.full(len(problem.cost), NO_GROUP)
    return problem.traffic.alternative


def has_alternative(groups: IntArray) -> BoolArray:
    """Which projects are in a group of alternatives, given each one's group."""
    return groups >= 0


def is_free_project(problem: Problem) -> BoolArray:
    """The projects that count as there already.

    They cost nothing, shut out no alternative, and are not ruled out.
    """
    groups = alternatives(problem)
    bins = groups + 1  # The projects without a group share the first bin.
    group_size = np.bincount(bins)[bins]
    shuts_out_another = has_alternative(groups) & (group_size > 1)
    return (problem.cost == 0) & ~shuts_out_another & ~is_ruled_out(problem)


def nothing_built_beside(problem: Problem, built: BoolArray) -> BoolArray:
    """The design that ``built`` is compared with: its free projects, and no others.

    A variant may rule a free project out. That project is then not there today either.
    """
    return is_free_project(problem) & built


def committed_projects(problem: Problem) -> BoolArray:
    """Which projects every design builds: the forced ones and the free ones."""
    return is_forced_in(problem) | is_free_project(problem)


def sum_over_alternatives(groups: IntArray, values: FloatArray) -> FloatArray:
    """For each project, the sum of the values in its group of alternatives; 0 if it has none."""
    bins = groups + 1  # The projects without a group share the first bin.
    sum_by_bin = np.bincount(bins, values)
    return np.where(has_alternative(groups), sum_by_bin[bins], 0)


def clashes(groups: IntArray, built: BoolArray) -> IntArray:
    """The projects that are built although their alternative is too."""
    projects = np.flatnonzero(built & has_alternative(groups))
    group = groups[projects]
    built_in_group = np.bincount(group)
    return projects[built_in_group[group] > 1]


def refuse_clashes(problem: Problem, built: BoolArray) -> None:
    """Refuse a design that builds two alternatives."""
    clashing = clashes(alternatives(problem), built)
    if len(clashing):
        is_clashing = np.isin(np.arange(len(built)), clashing)
        links = listing(selected_links(problem, is_clashing))
        raise InputError(tr("Links {links} are alternatives: only one can be built.", links=links))


def with_project(groups: IntArray, built: BoolArray, project: int) -> BoolArray:
    """The design with one more project, in place of its alternative."""
    can_stay = ~has_alternative(groups) | (groups != groups[project])
    design = built & can_stay
    design[project] = True
    return design


def has_built_alternative(groups: IntArray, built: BoolArray) -> BoolArray:
    """Which projects are not built, while their alternative is."""
    return ~built & has_alternative(groups) & np.isin(groups, groups[built])


def without_project(built: BoolArray, project: int) -> BoolArray:
    """A copy of the design that leaves a project out."""
    without_it = built.copy()
    without_it[project] = False
    return without_it
