"""The two samples as the dialog fills them in, and how to tell a form that holds one."""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple

from ...bnd_engine.samples.files import (
    JAPAN_BUDGETS,
    TOWN_BUDGETS,
    TOWN_OPTIONS,
    SampleFiles,
    japan_files,
    sample_folder,
    town_counts_file,
    town_files,
)
from ...bnd_engine.support.language import tr
from ..map.layers import file_part
from ..settings import FormState
from ..study.store import SAMPLE_COPY_NAME


class Sample(NamedTuple):
    """A sample's files, and the ``fields`` of the form that it sets besides."""

    files: SampleFiles
    fields: FormState
    is_over_land: bool
    counts: Path | None = None  # They are put on the map, but not calibrated to.


def japan_sample() -> Sample:
    fields = {
        "name": tr("Japan"),
        "budgets": _listed(JAPAN_BUDGETS),
        "period": "day",
        "method": "greedy2",
    }
    return Sample(japan_files(), fields, is_over_land=True)


def town_sample() -> Sample:
    options = {name.replace("_", "-"): value for name, value in TOWN_OPTIONS.items()}
    fields = {"name": tr("Town"), "budgets": _listed(TOWN_BUDGETS), "method": "search"}
    return Sample(town_files(), options | fields, is_over_land=False, counts=town_counts_file())


def _listed(budgets: tuple[int, ...]) -> str:
    return ", ".join(str(budget) for budget in budgets)


def sample_in(form: FormState) -> Sample | None:
    """The sample whose places, links and demand a form has, with no other roads."""
    if form.get("existing"):
        return None

    names = [_sample_file_name(str(form.get(flag, ""))) for flag in SampleFiles._fields]
    for sample in (japan_sample(), town_sample()):
        if names == [path.name for path in sample.files]:
            return sample
    return None


def _sample_file_name(form_input: str) -> str | None:
    """The name of an input's file, if that lies in a folder of samples."""
    _, _, file = form_input.rpartition("file:")
    path = Path(file_part(file))
    return path.name if path.parent.name in (SAMPLE_COPY_NAME, sample_folder().name) else None


def fields_left_by(sample: Sample, form: FormState) -> list[str]:
    """The keys of the fields that the sample has set, and that the user has not changed since."""
    return [key for key, value in sample.fields.items() if form.get(key) == value]
