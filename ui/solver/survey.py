"""The arguments that say what new roads are laid out on, from a present or a stored form."""

from __future__ import annotations

from pathlib import Path

from ..settings import FormState
from ..study.inputs import input_source
from ..study.snapshot import is_osm_file
from ..study.terrain_picker import terrain_files
from .request import export_sources_as_arguments, option_arguments, repeated_flag

SURVEY_INPUTS = ("prices", "avoid", "water", "built-up")
SURVEY_OPTIONS = ("max-grade", "no-tunnels", "height-unit")


def survey_arguments(form: FormState, folder: Path) -> list[str]:
    """Layers are written to ``folder``."""
    sources = {}
    for flag in SURVEY_INPUTS:
        source = input_source(form.get(flag, ""))
        sources[flag] = source.replace("|", ":") if isinstance(source, str) else source

    roads = input_source(form.get("existing", ""))
    if isinstance(roads, str) and is_osm_file(roads):
        sources["land-cover"] = roads
    return [
        *repeated_flag("terrain", terrain_files(form.get("terrain", ""))),
        *export_sources_as_arguments(sources, columns={}, folder=folder),
        *option_arguments({flag: form.get(flag) for flag in SURVEY_OPTIONS}),
    ]
