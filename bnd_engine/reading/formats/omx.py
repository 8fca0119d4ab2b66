"""Open Matrix files: HDF5 with matrices under data/, and the zones' labels under lookup/."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ...model.errors import InputError, require_package
from ...model.limits import check_cells
from ...support.language import listing, tr
from ..tables.cells import Cell
from ..tables.context import Reading
from .workbook import Sheet

if TYPE_CHECKING:
    import h5py


class _Side(NamedTuple):
    """The rows or the columns: their number in a lookup's attribute DIM, and their role."""

    dim: int
    role: str


_ROWS = _Side(0, "origin")
_COLUMNS = _Side(1, "destination")


class _Lookup(NamedTuple):
    """Labels of zones. Without a ``dim`` they serve any side that has as many."""

    name: str
    zones: list[Cell]
    dim: int | None

    def fits(self, side: _Side, count: int) -> bool:
        return len(self.zones) == count and self.dim in (None, side.dim)


def read_omx(path: Path, label: str, choose: Callable[[list[str]], str], reading: Reading) -> Sheet:
    """The matrix that ``choose`` picks by name, with its zones along the top and the left."""
    with require_package("h5py", label).File(path, "r") as store:
        name = choose(list(store["data"]))
        matrix = store["data"][name]
        check_cells(matrix.size, label)
        origins, destinations = _zone_labels(store, matrix.shape, label, reading)

        values = matrix[()]
        if "NA" in matrix.attrs:
            missing_value = np.ravel(matrix.attrs["NA"]).astype(values.dtype)[0]
            values = np.where(values == missing_value, np.nan, values)

    header = ["", *destinations]
    rows = [[origin, *trips] for origin, trips in zip(origins, values.tolist())]
    return Sheet(name, [header, *rows])


def _zone_labels(
    store: h5py.File, shape: tuple[int, int], label: str, reading: Reading
) -> tuple[list[Cell], list[Cell]]:
    """The labels of the rows and of the columns. In a square matrix, one lookup may serve both."""
    lookups = _read_lookups(store)
    row_count, column_count = shape
    chosen = reading.options.columns
    origins = _choose_lookup(lookups, _ROWS, row_count, chosen.get("origin"), label)

    wanted = chosen.get("destination")
    if not wanted and origins and chosen.get("origin") and origins.fits(_COLUMNS, column_count):
        wanted = origins.name
    destinations = _choose_lookup(lookups, _COLUMNS, column_count, wanted, label)

    if row_count == column_count:
        origins = origins or destinations
        destinations = destinations or origins
    if origins is None:
        text = tr("{file} has no zone lookup, so its rows are taken as zones 1 to {count}.")
        reading.findings.warn("lookup", text.format(file=label, count=row_count))
    if destinations is None and row_count != column_count:
        text = tr("{file} has no lookup for its columns, so they are taken as zones 1 to {count}.")
        reading.findings.warn("column_lookup", text.format(file=label, count=column_count))
    return _labels(origins, row_count), _labels(destinations, column_count)


def _labels(lookup: _Lookup | None, count: int) -> list[Cell]:
    return lookup.zones if lookup else list(range(1, count + 1))


def _read_lookups(store: h5py.File) -> list[_Lookup]:
    """The lookups without repeats. One with repeats names districts, not zones."""
    lookups = []
    for name, dataset in store.get("lookup", {}).items():
        zones = np.ravel(dataset[()]).tolist()
        zones = [zone.decode() if isinstance(zone, bytes) else zone for zone in zones]
        marks = [value for key, value in dataset.attrs.items() if key.upper() == "DIM"]
        dim = int(np.ravel(marks[0])[0]) if marks else None
        if len(zones) == len(set(zones)):
            lookups.append(_Lookup(name, zones, dim))
    return lookups


def _choose_lookup(
    lookups: list[_Lookup], side: _Side, count: int, wanted: str | None, label: str
) -> _Lookup | None:
    """The lookup that the user names, or else the one on which all for this side agree."""
    fitting = [lookup for lookup in lookups if lookup.fits(side, count)]
    if wanted:
        candidates = [lookup for lookup in fitting if lookup.name == wanted]
    else:
        candidates = [lookup for lookup in fitting if lookup.dim == side.dim] or fitting

    disagree = any(lookup.zones != candidates[0].zones for lookup in candidates)
    if disagree or (wanted and not candidates):
        text = tr("{file}: choose its zone lookup with --column {role}=NAME: {names}.")
        names = listing([lookup.name for lookup in fitting]) or "-"
        raise InputError(text.format(file=label, role=side.role, names=names))
    return candidates[0] if candidates else None
