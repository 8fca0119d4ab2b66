"""The samples as the dialog fills them in, and how to tell a form that holds one."""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple

from qgis.gui import QgisInterface

from ...bnd_engine.samples.files import (
    JAPAN_BUDGETS,
    TOWN_BUDGETS,
    TOWN_OPTIONS,
    VALLEY_BUDGETS,
    VALLEY_MEAN_TRIP,
    japan_files,
    sample_folder,
    town_counts_file,
    town_files,
    valley_files,
)
from ...bnd_engine.support.language import tr
from ..map.layers import file_part
from ..map.sample import add_sample_counts, load_sample, load_sample_terrain
from ..settings import FormState
from ..study.picker import MODELLED_DEMAND, PROPOSED_LINKS
from ..study.store import SAMPLE_COPY_NAME


class Sample(NamedTuple):
    """A sample's ``files`` by their input's flag, and the ``fields`` of the form that it sets."""

    files: dict[str, Path]
    fields: FormState
    is_over_land: bool = False
    counts: Path | None = None  # They are put on the map, but not calibrated to.
    terrain: Path | None = None  # With it, the candidates are proposed.


def japan_sample() -> Sample:
    fields = {
        "name": tr("Japan"),
        "budgets": _listed(JAPAN_BUDGETS),
        "period": "day",
        "method": "greedy2",
    }
    return Sample(japan_files()._asdict(), fields, is_over_land=True)


def town_sample() -> Sample:
    options = {name.replace("_", "-"): value for name, value in TOWN_OPTIONS.items()}
    fields = {"name": tr("Town"), "budgets": _listed(TOWN_BUDGETS), "method": "search"}
    return Sample(town_files()._asdict(), options | fields, counts=town_counts_file())


def valley_sample() -> Sample:
    fields = {
        "name": tr("Valley"),
        "budgets": _listed(VALLEY_BUDGETS),
        "method": "search",
        "mean-trip": VALLEY_MEAN_TRIP,
    }
    roads, terrain = valley_files()
    return Sample({"existing": roads}, fields, terrain=terrain)


def _listed(budgets: tuple[int, ...]) -> str:
    return ", ".join(str(budget) for budget in budgets)


def put_on_the_map(sample: Sample, folder: Path, iface: QgisInterface) -> FormState:
    """Show the copy of a sample that is in this folder. Returns the form's inputs for it."""
    name = sample.fields["name"]
    files = {flag: folder / path.name for flag, path in sample.files.items()}
    inputs = {flag: f"file:{path}" for flag, path in files.items()}
    if sample.terrain is not None:
        terrain = folder / sample.terrain.name
        load_sample_terrain(iface, terrain, name)
        return inputs | {
            "links": PROPOSED_LINKS,
            "demand": MODELLED_DEMAND,
            "terrain": f"file:{terrain}",
        }

    nodes, links = load_sample(
        iface, (files["nodes"], files["links"]), name, over_land=sample.is_over_land
    )
    if sample.counts is not None:
        add_sample_counts(folder / sample.counts.name, name)
    return inputs | {"nodes": f"layer:{nodes.id()}", "links": f"layer:{links.id()}"}


def sample_in(form: FormState) -> Sample | None:
    """The sample whose files a form has, with no other roads."""
    for sample in (japan_sample(), town_sample(), valley_sample()):
        has_other_roads = form.get("existing") and "existing" not in sample.files
        has_its_files = all(
            sample_file_name(str(form.get(flag, ""))) == path.name
            for flag, path in sample.files.items()
        )
        if has_its_files and not has_other_roads:
            return sample
    return None


def sample_file_name(form_input: str) -> str | None:
    """The name of an input's file, if that lies in a folder of samples."""
    _, _, file = form_input.rpartition("file:")
    path = Path(file_part(file))
    return path.name if path.parent.name in (SAMPLE_COPY_NAME, sample_folder().name) else None


def fields_left_by(sample: Sample, form: FormState) -> list[str]:
    """The keys of the fields that the sample has set, and that the user has not changed since."""
    return [key for key, value in sample.fields.items() if form.get(key) == value]
