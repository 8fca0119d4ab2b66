"""What a planner should be told of a design under congestion."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..model.arrays import Array
from ..model.evaluator import Loading, Pricer, RouteChoice
from ..model.frames import link_labels, project_labels
from ..model.problem import Problem, alternatives, rivals
from ..routing.kernel_choice import kernel_name
from ..support.language import figure, tr

_MOST_NAMED = 3
_HARM = 1e-5  # As a share of the routing cost.


def _most_slowed(problem: Problem, before: Loading, after: Loading) -> str:
    lost = (after.arc_time - before.arc_time) * np.minimum(before.flow, after.flow)
    by_link = np.bincount(problem.link + 1, lost, len(problem.link_ids) + 1)[1:]
    return link_labels(problem)[by_link.argmax()] if by_link.max() > 0 else tr("other roads")


def harm_notes(problem: Problem, choice: RouteChoice, built: Array) -> Iterator[str]:
    """Name the projects that are left out because they would make things worse, and say how."""
    if not isinstance(choice, Pricer) or not problem.is_congested or choice.is_hurried:
        return
    before, left_out = choice.load(built), ~built & ~rivals(alternatives(problem), built)
    suspects = np.flatnonzero(left_out & (choice.worth < -_HARM * before.cost))
    for project in suspects[np.argsort(choice.worth[suspects])][:_MOST_NAMED]:
        after = choice.load(built | (np.arange(len(built)) == project))
        if (rise := after.cost - before.cost) > _HARM * before.cost:
            text = tr(
                "{road} is left out because it would make things worse, by {share} %: it draws "
                "traffic onto {slowed}, which slows everyone there (Braess's paradox)."
            )
            yield text.format(
                road=project_labels(problem)[project],
                share=figure(float(f"{100 * rise / before.cost:.2g}")),
                slowed=_most_slowed(problem, before, after),
            )


def accuracy_notes(gap: float | None) -> Iterator[str]:
    if gap is not None and kernel_name() != "numba":
        text = tr(
            "The portable kernel reached a relative gap of {gap:.0e}. The fast one, which comes "
            "with the Python package numba, is many times as quick."
        )
        yield text.format(gap=gap)
