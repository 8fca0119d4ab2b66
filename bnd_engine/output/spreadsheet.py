"""CSV files that Excel opens properly."""

from __future__ import annotations

import os
import re
from pathlib import Path

import pandas as pd

from ..model.frames import link_labels
from ..model.study import Study
from .files import replace_file, writing
from .layers import study_layers

_FORMULA = re.compile(r"\s*[=+\-@\uff1d\uff0b\uff0d\uff20]|[\t\r]")
_NUMBER = re.compile(r"-\d+(\.\d+)?")


def _as_text(cell: object) -> object:
    """An apostrophe keeps a spreadsheet from running a name as a formula."""
    risky = isinstance(cell, str) and _FORMULA.match(cell) and not _NUMBER.fullmatch(cell)
    return f"'{cell}" if risky else cell


def write_csv(path: str | os.PathLike[str], table: pd.DataFrame) -> None:
    """UTF-8 with the byte-order mark that Excel needs."""
    table = pd.DataFrame(table.drop(columns="geometry", errors="ignore"))
    texts = {name: table[name].map(_as_text) for name in table if table[name].dtype.kind == "O"}
    table = table.assign(**texts).rename(columns=_as_text)
    replace_file(path, table.to_csv(index=False, lineterminator="\r\n").encode("utf-8-sig"))


def write_tables(folder: str | os.PathLike[str], study: Study) -> list[Path]:
    """Write each of a study's tables as a CSV file, and return their paths."""
    with writing(Path(folder)):
        Path(folder).mkdir(parents=True, exist_ok=True)
    paths, labels = [], pd.Series(link_labels(study.problem), study.problem.link_ids)
    for layer in study_layers(study):
        paths.append(
            Path(folder, re.sub(r"[^\w.-]", "_", layer.name.removeprefix("bnd_")) + ".csv")
        )
        # A cell holds at most 32,767 characters; the network files list the selected links.
        table = layer.frame.drop(columns="selected") if layer.kind == "scenarios" else layer.frame
        if "link_id" in table and "label" not in table:
            table = table.assign(label=table["link_id"].map(labels))
        write_csv(paths[-1], table)
    return paths
