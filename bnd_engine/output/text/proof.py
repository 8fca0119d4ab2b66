"""What has been proven of a scenario, and under which conditions. Standard library only."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

from ...model.facts import Facts
from ...model.options import NEGLIGIBLE_GAP
from ...model.words import in_unit_of_sentences, is_variant, time_unit
from ...support.language import amount, tr
from .headings import Row, format_value, is_missing

_FIGURES = 3  # As ``amount`` shows.


class Terms(NamedTuple):
    """What a study minimises, and what limits its choice besides the budget."""

    facts: Facts
    minutes_per_unit: float
    has_forced_links: bool
    has_access_rules: bool


def proof_lines(scenario: Row, terms: Terms) -> Iterator[str]:
    """Sentences on a row of the table of scenarios; none if nothing is proven of it."""
    if is_missing(scenario["gap"]):
        return

    if scenario["gap"] >= NEGLIGIBLE_GAP:
        yield from _gap_lines(scenario, terms)
    elif terms.facts.weights:
        yield tr("Proven: no other choice within this budget has a lower generalised cost.")
    else:
        yield tr("Proven: no other choice within this budget saves more travel time.")

    if is_variant(scenario["name"]):
        yield tr("That holds only among the choices that keep this scenario's own conditions.")
    else:
        yield from condition_lines(terms)


def condition_lines(terms: Terms) -> Iterator[str]:
    """What a proof takes as given, if the study has more conditions than a budget."""
    if terms.has_forced_links:
        yield tr("That holds only with the links that were forced in or ruled out.")
    if terms.has_access_rules:
        yield tr("That holds only among the choices that keep the access rules.")


def _gap_lines(scenario: Row, terms: Terms) -> Iterator[str]:
    at_stake = scenario["routing_cost"] - scenario["lower_bound"]
    in_hours = in_unit_of_sentences(terms.facts, terms.minutes_per_unit, at_stake)
    yield tr(
        "Another choice within this budget could save at most {amount} {unit} more, or {share} of "
        "the total.",
        amount=amount(_rounded_up(in_hours)),
        unit=time_unit(terms.facts, minutes_per_unit=60),
        share=format_value("gap", scenario["gap"]),
    )

    saving = scenario["saving"]
    if not is_missing(saving) and saving > 0:
        share = format_value("gap_of_saving", at_stake / saving)
        yield tr("That is up to {share} of what this choice saves.", share=share)


def _rounded_up(value: float) -> float:
    """So that "at most" stays true of the figure that is shown."""
    last_figure = 10.0 ** (math.floor(math.log10(value)) - _FIGURES + 1)
    return math.ceil(value / last_figure) * last_figure
