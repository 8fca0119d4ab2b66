"""Budget Network Designer, the QGIS plugin."""

import sys
from typing import Any


def classFactory(iface: Any) -> Any:
    """What QGIS calls to load the plugin."""
    # QGIS forgets to unload some subpackages, and after an update they would be the old ones.
    for name in [name for name in sys.modules if name.startswith(f"{__name__}.")]:
        del sys.modules[name]
    from .plugin import Plugin

    return Plugin(iface)
