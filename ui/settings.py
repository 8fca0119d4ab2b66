"""Where the plugin keeps things: its folders and its settings."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

from qgis.core import QgsApplication, QgsSettings

PLUGIN_NAME = "Budget Network Designer"
PLUGIN_FOLDER = Path(__file__).resolve().parents[1]
ICON_PATH = str(PLUGIN_FOLDER / "icon.svg")

FormState = dict[str, Any]  # The value of each of the dialog's fields, by name, as JSON holds it.

# Release 1.0.0 stored these defaults with the form. An empty field leaves them to the solver.
_DEFAULTS_OF_RELEASE_1 = {"general-speed": 30, "snap": 1, "model": "highway"}


def profile_folder() -> Path:
    """The plugin's own folder in the QGIS profile. It outlives updates of the plugin."""
    return Path(QgsApplication.qgisSettingsDirPath(), "bnd_planner")


def world_map() -> Path | None:
    """The offline map that QGIS ships, if it is there."""
    path = Path(QgsApplication.pkgDataPath(), "resources", "data", "world_map.gpkg")
    return path if path.exists() else None


def setting(key: str) -> str:
    """One of the plugin's settings in the QGIS profile; empty if it is not set."""
    return str(QgsSettings().value(f"bnd_planner/{key}", "") or "")


def store_setting(key: str, value: str) -> None:
    QgsSettings().setValue(f"bnd_planner/{key}", value)


def stored_object(key: str) -> dict[str, Any]:
    """A setting that holds a JSON object; empty if it is not set, or is damaged."""
    try:
        stored = json.loads(setting(key) or "{}")
    except ValueError:
        return {}
    return stored if isinstance(stored, dict) else {}


def stored_form() -> FormState:
    """What the dialog held when it was last used."""
    form = stored_object("form")
    is_from_release_1 = "name" not in form
    if is_from_release_1:
        for key, default in _DEFAULTS_OF_RELEASE_1.items():
            if form.get(key) == default:
                del form[key]
    return form
