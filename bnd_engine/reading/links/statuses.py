"""Whether a link exists, may be built, or both: its status."""

from __future__ import annotations

from collections import Counter

import numpy as np

from ...model.arrays import Array, BoolArray
from ...model.errors import InputError
from ...support.language import tr
from ..tables.cells import choice_key
from ..tables.table import Table

# Each status, with the other words for it.
STATUSES = {
    "existing": ("exists", "exist", "open", "built", "current", "既存", "現道", "供用", "供用中"),
    "expressway": ("existingexpressway", "高速道路", "既存高速"),
    "new": ("candidate", "proposed", "proposal", "planned", "新設", "新規", "計画", "候補"),
    "upgrade": ("corridor", "improve", "widen", "改良", "拡幅"),
    "ignore": ("closed", "廃止"),
}


def _meanings(table: Table) -> dict[str, str]:
    """The status that each word stands for, with the user's own words."""
    meanings = {word: status for status, words in STATUSES.items() for word in (status, *words)}
    for word, status in table.reading.options.statuses.items():
        if status not in STATUSES:
            text = tr('"{value}" is not a status. Use one of {names}.')
            raise InputError(text.format(value=status, names=", ".join(STATUSES)))
        meanings[choice_key(str(word))] = status
    return meanings


def find_user_added_rows(table: Table) -> BoolArray:
    """The rows that the user has marked as new roads."""
    return has_status(table, "new")


def has_status(table: Table, *statuses: str) -> BoolArray:
    """The rows whose status column states one of these."""
    meanings = _meanings(table)
    cells = table.cells(table.heading("status"))
    has_one = {cell: meanings.get(choice_key(cell)) in statuses for cell in set(cells)}
    return cells.map(has_one).to_numpy(bool)


def statuses_named(table: Table) -> set[str]:
    """The statuses that any row has."""
    meanings = _meanings(table)
    words = table.peek(table.heading("status")).unique()
    return {meanings[key] for key in map(choice_key, words) if key in meanings}


def read_statuses(table: Table, default: str, picked: BoolArray) -> Array:
    """Each link's status. The rows ``picked`` for upgrading are upgrades, unless they are new."""
    is_motorway = table.trait("is_motorway", default=False)
    if not table.heading("status"):
        status = np.where(is_motorway & (default != "new"), "expressway", default)
        return np.where(picked, "upgrade", status)

    status = _stated_statuses(table)
    status = np.where(is_motorway & (status == "existing"), "expressway", status)
    status = np.where(picked & (status != "new"), "upgrade", status)

    counts = ", ".join(f"{name} {count:,}" for name, count in Counter(status.tolist()).items())
    table.note(tr("{file}: links by status: {counts}.", file=table.label, counts=counts))
    return status


def _stated_statuses(table: Table) -> Array:
    """Downloaded roads need no status: only the user's own rows have one."""
    meanings = _meanings(table)
    is_downloaded = table.is_openstreetmap
    if_empty = meanings.get("", "existing" if is_downloaded else None)
    advice = tr(
        "Use {names}, or say what it means with --status VALUE=MEANING.", names=", ".join(STATUSES)
    )
    return table.choices("status", meanings, if_empty, advice)
