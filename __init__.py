"""Budget Network Designer, the QGIS plugin."""

from typing import Any


def classFactory(iface: Any) -> Any:
    """What QGIS calls to load the plugin."""
    from .plugin import Plugin

    return Plugin(iface)
