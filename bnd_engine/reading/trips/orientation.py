"""Whether a matrix has its origins down the side, as is usual, or says that it has them on top."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import replace

import numpy as np

from ...support.language import tr
from ..tables.findings import Findings
from .od import TripTable

_ORIGIN = r"(?:origins?|orig|from|o|von|quelle|出?発地?)"
_DESTINATION = r"(?:destinations?|dest|to|d|nach|ziel|到?着地?|目的地)"
_NOUN = r"(?:[ _]?(?:zones?|taz|id|ゾーン))?(?: ?\((?:rows?|columns?)\))?"
_ORIGINS = re.compile(_ORIGIN + _NOUN)
_DESTINATIONS = re.compile(_DESTINATION + _NOUN)
# On two lines, the upper word stands for the columns, which is the usual way round.
_DESTINATIONS_FIRST = re.compile(rf"{_DESTINATION}{_NOUN}([^\w\n]+){_ORIGIN}{_NOUN}")


def as_oriented(
    matrix: TripTable, corner: list[str], around: list[str], above: list[str], findings: Findings
) -> TripTable:
    """The matrix, turned if its corner says that the rows are destinations.

    ``corner`` has the headings of the rows' labels, and ``around`` the other cells of their columns
    before the first trips. ``above`` has the cells over the columns' labels.
    """
    label = next((cell for cell in corner if _DESTINATIONS.match(_plain(cell))), "")
    both = _DESTINATIONS_FIRST.fullmatch(_plain(label))
    is_alone = _DESTINATIONS.fullmatch(_plain(label)) and not _name_origins([*corner, *around])
    if not (both or is_alone) or _is_symmetric(matrix):
        return matrix

    names = {"file": matrix.label, "corner": " ".join(label.split())}
    divider = both[1].strip() if both else ""
    is_certain = divider == "\\" or "(row" in _plain(label) or (is_alone and _name_origins(above))
    if not is_certain and divider != "/":  # The first word may stand for the labels to its right.
        text = tr(
            '{file}: its corner says "{corner}", but its rows are read as origins. If they are '
            'destinations, write "destination \\ origin" there; if not, "origin \\ destination".'
        )
        findings.warn("corner", text.format(**names))
        return matrix

    text = tr(
        '{file}: its corner says "{corner}", so its rows are read as destinations. If they are '
        'origins, write "origin \\ destination" there.'
    )
    if is_certain:
        findings.notes.append(text.format(**names))
    else:
        findings.warn("corner", text.format(**names))
    return _transposed(matrix)


def _plain(cell: str) -> str:
    return unicodedata.normalize("NFKC", cell).casefold().strip()


def _name_origins(cells: list[str]) -> bool:
    return any(_ORIGINS.fullmatch(_plain(cell)) for cell in cells)


def _is_symmetric(matrix: TripTable) -> bool:
    rows = matrix.origins
    columns = matrix.destinations
    if rows.codes != columns.codes or rows.names != columns.names:
        return False
    square = matrix.demand.reshape(len(rows.codes), -1)
    return np.array_equal(square, square.T)


def _transposed(matrix: TripTable) -> TripTable:
    return replace(
        matrix,
        origins=matrix.destinations,
        destinations=matrix.origins,
        origin=matrix.destination,
        destination=matrix.origin,
    )
