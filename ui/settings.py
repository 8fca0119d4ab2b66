"""Where the plugin keeps things: its folders and its settings."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

from qgis.core import QgsApplication, QgsSettings

NAME = "Budget Network Designer"
PLUGIN = Path(__file__).resolve().parents[1]
ICON = str(PLUGIN / "icon.svg")


def profile_folder() -> Path:
    """The plugin's own folder in the QGIS profile. It outlives updates of the plugin."""
    return Path(QgsApplication.qgisSettingsDirPath(), "bnd_planner")


def world_map() -> Path | None:
    """The offline map that QGIS ships."""
    path = Path(QgsApplication.pkgDataPath(), "resources", "data", "world_map.gpkg")
    return path if path.exists() else None


def setting(key: str) -> str:
    return str(QgsSettings().value(f"bnd_planner/{key}", "") or "")


def store_setting(key: str, value: str) -> None:
    QgsSettings().setValue(f"bnd_planner/{key}", value)


def stored_form() -> dict[str, Any]:
    """What the dialog held when it was last used."""
    try:
        form = json.loads(setting("form") or "{}")
    except ValueError:
        return {}
    if not isinstance(form, dict):
        return {}
    # Release 1.0.0 stored its defaults, which are now left to the solver.
    former = {} if "name" in form else {"general-speed": 30, "snap": 1, "model": "highway"}
    return {key: value for key, value in form.items() if former.get(key, ...) != value}
