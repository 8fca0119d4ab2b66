"""What the plugin stores in a QGIS project: the dialog's form, and each study's recipe.

They are one JSON entry. Its paths are relative where the project's are, so that it can be moved.
"""

from __future__ import annotations

import json
import os
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path
from typing import NamedTuple

from qgis.core import QgsProject

from ..settings import FormState
from .inputs import Recipe

_SCOPE = "bnd_planner"
_KEY = "memory"
# The "file:roads.gpkg" in a form's input such as "file:roads.gpkg|links".
_FILE_INPUT = re.compile(r"(?m)^file:(?P<path>[^|\n]+)")

PathChange = Callable[[Path], Path]


class ProjectMemory(NamedTuple):
    """The dialog's form as a project last had it, and what each of its studies was run on."""

    form: FormState
    recipes: dict[Path, Recipe]  # By the study's file.

    def with_paths(self, change: PathChange) -> ProjectMemory:
        """A copy in which the path of every study and input file is changed."""
        recipes = {
            change(path): replace(recipe, form=_form_with_paths(recipe.form, change))
            for path, recipe in self.recipes.items()
        }
        return ProjectMemory(_form_with_paths(self.form, change), recipes)


def _form_with_paths(form: FormState, change: PathChange) -> FormState:
    def changed_input(match: re.Match[str]) -> str:
        return "file:" + change(Path(match["path"])).as_posix()

    return {
        key: _FILE_INPUT.sub(changed_input, value) if isinstance(value, str) else value
        for key, value in form.items()
    }


def read_memory(project: QgsProject) -> ProjectMemory:
    """What a project remembers, with absolute paths. A missing or damaged entry is passed over."""
    form: FormState = {}
    recipes: dict[Path, Recipe] = {}
    with suppress(ValueError, KeyError, TypeError, AttributeError):
        text, _ = project.readEntry(_SCOPE, _KEY)
        stored = json.loads(text)
        recipes = {Path(path): Recipe(**fields) for path, fields in stored["recipes"].items()}
        form = dict(stored["form"])

    def absolute(path: Path) -> Path:
        return Path(os.path.normpath(Path(project.absolutePath(), path)))

    return ProjectMemory(form, recipes).with_paths(absolute)


def write_memory(project: QgsProject, memory: ProjectMemory) -> None:
    """Put the entry into a project, unless there is nothing to remember."""
    portable = memory.with_paths(lambda path: _portable_path(project, path))
    if portable.form or portable.recipes:
        recipes = {path.as_posix(): asdict(recipe) for path, recipe in portable.recipes.items()}
        project.writeEntry(_SCOPE, _KEY, json.dumps({"form": portable.form, "recipes": recipes}))


def _portable_path(project: QgsProject, path: Path) -> Path:
    """A path relative to the project's folder, if it has one and stores its own paths so."""
    folder = project.absolutePath()
    if not folder:
        return path
    stores_absolute_paths, _ = project.readBoolEntry("Paths", "/Absolute")
    if stores_absolute_paths:
        return path
    try:
        return Path(os.path.relpath(path, folder))
    except ValueError:  # It is on another drive.
        return path
