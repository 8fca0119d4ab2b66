"""What a planner should be told of a design: its method's limits, and roads that do harm.

The *choice model* routes the trips. Under congestion it is a *pricer*, which remembers each
project's *worth*: the routing cost that the project was last seen to save.
"""

from __future__ import annotations

import math

import numpy as np

from ..model.alternatives import alternatives, has_built_alternative
from ..model.arrays import BoolArray
from ..model.evaluator import Loading, Pricer, RouteChoice
from ..model.frames import link_labels, project_labels
from ..model.problem import Problem, is_undecided
from ..model.scenario import Scenario, allowance
from ..routing.kernel_choice import kernel_name
from ..support.language import figure, tr
from .descent import Design
from .proofs.master_problem import MOST_PROJECTS_TO_ENUMERATE

_MOST_NAMED = 3  # Each harmful project that is named takes one more equilibrium.
_LEAST_HARM = 1e-5  # A smaller share of the routing cost is not worth a note.


def heuristic_notes(problem: Problem, scenario: Scenario) -> list[str]:
    """Say that a heuristic's design may not be the best, where finding the best is easy."""
    is_affordable = is_undecided(problem) & (problem.cost <= allowance(scenario.budget))
    is_left_out = is_affordable & ~scenario.built
    has_choice = is_left_out.any() or (problem.is_congested and is_affordable.any())
    if scenario.gap == 0 or not has_choice or is_affordable.sum() > MOST_PROJECTS_TO_ENUMERATE:
        return []

    text = tr(
        "This quick method can miss the best design. With so few projects, --method search "
        "usually finds and proves it."
    )
    return [text]


def time_limit_note(design: Design, saving: float | None) -> str:
    """That the time limit ended the search, and what more time might gain."""
    ended = tr("The time limit ended the search.")
    if design.lower_bound:
        return f"{ended} {tr('The gap is the most that more time could gain.')}"
    if design.is_estimated:
        text = tr("Even its first design rests partly on estimates, so more time may gain much.")
        return f"{ended} {text}"
    if design.further_saving is not None and saving is not None and saving > 0:
        text = tr("By a rough estimate, more time might add {share} % to the saving.")
        return f"{ended} {text.format(share=math.ceil(100 * design.further_saving / saving))}"
    return f"{ended} {tr('To learn the most that more time could gain, use --bound.')}"


def harm_notes(problem: Problem, choice_model: RouteChoice, built: BoolArray) -> list[str]:
    """Name the projects that are left out because they would make things worse, and say how."""
    if not isinstance(choice_model, Pricer) or not problem.is_congested or choice_model.is_hurried:
        return []

    before = choice_model.load(built)
    least_harm = _LEAST_HARM * before.cost
    could_be_added = ~built & ~has_built_alternative(alternatives(problem), built)
    suspects = np.flatnonzero(could_be_added & (choice_model.worth < -least_harm))
    worst_first = suspects[np.argsort(choice_model.worth[suspects])]

    notes = []
    for project in worst_first[:_MOST_NAMED]:
        if choice_model.is_hurried:
            break
        with_suspect = built.copy()
        with_suspect[project] = True
        after = choice_model.load(with_suspect)
        if after.cost - before.cost > least_harm:
            notes.append(_harm_note(problem, project, before, after))
    return notes


def _harm_note(problem: Problem, project: int, before: Loading, after: Loading) -> str:
    percent = 100 * (after.cost - before.cost) / before.cost
    text = tr(
        "{road} is left out because it would make things worse, by {share} %: it draws "
        "traffic onto {slowed}, which slows everyone there (Braess's paradox)."
    )
    return text.format(
        road=project_labels(problem)[project],
        share=figure(float(f"{percent:.2g}")),
        slowed=_most_slowed_link(problem, before, after),
    )


def _most_slowed_link(problem: Problem, before: Loading, after: Loading) -> str:
    """The label of the link on which the traffic that stays loses the most time."""
    staying_flow = np.minimum(before.flow, after.flow)
    lost_by_arc = (after.arc_time - before.arc_time) * staying_flow
    # An arc without a link has the link -1. Adding 1 gives such arcs a first bin, which is dropped.
    lost_by_link = np.bincount(problem.link + 1, lost_by_arc, len(problem.link_ids) + 1)[1:]
    if lost_by_link.max() > 0:
        return link_labels(problem)[lost_by_link.argmax()]
    return tr("other roads")


def accuracy_notes(relative_gap: float | None) -> list[str]:
    """Say how close to equilibrium the portable kernel came, if that kernel is in use."""
    if relative_gap is None or kernel_name() == "numba":
        return []

    text = tr(
        "The portable kernel reached a relative gap of {gap:.0e}. The fast one, which comes "
        "with the Python package numba, is many times as quick."
    )
    return [text.format(gap=relative_gap)]
