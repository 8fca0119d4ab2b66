"""Tells which column took which role, and questions the headings that were not understood whole."""

from __future__ import annotations

import re
from collections.abc import Iterable

from ...model.columns import QUANTITY_OF_ROLE, plain_name, read_heading
from ...model.heading_words import Direction
from ...model.headings import Heading, Phrase, words_of
from ...support.language import listing, tr
from .cell_units import clock_units
from .table import Table

# Words that make a column the twin of another: for the way back, or for the road once built.
_WORDS_OF_A_TWIN = {
    *("reverse", "return", "back", "inbound", "outbound", "上り", "下り"),
    *("northbound", "southbound", "eastbound", "westbound"),
    *("new", "future", "after", "built", "proposed", "upgraded"),
}
_LONGEST_MARK = 2  # So short a word only tells like columns apart, as in speed_nb or cap_2.
_PERCENTILES = ("15", "50", "85", "90", "95")  # Of measured speeds. They are no marks.
_PART_OF_A_CLOCK = re.compile("[hms]+|min|std|時|分")
_FIGURE = re.compile(r"\W?\d[\d.,: ]*[^\d-]{0,8}")  # With any unit. A date is none.
_CELLS_SAMPLED = 200


def describe_columns(table: Table) -> None:
    """Say which column took which role, and warn of what may have been misread."""
    roles = [(table.users_heading(heading), role) for heading, role in table.used_columns.items()]
    used = [f"{heading} \u2192 {role}" for heading, role in roles if heading and role]
    if used:
        text = tr("{file}: {columns}.", file=table.label, columns=", ".join(used))
        table.reading.findings.understood.append(text)

    for heading, role in measures_used(table).items():
        question_heading(table, heading, role)


def roles_played(table: Table) -> dict[str, str]:
    """The role of each column that was read for one, by its heading."""
    # A unit or a scale may follow the role, as in "speed (mph)".
    return {heading: use.split()[0] for heading, use in table.used_columns.items() if use}


def measures_used(table: Table) -> dict[str, str]:
    """The role of each column that was read as a quantity, by its heading."""
    return {
        heading: role
        for heading, role in roles_played(table).items()
        if role.removeprefix("reverse_") in QUANTITY_OF_ROLE
    }


def question_heading(table: Table, heading: str, role: str) -> None:
    """Warn of the words in a used heading that cannot be accounted for."""
    if table.roles.get(role.removeprefix("reverse_")):  # The format knows its own columns.
        return

    said = read_heading(heading, role)
    words = _doubtful_words(said, role, table)
    if table.units.get(heading) and clock_units(heading):  # Its cells were read by that form.
        words = [word for word in words if not _PART_OF_A_CLOCK.fullmatch(word.text)]
    if words:
        text = tr(
            '{file}: "{words}" in the heading {column} is not understood, so the column is read '
            "as if that were not there. If it changes the figures, convert them; if not, take it "
            "out of the heading."
        )
        message = text.format(file=table.label, words=said.as_written(words), column=heading)
        table.reading.findings.warn_once("heading", message)


def _doubtful_words(heading: Heading, role: str, table: Table) -> list[Phrase]:
    """A column that the user names may be called anything, but what follows its name counts."""
    is_named = bool(table.reading.options.columns.get(role.removeprefix("reverse_")))
    is_named |= bool(table.reading.options.columns.get(role))
    words = list(heading.contradicted)
    is_past_the_name = not is_named
    for phrase in heading.phrases:
        is_past_the_name |= phrase.is_bracketed or phrase.text == "per"
        if phrase.is_unknown and is_past_the_name:
            words.append(phrase)
        is_past_the_name |= phrase.is_name and role != "cost"  # Costs have no unit to mistake.

        is_turned = phrase.meaning and phrase.meaning.direction is Direction.BACKWARD
        if is_turned and not (is_named or role.startswith("reverse_")):
            words.append(phrase)
    return words


def unused_columns(table: Table) -> list[str]:
    """The headings of the columns that were not read, and hold more than blanks and zeros."""
    unread = [
        heading for heading in dict.fromkeys(table.frame) if heading not in table.used_columns
    ]
    return [heading for heading in unread if not table.peek(heading).isin(("", "0")).all()]


def holds_figures(table: Table, heading: str) -> bool:
    """Whether most of a column's filled cells are figures."""
    cells = table.peek(heading)
    sample = cells[cells != ""].head(_CELLS_SAMPLED)
    return sum(bool(_FIGURE.fullmatch(cell)) for cell in sample) > len(sample) / 2


def warn_of_unused_twins(table: Table, unused: Iterable[str]) -> list[str]:
    """Warn of the columns that look like the twin of one in use. Returns the other headings."""
    switched_off = table.reading.switched_off
    used = {
        heading: role
        for heading, role in measures_used(table).items()
        if not role.startswith("reverse_") and f"reverse_{role}" not in switched_off
    }
    others = []
    for heading in unused:
        like = [other for other, role in used.items() if _is_twin(heading, other, role)]
        is_off = any(_has_name_of(heading, role) for role in switched_off)
        if not like or is_off or not holds_figures(table, heading):
            others.append(heading)
            continue
        text = tr(
            "{file}: the column {name} is not used, though {used} is. If it should be, give it a "
            "role with --column."
        )
        partner = table.users_heading(like[0]) or used[like[0]]
        message = text.format(file=table.label, name=heading, used=partner)
        table.reading.findings.warn_once("unused", message)
    return others


def _has_name_of(heading: str, role: str) -> bool:
    return role in QUANTITY_OF_ROLE and bool(read_heading(heading, role).name)


def _is_twin(heading: str, used_heading: str, role: str) -> bool:
    """Whether two headings have one name, and differ in a direction, a time of day or a mark."""
    used = read_heading(used_heading, role)
    other = read_heading(heading, role)
    is_one_sided = other.direction in (Direction.FORWARD, Direction.BACKWARD)
    if plain_name(used_heading) in (plain_name(heading)[1:], plain_name(heading)[:-1]):
        return True  # As in rspeed.
    if not used.name:
        return is_one_sided and other.subject == used.subject and bool(used.subject or other.unit)
    if other.name != used.name:
        return other.direction is Direction.BACKWARD and bool(other.name) and not other.unknown

    new_words = set(other.unknown) - set(used.unknown)
    if new_words:
        are_marks = all(len(word) <= _LONGEST_MARK and word.isascii() for word in new_words)
        are_marks &= new_words.isdisjoint(_PERCENTILES)
        return are_marks or not _WORDS_OF_A_TWIN.isdisjoint([*new_words, *words_of(heading)])
    is_a_variant = used.subject != used.name and other.subject != used.subject
    return is_one_sided or is_a_variant


def mention_unused(table: Table, headings: list[str]) -> None:
    """List these columns among what was understood, as not used."""
    if headings:
        text = tr("{file}: not used: {names}.", file=table.label, names=listing(headings))
        table.reading.findings.understood.append(text)
