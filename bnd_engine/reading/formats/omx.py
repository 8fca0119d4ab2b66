"""Open Matrix files."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any

from ...model.errors import InputError, require_package
from ...model.limits import check_cells
from ...support.language import listing, tr


def read_omx(path: Path, label: str, choose: Callable[..., str]) -> tuple[str, list[list[Any]]]:
    with require_package("h5py", label).File(path, "r") as store:
        name = choose(list(store["data"]))
        matrix = store["data"][name]
        check_cells(matrix.size, label)
        lookups = [item[()].tolist() for item in store.get("lookup", {}).values()]
        axes = []
        for size in matrix.shape:
            fitting = [labels for labels in lookups if len(labels) == size]
            if any(labels != fitting[0] for labels in fitting):
                text = tr("{file} has several zone lookups that differ. Keep only one of {names}.")
                raise InputError(text.format(file=label, names=listing(list(store["lookup"]))))
            labels = fitting[0] if fitting else range(1, size + 1)
            axes.append([item.decode() if isinstance(item, bytes) else item for item in labels])
        body = [[origin, *row] for origin, row in zip(axes[0], matrix[()].tolist())]
        return name, [["", *axes[1]], *body]
